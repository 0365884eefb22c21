#include "gaitctl/step.h"

static bool under(const gc_insole *foot, int32_t share) { return foot->load < gc_mul(foot->crest, share); }
static int32_t fall(const gc_insole *foot) { return foot->lagging_load - foot->load; }
static bool falls(const gc_insole *foot, int32_t share) { return fall(foot) > gc_mul(foot->crest, share); }
static bool settled(const gc_insole *foot) { return foot->steady_us >= GC_SAME_SENSORS_US; }
static bool has_stood(const gc_insole *foot) { return foot->crest >= GC_BORNE_LEVEL && settled(foot); }
static bool off_the_heel(const gc_insole *foot) { return foot->rolled || !foot->has_ends; }
static bool just_lifted(const gc_insole *foot) { return foot->since_us < GC_JUST_LIFTED_US; }

static bool early_in_stance(const gc_insole *foot)
{
    int32_t middle_us = gc_min(gc_mul(foot->stance_us, GC_MID_STANCE_SHARE), GC_MID_STANCE_US);
    return foot->contact && foot->in_rhythm && foot->since_us < middle_us;
}

static int32_t by_load(const gc_insole *foot)
{
    /* A load cell cannot tell a step from a shift of weight, except by its rhythm. */
    bool rolled = foot->has_ends ? foot->rolled : foot->in_rhythm;
    if (!rolled || !has_stood(foot) || early_in_stance(foot))
        return GC_STEP_NONE;
    if (!foot->contact)
        return just_lifted(foot) ? GC_STEP_EVIDENT : GC_STEP_NONE;
    if (!falls(foot, GC_FALLING_SHARE) || !under(foot, GC_BEGUN_SHARE))
        return GC_STEP_NONE;
    int32_t left = foot->in_rhythm && foot->has_ends ? GC_HANDED_OVER_SHARE : GC_NEARLY_OFF_SHARE;
    return under(foot, left) ? GC_STEP_EVIDENT : GC_STEP_BEGUN;
}

static int32_t by_shank(const gc_cycle *shank)
{
    if (shank->swinging) {
        bool early = shank->since_us < GC_EARLY_SWING_US && shank->smooth >= gc_mul(shank->peak, GC_SPEEDING_SHARE);
        return !early ? GC_STEP_NONE : shank->smooth > GC_SURE_SWING_DPS ? GC_STEP_EVIDENT : GC_STEP_BEGUN;
    }
    if ((gc_cycle_pushing(shank, GC_DEEP_TROUGH_SHARE) && gc_cycle_recovered(shank, GC_DEEP_RETURN_SHARE)) ||
        (gc_cycle_pushing(shank, GC_HALF_TROUGH_SHARE) && gc_cycle_recovered(shank, GC_HALF_RETURN_SHARE)))
        return GC_STEP_EVIDENT;
    return gc_cycle_pushing(shank, GC_BEGUN_TROUGH_SHARE) ? GC_STEP_BEGUN : GC_STEP_NONE;
}

/* Behind a held knee the shank rolls on steadily; it speeds up only once the knee is free. */
static bool rolls(const gc_cycle *shank, int32_t least_deg)
{
    return shank->smooth < -GC_ROLLING_DPS && shank->run_deg > least_deg;
}

static int32_t by_both(const gc_insole *foot, const gc_cycle *shank)
{
    int32_t load = by_load(foot), motion = by_shank(shank);
    bool tilted = shank->swinging ? motion != GC_STEP_NONE
                                  : rolls(shank, GC_ROLLED_DEG) || gc_cycle_pushing(shank, GC_PUSHED_SHARE);
    if (foot->heel > GC_HEEL_OFF_LEVEL || !tilted)
        return GC_STEP_NONE;
    bool unloading = foot->load < (load == GC_STEP_NONE ? GC_NEARLY_OFF_LEVEL : GC_UNLOADING_LEVEL);
    if (load == GC_STEP_EVIDENT || (motion == GC_STEP_EVIDENT && unloading))
        return GC_STEP_EVIDENT;
    return gc_min(gc_max(load, motion), GC_STEP_BEGUN);
}

static int32_t plain_step(const gc_insole *foot, const gc_cycle *shank)
{
    if (!foot->valid)
        return shank->valid ? by_shank(shank) : GC_STEP_NONE;
    return shank->valid ? by_both(foot, shank) : by_load(foot);
}

static bool late_in_stance(const gc_insole *foot)
{
    return foot->since_us > gc_mul(foot->stance_us, GC_LATE_STANCE_SHARE);
}

static bool may_be_leaving(const gc_insole *foot, bool alone)
{
    if (!foot->contact)
        return just_lifted(foot);
    if (foot->heel >= GC_HEEL_DOWN_LEVEL || early_in_stance(foot) || (alone && !off_the_heel(foot)))
        return false;
    if (foot->in_rhythm && !late_in_stance(foot))
        return under(foot, GC_NEARLY_OFF_SHARE);
    return under(foot, foot->has_ends ? GC_LIGHTER_SHARE : GC_DIP_SHARE) && (!alone || falls(foot, GC_FALLING_SHARE));
}

static bool may_be_tilted(const gc_cycle *shank, bool alone)
{
    if (shank->swinging)
        return shank->smooth > GC_LIKELY_SWING_DPS;
    if (shank->trough >= -GC_ROLLING_DPS)
        return false;
    /* To the shank alone, a short step looks like a side step, and mid-stance like pre-swing. */
    if (alone && shank->in_rhythm)
        return shank->roll_deg > (shank->timed ? GC_ROLLED_DEG : GC_WHOLE_ROLL_DEG) &&
               shank->since_us > gc_mul(shank->roll_us, GC_LATE_ROLL_SHARE);
    return shank->roll_deg > (alone ? GC_ROLLED_DEG : GC_TILTED_DEG);
}

/* The least that any step shows. Outside of it, no detector can start a release. */
static bool may_be_a_step(const gc_insole *foot, const gc_cycle *shank)
{
    if (!foot->valid)
        return shank->valid && may_be_tilted(shank, true);
    return settled(foot) && may_be_leaving(foot, !shank->valid) && (!shank->valid || may_be_tilted(shank, false));
}

/* All that a held, straight knee can show of pre-swing: a whole stance has passed, and the load starts to go. */
static bool stance_is_ending(const gc_insole *foot, const gc_cycle *shank, int32_t readiness)
{
    int32_t share = GC_SOON_HANDED_OVER_SHARE + gc_mul(readiness, GC_READINESS_SHARE);
    bool going = falls(foot, GC_DROPPING_SHARE) && foot->load - GC_SOON_COUNT * fall(foot) < gc_mul(foot->crest, share);
    bool held = rolls(shank, GC_ROLLED_FAR_DEG) && shank->smooth > shank->plateau - GC_HELD_ROLL_DPS;
    return foot->in_rhythm && late_in_stance(foot) && going && held;
}

/* A slow step has no trough and no sudden fall of load, so the knee waits until it bears almost nothing. */
static bool leaves_slowly(const gc_insole *foot, const gc_cycle *shank)
{
    bool leaving = foot->contact ? under(foot, GC_ALL_BUT_OFF_SHARE) : foot->since_us < GC_LEAVING_US;
    return leaving && !early_in_stance(foot) && shank->run_deg > GC_SLOW_STEP_DEG;
}

static int32_t foreseen_step(const gc_signals *signals, int32_t log_odds, int32_t readiness)
{
    const gc_insole *foot = gc_foot(signals);
    const gc_cycle *shank = &signals->shank;
    int32_t leaning = log_odds + gc_mul(readiness, GC_READINESS_ODDS);
    bool possible = may_be_a_step(foot, shank);
    /* With no load sensor, an accelerometer on the wrong range would make the network sure in mid-stance. */
    bool misled = !foot->valid && signals->doubts_accelerometer && signals->segment[GC_SHANK].has_angle;
    bool early = gc_bend(signals)->angle_deg < GC_HELD_DEG && stance_is_ending(foot, shank, readiness);
    bool shown = foot->valid && has_stood(foot) && off_the_heel(foot) && (early || leaves_slowly(foot, shank));
    if ((leaning > GC_SURE_ODDS && possible && !misled) || (leaning > GC_EARLY_ODDS && shown))
        return GC_STEP_EVIDENT;
    /* Below even odds the network vetoes what only looks like a step, but it may be waiting for a bend
     * that a held knee cannot make. */
    bool straight = signals->knee.valid && signals->knee.angle_deg < GC_STRAIGHT_DEG;
    bool held_straight = straight && (!shank->valid || (foot->valid && foot->contact && rolls(shank, GC_ROLLED_DEG)));
    int32_t plain = plain_step(foot, shank);
    return (log_odds > 0 && possible) || held_straight ? plain : gc_min(plain, GC_STEP_BEGUN);
}

static bool bears_all(const gc_insole *sensor)
{
    return sensor->working && !sensor->distrusted && sensor->load > GC_BEARS_ALL_LEVEL;
}

/* Load alone cannot tell a step from a bounce, unless it came by way of the heel, and in rhythm or all but goes. */
static bool may_be_a_bounce(const gc_insole *foot)
{
    bool stays = !foot->in_rhythm && foot->contact && !under(foot, GC_ALL_BUT_OFF_SHARE);
    return stays || (foot->has_ends && !foot->heel_bore) || foot->motion == GC_MOTION_STANDING;
}

/* What forbids a release, whoever asks for it. */
static bool interlocked(const gc_signals *signals)
{
    const gc_insole *foot = gc_foot(signals);
    if (bears_all(&signals->insole) || bears_all(&signals->pylon))
        return true;
    /* Only an insole can tell a reversed IMU from a wearer who walks backward. */
    if (signals->seems_reversed && !signals->insole.valid)
        return true;
    if (foot->valid && !signals->shank.valid && may_be_a_bounce(foot))
        return true;
    /* A knee that has long been bent would buckle, unless the foot has left the ground, as down a stair. */
    if (gc_bend(signals)->bent_us > GC_LONG_BENT_US && (!foot->valid || foot->contact))
        return true;
    return gc_is_bent(signals) && foot->valid && foot->load > GC_BUCKLES_LEVEL;
}

static int32_t by_node(const gc_detection *detection)
{
    if (detection->node_releases)
        return GC_STEP_EVIDENT;
    return detection->span.first == GC_PRE_SWING ? GC_STEP_BEGUN : GC_STEP_NONE;
}

int32_t gc_step(const gc_signals *signals, const gc_detection *detection, int32_t readiness)
{
    if (interlocked(signals))
        return GC_STEP_NONE;
    if (gc_goes_by_node(signals, detection))
        return by_node(detection);
    return detection->foresees ? foreseen_step(signals, detection->step_log_odds, readiness)
                               : plain_step(gc_foot(signals), &signals->shank);
}
