#include "vector.h"

#define MEMORY_US GC_MS(20000) /* Only time in motion counts. */
#define SETTLED_US GC_MS(2000)
#define COS_30 GC_Q(0.866)
#define COS_45 GC_Q(0.707)

bool gc_mounting_settled(const gc_mounting *mounting) { return mounting->walked_us >= SETTLED_US; }
bool gc_mounting_as_given(const gc_mounting *mounting) { return mounting->axes.right.z > GC_Q(0.5); }

/* Gravity's mean in walking; for a foot, while it is flat. */
static void follow_walking(gc_mounting *mounting, int32_t segment, const gc_attitude *attitude, int32_t dt_us)
{
    bool swings = !shorter(attitude->rate, GC_Q(25));
    if (swings)
        mounting->walked_us = gc_timer_add(mounting->walked_us, dt_us);
    if (segment == GC_FOOT ? shorter(attitude->rate, GC_Q(50)) : swings) {
        mounting->sampled_us = gc_timer_add(mounting->sampled_us, dt_us);
        mounting->walking = low_pass(mounting->walking, attitude->gravity,
                                     mean_coefficient(dt_us, mounting->sampled_us, MEMORY_US));
    }
}

/* Up is the direction of gravity in standing. The mean in walking tells standing from sitting, and is used
 * until the wearer has stood. When up is corrected, the axes that were found from it are discarded. */
static gc_vector find_up(gc_mounting *mounting, const gc_attitude *attitude, gc_vector vertical, int32_t dt_us)
{
    bool settled = gc_mounting_settled(mounting);
    gc_vector in_walking = unit(mounting->walking, vertical);
    if (gc_attitude_rests(attitude) && (!settled || dot(vertical, in_walking) > COS_30)) {
        if (dot(vertical, mounting->axes.up) < COS_30) {
            mounting->stood_us = mounting->moved_us = 0;
            if (!settled) /* The earlier motion was a change of posture, and not walking. */
                mounting->walked_us = mounting->sampled_us = 0;
        }
        mounting->stood_us = gc_timer_add(mounting->stood_us, dt_us);
        mounting->standing = low_pass(mounting->standing, attitude->gravity,
                                     mean_coefficient(dt_us, mounting->stood_us, GC_MS(4000)));
    } else if (settled && mounting->stood_us && dot(mounting->axes.up, in_walking) < COS_45) {
        mounting->stood_us = mounting->moved_us = 0;
    }
    return mounting->stood_us ? unit(mounting->standing, vertical) : in_walking;
}

/* Weighs a Q12 vector by its squared length, up to 16, into Q20. */
static gc_vector cubed(gc_vector v) { return scaled(raised(v, 8), gc_min(dot(v, v), GC_Q(16))); }

/* A foot tips further down than up. People set off forward; after that, a shank swings forward
 * faster than back, and a thigh rises further ahead than behind. Q20. */
static gc_vector hint_of_right(const gc_mounting *mounting, int32_t segment, const gc_attitude *attitude,
                               gc_vector vertical, gc_vector swing)
{
    gc_vector tilt = cross(vertical, mounting->axes.up, GC_SHIFT);
    gc_vector tipping = segment == GC_FOOT ? cubed(scaled(tilt, GC_Q(-2))) : (gc_vector){0};
    if (attitude->moving_us < GC_MOTION_ONSET_US)
        return plus(tipping, scaled(cross(lowered(attitude->filtered_once, 4), vertical, GC_SHIFT), GC_Q(8)));
    switch (segment) {
    case GC_SHANK:
        return cubed(scaled(swing, GC_Q(1.0 / 200)));
    case GC_THIGH:
        return cubed(mounting->stood_us ? scaled(tilt, GC_Q(3)) : scaled(swing, GC_Q(1.0 / 100)));
    default:
        return tipping;
    }
}

void gc_mounting_step(gc_mounting *mounting, int32_t segment, const gc_attitude *attitude, int32_t dt_us)
{
    gc_vector vertical = unit(attitude->gravity, UPRIGHT);
    bool moving = attitude->moving_us && !gc_attitude_rests(attitude);
    if (moving)
        follow_walking(mounting, segment, attitude, dt_us);
    gc_vector up = find_up(mounting, attitude, vertical, dt_us);
    /* The waist shows its direction only at the start of a walk, so it is updated only then. */
    if (moving && (segment != GC_WAIST || attitude->moving_us < GC_MOTION_ONSET_US)) {
        mounting->moved_us = gc_timer_add(mounting->moved_us, dt_us);
        int32_t coefficient = mean_coefficient(dt_us, mounting->moved_us, MEMORY_US);
        gc_vector swing = across(attitude->rate, up), hint = hint_of_right(mounting, segment, attitude, vertical, swing);
        mounting->rightward = low_pass(mounting->rightward, hint, coefficient);

        /* Each swing is turned to agree with those before, and weighed by its speed. */
        int32_t speed = gc_min(dot(swing, unit(swing, UPRIGHT)), GC_Q(500));
        swing = scaled(swing, (wide_dot(swing, mounting->hinge) < 0 ? -speed : speed) / 32);
        mounting->hinge = low_pass(mounting->hinge, swing, coefficient);
    }
    gc_vector hinge = mounting->hinge;
    if (wide_dot(hinge, mounting->rightward) < 0)
        hinge = minus((gc_vector){0}, hinge);
    /* A waist rolls as much as it pitches, so it has no hinge. */
    mounting->axes = axes_from(up, segment == GC_WAIST ? mounting->rightward : hinge);
}
