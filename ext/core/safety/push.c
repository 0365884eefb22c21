#include "gaitctl/push.h"

void gc_push_step(gc_push *push, const gc_signals *signals, bool advancing, bool stumbled, int32_t mode)
{
    const gc_insole *foot = &signals->insole;
    const gc_cycle *shank = &signals->shank;
    if (!foot->contact || !foot->in_rhythm) {
        /* The first whole stance after a stumble is for catching the body. */
        push->upset &= !push->heel_first;
        push->heel_first = push->forefoot_bore = false;
    } else {
        push->forefoot_bore |= foot->fore > GC_PUSH_FOREFOOT_LEVEL;
        int32_t ahead = shank->valid ? foot->fore + GC_HEEL_AHEAD_LEVEL : GC_LEADS_COUNT * foot->fore;
        push->heel_first |= !push->forefoot_bore && foot->heel > gc_max(GC_HEEL_FIRST_LEVEL, ahead);
    }
    push->upset |= stumbled;

    bool forward = push->heel_first && advancing && (!shank->valid || shank->roll_deg > GC_ROLLED_DEG);
    bool on_forefoot = foot->valid && foot->fore > gc_max(GC_PUSH_FOREFOOT_LEVEL, foot->heel);
    /* The terrain is known a stride late, but a knee that yields shows the first stair. */
    bool descending = mode == GC_STAIR_DESCENT || gc_bend(signals)->bent_us > GC_YIELDING_US;
    push->allowed = forward && on_forefoot && !push->upset && !descending;
}
