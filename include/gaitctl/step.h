/* Whether the wearer is taking a step, so that a release may begin. */
#ifndef GAITCTL_STEP_H
#define GAITCTL_STEP_H

#include "gaitctl/detection.h"
#include "gaitctl/signals.h"

enum {
    GC_STEP_NONE,
    GC_STEP_BEGUN,  /* weight has rolled forward and starts to leave the leg */
    GC_STEP_EVIDENT /* enough to free the knee */
};

/* Load and shank show a step plainly, or show the end of a stance, within which the network picks the
 * moment. A node's word counts only on a leg that has neither sensor. `readiness` is -1 to 1. */
int32_t gc_step(const gc_signals *signals, const gc_detection *detection, int32_t readiness);

/* Whether that word is all there is to go by. */
static inline bool gc_goes_by_node(const gc_signals *signals, const gc_detection *detection)
{
    return detection->from_node && !gc_foot(signals)->valid && !signals->shank.valid;
}

#endif
