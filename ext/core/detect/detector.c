#include "gaitctl/detector.h"

typedef struct {
    bool (*open)(gc_model *model, const gc_learned_setup *setup, const void *table, size_t bytes);
    /* False when the model has no answer. */
    bool (*score)(const gc_model *model, const gc_learned_setup *setup, const int32_t *features, int32_t *scores);
} classifier;

static bool open_knn(gc_model *model, const gc_learned_setup *setup, const void *table, size_t bytes)
{
    return gc_knn_open(&model->knn, table, bytes) && (int32_t)model->knn.inputs == setup->features.count &&
           (int32_t)model->knn.classes == setup->class_count;
}

static bool score_knn(const gc_model *model, const gc_learned_setup *setup, const int32_t *features, int32_t *scores)
{
    (void)setup;
    gc_knn_classify(&model->knn, features, scores);
    return true;
}

static bool open_fuzzy(gc_model *model, const gc_learned_setup *setup, const void *table, size_t bytes)
{
    return gc_fuzzy_open(&model->fuzzy, table, bytes) && (int32_t)model->fuzzy.inputs == setup->features.count &&
           ((int32_t)model->fuzzy.outputs == setup->class_count || model->fuzzy.outputs == 1);
}

/* A system has an output for each class, or one output that is the class's number, from 1. */
static bool score_fuzzy(const gc_model *model, const gc_learned_setup *setup, const int32_t *features, int32_t *scores)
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

static bool linear_suits(const gc_linear *linear, const gc_learned_setup *setup)
{
    return linear->inputs == setup->features.count && linear->classes == setup->class_count;
}

static bool open_lda(gc_model *model, const gc_learned_setup *setup, const void *table, size_t bytes)
{
    return gc_linear_open(&model->linear, false, table, bytes) && linear_suits(&model->linear, setup);
}

static bool open_svm(gc_model *model, const gc_learned_setup *setup, const void *table, size_t bytes)
{
    return gc_linear_open(&model->linear, true, table, bytes) && linear_suits(&model->linear, setup);
}

static bool score_linear(const gc_model *model, const gc_learned_setup *setup, const int32_t *features, int32_t *scores)
{
    (void)setup;
    gc_linear_classify(&model->linear, features, scores);
    return true;
}

static bool open_tree(gc_model *model, const gc_learned_setup *setup, const void *table, size_t bytes)
{
    return gc_tree_open(&model->tree, table, bytes) && model->tree.inputs == setup->features.count &&
           model->tree.classes == setup->class_count;
}

static bool score_tree(const gc_model *model, const gc_learned_setup *setup, const int32_t *features, int32_t *scores)
{
    (void)setup;
    gc_tree_classify(&model->tree, features, scores);
    return true;
}

static bool open_lstm(gc_model *model, const gc_learned_setup *setup, const void *table, size_t bytes)
{
    return gc_lstm_open(&model->lstm, table, bytes) && model->lstm.inputs * model->lstm.steps == setup->features.count &&
           model->lstm.classes == setup->class_count;
}

static bool score_lstm(const gc_model *model, const gc_learned_setup *setup, const int32_t *features, int32_t *scores)
{
    (void)setup;
    gc_lstm_classify(&model->lstm, features, scores);
    return true;
}

static const classifier classifiers[GC_DETECTORS] = {
    [GC_DETECTOR_KNN] = {open_knn, score_knn},
    [GC_DETECTOR_FUZZY] = {open_fuzzy, score_fuzzy},
    [GC_DETECTOR_LSTM] = {open_lstm, score_lstm},
    [GC_DETECTOR_LDA] = {open_lda, score_linear},
    [GC_DETECTOR_SVM] = {open_svm, score_linear},
    [GC_DETECTOR_TREE] = {open_tree, score_tree},
};

bool gc_detector_open(gc_model *model, const gc_detector_setup *setup, const void *table, size_t bytes)
{
    if (setup->kind < 0 || setup->kind >= GC_DETECTORS || setup->fsr.scheme < 0 ||
        setup->fsr.scheme >= GC_FSR_SCHEMES || setup->fsr.mt5 >= GC_MAX_FSRS)
        return false;
    if (setup->kind == GC_DETECTOR_AUTO)
        return gc_experts_open(&model->experts, &setup->learned.features, GC_AUTO_ANSWERS, table, bytes);
    const classifier *row = &classifiers[setup->kind];
    return !row->open || (gc_learned_setup_ok(&setup->learned) && row->open(model, &setup->learned, table, bytes));
}

bool gc_detector_score(const gc_detector_setup *setup, const gc_model *model, const int32_t *features,
                       int32_t *scores)
{
    const classifier *row = &classifiers[setup->kind];
    return row->score && row->score(model, &setup->learned, features, scores);
}

void gc_detector_step(gc_detector *detector, const gc_detector_setup *setup, const gc_model *model,
                      const gc_signals *signals, int32_t dt_us, gc_detection *detection)
{
    if (setup->kind == GC_DETECTOR_AUTO) {
        gc_features *features = &detector->learned.features;
        gc_features_update(features, &setup->learned.features, signals, dt_us);
        gc_auto_step(&detector->fusion, &model->experts, &setup->learned.features, features, dt_us, detection);
    } else if (setup->kind == GC_DETECTOR_GYRO) {
        gc_gyro_step(&detector->gyro, &signals->shank, dt_us, detection);
    } else if (setup->kind == GC_DETECTOR_FSR) {
        gc_fsr_step(&detector->fsr, &setup->fsr, gc_foot(signals), detection);
    } else {
        int32_t features[GC_MAX_FEATURES], scores[GC_MAX_CLASSES];
        gc_learned *learned = &detector->learned;
        *detection = (gc_detection){0};
        if (gc_features_step(&learned->features, &setup->learned.features, signals, dt_us, features) &&
            gc_detector_score(setup, model, features, scores))
            gc_learned_choose(learned, &setup->learned, scores, dt_us, detection);
        detection->trained = true;
    }
}
