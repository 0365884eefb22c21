#include "edges.h"
#include "gaitctl/seat.h"

static gc_signals signals;
static gc_seat before;
static int32_t dt_us;
static gc_insole *const foot = &signals.insole;
static gc_segment *const thigh = &signals.segment[GC_THIGH], *const shank = &signals.segment[GC_SHANK];

static gc_seat after(void)
{
    gc_seat seat = before;
    gc_seat_step(&seat, &signals, dt_us);
    return seat;
}

#define SEATED (after().seated)

/* No time passes, so the filters stand still and each threshold is met exactly. */
static void sit(int32_t angle_deg)
{
    signals = (gc_signals){.insole = {.valid = true, .contact = true, .filtered_load = GC_ONE, .steady_us = GC_MS(5000)}};
    *thigh = (gc_segment){.has_angle = true, .angle_deg = angle_deg};
    before = (gc_seat){.by_insole = true, .upright_load = GC_Q(0.5), .thigh_deg = angle_deg, .settled_us = GC_MS(700)};
    dt_us = 0;
}

static void the_thigh_is_level_and_at_rest(void)
{
    sit(GC_Q(58));
    ABOVE(thigh->angle_deg, GC_Q(58), SEATED);
    sit(GC_Q(90));
    FROM(before.settled_us, GC_MS(700), SEATED);
    ABOVE(thigh->angle_deg, GC_Q(84), SEATED);
    BELOW(thigh->angle_deg, GC_Q(96), SEATED);
    thigh->angle_deg = GC_Q(110); /* once seated, the wearer may lift the leg */
    IF(before.seated, SEATED);
    CHECK(after().settled_us == 0);
}

static void shank_and_knee_stand_in_for_the_thigh(void)
{
    sit(GC_Q(90));
    thigh->has_angle = false;
    *shank = (gc_segment){.has_angle = true, .angle_deg = GC_Q(20)};
    signals.knee = (gc_knee){.valid = true, .angle_deg = GC_Q(70)};
    IF(shank->has_angle, SEATED);
    IF(signals.knee.valid, SEATED);
    signals.knee.valid = false;
    dt_us = GC_MS(300);
    CHECK(after().thigh_deg == 0);
}

static void the_weight_has_left_the_foot(void)
{
    sit(GC_Q(90));
    FROM(foot->steady_us, GC_MS(700), SEATED);
    BELOW(foot->load, GC_Q(0.25), SEATED);
    before.upright_load = GC_Q(0.75);
    BELOW(foot->load, GC_Q(0.375), SEATED);
    before.upright_load = GC_ONE;
    BELOW(foot->load, GC_Q(0.4), SEATED);
    foot->filtered_load = 0; /* weight that is coming back */
    UP_TO(foot->load, GC_Q(0.03), SEATED);
    foot->load = foot->filtered_load = GC_ONE;
    UNLESS(foot->contact, SEATED);
    foot->contact = false;
    FROM(foot->steady_us, GC_MS(700), SEATED);
    foot->contact = true;
    UNLESS(foot->valid, SEATED);
    foot->contact = false;
    ABOVE(before.upright_load, 0, SEATED);
}

static void standing_load_is_learned_upright_and_on_the_ground(void)
{
    sit(0);
    before.upright_load = 0;
    foot->load = GC_ONE;
    dt_us = GC_MS(250);
    CHECK(after().upright_load == GC_ONE / 2);
    BELOW(thigh->angle_deg, GC_Q(30), after().upright_load > 0);
    IF(foot->contact, after().upright_load > 0);
    IF(before.by_insole, after().upright_load > 0);
    FROM(foot->steady_us, GC_MS(700), after().upright_load != 0);
    IF(foot->valid, after().by_insole);
    thigh->angle_deg = GC_ONE;
    dt_us = GC_MS(150);
    CHECK(after().thigh_deg == GC_ONE / 2);
}

static void a_thigh_that_comes_level_in_mid_stride_is_not_believed(void)
{
    sit(GC_Q(90));
    UNLESS(before.mid_stride, SEATED);
    before.thigh_deg = GC_Q(40);
    ONLY(foot->motion, GC_MOTION_AIRBORNE, GC_MOTION_SWINGING, after().mid_stride);
    foot->motion = GC_MOTION_AIRBORNE;
    BELOW(before.thigh_deg, GC_Q(58), after().mid_stride);
    foot->motion = GC_MOTION_STANDING;
    before.mid_stride = true;
    FROM(thigh->angle_deg, GC_Q(30), after().mid_stride);
}

int main(void)
{
    the_thigh_is_level_and_at_rest();
    shank_and_knee_stand_in_for_the_thigh();
    the_weight_has_left_the_foot();
    standing_load_is_learned_upright_and_on_the_ground();
    a_thigh_that_comes_level_in_mid_stride_is_not_believed();
    return 0;
}
