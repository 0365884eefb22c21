/* What all learned detectors share: features go in, and a score for each class comes out. */
#ifndef GAITCTL_LEARNED_H
#define GAITCTL_LEARNED_H

#include "gaitctl/detection.h"
#include "gaitctl/features.h"

typedef struct {
    gc_features_setup features;
    int32_t class_count;
    gc_span span[GC_MAX_CLASSES];
    int32_t cutoff; /* GC_CUTOFF of the scores' smoothing */
} gc_learned_setup;

/* A zeroed gc_learned is reset. */
typedef struct {
    gc_features features;
    int32_t score[GC_MAX_CLASSES];
} gc_learned;

bool gc_learned_setup_ok(const gc_learned_setup *setup);

/* Smooths the scores, which lie between 0 and 1, and picks the best class. */
void gc_learned_choose(gc_learned *learned, const gc_learned_setup *setup, const int32_t *scores, int32_t dt_us,
                       gc_detection *detection);

#endif
