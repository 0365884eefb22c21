#include "gaitctl/cycle.h"
#include "signal/queries.h"

#define ANGLE_LIMIT GC_Q(180)

void gc_cycle_reset(gc_cycle *cycle)
{
    *cycle = (gc_cycle){
        .peak_amplitude = GC_USUAL_PEAK_DPS,
        .trough_amplitude = GC_USUAL_TROUGH_DPS,
        .plateau = -GC_RATE_LIMIT,
        .roll_us = GC_USUAL_ROLL_US,
        .swing_us = GC_USUAL_SHANK_SWING_US,
    };
}

static void begin_swing(gc_cycle *cycle)
{
    if (cycle->trough < -GC_MIN_TROUGH_DPS && cycle->trough_us < GC_TROUGH_TO_SWING_US)
        cycle->trough_amplitude += (-cycle->trough - cycle->trough_amplitude) / GC_SHANK_ADAPT_DIVISOR;
    int32_t rolled_us = gc_max(cycle->since_us - cycle->forward_us, GC_SHORTEST_ROLL_US);
    if (cycle->walking)
        cycle->roll_us += (rolled_us - cycle->roll_us) / GC_SHANK_ADAPT_DIVISOR;
    cycle->timed = cycle->walking;
    cycle->swinging = true;
    cycle->has_stood = false;
    cycle->since_us = cycle->forward_us;
    cycle->peak = cycle->smooth;
}

static void begin_roll(gc_cycle *cycle)
{
    cycle->walking = cycle->since_us < GC_LONGEST_SWING_US;
    if (cycle->walking && cycle->since_us > GC_TIMED_SHANK_SWING_US) {
        cycle->peak_amplitude += (cycle->peak - cycle->peak_amplitude) / GC_SHANK_ADAPT_DIVISOR;
        cycle->swing_us += (cycle->since_us - cycle->swing_us) / GC_SHANK_ADAPT_DIVISOR;
    }
    cycle->swinging = false;
    cycle->plateau = -GC_RATE_LIMIT;
    cycle->since_us = cycle->roll_deg = cycle->trough = 0;
}

static void update_trough(gc_cycle *cycle, int32_t dt_us)
{
    cycle->trough_us = gc_timer_add(cycle->trough_us, dt_us);
    if (cycle->trough_us > GC_TROUGH_STALE_US)
        cycle->trough = 0;
    if (cycle->smooth < cycle->trough) {
        cycle->trough = cycle->smooth;
        cycle->trough_us = 0;
    }
    /* A trough counts only if the rate fell into it from the plateau. */
    bool fell = cycle->plateau - cycle->trough > GC_TROUGH_FALL_DPS;
    if (cycle->smooth > cycle->plateau && !fell) {
        cycle->plateau = gc_min(cycle->smooth, 0);
        cycle->trough = cycle->plateau;
    }
}

static bool fast_enough(const gc_cycle *cycle)
{
    return cycle->smooth > GC_SWING_ONSET_MAX_DPS || GC_SWING_ONSET_DIVISOR * cycle->smooth > cycle->peak_amplitude ||
           (GC_PUSHED_ONSET_DIVISOR * cycle->smooth > cycle->peak_amplitude &&
            gc_cycle_pushing(cycle, GC_PUSHED_SHARE));
}

static void update_roll(gc_cycle *cycle, const gc_rate *rate, int32_t dt_us)
{
    if (cycle->since_us > GC_LONGEST_STANCE_US)
        cycle->walking = false;
    if (rate->quiet_us > GC_STOOD_US) {
        cycle->has_stood = true;
        cycle->walking = false;
        cycle->roll_deg = 0;
        /* The next walk may be far gentler than the last. */
        cycle->peak_amplitude = gc_min(cycle->peak_amplitude, GC_USUAL_PEAK_DPS);
        cycle->trough_amplitude = gc_min(cycle->trough_amplitude, GC_USUAL_TROUGH_DPS);
    }
    cycle->roll_deg = gc_clamp(cycle->roll_deg - gc_integrate(cycle->rate, dt_us), 0, ANGLE_LIMIT);

    /* A landing turns the shank as fast as push-off does, so troughs are ignored just after one. A gyro that has
     * just recovered may have missed the landing, but it may still see a swing begin. */
    if (cycle->since_us >= GC_LANDING_SHAKE_US || GC_LANDING_SHAKE_DIVISOR * cycle->since_us >= cycle->roll_us)
        update_trough(cycle, dt_us);
    else if (cycle->walking)
        return;

    if (cycle->sweep_deg > GC_SWING_MIN_DEG && cycle->smooth > GC_SWING_MIN_DPS && fast_enough(cycle))
        begin_swing(cycle);
}

void gc_cycle_step(gc_cycle *cycle, const gc_rate *rate, int32_t dt_us)
{
    if (!rate->valid) {
        if (cycle->valid)
            gc_cycle_reset(cycle);
        return;
    }
    if (!cycle->valid)
        cycle->rate = cycle->smooth = rate->dps;
    cycle->valid = true;
    GC_LOW_PASS(cycle->rate, rate->dps, dt_us, GC_RATE_TAU);
    GC_LOW_PASS(cycle->smooth, rate->dps, dt_us, GC_SMOOTH_RATE_TAU);
    cycle->since_us = gc_timer_add(cycle->since_us, dt_us);
    bool forward = cycle->rate > 0;
    cycle->forward_us = forward ? gc_timer_add(cycle->forward_us, dt_us) : 0;
    cycle->sweep_deg = forward ? gc_min(cycle->sweep_deg + gc_integrate(cycle->rate, dt_us), ANGLE_LIMIT) : 0;

    if (!cycle->swinging)
        update_roll(cycle, rate, dt_us);
    else if (forward && rate->quiet_us < GC_SWING_STALLS_US)
        cycle->peak = gc_max(cycle->peak, cycle->smooth);
    else
        begin_roll(cycle);
}

void gc_cycle_step_roll(gc_cycle *cycle, int32_t dt_us)
{
    bool runs = cycle->smooth < -GC_CREEPING_DPS;
    cycle->steady_roll_deg = runs ? gc_min(cycle->steady_roll_deg - gc_integrate(cycle->smooth, dt_us), ANGLE_LIMIT) : 0;
}
