/* The damper's coil: its current, its heat and its faults. */
#ifndef GAITCTL_COIL_H
#define GAITCTL_COIL_H

#include "health.h"

typedef struct {
    bool regulated; /* by its driver */
    float full_a, continuous_a, thermal_s, cold_ohm, hot_ohm;
} gc_coil_setup;

typedef struct {
    float wanted_a, expected_a; /* the latest command, and the current that should have followed it */
    float ohm;
    double heat; /* 1 after long at the continuous current; a float would lose a tick's share */
    bool hot;
    int32_t weak_us, strong_us;
    gc_health health;
} gc_coil;

void gc_coil_reset(gc_coil *coil, const gc_coil_setup *setup);

/* Before a tick. `measured_a` is NaN when unknown. Returns the coil's faults. */
uint32_t gc_coil_watch(gc_coil *coil, const gc_coil_setup *setup, float measured_a, int32_t dt_us);

/* After it: the duty, 0 to 1, that gives this share of full current. */
float gc_coil_duty(gc_coil *coil, const gc_coil_setup *setup, float damper, float supply_v);

#endif
