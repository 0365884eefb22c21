#include "gaitctl/detector.h"

static bool open_model(gc_model *model, const gc_learned_setup *setup, const void *table, size_t bytes)
{
    return gc_fuzzy_open(&model->fuzzy, table, bytes) && (int32_t)model->fuzzy.inputs == setup->features.count &&
           ((int32_t)model->fuzzy.outputs == setup->class_count || model->fuzzy.outputs == 1);
}

/* A system has an output for each class, or one output that is the class's number, from 1. */
static bool score(const gc_model *model, const gc_learned_setup *setup, const int32_t *features, int32_t *scores)
{
    if (!gc_fuzzy_infer(&model->fuzzy, features, scores))
        return false;
    if (model->fuzzy.outputs == 1) {
        int32_t number = gc_clamp(scores[0], GC_ONE, setup->class_count * GC_ONE);
        for (int32_t i = 0; i < setup->class_count; i++)
            scores[i] = gc_max(GC_ONE - gc_abs(number - (i + 1) * GC_ONE), 0);
    }
    return true;
}

const gc_method gc_fuzzy_method = {.open = open_model, .score = score};
