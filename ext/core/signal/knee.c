#include "gaitctl/knee.h"
#include "safety/thresholds.h"

#define ANGLE_LIMIT GC_Q(180)

static void update(gc_knee *knee, int32_t angle, int32_t rate, int32_t dt_us)
{
    if (!knee->valid) /* it may have been bent for any time */
        *knee = (gc_knee){.valid = true, .bent_us = GC_LONG_AGO_US, .smooth_deg = angle, .trailing_deg = angle};
    knee->angle_deg = angle;
    GC_LOW_PASS(knee->rate_dps, rate, dt_us, GC_KNEE_TAU);
    knee->bent_us = angle < GC_BENT_DEG ? 0 : gc_timer_add(knee->bent_us, dt_us);

    /* The rate of a still knee is noise, so its direction is told by the angle. */
    GC_LOW_PASS(knee->smooth_deg, angle, dt_us, GC_KNEE_TAU);
    GC_LOW_PASS(knee->trailing_deg, angle, dt_us, GC_KNEE_LAG_TAU);
    knee->trailing_deg = gc_min(knee->trailing_deg, knee->smooth_deg + GC_EXTENSION_MAX_DEG);
    if (knee->straightening && knee->rate_dps > GC_FLEXING_DPS) /* Flexion damping must return at once. */
        knee->trailing_deg = knee->smooth_deg;
    int32_t least = knee->straightening ? GC_EXTENSION_ENDS_DEG : GC_EXTENSION_BEGINS_DEG;
    knee->straightening = knee->trailing_deg - knee->smooth_deg > least;
}

void gc_knee_step(gc_knee *knee, int32_t reading, int32_t dt_us)
{
    if (reading == GC_MISSING) {
        *knee = (gc_knee){0};
        return;
    }
    int32_t angle = gc_clamp(reading, -ANGLE_LIMIT, ANGLE_LIMIT), rate = 0;
    if (knee->valid && dt_us > 0) {
        int32_t per_ms = gc_ratio(angle - knee->angle_deg, gc_mul(dt_us, GC_Q(GC_ONE / 1000.0)));
        rate = gc_clamp(per_ms, GC_Q(-20), GC_Q(20)) * 1000;
    }
    update(knee, angle, rate, dt_us);
}

/* In brisk walking, angles from gravity are wrong by tens of degrees. So the gyros' difference is integrated,
 * and the extension stop resets it in each stride. */
void gc_knee_estimate(gc_knee *knee, const gc_segment *thigh, const gc_segment *shank, int32_t dt_us)
{
    if (!thigh->rate.valid || !shank->rate.valid) {
        *knee = (gc_knee){0};
        return;
    }
    int32_t rate = thigh->rate.dps - shank->rate.dps;
    int32_t angle = knee->angle_deg + gc_integrate(rate - GC_KNEE_DRIFT_DPS, dt_us);
    if (thigh->has_angle && shank->has_angle && gc_min(thigh->rate.quiet_us, shank->rate.quiet_us) > GC_KNEE_RESTS_US)
        angle = gc_wrapped_deg(thigh->angle_deg - shank->angle_deg);
    update(knee, gc_clamp(angle, 0, ANGLE_LIMIT), rate, dt_us);
}
