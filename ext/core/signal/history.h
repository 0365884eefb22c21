/* Reading a track's past. */
#ifndef GAITCTL_HISTORY_H
#define GAITCTL_HISTORY_H

#include "gaitctl/features.h"

#if defined(__ARM_FEATURE_SIMD32)
#include <arm_acle.h>
#endif

#define GC_TRACK_BITS 8 /* Q20 over Q12 */
#define GC_SLOT(index) ((index) & (GC_HISTORY_SLOTS - 1))

static inline int32_t gc_between(int32_t from, int32_t to, int32_t share) { return from + (((to - from) * share) >> GC_SHIFT); }

/* What all features share at one moment. */
typedef struct {
    const gc_history *history;
    int32_t newest, ahead; /* the share of a slot that has passed since the newest */
} gc_past;

static inline gc_past gc_past_of(const gc_features *features)
{
    return (gc_past){features->history, features->newest, features->since_slot_us * GC_ONE / GC_HISTORY_STEP_US};
}

static inline int32_t gc_between_slots(const int16_t *slots, int32_t share)
{
#if defined(__ARM_FEATURE_SIMD32)
    int32_t both;
    __builtin_memcpy(&both, slots, sizeof both);
    return __smuad(both, share << 16 | (GC_ONE - share)) >> GC_SHIFT;
#else
    return gc_between(slots[0], slots[1], share);
#endif
}

static inline int32_t gc_delayed(gc_past past, gc_feature feature)
{
    const gc_history *history = &past.history[feature.track];
    int32_t lag = gc_min(feature.lag_slots, history->depth);
    int32_t value = __builtin_expect(lag != 0, 1) ? gc_between_slots(&history->past[GC_SLOT(past.newest - lag)], past.ahead)
                                                  : history->now >> GC_TRACK_BITS;
    return value * (1 << history->shift);
}

#endif
