/* The ankle's actuator: a servo that takes an angle, or a motor whose loop is closed here. */
#ifndef GAITCTL_ANKLE_H
#define GAITCTL_ANKLE_H

#include "gaitctl/safety.h"
#include "health.h"

#define GC_STALL_US GC_MS(300)       /* of straining without progress */
#define GC_STALL_REST_US GC_MS(3000) /* braked, before it is tried again */

typedef struct {
    bool is_motor, reversed;
    float neutral_duty, duty_per_deg; /* a servo's */
} gc_ankle_setup;

/* A zeroed gc_ankle is reset. */
typedef struct {
    bool known, driven, stalled;
    float angle_deg, rate_dps; /* measured, if `known` */
    float goal_deg; /* follows the target, from wherever the ankle was when its drive began */
    float anchor_deg, anchor_goal_deg; /* where it and its goal were when it last moved */
    int32_t strain_us, rest_us;
} gc_ankle;

typedef struct {
    float duty;
    bool direction;
} gc_ankle_drive;

/* Before a tick. `angle_deg` is NaN when unknown. Adds its faults and commands to the sample. */
void gc_ankle_watch(gc_ankle *ankle, const gc_ankle_setup *setup, float angle_deg, int32_t dt_us, gc_sample *sample);

/* After it. `drive`, `target_deg` and `impedance` are what the safety layer granted. */
gc_ankle_drive gc_ankle_move(gc_ankle *ankle, const gc_ankle_setup *setup, const gc_limits *limits, int32_t drive,
                             int32_t target_deg, gc_impedance impedance, int32_t dt_us);

#endif
