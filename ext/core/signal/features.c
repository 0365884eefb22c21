#include "gaitctl/features.h"

#define FINE_SHIFT 8 /* Q20 over Q12 */
#define LIMIT (INT16_MAX << FINE_SHIFT)
#define SLOT(index) ((index) & (GC_HISTORY_SLOTS - 1))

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

static int32_t between(int32_t from, int32_t to, int32_t share) { return from + (((to - from) * share) >> GC_SHIFT); }

static gc_ring ring_of(const gc_features *features, int32_t track)
{
    return (gc_ring){(const int16_t *)&features->past + track, GC_MAX_TRACKS};
}

/* A signal's unknown past is taken to be like its first reading. Only a window needs that written out. */
static void begin_track(gc_features *features, const gc_features_setup *setup, int32_t track, int32_t value)
{
    features->now[track] = value;
    features->known_slots[track] = 0;
    features->past[features->newest][track] = (int16_t)(value >> FINE_SHIFT);
    for (int32_t i = 0; i < setup->window_count; i++) {
        if (setup->window[i].track != track)
            continue;
        for (int32_t back = 1; back <= setup->window[i].slots; back++)
            features->past[SLOT(features->newest - back)][track] = (int16_t)(value >> FINE_SHIFT);
        gc_window_fill(&features->window[i], ring_of(features, track), (uint8_t)features->newest, setup->window[i].slots);
    }
}

bool gc_features_update(gc_features *restrict features, const gc_features_setup *restrict setup,
                        const gc_signals *restrict signals, int32_t dt_us)
{
    int32_t before[GC_MAX_TRACKS], cutoff = 0, coefficient = 0;
    bool complete = true, changed = false;
    if (dt_us >= GC_GAP_US) { /* A gap clears the history. */
        features->present = 0;
        dt_us = 0;
    }
    for (int32_t i = 0; i < setup->track_count; i++) {
        const gc_track *track = &setup->track[i];
        int32_t value = gc_signal(signals, track->signal);
        uint64_t bit = (uint64_t)1 << i;
        if (value == GC_MISSING) {
            complete = false;
            features->present &= ~bit;
            before[i] = features->now[i] = 0;
            continue;
        }
        value = gc_clamp(gc_mul(value, track->gain), -LIMIT, LIMIT);
        if (!(features->present & bit)) {
            features->present |= bit;
            begin_track(features, setup, i, value);
            changed = true;
        }
        before[i] = features->now[i] >> FINE_SHIFT;
        if (track->cutoff != cutoff)
            coefficient = gc_filter_coefficient(dt_us, cutoff = track->cutoff);
        features->now[i] = coefficient == 1 << 24 ? value : gc_low_pass(features->now[i], value, coefficient);
    }

    for (features->since_slot_us += dt_us; features->since_slot_us >= GC_HISTORY_STEP_US;) {
        features->since_slot_us -= GC_HISTORY_STEP_US;
        features->newest = SLOT(features->newest + 1);
        int32_t back = gc_ratio(features->since_slot_us, dt_us);
        for (int32_t i = 0; i < setup->track_count; i++) {
            features->past[features->newest][i] = (int16_t)between(features->now[i] >> FINE_SHIFT, before[i], back);
            features->known_slots[i] += features->known_slots[i] < GC_MAX_LAG_SLOTS;
        }
        for (int32_t i = 0; i < setup->window_count; i++)
            gc_window_slide(&features->window[i], ring_of(features, setup->window[i].track),
                            (uint8_t)features->newest, setup->window[i].slots);
        changed = true;
    }
    for (int32_t i = 0; changed && i < setup->window_count; i++) {
        gc_window_setup window = setup->window[i];
        gc_window_read(&features->window[i], ring_of(features, window.track), window.slots,
                       setup->track[window.track].shift, features->statistics[i]);
    }
    return complete;
}

void gc_features_read(const gc_features *restrict features, const gc_features_setup *restrict setup, int32_t first,
                      int32_t count, int32_t *restrict values)
{
    int32_t ahead = features->since_slot_us * GC_ONE / GC_HISTORY_STEP_US, newest = features->newest;
    const gc_feature *feature = &setup->feature[first], *end = feature + count;
    while (feature < end) {
        /* A track's features stand together. */
        int32_t track = feature->track, gain = 1 << setup->track[track].shift, known = features->known_slots[track];
        const int16_t *past = (const int16_t *)&features->past + track;
        do {
            int32_t lag = feature->lag_slots, value = features->now[track] >> FINE_SHIFT;
            if (lag > known)
                value = past[SLOT(newest - known) * GC_MAX_TRACKS];
            else if (lag)
                value = between(past[SLOT(newest - lag) * GC_MAX_TRACKS], past[SLOT(newest - lag + 1) * GC_MAX_TRACKS], ahead);
            *values++ = value * gain;
        } while (++feature < end && feature->track == track);
    }
}

bool gc_features_step(gc_features *features, const gc_features_setup *setup, const gc_signals *signals,
                      int32_t dt_us, int32_t *values)
{
    bool complete = gc_features_update(features, setup, signals, dt_us);
    gc_features_read(features, setup, 0, delayed_count(setup), values);
    values += delayed_count(setup);
    for (int32_t i = 0; i < setup->window_count; i++)
        for (int32_t kind = 0; kind < GC_STATISTICS; kind++)
            *values++ = features->statistics[i][kind];
    return complete;
}
