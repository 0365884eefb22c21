#include "gaitctl/detector.h"

static bool open_model(gc_model *model, const gc_learned_setup *setup, const void *table, size_t bytes)
{
    return gc_linear_open(&model->linear, false, table, bytes) && model->linear.inputs == setup->features.count &&
           model->linear.classes == setup->class_count;
}

static bool score(const gc_model *model, const gc_learned_setup *setup, const int32_t *features, int32_t *scores)
{
    (void)setup;
    gc_linear_classify(&model->linear, features, scores);
    return true;
}

const gc_method gc_lda_method = {.open = open_model, .score = score};
