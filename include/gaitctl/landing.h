/* Whether a release must end. Any sensor that still works may say so. */
#ifndef GAITCTL_LANDING_H
#define GAITCTL_LANDING_H

#include "gaitctl/step.h"

/* What has happened since the knee was released. */
typedef struct {
    int32_t least_insole, least_pylon, least_heel; /* levels */
    int32_t first_load, marked_load;               /* at the release, and when it last fell */
    int32_t stalled_us;                            /* since then */
    int32_t fastest_roll_dps;                      /* negative */
    int32_t stopped_us;                            /* for which the shank has not turned */
    bool has_swung, has_extended;
} gc_release;

/* Starts the record afresh, on each tick that the knee is held. */
void gc_release_begin(gc_release *release, const gc_signals *signals);

/* `swinging` is whether the leg is plainly in the air. */
bool gc_landing(gc_release *release, const gc_signals *signals, const gc_detection *detection, bool swinging,
                int32_t dt_us);

#endif
