/* Load under the foot, freed of preload and scaled to the wearer. A level is 0 unloaded and 1 at
 * the peak of recent strides. Raw values here are Q6, so that all sensors can be summed. */
#ifndef GAITCTL_INSOLE_H
#define GAITCTL_INSOLE_H

#include "gaitctl/sample.h"

typedef struct {
    int32_t count;
    int32_t place[GC_MAX_FSRS]; /* 0 at the back of the heel, 1 at the tip of the toes */
    int32_t contact_level;      /* the load that counts as contact, 0.01 to 0.5 */
    int32_t min_peak;         /* in the sensors' unit: noise is never scaled up beyond this */
} gc_insole_setup;

enum { GC_MOTION_UNKNOWN, GC_MOTION_STANDING, GC_MOTION_SWINGING, GC_MOTION_AIRBORNE };

typedef struct {
    int32_t recent, this_stance;
} gc_peak;

typedef struct {
    int32_t baseline, above;
    int32_t low, last_low, earlier_low; /* the lowest since the foot unloaded; in the last swing; in the last two */
    gc_peak peak;
} gc_fsr;

typedef struct {
    gc_fsr fsr[GC_MAX_FSRS];
    gc_peak total_peak, heel_peak, fore_peak;
    uint32_t working; /* a bit for each sensor */
    int32_t motion;  /* by the IMUs; given before each step */
    bool implausible; /* by the plausibility checks; given before each step */
    bool valid;
    bool pressed_in_air;
    bool has_heel_and_fore;  /* both heel and forefoot are sensed */
    bool has_middle; /* and so is the sole between them */
    bool covers_foot; /* the working sensors cannot miss a load */
    bool unloaded; /* the sum has dropped to half of its peak */
    bool contact;
    bool on_forefoot;    /* the load has moved to the forefoot, and the heel is off */
    bool heel_was_loaded; /* at some time in this stance */
    bool walking; /* this stance began with a recent landing */
    int32_t load, heel, middle, fore;              /* levels */
    int32_t centre;                                /* of pressure, as a place */
    int32_t filtered_load, slow_heel, slow_fore;    /* levels, low-passed */
    int32_t peak_load;                                 /* the highest load since the heel unloaded */
    int32_t raw_peak, filtered_raw, unloaded_us;
    int32_t since_us;                              /* since contact began or ended */
    int32_t light_us;                              /* under the contact level, but not yet off */
    int32_t quiet_us, steady_us;                   /* without movement; with the same sensors */
    int32_t stance_us, swing_us;                   /* of recent strides */
    int32_t last_swing_us, earlier_swing_us;       /* of this walk; 0 before its first */
} gc_insole;

bool gc_insole_setup_ok(const gc_insole_setup *setup);
void gc_insole_reset(gc_insole *insole);
void gc_insole_step(gc_insole *insole, const gc_insole_setup *setup, const int32_t *values, int32_t dt_us);

/* One sensor's level against its own peak, or GC_MISSING. */
int32_t gc_insole_level(const gc_insole *insole, int32_t sensor);

#endif
