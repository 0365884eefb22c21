/* Gait events from the zero crossings of the shank's rate and of its slope. */
#ifndef GAITCTL_GYRO_H
#define GAITCTL_GYRO_H

#include "gaitctl/cycle.h"
#include "gaitctl/detection.h"

enum { GC_GYRO_STANCE, GC_GYRO_SWING };

/* A zeroed gc_gyro is reset. */
typedef struct {
    bool airborne, swung, past_peak;
    int32_t airborne_us;
    int32_t steepest; /* the rate's fastest fall since the swing's peak */
    int32_t sweep_deg, trough_deg; /* of the last swing; how far it had rolled back at the trough */
} gc_gyro;

/* Returns the event that this sample brings, if any. */
int32_t gc_gyro_step(gc_gyro *gyro, const gc_cycle *shank, int32_t dt_us, gc_detection *detection);

#endif
