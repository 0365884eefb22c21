/* The terrain, which its own networks classify beside any detector. */
#ifndef GAITCTL_TERRAIN_H
#define GAITCTL_TERRAIN_H

#include "gaitctl/ensemble.h"

#define GC_TERRAIN_STEP_US GC_MS(50) /* between classifications */

typedef struct {
    gc_features_setup features;
    int32_t cutoff;        /* GC_CUTOFF of the smoothing of each terrain's log-odds */
    int32_t table_bytes; /* its networks are at the end of the controller's table */
} gc_terrain_setup;

/* A zeroed gc_terrain_state is reset. */
typedef struct {
    gc_features features;
    gc_ensemble_job job;
    int32_t log_odds[GC_MODES];
    int32_t waited_us, mode; /* since the last classification began */
    int32_t interval_us;     /* between the beginnings of the last two */
    bool classifying;
    bool overtaken; /* the classification before was never finished */
    int32_t outputs[GC_MAX_OUTPUTS];
    int32_t shaking_g; /* the size of the shank's acceleration, low-passed */
    int32_t after_stumble_us;  /* time left in which a stumble keeps stairs from beginning */
    int32_t climb_us;  /* for which stairs have led in that time, with the shank moving */
    int32_t flight;    /* the stairs that were last under way */
    int32_t resume_us; /* left of the time in which they may resume, stumble or none */
} gc_terrain_state;

/* `table` is the controller's whole table. */
bool gc_terrain_open(gc_ensemble *ensemble, const gc_terrain_setup *setup, const void *table, size_t bytes);

/* Returns the mode. It is level if no network has its signals. */
int32_t gc_terrain_step(gc_terrain_state *terrain, const gc_terrain_setup *setup, const gc_ensemble *ensemble,
                        const gc_signals *signals, int32_t dt_us);

#endif
