#include "gaitctl/detector.h"

static bool open_model(gc_model *model, const gc_learned_setup *setup, const void *table, size_t bytes)
{
    return gc_tree_open(&model->tree, table, bytes) && model->tree.inputs == setup->features.count &&
           model->tree.classes == setup->class_count;
}

static bool score(const gc_model *model, const gc_learned_setup *setup, const int32_t *features, int32_t *scores)
{
    (void)setup;
    gc_tree_classify(&model->tree, features, scores);
    return true;
}

const gc_method gc_tree_method = {.open = open_model, .score = score};
