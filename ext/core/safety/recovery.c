#include "gaitctl/recovery.h"

static bool presses(const gc_insole *sensor) { return sensor->working && sensor->load > GC_UNLOADED_LEVEL; }

static bool unloaded(const gc_signals *signals)
{
    const gc_cycle *shank = &signals->shank;
    if (presses(&signals->insole) || presses(&signals->pylon))
        return false;
    return gc_foot(signals)->valid || (shank->swinging && shank->smooth > GC_LIKELY_SWING_DPS);
}

static void follow(gc_recovery *recovery, const gc_signals *signals, int32_t dt_us)
{
    const gc_knee *knee = gc_bend(signals);
    bool in_the_air = unloaded(signals);
    recovery->active_us += dt_us;
    recovery->loaded_us = in_the_air ? 0 : recovery->loaded_us + dt_us;
    recovery->least_deg = gc_min(recovery->least_deg, knee->angle_deg);
    bool may = in_the_air && knee->rate_dps < GC_FLEXING_DPS;
    if (knee->rate_dps < -GC_EXTENDING_DPS)
        recovery->idle_us = 0;
    else if (may)
        recovery->idle_us += dt_us;
    recovery->active = knee->angle_deg > GC_RECOVERED_DEG && recovery->active_us < GC_RECOVERY_LIMIT_US &&
                       recovery->loaded_us < GC_LANDED_US && recovery->idle_us < GC_NO_PROGRESS_US &&
                       knee->angle_deg < recovery->least_deg + GC_GIVES_WAY_DEG;
    recovery->may_straighten = recovery->active && may;
}

void gc_recovery_step(gc_recovery *recovery, const gc_signals *signals, bool released, bool barred, int32_t dt_us)
{
    const gc_knee *knee = gc_bend(signals);
    bool ended = recovery->was_released && !released;
    recovery->was_released = released;
    recovery->stumbled = recovery->may_straighten = false;
    if (released || barred || !knee->valid) {
        recovery->active = false;
        return;
    }
    if (ended && knee->angle_deg > GC_BENT_DEG)
        *recovery = (gc_recovery){.stumbled = true, .active = true, .least_deg = knee->angle_deg};
    if (recovery->active)
        follow(recovery, signals, dt_us);
}
