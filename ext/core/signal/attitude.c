#include "vector.h"

#define RATE_LIMIT GC_Q(3500) /* the longest reading of a 2000 degrees a second gyro */
#define FORCE_LIMIT GC_Q(28)
#define BIAS_LIMIT GC_Q(35)
#define BIAS_BITS 8 /* Q20 over Q12 */
#define LOW_MOTION_US GC_MS(150)

/* A vector that stays put, in axes that have turned by the small Q24 angle `turn`. */
static gc_vector counter_rotated(gc_vector v, gc_vector turn)
{
    gc_vector first = cross(v, turn, FINE_SHIFT);
    return limited(plus(plus(v, first), lowered(cross(first, turn, FINE_SHIFT), 1)), FORCE_LIMIT * GC_ONE / 2);
}

static int32_t turned(int32_t rate, int32_t dt_us)
{
    return RADIANS(gc_clamp(gc_integrate(rate * 16, dt_us), GC_Q(-16 * 30), GC_Q(16 * 30))) / 16;
}

static void learn_bias(gc_attitude *attitude, gc_vector gyro, int32_t dt_us)
{
    int32_t coefficient = gc_filter_coefficient(dt_us, GC_CUTOFF(GC_MS(200)));
    attitude->filtered_rate = low_pass(attitude->filtered_rate, gyro, coefficient);
    attitude->filtered_force = low_pass(attitude->filtered_force, attitude->force, coefficient);
    bool steady = shorter(minus(gyro, attitude->filtered_rate), GC_Q(5)) && shorter(gyro, BIAS_LIMIT) &&
                  shorter(minus(attitude->force, attitude->filtered_force), GC_Q(0.08));
    attitude->steady_us = steady ? gc_timer_add(attitude->steady_us, dt_us) : 0;
    if (gc_attitude_rests(attitude)) {
        attitude->rested_us = gc_timer_add(attitude->rested_us, dt_us);
        attitude->bias = low_pass(attitude->bias, raised(limited(attitude->filtered_rate, BIAS_LIMIT), BIAS_BITS),
                                mean_coefficient(dt_us, attitude->rested_us, GC_MS(4000)));
    }
}

void gc_attitude_step(gc_attitude *attitude, gc_vector gyro, gc_vector accelerometer, int32_t dt_us)
{
    gyro = limited(gyro, RATE_LIMIT);
    attitude->force = limited(accelerometer, FORCE_LIMIT);
    if (attitude->age_us == 0) {
        attitude->filtered_rate = attitude->rate = gyro;
        attitude->filtered_force = attitude->force;
        attitude->moving_us = GC_MOTION_ONSET_US;
        attitude->steady_us = attitude->low_motion_us = 0;
    }
    attitude->age_us = gc_timer_add(attitude->age_us, dt_us);
    learn_bias(attitude, gyro, dt_us);

    gc_vector rate = minus(gyro, lowered(attitude->bias, BIAS_BITS)), mean = lowered(plus(rate, attitude->rate), 1);
    gc_vector turn = {turned(mean.x, dt_us), turned(mean.y, dt_us), turned(mean.z, dt_us)};
    attitude->rate = rate;

    bool low_motion = shorter(rate, GC_Q(12)) && shorter(minus(attitude->force, attitude->filtered_force), GC_Q(0.08));
    attitude->low_motion_us = low_motion ? gc_timer_add(attitude->low_motion_us, dt_us) : 0;
    attitude->moving_us = attitude->low_motion_us > LOW_MOTION_US ? 0 : gc_timer_add(attitude->moving_us, dt_us);

    /* A wearer's own accelerations cancel over a stride, in axes that do not turn. */
    gc_vector force = raised(attitude->force, FINE_SHIFT - GC_SHIFT);
    int32_t coefficient = mean_coefficient(dt_us, attitude->age_us, attitude->moving_us ? GC_MS(1000) : GC_MS(400));
    attitude->filtered_once = low_pass(counter_rotated(attitude->filtered_once, turn), force, coefficient);
    attitude->gravity = counter_rotated(attitude->gravity, turn);
    if (attitude->moving_us == 0 || (attitude->age_us < GC_MS(1000) && !attitude->rested_us))
        attitude->gravity = attitude->filtered_once;
    else if (attitude->moving_us >= GC_MOTION_ONSET_US)
        attitude->gravity = low_pass(attitude->gravity, attitude->filtered_once, coefficient);
}
