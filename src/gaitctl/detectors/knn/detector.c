#include "gaitctl/detector.h"

static bool open_model(gc_model *model, const gc_learned_setup *setup, const void *table, size_t bytes)
{
    return gc_knn_open(&model->knn, table, bytes) && (int32_t)model->knn.inputs == setup->features.count &&
           (int32_t)model->knn.classes == setup->class_count;
}

static bool score(const gc_model *model, const gc_learned_setup *setup, const int32_t *features, int32_t *scores)
{
    (void)setup;
    gc_knn_classify(&model->knn, features, scores);
    return true;
}

const gc_method gc_knn_method = {.open = open_model, .score = score};
