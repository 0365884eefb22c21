#include "gaitctl/segment.h"
#include "safety/thresholds.h"

#define FINE 16 /* Q16 over Q12 */

void gc_rate_step(gc_rate *rate, int32_t reading, int32_t dt_us)
{
    bool was_valid = rate->valid;
    rate->valid = reading != GC_MISSING;
    if (!rate->valid) {
        rate->dps = rate->steady_us = rate->quiet_us = 0;
        return;
    }
    reading = gc_clamp(reading, -GC_RATE_LIMIT, GC_RATE_LIMIT);
    if (!was_valid)
        rate->filtered = reading;
    GC_LOW_PASS(rate->filtered, reading, dt_us, GC_STEADY_TAU);
    bool steady = gc_abs(reading - rate->filtered) < GC_STEADY_DPS && gc_abs(reading) < GC_BIAS_LIMIT_DPS;
    rate->steady_us = steady ? gc_timer_add(rate->steady_us, dt_us) : 0;

    /* At rest the reading is the bias. In walking its long mean is, since a leg ends each stride
     * at the angle where it began. */
    GC_LOW_PASS(rate->mean, reading * FINE, dt_us, GC_MEAN_RATE_TAU);
    if (rate->steady_us > GC_AT_REST_US)
        GC_LOW_PASS(rate->bias, reading * FINE, dt_us, GC_REST_BIAS_TAU);
    else
        GC_LOW_PASS(rate->bias, rate->mean, dt_us, GC_WALKING_BIAS_TAU);
    rate->bias = gc_clamp(rate->bias, -GC_BIAS_LIMIT_DPS * FINE, GC_BIAS_LIMIT_DPS * FINE);
    rate->dps = reading - rate->bias / FINE;
    rate->quiet_us = steady || gc_abs(rate->dps) < GC_QUIET_DPS ? gc_timer_add(rate->quiet_us, dt_us) : 0;
}

void gc_segment_step(gc_segment *segment, const int32_t *imu, int32_t dt_us)
{
    int32_t earlier_rate = segment->rate.dps;
    gc_rate_step(&segment->rate, imu[GC_GYRO_Z], dt_us);
    segment->has_angle = segment->rate.valid && imu[GC_ACC_X] != GC_MISSING && imu[GC_ACC_Y] != GC_MISSING;
    if (!segment->has_angle) {
        segment->age_us = 0;
        return;
    }
    int32_t x = gc_clamp(imu[GC_ACC_X], GC_Q(-16), GC_Q(16)), y = gc_clamp(imu[GC_ACC_Y], GC_Q(-16), GC_Q(16));
    int32_t by_gravity = gc_atan2(x, y);
    int32_t angle = gc_wrapped_deg(segment->angle_deg + gc_integrate((earlier_rate + segment->rate.dps) / 2, dt_us));
    if (segment->age_us == 0)
        angle = by_gravity;

    /* Gravity corrects the angle while the segment moves little, and corrects a new estimate faster. */
    int32_t square = gc_mul(x, x) + gc_mul(y, y);
    if (square > GC_LOW_MOTION_MIN_G2 && square < GC_LOW_MOTION_MAX_G2 &&
        gc_abs(segment->rate.dps) < GC_LOW_MOTION_DPS) {
        int32_t cutoff =
            segment->age_us < GC_NEW_ANGLE_US ? GC_CUTOFF(GC_MS(GC_NEW_ANGLE_TAU)) : GC_CUTOFF(GC_MS(GC_ANGLE_TAU));
        angle += gc_low_pass(0, gc_wrapped_deg(by_gravity - angle), gc_filter_coefficient(dt_us, cutoff));
        segment->age_us = gc_timer_add(segment->age_us, dt_us);
    }
    segment->age_us = gc_max(segment->age_us, 1);
    segment->angle_deg = gc_wrapped_deg(angle);
}
