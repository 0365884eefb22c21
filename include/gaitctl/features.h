/* A model's inputs: signals, smoothed and delayed or summed up over set times, whatever the sample rate. */
#ifndef GAITCTL_FEATURES_H
#define GAITCTL_FEATURES_H

#include "gaitctl/signals.h"
#include "gaitctl/window.h"

#define GC_MAX_TRACKS 48
#define GC_MAX_FEATURES 512
#define GC_MAX_WINDOWS 20
#define GC_HISTORY_SLOTS 256
#define GC_HISTORY_STEP_US GC_MS(10)
#define GC_MAX_LAG_SLOTS (GC_HISTORY_SLOTS - 2)

/* A signal whose past is kept. */
typedef struct {
    int32_t signal;
    int32_t gain;  /* Q20; the product saturates at 8 */
    int32_t shift; /* its features are that product times 2^shift, up to 2^15 */
    int32_t cutoff;  /* GC_CUTOFF of its smoothing */
} gc_track;

typedef struct {
    int32_t track, lag_slots;
} gc_feature;

typedef struct {
    int32_t track, slots;
} gc_window_setup;

/* Of the `count` values, the delayed ones come first, and then each window's GC_STATISTICS. */
typedef struct {
    int32_t track_count, count, window_count;
    gc_track track[GC_MAX_TRACKS];
    gc_feature feature[GC_MAX_FEATURES];
    gc_window_setup window[GC_MAX_WINDOWS];
} gc_features_setup;

typedef struct {
    int16_t past[GC_HISTORY_SLOTS + 1]; /* The last repeats the first, so that neighbours are always adjacent. */
    int32_t now, before;                /* Q20, at this tick and the last */
    int32_t depth; /* the lag from which on the past is the first reading; 0 while the signal is missing */
    int32_t shift; /* the track's, copied to where it is read */
} gc_history;

typedef struct {
    uint64_t present; /* a bit for each track; a missing one reads 0 */
    int32_t newest, since_slot_us;
    gc_history history[GC_MAX_TRACKS];
    gc_window window[GC_MAX_WINDOWS];
    int32_t statistics[GC_MAX_WINDOWS][GC_STATISTICS]; /* as of the newest slot */
} gc_features;

bool gc_features_setup_ok(const gc_features_setup *setup);

/* Takes in the latest signals, and says whether every one was there. A zeroed state is reset. */
bool gc_features_update(gc_features *features, const gc_features_setup *setup, const gc_signals *signals, int32_t dt_us);

/* Some of the delayed features. */
void gc_features_read(const gc_features *features, const gc_features_setup *setup, int32_t first, int32_t count,
                      int32_t *values);

/* Updates, then reads all setup->count values. */
bool gc_features_step(gc_features *features, const gc_features_setup *setup, const gc_signals *signals,
                      int32_t dt_us, int32_t *values);

#endif
