/* Each rule of push-off, just inside and just outside its threshold. */
#include "gaitctl/push.h"
#include "leg.h"

static gc_push before;
static bool advancing, stumbled;
static int32_t mode;

static gc_push seen(void)
{
    gc_push push = before;
    gc_push_step(&push, &signals, advancing, stumbled, mode);
    return push;
}

#define ALLOWED (seen().allowed)

static void late_in_a_forward_step(void)
{
    no_sensors();
    forefoot_unloads(GC_ONE);
    foot->fore = GC_ONE;
    before = (gc_push){.heel_first = true};
    advancing = true;
}

static void only_from_the_forefoot_of_an_advancing_leg(void)
{
    late_in_a_forward_step();
    IF(advancing, ALLOWED);
    IF(foot->valid, ALLOWED);
    ABOVE(foot->fore, GC_Q(0.3), ALLOWED);
    BELOW(foot->heel, GC_ONE, ALLOWED);
    shank_pushes(0, 0);
    ABOVE(shank->roll_deg, GC_Q(16), ALLOWED);
    UP_TO(signals.knee_by_imus.bent_us, GC_MS(120), ALLOWED);
    for (mode = 0; mode < GC_MODES; mode++)
        CHECK(ALLOWED == (mode != GC_STAIR_DESCENT));
    mode = GC_LEVEL;
}

static void only_in_a_stance_that_began_on_the_heel(void)
{
    late_in_a_forward_step();
    IF(before.heel_first, ALLOWED);
    IF(foot->contact, ALLOWED);
    IF(foot->walking, ALLOWED);
    before.heel_first = false;
    foot->fore = 0;
    ABOVE(foot->heel, GC_Q(0.3), seen().heel_first);
    foot->heel = GC_Q(0.4);
    BELOW(foot->fore, GC_Q(0.2), seen().heel_first);
    shank->valid = true;
    BELOW(foot->fore, GC_Q(0.4) - GC_Q(0.14), seen().heel_first);
    foot->heel = GC_ONE;
    UP_TO(foot->fore, GC_Q(0.3), seen().heel_first);
    before.forefoot_was_loaded = true;
    CHECK(!seen().heel_first);
    IF(foot->contact, seen().forefoot_was_loaded);
}

static void not_until_a_whole_stance_after_a_stumble(void)
{
    late_in_a_forward_step();
    UNLESS(stumbled, ALLOWED);
    UNLESS(before.after_stumble, ALLOWED);
    before.after_stumble = true;
    foot->contact = false;
    UNLESS(before.heel_first, seen().after_stumble);
    before.heel_first = false;
    IF(before.after_stumble, seen().after_stumble);
}

int main(void)
{
    only_from_the_forefoot_of_an_advancing_leg();
    only_in_a_stance_that_began_on_the_heel();
    not_until_a_whole_stance_after_a_stumble();
    return 0;
}
