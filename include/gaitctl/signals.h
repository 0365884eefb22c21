/* Everything that is known from the sensors alone, before any detector. */
#ifndef GAITCTL_SIGNALS_H
#define GAITCTL_SIGNALS_H

#include "gaitctl/body.h"
#include "gaitctl/cycle.h"
#include "gaitctl/emg.h"
#include "gaitctl/insole.h"
#include "gaitctl/knee.h"
#include "gaitctl/path.h"
#include "gaitctl/travel.h"

/* A signal is a channel or one of these. An FSR or EMG channel gives its level, and a gyro's z
 * has its bias removed. */
enum {
    GC_SIGNAL_LOAD = GC_CHANNELS, /* levels */
    GC_SIGNAL_HEEL,
    GC_SIGNAL_MIDFOOT,
    GC_SIGNAL_FOREFOOT,
    GC_SIGNAL_CENTRE,          /* a place on the foot; 0.5 when unloaded */
    GC_SIGNAL_STANCE_PROGRESS, /* time in contact over recent stance time, up to 1.5; else 0 */
    GC_SIGNAL_SWING_PROGRESS,  /* the same, off the ground */
    GC_SIGNAL_SHANK_RATE,      /* over the wearer's recent swing peaks */
    GC_SIGNAL_SHANK_ROLL_PROGRESS,
    GC_SIGNAL_SHANK_SWING_PROGRESS,
    GC_SIGNAL_KNEE_RATE, /* degrees a second, flexion positive */
    GC_SIGNAL_STANCE_S,  /* of recent strides, by load */
    GC_SIGNAL_SWING_S,
    GC_SIGNAL_LOAD_QUIET_S, /* up to 2 */
    GC_SIGNAL_SHANK_QUIET_S,
    GC_SIGNAL_SHANK_STRIDE_S, /* see gc_cycle */
    GC_SIGNAL_SHANK_PEAK,
    GC_SIGNAL_SHANK_TROUGH,
    GC_SIGNAL_SHANK_ROLL,
    GC_SIGNAL_SHANK_FORCE, /* the size of the acceleration in the plane of walking, to 8 g */
    GC_SIGNAL_STRIDE_RISE, /* see gc_travel */
    GC_SIGNAL_STRIDE_LENGTH,
    GC_SIGNAL_STEP_MS, /* between samples */
    GC_SIGNAL_ANGLE,     /* plus the segment: degrees */
    GC_SIGNAL_BODY = GC_SIGNAL_ANGLE + GC_SEGMENTS, /* GC_BODY_SIGNALS for each IMU */
    GC_SIGNAL_PATH = GC_SIGNAL_BODY + GC_BODY_IMUS * GC_BODY_SIGNALS, /* plus one of GC_PATH_SIGNALS */
    GC_SIGNALS = GC_SIGNAL_PATH + GC_PATH_SIGNALS
};

typedef struct {
    gc_insole_setup insole;
    gc_emg_setup emg;
    gc_body_setup body;
} gc_signals_setup;

typedef struct {
    int32_t value[GC_CHANNELS]; /* the latest sample's, with levels in place of EMG, and IMUs aligned if asked */
    gc_insole insole;
    gc_insole pylon; /* the knee's load cell, as an insole of one sensor */
    gc_segment segment[GC_SEGMENTS];
    bool unread_angle[GC_SEGMENTS], unread_rate[GC_SEGMENTS]; /* Nothing reads these, so they are not followed. */
    int32_t shank_force_g;                                    /* GC_SIGNAL_SHANK_FORCE, or 0 if that is missing */
    gc_cycle shank;
    gc_travel travel;
    gc_path path;
    int32_t dt_us;
    gc_knee knee, knee_by_imus;
    gc_emg emg;
    gc_body body;
    int32_t shank_imu[GC_IMU_AXES]; /* as read, even while it is withheld from `value` */
    int32_t knee_reading;           /* the same */
    /* The plausibility checks' results for that IMU and the encoder. Implausible readings are withheld. */
    bool encoder_implausible, gyro_implausible, accelerometer_implausible, accelerometer_unverified, seems_reversed;
} gc_signals;

bool gc_signals_setup_ok(const gc_signals_setup *setup);
void gc_signals_reset(gc_signals *signals);
void gc_signals_step(gc_signals *signals, const gc_signals_setup *setup, const gc_sample *sample, int32_t dt_us);

/* A controller follows only the signals that it reads. Call this after gc_reset to read others too. */
void gc_signals_follow_all(gc_signals *signals);

/* The signal's present value, or GC_MISSING. */
int32_t gc_signal(const gc_signals *signals, int32_t signal);

#endif
