#include "gaitctl/recovery.h"

/* Without the knee's angle, a swinging shank that is short of where it last landed stands in for it. */
static gc_knee bend(const gc_signals *signals)
{
    const gc_cycle *shank = &signals->shank;
    if (gc_bend(signals)->valid)
        return *gc_bend(signals);
    return (gc_knee){.angle_deg = gc_cycle_shortfall_deg(shank), .rate_dps = -shank->rate};
}

static bool flies(const gc_cycle *shank) { return shank->rate > GC_LIKELY_SWING_DPS; }

static bool presses(const gc_insole *sensor)
{
    return sensor->working && sensor->load > gc_min(GC_UNLOADED_LEVEL, sensor->lagging_load + GC_RISE_IN_AIR_LEVEL);
}

static bool unloaded(const gc_recovery *recovery, const gc_signals *signals, const gc_knee *knee)
{
    if (presses(&signals->insole) || presses(&signals->pylon))
        return false;
    /* Two sensors must agree, and where load or knee is not sensed, the shank is the second. It is also needed
     * for a knee that stopped of itself and little bent, as one does that is put down on a slope. */
    bool felt = gc_foot(signals)->valid;
    return (felt && knee->valid && recovery->struck) || ((felt || knee->valid) && flies(&signals->shank));
}

/* Near the end only an encoder can tell that the knee has further to go. */
static bool straight_enough(const gc_signals *signals, const gc_knee *knee)
{
    bool slowed = !signals->knee.valid && !gc_cycle_keeps(&signals->shank, GC_HANGING_SHARE);
    return knee->angle_deg < (slowed ? GC_BENT_DEG : GC_RECOVERED_DEG);
}

static void follow(gc_recovery *recovery, const gc_signals *signals, const gc_knee *knee, int32_t dt_us)
{
    bool in_the_air = unloaded(recovery, signals, knee);
    /* A knee that stops straightening may have met the ground, unless what stopped it was felt, or is gone. */
    if (!in_the_air || flies(&signals->shank))
        recovery->stalled_us = GC_LONG_AGO_US;
    bool extending = knee->rate_dps < -GC_EXTENDING_DPS;
    bool waiting = knee->rate_dps < GC_FLEXING_DPS && recovery->stalled_us > GC_STALL_PAUSE_US;
    bool may = in_the_air && (extending || waiting);
    recovery->active_us += dt_us;
    recovery->loaded_us = in_the_air ? 0 : recovery->loaded_us + dt_us;
    recovery->least_deg = gc_min(recovery->least_deg, knee->angle_deg);
    if (may)
        recovery->idle_us = extending ? 0 : recovery->idle_us + dt_us;
    /* A dead sensor reads no load, but the knee that bears it gives way, or fails to straighten. */
    bool bears_weight = recovery->loaded_us >= GC_LANDED_US || recovery->idle_us >= GC_NO_PROGRESS_US ||
                        knee->angle_deg > recovery->least_deg + GC_GIVES_WAY_DEG;
    recovery->active = !bears_weight && !straight_enough(signals, knee) && recovery->active_us < GC_RECOVERY_LIMIT_US;
    recovery->may_straighten = recovery->active && may;
}

/* A last short step falls short too, and a knee meets its stop as hard, but not both at once. */
static bool caught(gc_recovery *recovery, const gc_cycle *shank, const gc_knee *knee, int32_t dt_us)
{
    bool fast = gc_cycle_keeps(shank, GC_CAUGHT_FROM_SHARE) && shank->peak > GC_CAUGHT_DPS;
    recovery->watch_us = fast ? GC_CAUGHT_US : gc_max(recovery->watch_us - dt_us, 0);
    if (shank->swinging || knee->valid)
        recovery->swing_deg = knee->angle_deg;
    return recovery->watch_us > 0 && !gc_cycle_keeps(shank, GC_CAUGHT_TO_SHARE) && recovery->swing_deg > GC_CAUGHT_DEG;
}

void gc_recovery_step(gc_recovery *recovery, const gc_signals *signals, int32_t ending, bool climbing, int32_t dt_us)
{
    gc_knee knee = bend(signals);
    recovery->stalled_us = knee.rate_dps < -GC_EXTENDING_DPS ? 0 : gc_timer_add(recovery->stalled_us, dt_us);
    /* A foot that is being put on a stair has slowed, whereas a brisk swing may lift the thigh as high. */
    bool placed = climbing && !flies(&signals->shank);
    bool stubbed = ending == GC_ENDS_BY_WEIGHT && knee.angle_deg > GC_STUMBLE_DEG;
    bool tripped = caught(recovery, &signals->shank, &knee, dt_us) || stubbed;
    recovery->stumbled = tripped && !placed && recovery->quiet_us == 0;
    recovery->quiet_us = recovery->stumbled ? GC_ONE_STUMBLE_US : gc_max(recovery->quiet_us - dt_us, 0);
    if (ending != GC_NOT_RELEASED) {
        bool brushed = ending == GC_ENDS_BY_WEIGHT && knee.angle_deg > GC_STRAIGHT_DEG;
        bool held_bent = ending != GC_GOES_ON && gc_is_bent(signals);
        recovery->active = brushed || held_bent;
        recovery->struck = !placed && (brushed || recovery->quiet_us > 0 || knee.angle_deg > GC_STUMBLE_DEG);
        recovery->active_us = recovery->loaded_us = recovery->idle_us = 0;
        recovery->least_deg = knee.angle_deg;
    }
    recovery->may_straighten = false;
    if (recovery->active)
        follow(recovery, signals, &knee, dt_us);
}
