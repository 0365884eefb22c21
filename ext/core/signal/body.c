#include "gaitctl/body.h"

#include "vector.h"

#define HEADING_LIMIT (1 << FINE_SHIFT)
#define HEADING_MEMORY_MS 1500

bool gc_body_setup_ok(const gc_body_setup *setup)
{
    for (int32_t i = 0; i < GC_BODY_IMUS; i++)
        for (int32_t axis = 0; axis < GC_IMU_AXES; axis++)
            if (setup->imu[i].channel[axis] < 0 || setup->imu[i].channel[axis] >= GC_CHANNELS)
                return false;
    return true;
}

/* An IMU in its segment's axes. */
typedef struct {
    gc_vector rate, force;
    gc_axes level; /* upright, and facing where the segment does */
    int32_t turning_dps;
} view;

static bool read_imu(gc_body_imu *imu, const int32_t *channel, const int32_t *channels, int32_t dt_us)
{
    int32_t value[GC_IMU_AXES];
    for (int32_t axis = 0; axis < GC_IMU_AXES; axis++)
        if ((value[axis] = channels[channel[axis]]) == GC_MISSING) {
            imu->attitude.age_us = imu->heading = 0;
            return false;
        }
    gc_attitude_step(&imu->attitude, (gc_vector){value[GC_GYRO_X], value[GC_GYRO_Y], value[GC_GYRO_Z]},
                     (gc_vector){value[GC_ACC_X], value[GC_ACC_Y], value[GC_ACC_Z]}, dt_us);
    return true;
}

static void spell(int32_t *value, gc_vector rate, gc_vector force)
{
    value[GC_GYRO_X] = rate.x, value[GC_GYRO_Y] = rate.y, value[GC_GYRO_Z] = rate.z;
    value[GC_ACC_X] = force.x, value[GC_ACC_Y] = force.y, value[GC_ACC_Z] = force.z;
}

static view view_of(gc_vector rate, gc_vector force, gc_vector gravity)
{
    gc_vector up = unit(gravity, UPRIGHT);
    int32_t upright = gc_max(GC_ONE - gc_mul(up.z, up.z), GC_Q(0.25));
    int32_t turning_dps = gc_ratio(gc_mul(rate.x, up.x) + gc_mul(rate.y, up.y), upright);
    return (view){rate, force, axes_from(up, (gc_vector){0, 0, GC_ONE}), turning_dps};
}

/* Level axes, turned right by a Q24 angle of up to a radian. */
static gc_axes turned_back(gc_axes axes, int32_t heading)
{
    int32_t angle = heading >> (FINE_SHIFT - GC_SHIFT), square = gc_mul(angle, angle);
    int32_t sine = gc_mul(angle, GC_ONE - gc_mul(square, GC_Q(0.1666) - gc_mul(square, GC_Q(0.0081))));
    int32_t cosine = GC_ONE - gc_mul(square, GC_Q(0.4996) - gc_mul(square, GC_Q(0.04)));
    return (gc_axes){plus(scaled(axes.forward, cosine), scaled(axes.right, sine)), axes.up,
                     minus(scaled(axes.right, cosine), scaled(axes.forward, sine))};
}

/* A direction given in `axes`' terms, in the coordinates that they are written in. */
static gc_vector composed(const gc_axes *axes, gc_vector v)
{
    return plus(plus(scaled(axes->forward, v.x), scaled(axes->up, v.y)), scaled(axes->right, v.z));
}

static void describe(gc_body_imu *imu, const view *seen, const gc_axes *frame)
{
    spell(imu->signal, along(frame, seen->rate), along(frame, seen->force));
    gc_vector up = frame->up;
    imu->signal[GC_BODY_PITCH] = gc_atan2(up.x, up.y);
    imu->signal[GC_BODY_ROLL] = gc_atan2(-up.z, (int32_t)gc_sqrt((uint32_t)(up.x * up.x + up.y * up.y)));
    imu->signal[GC_BODY_YAW] = gc_atan2(frame->forward.z, frame->right.z);
}

/* The frame is the waist's; without one it is level, and faces where the first of these does. */
static const int32_t leaders[GC_BODY_IMUS] = {
    GC_WAIST, GC_SHANK, GC_THIGH, GC_FOOT, GC_SEGMENTS + GC_SHANK, GC_SEGMENTS + GC_THIGH, GC_SEGMENTS + GC_FOOT,
};

static void float_frame(gc_body *body, const view *seen, uint32_t floating, int32_t dt_us)
{
    const view *leader = NULL;
    for (int32_t rank = 0; rank < GC_BODY_IMUS; rank++) {
        int32_t i = leaders[rank];
        gc_body_imu *imu = &body->imu[i];
        if (!(floating >> i & 1))
            continue;
        leader = leader ? leader : &seen[i];
        /* With no compass each heading drifts, so it is drawn back to the leader's. */
        int32_t gain = gc_clamp(seen[i].turning_dps - leader->turning_dps, GC_Q(-1000), GC_Q(1000));
        imu->heading = gc_clamp(imu->heading + gc_integrate(RADIANS(gain), dt_us), -HEADING_LIMIT, HEADING_LIMIT);
        GC_LOW_PASS(imu->heading, 0, dt_us, HEADING_MEMORY_MS);
        gc_axes frame = turned_back(seen[i].level, imu->heading);
        if (leader == &seen[GC_WAIST]) {
            const gc_axes *waist = &leader->level;
            frame = (gc_axes){composed(&frame, along(waist, (gc_vector){GC_ONE, 0, 0})),
                              composed(&frame, along(waist, UPRIGHT)),
                              composed(&frame, along(waist, (gc_vector){0, 0, GC_ONE}))};
        }
        describe(imu, &seen[i], &frame);
    }
}

__attribute__((noinline)) static void follow_imus(gc_body *body, const gc_body_setup *setup, int32_t *channels, int32_t dt_us)
{
    view seen[GC_BODY_IMUS];
    uint32_t floating = 0;
    for (int32_t i = 0; i < GC_BODY_IMUS; i++) {
        bool aligns = setup->imu[i].aligns, floats = setup->imu[i].floats;
        if (!aligns && !floats)
            continue;
        gc_body_imu *imu = &body->imu[i];
        const int32_t *channel = setup->imu[i].channel;
        int32_t aligned[GC_IMU_AXES];
        imu->valid = read_imu(imu, channel, channels, dt_us);
        gc_vector rate = imu->attitude.rate, force = imu->attitude.force, gravity = imu->attitude.gravity;
        if (aligns) {
            if (imu->valid)
                gc_mounting_step(&imu->mounting, i % GC_SEGMENTS, &imu->attitude, dt_us);
            const gc_axes *axes = &imu->mounting.axes;
            rate = along(axes, rate), force = along(axes, force), gravity = along(axes, gravity);
            spell(aligned, rate, force);
            for (int32_t axis = 0; axis < GC_IMU_AXES; axis++)
                channels[channel[axis]] = imu->valid ? aligned[axis] : GC_MISSING;
        }
        if (floats && imu->valid) {
            seen[i] = view_of(rate, force, gravity);
            floating |= 1u << i;
        }
    }
    if (floating)
        float_frame(body, seen, floating, dt_us);
}

void gc_body_step(gc_body *body, const gc_body_setup *setup, int32_t *channels, int32_t dt_us)
{
    int32_t asked = 0; /* Most models ask for none of this. */
    for (int32_t i = 0; i < GC_BODY_IMUS; i++)
        asked |= setup->imu[i].aligns | setup->imu[i].floats;
    if (asked)
        follow_imus(body, setup, channels, dt_us);
}

bool gc_body_confirmed(const gc_body *body, const gc_body_setup *setup, bool has_insole)
{
    /* The evidence of a step reads the shank. */
    const gc_body_imu *shank = &body->imu[GC_SHANK];
    return !setup->imu[GC_SHANK].aligns || !shank->valid || gc_mounting_as_given(&shank->mounting) ||
           (has_insole && gc_mounting_settled(&shank->mounting));
}
