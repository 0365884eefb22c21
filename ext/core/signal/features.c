#include "gaitctl/features.h"

#include "signal/history.h"
#include "signal/lookup.h"

#define LIMIT (INT16_MAX << GC_TRACK_BITS)

/* Clang turns a loop's pointers into offsets from one counter, which costs ARMv6 several instructions a turn. */
#define KEEP_AS_POINTER(pointer) __asm__("" : "+r"(pointer))

_Static_assert(GC_HISTORY_SLOTS == 256, "a gc_ring's slot is one byte");

static int32_t delayed_count(const gc_features_setup *setup)
{
    return setup->count - GC_STATISTICS * setup->window_count;
}

bool gc_features_setup_ok(const gc_features_setup *setup)
{
    if (setup->track_count < 0 || setup->track_count > GC_MAX_TRACKS || setup->count < 0 ||
        setup->count > GC_MAX_FEATURES || setup->window_count < 0 || setup->window_count > GC_MAX_WINDOWS ||
        delayed_count(setup) < 0)
        return false;
    for (int32_t i = 0; i < setup->window_count; i++) {
        gc_window_setup window = setup->window[i];
        if (window.track < 0 || window.track >= setup->track_count || window.slots < 2 ||
            window.slots > GC_MAX_WINDOW_SLOTS)
            return false;
    }
    for (int32_t i = 0; i < setup->track_count; i++) {
        gc_track track = setup->track[i];
        if (track.signal < 0 || track.signal >= GC_SIGNALS || track.shift < 0 || track.shift > 15 || track.cutoff <= 0)
            return false;
    }
    for (int32_t i = 0; i < delayed_count(setup); i++) {
        gc_feature feature = setup->feature[i];
        if (feature.track < 0 || feature.track >= setup->track_count || feature.lag_slots < 0 ||
            feature.lag_slots > GC_MAX_LAG_SLOTS)
            return false;
    }
    return true;
}

static gc_ring ring_of(const gc_features *features, int32_t track) { return (gc_ring){features->history[track].past, 1}; }

/* gc_mul, to within LIMIT. */
static int32_t amplified(int32_t value, int32_t gain)
{
    int64_t product = (int64_t)value * gain + GC_ONE / 2;
    int32_t high = gc_clamp((int32_t)(product >> 32), -16, 15); /* still past LIMIT at either end */
    return gc_clamp((int32_t)((uint32_t)high << (32 - GC_SHIFT) | (uint32_t)product >> GC_SHIFT), -LIMIT, LIMIT);
}

/* A signal's unknown past is taken to be like its first reading. Every longer lag reads these two slots. */
static void begin_track(gc_history *history, int32_t newest, int32_t value, int32_t shift)
{
    history->now = history->before = value;
    history->depth = 1;
    history->shift = shift;
    history->past[newest] = history->past[GC_SLOT(newest - 1)] = (int16_t)(value >> GC_TRACK_BITS);
    history->past[GC_HISTORY_SLOTS] = history->past[0];
}

/* gc_low_pass. These values leave room to scale its product so that the upper word is the answer. */
static int32_t smoothed(int32_t now, int32_t value, int32_t dt_us, int32_t cutoff)
{
    int32_t coefficient = gc_filter_coefficient(dt_us, cutoff);
    if (coefficient == 1 << 24)
        return value;
    return now + (int32_t)(((int64_t)((value - now) * 128) * (coefficient * 2) + ((int64_t)1 << 31)) >> 32);
}

/* Filters each signal. Returns a bit for each one that is missing. */
__attribute__((noinline)) static uint64_t take_in(gc_features *restrict features, const gc_features_setup *restrict setup,
                                                  const int32_t *restrict values, int32_t dt_us)
{
    uint64_t missing = 0;
    gc_history *history = features->history;
    for (const gc_track *track = setup->track, *end = track + setup->track_count; track < end; track++, history++) {
        KEEP_AS_POINTER(track);
        KEEP_AS_POINTER(history);
        int32_t value = *values++;
        if (__builtin_expect(value == GC_MISSING, 0)) {
            history->now = history->before = history->depth = 0;
            missing |= (uint64_t)1 << (track - setup->track);
            continue;
        }
        value = amplified(value, track->gain);
        if (__builtin_expect(history->depth, 1)) {
            history->before = history->now;
            history->now = smoothed(history->now, value, dt_us, track->cutoff);
        } else {
            begin_track(history, features->newest, value, track->shift);
        }
    }
    return missing;
}

/* Unlike a lag, a window needs the unknown past written out. */
static void begin_windows(gc_features *features, const gc_features_setup *setup, uint64_t begun)
{
    for (int32_t i = 0; i < setup->window_count; i++) {
        gc_window_setup window = setup->window[i];
        if (!(begun >> window.track & 1))
            continue;
        int16_t *past = features->history[window.track].past, first = past[features->newest];
#pragma GCC unroll 4
        for (int32_t slot = features->newest - window.slots; slot < features->newest; slot++)
            past[GC_SLOT(slot)] = first;
        past[GC_HISTORY_SLOTS] = past[0];
        gc_window_fill(&features->window[i], ring_of(features, window.track), (uint8_t)features->newest, window.slots);
    }
}

/* The new slot lies a share `back` of the way from this tick to the last. */
__attribute__((noinline)) static void add_slot(gc_features *features, int32_t tracks, int32_t back)
{
    int32_t newest = features->newest = GC_SLOT(features->newest + 1), twin = newest ? newest : GC_HISTORY_SLOTS;
    for (gc_history *history = features->history, *end = history + tracks; history < end; history++) {
        KEEP_AS_POINTER(history);
        int32_t value = gc_between(history->now >> GC_TRACK_BITS, history->before >> GC_TRACK_BITS, back);
        history->past[newest] = history->past[twin] = (int16_t)value;
        history->depth += (uint32_t)history->depth - 1 < GC_MAX_LAG_SLOTS;
    }
}

bool gc_features_update(gc_features *restrict features, const gc_features_setup *restrict setup,
                        const gc_signals *restrict signals, int32_t dt_us)
{
    if (dt_us >= GC_GAP_US) { /* A gap clears the history. */
        for (int32_t i = 0; i < setup->track_count; i++)
            features->history[i].depth = 0;
        features->present = 0;
        dt_us = 0;
    }
    int32_t values[GC_MAX_TRACKS];
    gc_read_signals(signals, setup->track, setup->track_count, values);
    uint64_t missing = take_in(features, setup, values, dt_us), absent = ~features->present;
    features->present = (((uint64_t)1 << setup->track_count) - 1) ^ missing;
    bool changed = features->present & absent;
    if (changed)
        begin_windows(features, setup, features->present & absent);
    for (features->since_slot_us += dt_us; features->since_slot_us >= GC_HISTORY_STEP_US; changed = true) {
        features->since_slot_us -= GC_HISTORY_STEP_US;
        add_slot(features, setup->track_count, gc_ratio(features->since_slot_us, dt_us));
        for (int32_t i = 0; i < setup->window_count; i++)
            gc_window_slide(&features->window[i], ring_of(features, setup->window[i].track), (uint8_t)features->newest,
                            setup->window[i].slots);
    }
    for (int32_t i = 0; changed && i < setup->window_count; i++) {
        gc_window_setup window = setup->window[i];
        gc_window_read(&features->window[i], ring_of(features, window.track), window.slots,
                       setup->track[window.track].shift, features->statistics[i]);
    }
    return !missing;
}

void gc_features_read(const gc_features *restrict features, const gc_features_setup *restrict setup, int32_t first,
                      int32_t count, int32_t *restrict values)
{
    gc_past past = gc_past_of(features);
    for (const gc_feature *feature = &setup->feature[first], *end = feature + count; feature < end; feature++)
        *values++ = gc_delayed(past, *feature);
}

bool gc_features_step(gc_features *features, const gc_features_setup *setup, const gc_signals *signals,
                      int32_t dt_us, int32_t *values)
{
    bool complete = gc_features_update(features, setup, signals, dt_us);
    gc_features_read(features, setup, 0, delayed_count(setup), values);
    values += delayed_count(setup);
    for (int32_t i = 0; i < setup->window_count; i++, values += GC_STATISTICS)
        __builtin_memcpy(values, features->statistics[i], sizeof features->statistics[i]);
    return complete;
}
