/* What Python uses to drive the emulator. gaitctl.base.abi gives it these structs and constants. */
#ifndef GAITCTL_EMULATOR_CONTROL_H
#define GAITCTL_EMULATOR_CONTROL_H

#include "../drivers/board.h"

/* What the chips sense: shares of an ADC's range, degrees a second, g and degrees. These inputs are
 * numbered like the drivers' slots. One more holds the wearer's true phase. */
enum { GC_EMU_TRUTH = GC_SLOTS, GC_EMU_INPUTS };

#define GC_EMU_FAULTS 64

/* Seconds count from the first tick, and all time before it is 0. */
typedef struct {
    char name[24];
    double from_s, until_s;
    int32_t input; /* the first input of the chip that it strikes; -1 for a fault of no chip */
    float level;   /* to which a "short" ties that input */
} gc_emu_fault;

/* What the outputs act on. A PWM channel, pin or input of -1 is none. */
typedef struct {
    int32_t coil_pwm, coil_input, battery_input, ankle_pwm, direction_pin, ankle_input, button_pin, heartbeat_pin;
    bool regulated, pressed, beat;
    double cut_off_s, holding_a, passes_until_s; /* the cut-off passes both PWM signals until then */
    double full_a, continuous_a, thermal_s, cold_ohm, hot_ohm, coil_zero, coil_per_a;
    double battery_per_v, charged_v, warn_v, critical_v;
    double ankle_sign, neutral_ns, ns_per_deg, min_deg, max_deg, encoder_zero_deg, encoder_sign;
    double poll_lead_s; /* on a virtual clock, how long before each tick the I2C chips are read */
    double time_s, coil_a, heat, battery_v, ankle_deg, ankle_dps; /* its state at the latest tick */
} gc_emu_plant;

/* A radio's faults. GC_RADIO_RESET happens once. The others last until GC_RADIO_WORKS. */
enum { GC_RADIO_WORKS, GC_RADIO_OUT_OF_RANGE, GC_RADIO_RESET, GC_RADIO_MISO_LOW, GC_RADIO_MISO_HIGH, GC_RADIO_ENDLESS };

#endif
