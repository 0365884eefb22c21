/* The gait state: a detector's classes, put into an order that a leg can walk. */
#ifndef GAITCTL_GAIT_H
#define GAITCTL_GAIT_H

#include "gaitctl/detection.h"
#include "gaitctl/evidence.h"

typedef struct {
    int32_t phase, event;
    int32_t progress;   /* through the phase, 0 to 1 */
    int32_t stride_pct; /* 0 to 100, or GC_MISSING */
    int32_t cadence;    /* steps a minute; 0 when unknown */

    bool airborne, announced_mid_swing;
    bool stumble_pending; /* a tick reports only one event */
    int32_t phase_us, strike_us, lift_us; /* since the phase began, heel strike and toe off */
    int32_t debounce_us;                     /* for which the detector has disagreed with this phase */
    int32_t stance_us, swing_us;          /* of recent strides */
    int32_t strides;                      /* timed since the last rest, up to 3 */
    int32_t usual_us[GC_PHASES];
} gc_gait;

void gc_gait_reset(gc_gait *gait);
void gc_gait_step(gc_gait *gait, const gc_detection *detection, const gc_evidence *evidence, int32_t dt_us);

#endif
