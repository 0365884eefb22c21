/* The floating body frame: every IMU aligned to its segment, and seen from axes that turn with the
 * wearer. docs/reference/body-frame.md describes it. */
#ifndef GAITCTL_BODY_H
#define GAITCTL_BODY_H

#include "gaitctl/mounting.h"

/* This leg's segments and the waist, then the other leg's foot, shank and thigh. */
#define GC_BODY_IMUS (GC_SEGMENTS + GC_WAIST)

/* An IMU's signals in the floating frame: its six readings, then its segment's angles in degrees. */
enum { GC_BODY_PITCH = GC_IMU_AXES, GC_BODY_ROLL, GC_BODY_YAW, GC_BODY_SIGNALS };

typedef struct {
    int32_t aligns; /* find its mounting, and put aligned readings in its channels */
    int32_t floats; /* work out its signals in the floating frame */
    int32_t channel[GC_IMU_AXES];
} gc_body_imu_setup;

typedef struct {
    gc_body_imu_setup imu[GC_BODY_IMUS];
} gc_body_setup;

typedef struct {
    bool valid;
    gc_attitude attitude;
    gc_mounting mounting;
    int32_t heading; /* radians to the left of the frame's; Q24 */
    int32_t signal[GC_BODY_SIGNALS];
} gc_body_imu;

/* A zeroed gc_body is reset. */
typedef struct {
    gc_body_imu imu[GC_BODY_IMUS];
} gc_body;

bool gc_body_setup_ok(const gc_body_setup *setup);
void gc_body_step(gc_body *body, const gc_body_setup *setup, int32_t *channels, int32_t dt_us);

/* Whether the leg's aligned readings may help to free the knee. Walking backward can reverse a mounting that
 * was found, so it must be confirmed, either by the sensor's own axes or by an insole. */
bool gc_body_confirmed(const gc_body *body, const gc_body_setup *setup, bool has_insole);

#endif
