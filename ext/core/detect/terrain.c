#include "gaitctl/terrain.h"

#define SURE GC_Q(5)     /* Caps the log-odds, so a long flight of stairs is left as quickly as a short one. */
#define MARGIN GC_Q(0.5) /* by which a new terrain must lead */

/* A stumble's quick, short steps look like stairs, and its jolts spoil the stride's measured rise. */
#define SHAKING_MS 150             /* longer than one landing's jolt */
#define VIOLENT_G GC_Q(2.25)       /* for that long; walking and stairs seldom pass 2 */
#define HIGHEST_RISE_M GC_Q(0.65)  /* a stride climbs two stairs, of 0.22 m at most */
#define AFTER_STUMBLE_US GC_MS(3500)       /* Covers the recovery steps, and the history that the network reads. */
#define LONG_CLIMB_US GC_MS(4000)  /* No recovery lasts this long, so a heavy tread still reaches stair mode. */
#define STOPPED_US GC_MS(400)      /* with a quiet shank, which ends a climb */

#define SLOW_STEP_US GC_MS(13) /* slower than any board ticks */
#define SPREAD_US GC_MS(40)    /* the longest that a classification may take */

bool gc_terrain_open(gc_ensemble *ensemble, const gc_terrain_setup *setup, const void *table, size_t bytes)
{
    size_t own = (size_t)setup->table_bytes;
    if (setup->table_bytes < 0 || own > bytes || (own && setup->cutoff <= 0))
        return false;
    return gc_ensemble_open(ensemble, &setup->features, GC_MODES, own ? (const char *)table + bytes - own : NULL, own);
}

/* Each model is guarded by the measure that it reads. gc_travel's is poor on a prosthesis that rides down stairs. */
static int32_t stride_rise_m(const gc_features_setup *setup, const gc_signals *signals)
{
    for (int32_t i = 0; i < setup->track_count; i++)
        if (setup->track[i].signal == GC_SIGNAL_PATH + GC_PATH_RISE)
            return signals->path.rise_m;
    return signals->travel.rise_m;
}

static void watch_for_stumble(gc_terrain_state *terrain, const gc_signals *signals, int32_t rise_m, int32_t dt_us)
{
    GC_LOW_PASS(terrain->shaking_g, signals->shank_force_g, dt_us, SHAKING_MS);
    bool after_stumble = terrain->shaking_g > VIOLENT_G || gc_abs(rise_m) > HIGHEST_RISE_M;
    terrain->after_stumble_us = after_stumble ? AFTER_STUMBLE_US : gc_max(terrain->after_stumble_us - dt_us, 0);
}

static void weigh(gc_terrain_state *terrain, const int32_t *outputs, int32_t coefficient)
{
    int32_t most = outputs[0];
    for (int32_t i = 1; i < GC_MODES; i++)
        most = gc_max(most, outputs[i]);
    for (int32_t i = 0; i < GC_MODES; i++)
        terrain->log_odds[i] = gc_low_pass(terrain->log_odds[i], gc_max(outputs[i] - most, -SURE), coefficient);
}

static bool is_stairs(int32_t mode) { return mode == GC_STAIR_ASCENT || mode == GC_STAIR_DESCENT; }

static void choose(gc_terrain_state *terrain, bool moving)
{
    bool suppress_stairs = terrain->after_stumble_us > 0 && terrain->climb_us < LONG_CLIMB_US, refused = false;
    for (int32_t i = 0; i < GC_MODES; i++) {
        if (terrain->log_odds[i] <= terrain->log_odds[terrain->mode] + MARGIN)
            continue;
        bool resumes = i == terrain->flight && terrain->resume_us > 0;
        if (suppress_stairs && is_stairs(i) && !resumes)
            refused = true;
        else
            terrain->mode = i;
    }
    terrain->climb_us = refused && moving ? terrain->climb_us + terrain->interval_us : 0;
    terrain->flight = is_stairs(terrain->mode) ? terrain->mode : terrain->flight;
    terrain->resume_us =
        is_stairs(terrain->mode) ? AFTER_STUMBLE_US : gc_max(terrain->resume_us - terrain->interval_us, 0);
}

static void assume_level(gc_terrain_state *terrain)
{
    for (int32_t i = 0; i < GC_MODES; i++)
        terrain->log_odds[i] = i == GC_LEVEL ? 0 : -SURE;
    terrain->mode = GC_LEVEL;
}

/* The answer comes `waited_us` after its inputs, so the filter's time constant is shortened by that much. */
static int32_t coefficient_for(const gc_terrain_state *terrain, int32_t cutoff)
{
    int32_t whole = gc_filter_coefficient(terrain->interval_us, cutoff);
    return gc_min(whole + gc_low_pass(0, whole, gc_filter_coefficient(terrain->waited_us, cutoff)), 1 << 24);
}

static void conclude(gc_terrain_state *terrain, const gc_terrain_setup *setup, const gc_signals *signals)
{
    if (terrain->job.used_count) {
        weigh(terrain, terrain->outputs, coefficient_for(terrain, setup->cutoff));
        choose(terrain, signals->segment[GC_SHANK].rate.quiet_us < STOPPED_US);
    } else {
        assume_level(terrain);
    }
}

int32_t gc_terrain_step(gc_terrain_state *terrain, const gc_terrain_setup *setup, const gc_ensemble *ensemble,
                        const gc_signals *signals, int32_t dt_us)
{
    if (!terrain->features.present) {
        assume_level(terrain);
        terrain->classifying = false;
    }
    gc_features_update(&terrain->features, &setup->features, signals, dt_us);
    watch_for_stumble(terrain, signals, stride_rise_m(&setup->features, signals), dt_us);
    terrain->waited_us += dt_us;
    if (terrain->waited_us >= GC_TERRAIN_STEP_US) {
        /* One that a late tick has left unfinished is out of date. After two of those, so is the mode. */
        if (terrain->classifying && terrain->overtaken)
            assume_level(terrain);
        terrain->overtaken = terrain->classifying;
        gc_ensemble_begin(&terrain->job, terrain->outputs);
        terrain->classifying = true;
        terrain->interval_us = terrain->waited_us;
        terrain->waited_us = 0;
    }
    /* One stage a tick keeps the longest tick short, and none is added to the work of closing a stride. */
    bool all_now = dt_us < GC_GAP_US && (dt_us > SLOW_STEP_US || terrain->waited_us + dt_us > SPREAD_US);
    for (bool due = all_now || !signals->path.closed; due && terrain->classifying; due = all_now) {
        if (gc_ensemble_advance(&terrain->job, ensemble, &setup->features, &terrain->features, terrain->outputs)) {
            conclude(terrain, setup, signals);
            terrain->classifying = false;
        }
    }
    return terrain->mode;
}
