/* The terrain, judged by experts of its own beside any detector. */
#ifndef GAITCTL_TERRAIN_H
#define GAITCTL_TERRAIN_H

#include "gaitctl/experts.h"

#define GC_TERRAIN_STEP_US GC_MS(50) /* between judgements */

typedef struct {
    gc_features_setup features;
    int32_t cutoff;        /* GC_CUTOFF of the smoothing of each terrain's log odds */
    int32_t table_bytes; /* its experts are the end of the controller's table */
} gc_terrain_setup;

/* A zeroed gc_terrain_state is reset. */
typedef struct {
    gc_features features;
    int32_t odds[GC_MODES];
    int32_t waited_us, mode;
    int32_t shaking_g; /* the size of the shank's acceleration, low-passed */
    int32_t upset_us;  /* left of the time after a stumble in which no stairs begin */
    int32_t climb_us;  /* for which stairs have led in that time, with the shank moving */
    int32_t flight;    /* the stairs that were last under way */
    int32_t resume_us; /* left of the time in which they may resume, stumble or none */
} gc_terrain_state;

/* `table` is the controller's whole table. */
bool gc_terrain_open(gc_experts *experts, const gc_terrain_setup *setup, const void *table, size_t bytes);

/* Returns the mode: level where no expert has its signals. */
int32_t gc_terrain_step(gc_terrain_state *terrain, const gc_terrain_setup *setup, const gc_experts *experts,
                        const gc_signals *signals, int32_t dt_us);

#endif
