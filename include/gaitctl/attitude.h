/* Where gravity lies in an IMU's own axes, however it is mounted and moved. */
#ifndef GAITCTL_ATTITUDE_H
#define GAITCTL_ATTITUDE_H

#include "gaitctl/sample.h"

typedef struct {
    int32_t x, y, z;
} gc_vector;

/* For this long after motion begins, only the gyro updates the direction of gravity. */
#define GC_MOTION_ONSET_US GC_MS(1200)

typedef struct {
    gc_vector rate, force; /* the latest readings, the gyro's freed of its bias */
    /* The acceleration, filtered once and twice in axes that do not turn; Q24. As motion begins, their
     * difference lies along the velocity. */
    gc_vector filtered_once, gravity;
    gc_vector bias; /* Q20 */
    gc_vector filtered_rate, filtered_force;
    int32_t age_us;
    int32_t steady_us, rested_us; /* with hardly changing readings: lately, and in all */
    int32_t low_motion_us, moving_us;  /* time with little motion, and since such a time ended */
} gc_attitude;

/* A zeroed gc_attitude is reset. The gyro is in degrees a second, and the accelerometer in g. */
void gc_attitude_step(gc_attitude *attitude, gc_vector gyro, gc_vector accelerometer, int32_t dt_us);

static inline bool gc_attitude_rests(const gc_attitude *attitude) { return attitude->steady_us > GC_MS(250); }

#endif
