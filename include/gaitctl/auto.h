/* The default detector: per-sensor networks on load and motion, and an oscillator that tracks the stride. */
#ifndef GAITCTL_AUTO_H
#define GAITCTL_AUTO_H

#include "gaitctl/detection.h"
#include "gaitctl/ensemble.h"

/* Each network's outputs. All but the stride's are log-odds. */
enum {
    GC_AUTO_STAND,
    GC_AUTO_WALKING,                       /* plus the phase's number from loading response */
    GC_AUTO_STRIDE_X = GC_AUTO_WALKING + 7, /* the stride as a turn of the unit circle */
    GC_AUTO_STRIDE_Y,
    GC_AUTO_STEP,    /* well into pre-swing, or early in swing */
    GC_AUTO_LANDING, /* at the end of swing, or just past it */
    GC_AUTO_OUTPUTS
};

/* A zeroed gc_auto is reset. */
typedef struct {
    int32_t output[GC_AUTO_OUTPUTS];
    int32_t stride_deg, pace_dps; /* the oscillator */
} gc_auto;

/* `features` have been brought up to date. The label is the phase. */
void gc_auto_step(gc_auto *state, const gc_ensemble *ensemble, const gc_features_setup *setup,
                  const gc_features *features, int32_t dt_us, gc_detection *detection);

#endif
