#include "gaitctl/push.h"

void gc_push_step(gc_push *push, const gc_signals *signals, bool advancing, bool stumbled, int32_t mode)
{
    const gc_insole *foot = &signals->insole;
    const gc_cycle *shank = &signals->shank;
    if (!foot->contact || !foot->in_rhythm)
        push->heel_first = false;
    else if (foot->heel > GC_HEEL_FIRST_LEVEL && foot->heel > 2 * foot->fore && !push->was_rolled)
        push->heel_first = true;
    push->was_rolled = foot->contact && (push->was_rolled || foot->rolled);
    /* The stance after a stumble is for catching the body, so it ends without a push. */
    push->upset = stumbled || (push->upset && !(foot->contact && foot->rolled && signals->shank.swinging));

    bool forward = push->heel_first && advancing && (!shank->valid || shank->roll_deg > GC_ROLLED_DEG);
    bool on_forefoot = foot->valid && foot->fore > GC_PUSH_FOREFOOT_LEVEL && foot->fore > foot->heel;
    push->allowed = forward && on_forefoot && !push->upset && mode != GC_STAIR_DESCENT;
}
