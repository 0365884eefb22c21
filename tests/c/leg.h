/* A leg's signals, posed for the tests of the safety layer. Thresholds are written out in those tests,
 * so that a change to thresholds.h shows in them. */
#ifndef LEG_H
#define LEG_H

#include "edges.h"
#include "gaitctl/detection.h"
#include "gaitctl/signals.h"
#include "signal/queries.h"

#define TICK GC_MS(5)

/* Depths and peaks below are 100 degrees a second, crests are 1, and times 100 * GC_ONE. */
#define SHARE(share) (100 * GC_Q(share))

static gc_signals signals;
static gc_detection predicted;
static gc_insole *const foot = &signals.insole;
static gc_cycle *const shank = &signals.shank;
static gc_knee *const knee = &signals.knee;

static inline void no_sensors(void)
{
    signals = (gc_signals){0};
    predicted = (gc_detection){0};
}

static inline void forefoot_unloads(int32_t load)
{
    *foot = (gc_insole){.working = 1, .valid = true, .has_heel_and_fore = true, .has_middle = true, .contact = true,
                        .on_forefoot = true, .heel_was_loaded = true, .walking = true, .load = load, .filtered_load = 2 * GC_ONE,
                        .peak_load = GC_ONE, .since_us = GC_MS(600), .steady_us = GC_MS(900), .stance_us = GC_MS(700),
                        .swing_us = 100 * GC_ONE};
}

static inline void foot_lifts(void)
{
    forefoot_unloads(0);
    foot->contact = false;
    foot->since_us = GC_MS(50);
}

static inline void shank_pushes(int32_t trough, int32_t smooth)
{
    *shank = (gc_cycle){.valid = true, .trough_amplitude = GC_Q(100), .trough = trough, .rate = smooth, .smooth = smooth,
                        .roll_deg = GC_Q(30)};
}

static inline void shank_swings(int32_t rate)
{
    *shank = (gc_cycle){.valid = true, .swinging = true, .rate = rate, .smooth = rate, .peak = GC_Q(100),
                        .peak_amplitude = GC_Q(100), .since_us = GC_MS(200)};
}

#endif
