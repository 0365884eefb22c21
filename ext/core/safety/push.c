#include "gaitctl/push.h"
#include "signal/queries.h"

void gc_push_step(gc_push *push, const gc_signals *signals, bool advancing, bool stumbled, int32_t mode)
{
    const gc_insole *foot = &signals->insole;
    const gc_cycle *shank = &signals->shank;
    if (!foot->contact || !foot->walking) {
        /* The wearer needs the first whole stance after a stumble to regain balance, so it has no push-off. */
        push->after_stumble &= !push->heel_first;
        push->heel_first = push->forefoot_was_loaded = false;
    } else {
        push->forefoot_was_loaded |= foot->fore > GC_PUSH_FOREFOOT_LEVEL;
        int32_t ahead = shank->valid ? foot->fore + GC_HEEL_AHEAD_LEVEL : GC_DOMINANCE_RATIO * foot->fore;
        push->heel_first |= !push->forefoot_was_loaded && foot->heel > gc_max(GC_HEEL_FIRST_LEVEL, ahead);
    }
    push->after_stumble |= stumbled;

    bool forward = push->heel_first && advancing && (!shank->valid || shank->roll_deg > GC_ROLLED_DEG);
    bool on_forefoot = foot->valid && foot->fore > gc_max(GC_PUSH_FOREFOOT_LEVEL, foot->heel);
    /* The terrain is recognised a stride late, but a yielding knee shows the first stair. */
    bool descending = mode == GC_STAIR_DESCENT || gc_best_knee(signals)->bent_us > GC_YIELDING_US;
    push->allowed = forward && on_forefoot && !push->after_stumble && !descending;
}
