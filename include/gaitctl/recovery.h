/* Stumble recovery: a knee that is held while bent in swing resists flexion, and is free to straighten. */
#ifndef GAITCTL_RECOVERY_H
#define GAITCTL_RECOVERY_H

#include "gaitctl/signals.h"

/* A zeroed gc_recovery is reset. */
typedef struct {
    bool stumbled;       /* on this tick */
    bool active;         /* a bent knee has yet to straighten or to land */
    bool may_straighten; /* on this tick */
    bool was_released, spent; /* `spent`: this swing has had its recovery */
    int32_t active_us, loaded_us, idle_us;
    int32_t least_deg; /* since it became active */
} gc_recovery;

/* `released` is whether the knee is free and stays so. `barred` is whether the wearer sits or climbs stairs. */
void gc_recovery_step(gc_recovery *recovery, const gc_signals *signals, bool released, bool barred, int32_t dt_us);

#endif
