/* The knee's angle and motion, from its encoder or from the IMUs on either side of it. */
#ifndef GAITCTL_KNEE_H
#define GAITCTL_KNEE_H

#include "gaitctl/segment.h"

/* A zeroed gc_knee is reset. Flexion is positive. */
typedef struct {
    bool valid;
    bool straightening; /* by more than noise */
    int32_t angle_deg, rate_dps;
    int32_t bent_us;                  /* since it was last nearly straight */
    int32_t smooth_deg, trailing_deg; /* the angle behind a quick filter and a slow one */
} gc_knee;

void gc_knee_step(gc_knee *knee, int32_t reading, int32_t dt_us);

/* Thigh less shank. */
void gc_knee_estimate(gc_knee *knee, const gc_segment *thigh, const gc_segment *shank, int32_t dt_us);

#endif
