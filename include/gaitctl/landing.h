/* Whether a release must end. Any sensor that still works can end it. */
#ifndef GAITCTL_LANDING_H
#define GAITCTL_LANDING_H

#include "gaitctl/step.h"

enum {
    GC_NOT_RELEASED,
    GC_CONTINUES,
    GC_ENDS_BY_LOAD, /* the foot has met the ground */
    GC_ENDS            /* for any other reason */
};

typedef struct {
    int32_t min_load, min_heel; /* levels */
    int32_t reference_load;            /* the level when it last fell */
    int32_t stalled_us;        /* since then */
} gc_unloading;

/* What has happened since the knee was released. */
typedef struct {
    gc_unloading insole, pylon;
    int32_t stopped_us; /* for which the shank has not turned */
    int32_t peak_deg;   /* of the knee */
    bool has_swung;
} gc_release;

/* Starts the record afresh, on each tick that the knee is held. */
void gc_release_begin(gc_release *release, const gc_signals *signals);

/* `swinging` is whether a sensor shows that the leg is in the air. */
int32_t gc_landing(gc_release *release, const gc_signals *signals, const gc_detection *detection, bool swinging,
                   int32_t dt_us);

#endif
