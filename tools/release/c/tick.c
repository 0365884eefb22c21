/* Opens an exported header, and prints a line a tick. It uses every field of a sample and an output. */
#include <stdio.h>

#include "leg.h"

static gc_controller controller;

int main(void)
{
    if (!leg_open(&controller)) {
        fputs("gc_open refused the exported header\n", stderr);
        return 1;
    }
    gc_reset(&controller);
    for (int tick = 0; tick < 10; tick++) {
        gc_sample sample = {.dt_us = tick ? 5000 : 0, .commands = GC_COMMAND_HOLD, .faults = GC_FAULT_COIL_HOT};
        for (int channel = 0; channel < GC_CHANNELS; channel++)
            sample.value[channel] = GC_MISSING;
        for (int i = 0; i < LEG_COLUMNS; i++)
            sample.value[leg_channels[i]] = GC_ONE;
        gc_output out;
        gc_tick(&controller, &sample, &out);
        printf("%s,%s,%s,%s,%s,", leg_columns[0], leg_phases[out.phase], out.label < 0 ? "" : leg_labels[out.label],
               leg_events[out.event], leg_modes[out.mode]);
        printf("%d,%d,%d,%d,%d,%u,%d,%d,%d\n", out.stride_pct, out.cadence, out.damper, out.ankle_deg, out.ankle_drive,
               out.faults, out.ankle_impedance.stiffness, out.ankle_impedance.damping, out.ankle_impedance.effort);
    }
    return 0;
}
