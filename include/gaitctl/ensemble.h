/* Per-sensor networks that predict the same outputs. In each group, the first network whose signals are all
 * present is run, and the groups' outputs are averaged. So a lost sensor only changes which networks run.
 *
 * The table is 32-bit words: the number of networks, then each one's group, first feature and weights. */
#ifndef GAITCTL_EXPERTS_H
#define GAITCTL_EXPERTS_H

#include "gaitctl/features.h"
#include "gaitctl/network.h"

#define GC_MAX_NETWORKS 8
#define GC_FALLBACK_GROUP 7 /* this group runs only if no earlier network did */
#define GC_MAX_OUTPUTS 16

typedef struct {
    gc_network network;
    uint64_t tracks; /* a bit for each track that it reads */
    uint32_t group;  /* a bit for each group that it is in */
    int32_t first_feature;
} gc_sensor_network;

/* A checked view of a table, which must outlive it. */
typedef struct {
    int32_t count;
    gc_sensor_network member[GC_MAX_NETWORKS];
} gc_ensemble;

/* Every network must have at least `outputs` outputs. An empty table holds no networks. */
bool gc_ensemble_open(gc_ensemble *ensemble, const gc_features_setup *setup, int32_t outputs, const void *table,
                     size_t bytes);

/* Writes GC_MAX_OUTPUTS values, and returns how many networks ran. */
int32_t gc_ensemble_run(const gc_ensemble *ensemble, const gc_features_setup *setup, const gc_features *features,
                       int32_t *means);

/* The same work in stages, so that it can be spread over ticks. A network takes three, and reads its inputs in the first. */
typedef struct {
    gc_units units[2];
    int32_t member, stage;
    int32_t used_count; /* of the networks that have run */
    uint32_t used_groups;
} gc_ensemble_job;

void gc_ensemble_begin(gc_ensemble_job *job, int32_t *means);

/* Does one stage. Returns true after the last, when `means` are complete. */
bool gc_ensemble_advance(gc_ensemble_job *job, const gc_ensemble *ensemble, const gc_features_setup *setup,
                         const gc_features *features, int32_t *means);

#endif
