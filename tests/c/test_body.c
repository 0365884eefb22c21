/* The body frame under readings that no leg gives: nothing may overflow, and it must recover. */
#include <math.h>

#include "check.h"
#include "gaitctl/body.h"

static gc_body_setup every_imu(void)
{
    gc_body_setup setup;
    for (int32_t i = 0; i < GC_BODY_IMUS; i++) {
        setup.imu[i].aligns = setup.imu[i].floats = 1;
        for (int32_t axis = 0; axis < GC_IMU_AXES; axis++)
            setup.imu[i].channel[axis] = i * GC_IMU_AXES + axis;
    }
    return setup;
}

/* A pendulum that swings forward faster than back, read by a sensor whose x is up and whose y is right. */
static double swing(int32_t *channels, double time_s)
{
    double turn = 6.283185 * time_s, angle = 0.4 * sin(turn) + 0.12 * sin(2 * turn);
    double dps = 360 * (0.4 * cos(turn) + 0.24 * cos(2 * turn));
    const double reading[GC_IMU_AXES] = {0, dps, 0, cos(angle), 0, sin(angle)};
    for (int32_t i = 0; i < GC_BODY_IMUS * GC_IMU_AXES; i++)
        channels[i] = (int32_t)(reading[i % GC_IMU_AXES] * GC_ONE);
    return dps;
}

int main(void)
{
    static gc_body body;
    gc_body_setup setup = every_imu();
    int32_t channels[GC_CHANNELS] = {0};
    uint64_t seed = 3;
    CHECK(gc_body_setup_ok(&setup));
    for (int32_t round = 0; round < 60; round++) {
        int32_t held[GC_CHANNELS], dt_us = round % 3 ? random_between(&seed, 0, GC_GAP_US) : GC_GAP_US;
        for (int32_t step = 0; step < 60; step++) {
            for (int32_t i = 0; i < GC_CHANNELS; i++) {
                if (step == 0 || round % 2)
                    held[i] = random_bits(&seed) % 300 ? (int32_t)random_bits(&seed) >> round % 31 : GC_MISSING;
                channels[i] = round % 10 == 9 ? 0 : held[i];
            }
            gc_body_step(&body, &setup, channels, dt_us);
        }
    }
    for (int32_t step = 0; step < 5000; step++) {
        double dps = swing(channels, step * 0.02);
        gc_body_step(&body, &setup, channels, GC_MS(20));
        if (step > 4900)
            CHECK(fabs(channels[GC_SHANK * GC_IMU_AXES + GC_GYRO_Z] / (double)GC_ONE - dps) < 10);
    }
    CHECK(!gc_body_confirmed(&body, &setup, false) && gc_body_confirmed(&body, &setup, true));
    setup.imu[GC_BODY_IMUS - 1].channel[GC_ACC_Z] = GC_CHANNELS;
    CHECK(!gc_body_setup_ok(&setup));
    return 0;
}
