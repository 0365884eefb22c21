/* A limb segment's rate and angle in the plane of walking. Forward swing is positive. */
#ifndef GAITCTL_SEGMENT_H
#define GAITCTL_SEGMENT_H

#include "gaitctl/sample.h"

#define GC_RATE_LIMIT GC_Q(2000) /* degrees a second */

/* A gyro axis, freed of its bias. */
typedef struct {
    bool valid;
    int32_t dps;
    int32_t bias, mean; /* Q16 */
    int32_t filtered;
    int32_t steady_us; /* for which the reading has hardly changed */
    int32_t quiet_us;  /* for which the segment has hardly turned */
} gc_rate;

typedef struct {
    gc_rate rate;
    bool has_angle;
    int32_t angle_deg; /* -180 to 180; 0 is upright */
    int32_t age_us;
} gc_segment;

/* A zeroed gc_rate or gc_segment is reset. */
void gc_rate_step(gc_rate *rate, int32_t reading, int32_t dt_us);

/* `imu` is the segment's six channels. */
void gc_segment_step(gc_segment *segment, const int32_t *imu, int32_t dt_us);

#endif
