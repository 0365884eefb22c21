#include "gaitctl/learned.h"

bool gc_learned_setup_ok(const gc_learned_setup *setup)
{
    if (setup->class_count < 1 || setup->class_count > GC_MAX_CLASSES || setup->cutoff <= 0)
        return false;
    for (int32_t i = 0; i < setup->class_count; i++) {
        gc_span span = setup->span[i];
        if (span.first < 0 || span.first > span.last || span.last >= GC_PHASES)
            return false;
    }
    return gc_features_setup_ok(&setup->features);
}

void gc_learned_choose(gc_learned *learned, const gc_learned_setup *setup, const int32_t *scores, int32_t dt_us,
                       gc_detection *detection)
{
    int32_t best = 0, coefficient = dt_us ? gc_filter_coefficient(dt_us, setup->cutoff) : 1 << 24;
    for (int32_t i = 0; i < setup->class_count; i++) {
        learned->score[i] = gc_low_pass(learned->score[i], gc_clamp(scores[i], -GC_ONE, 2 * GC_ONE), coefficient);
        if (learned->score[i] > learned->score[best])
            best = i;
    }
    *detection = (gc_detection){.valid = true, .label = best, .span = setup->span[best]};
}
