#include "gaitctl/landing.h"

static gc_unloading unloading_from(const gc_insole *sensor)
{
    return (gc_unloading){.least = sensor->load, .least_heel = sensor->heel, .marked = sensor->load};
}

void gc_release_begin(gc_release *release, const gc_signals *signals)
{
    *release = (gc_release){.insole = unloading_from(&signals->insole), .pylon = unloading_from(&signals->pylon)};
}

/* Even part of an insole, which could not show a step, can feel the ground. */
static bool weight_returns(const gc_release *release, gc_unloading *seen, const gc_insole *sensor, const gc_cycle *shank)
{
    seen->least = gc_min(seen->least, sensor->load);
    bool lifting = !release->has_swung && !sensor->contact && gc_cycle_pushing(shank, GC_PUSHED_SHARE);
    bool flying = lifting || gc_cycle_keeps(shank, GC_FLYING_SHARE);
    bool hovering = release->has_swung && !sensor->contact;
    int32_t rise = flying ? GC_RISE_IN_FLIGHT_LEVEL : hovering ? GC_RISE_IN_AIR_LEVEL : GC_RISE_ON_GROUND_LEVEL;
    bool landed = release->has_swung && !flying && sensor->contact && sensor->since_us < GC_FRESH_CONTACT_US;
    return sensor->working && (sensor->load > seen->least + rise || landed);
}

static bool weight_stays(const gc_release *release, gc_unloading *seen, const gc_insole *sensor, int32_t dt_us)
{
    seen->least_heel = gc_min(seen->least_heel, sensor->heel);
    seen->stalled_us += dt_us;
    if (sensor->load < seen->marked - gc_mul(sensor->crest, GC_KEEPS_FALLING_SHARE)) {
        seen->marked = sensor->load;
        seen->stalled_us = 0;
    }
    bool borne = sensor->contact && sensor->load > gc_mul(sensor->crest, GC_STILL_BORNE_SHARE);
    bool stalled = seen->stalled_us >= (release->stopped_us ? GC_HALTED_US : GC_STALLED_US);
    bool heel_returns = sensor->heel > seen->least_heel + GC_HEEL_RETURNS_LEVEL;
    return sensor->working && !sensor->distrusted && borne && (stalled || heel_returns);
}

/* The wearer has thought better of the step, and stays on this leg. */
static bool aborted(gc_release *release, const gc_signals *signals, int32_t dt_us)
{
    const gc_insole *foot = gc_foot(signals);
    const gc_cycle *shank = &signals->shank;
    release->stopped_us = shank->valid && gc_abs(shank->rate) < GC_SHANK_STOPS_DPS ? release->stopped_us + dt_us : 0;
    bool stays = weight_stays(release, &release->insole, &signals->insole, dt_us);
    stays |= weight_stays(release, &release->pylon, &signals->pylon, dt_us);
    /* A sensor that has died reads as a foot that has lifted, so it only earns the shank more time. */
    bool felt = foot->valid && foot->steady_us >= GC_RELEASE_GRACE_US;
    bool stopped = !release->has_swung && release->stopped_us >= (felt ? GC_SHANK_HANGS_US : GC_SHANK_STOPS_US);
    return stopped || (stays && !gc_cycle_keeps(shank, GC_FLYING_SHARE));
}

static bool swing_ends_by_shank(const gc_release *release, const gc_signals *signals, bool foresees, bool foreseen)
{
    const gc_cycle *shank = &signals->shank;
    bool weak = shank->peak < gc_mul(shank->amplitude, GC_WEAK_SWING_SHARE) && shank->since_us > GC_WEAK_SWING_US;
    /* Until the shank is back where it last landed, the knee is bent, and a hold would leave it so. */
    bool hanging = !gc_bend(signals)->valid && gc_cycle_shortfall_deg(shank) > GC_COME_THROUGH_DEG;
    if (hanging && gc_cycle_keeps(shank, weak ? GC_WEAK_SLOWED_SHARE : GC_HANGING_SHARE))
        return false;
    int32_t slowed = weak ? GC_WEAK_SLOWED_SHARE : foresees ? GC_FORESEEN_SLOWED_SHARE : GC_SLOWED_SHARE;
    return foreseen || (release->has_swung && !gc_cycle_keeps(shank, slowed));
}

static bool swing_ends_by_time(const gc_insole *foot, bool foresees, bool foreseen)
{
    bool sparse = foot->has_ends && !foot->has_middle;
    int32_t due_us = gc_mul(foot->swing_us, sparse && !foresees ? GC_SPARSE_LANDING_SHARE : GC_TIMED_LANDING_SHARE);
    /* The recent swing time is slow to lengthen, and amputees' swings are long. */
    int32_t shorter_us = gc_min(foot->last_swing_us, foot->earlier_swing_us);
    bool too_soon = !sparse && foot->since_us < gc_mul(shorter_us, GC_EXTENDED_SHARE);
    return foot->contact ? foreseen : !too_soon && (foreseen || foot->since_us >= due_us);
}

static bool swing_ends(gc_release *release, const gc_signals *signals, const gc_detection *detection)
{
    const gc_knee *knee = gc_bend(signals);
    /* The damper resists both ways, so it stays light while the knee is seen to straighten. */
    bool extending = knee->rate_dps < -GC_EXTENDING_DPS;
    release->peak_deg = gc_max(release->peak_deg, knee->angle_deg);
    if (release->has_swung && signals->knee.valid && knee->angle_deg < release->peak_deg - GC_EXTENDED_DEG)
        return !extending || knee->angle_deg < GC_STRAIGHT_DEG;
    bool bent = gc_is_bent(signals);
    if (extending && bent)
        return false;
    bool foreseen = detection->foresees_landing && !bent;
    if (signals->shank.valid)
        return swing_ends_by_shank(release, signals, detection->foresees, foreseen);
    return gc_foot(signals)->valid && swing_ends_by_time(gc_foot(signals), detection->foresees, foreseen);
}

int32_t gc_landing(gc_release *release, const gc_signals *signals, const gc_detection *detection, bool swinging,
                   int32_t dt_us)
{
    const gc_cycle *shank = &signals->shank;
    release->has_swung |= swinging;
    if (weight_returns(release, &release->insole, &signals->insole, shank) ||
        weight_returns(release, &release->pylon, &signals->pylon, shank))
        return GC_ENDS_BY_WEIGHT;
    const gc_insole *foot = gc_foot(signals);
    bool watched = foot->valid || shank->valid || detection->node_releases;
    if (watched && !aborted(release, signals, dt_us) && !swing_ends(release, signals, detection))
        return GC_GOES_ON;
    /* A brush too light to end the release may yet be what slowed the swing. */
    return foot->valid && foot->load > foot->lagging_load + GC_BRUSH_LEVEL ? GC_ENDS_BY_WEIGHT : GC_ENDS;
}
