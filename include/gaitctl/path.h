/* The shank's path over the ground, followed through each stride from its IMU.
 *
 * Acceleration is turned upright and integrated from one foot flat to the next. There the shank only rolls over the
 * ankle, so any other speed is drift, which corrects the path, the pitch and the size of gravity. Unlike gc_travel,
 * which stored models read, this knows a stride's rise as the foot lands, follows a leg that climbs without swinging,
 * and learns what level ground reads as. */
#ifndef GAITCTL_PATH_H
#define GAITCTL_PATH_H

#include "gaitctl/cycle.h"

/* What the path gives a model. All but the lean are 0 until a stride is known, and after a rest. */
enum {
    GC_PATH_LEAN,   /* degrees of pitch from that of foot flat on level ground; a forward swing is positive */
    GC_PATH_RISE,   /* metres, of the last stride: roughly from the end of its swing, and corrected at foot flat */
    GC_PATH_LENGTH, /* the same */
    GC_PATH_SLOPE,  /* degrees, of the last stride that reached foot flat */
    GC_PATH_DRIFT,  /* metres a second by which that stride ended in error, which says how far to trust it */
    GC_PATH_SIGNALS
};

/* A zeroed gc_path is reset. */
typedef struct {
    bool valid;
    bool anchored;          /* this stride began at a foot flat or at rest */
    bool upright;           /* and gravity was known then */
    bool pushed, has_swung; /* in this stride */
    bool spoiled;           /* the last stride was, and so was left out */
    int32_t rise_m, length_m; /* of the last one that counted, as measured */
    int32_t pitch_deg, earlier_dps;
    int32_t bias, rested_us;  /* Q16 degrees a second, as in gc_rate, and all the time spent at rest */
    int32_t gravity;          /* Q20 g, as far as it lies in the sensor's plane */
    int32_t speed[2], way[2]; /* Q20, in g and seconds, forward and up */
    int32_t unrest_g;         /* the size of the acceleration without gravity, low-passed */
    int32_t since_us, moved_us, landed_us, loaded_us, calm_us, stride_us;
    int32_t level_strides;             /* from which these two were learned: */
    int32_t level_deg, flat_pitch_deg; /* the slope that level ground reads as, and the pitch at foot flat there */
    int32_t signal[GC_PATH_SIGNALS];
    bool closed; /* a stride, on this tick */
} gc_path;

/* `imu` is the shank's six channels. `lifted` says that a load sensor finds the foot off the ground. */
void gc_path_step(gc_path *path, const gc_cycle *cycle, const gc_segment *shank, const int32_t *imu, bool lifted,
                  int32_t dt_us);

#endif
