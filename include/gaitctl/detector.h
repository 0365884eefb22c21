/* The table of detectors, behind one interface. */
#ifndef GAITCTL_DETECTOR_H
#define GAITCTL_DETECTOR_H

#include "gaitctl/auto.h"
#include "gaitctl/fsr.h"
#include "gaitctl/fuzzy.h"
#include "gaitctl/gyro.h"
#include "gaitctl/knn.h"
#include "gaitctl/learned.h"
#include "gaitctl/lstm.h"
#include "gaitctl/linear.h"
#include "gaitctl/tree.h"

enum {
    GC_DETECTOR_AUTO,
    GC_DETECTOR_GYRO,
    GC_DETECTOR_FSR,
    GC_DETECTOR_KNN,
    GC_DETECTOR_FUZZY,
    GC_DETECTOR_LDA,
    GC_DETECTOR_SVM,
    GC_DETECTOR_TREE,
    GC_DETECTOR_LSTM,
    GC_DETECTORS
};

typedef struct {
    int16_t kind;
    int16_t reports_stumbles; /* 0 in a set-up that was exported with no name for that event */
    gc_fsr_setup fsr;
    gc_learned_setup learned;
} gc_detector_setup;

/* A checked view of a model's table, which must outlive it. */
typedef union {
    gc_experts experts;
    gc_knn knn;
    gc_fuzzy fuzzy;
    gc_lstm lstm;
    gc_linear linear;
    gc_tree tree;
} gc_model;

/* A zeroed gc_detector is reset. */
typedef struct {
    gc_auto fusion;
    gc_gyro gyro;
    gc_fsr_rules fsr;
    gc_learned learned;
} gc_detector;

bool gc_detector_open(gc_model *model, const gc_detector_setup *setup, const void *table, size_t bytes);

/* A learned detector's score for each class, from its features. False when it has no answer. */
bool gc_detector_score(const gc_detector_setup *setup, const gc_model *model, const int32_t *features,
                       int32_t *scores);

void gc_detector_step(gc_detector *detector, const gc_detector_setup *setup, const gc_model *model,
                      const gc_signals *signals, int32_t dt_us, gc_detection *detection);

#endif
