#include "gaitctl/detector.h"

static bool open_model(gc_model *model, const gc_learned_setup *setup, const void *table, size_t bytes)
{
    return gc_lstm_open(&model->lstm, table, bytes) && model->lstm.inputs * model->lstm.steps == setup->features.count &&
           model->lstm.classes == setup->class_count;
}

static bool score(const gc_model *model, const gc_learned_setup *setup, const int32_t *features, int32_t *scores)
{
    (void)setup;
    gc_lstm_classify(&model->lstm, features, scores);
    return true;
}

const gc_method gc_lstm_method = {.open = open_model, .score = score};
