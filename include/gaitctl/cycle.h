/* The shape of the shank's rate over a stride, cut at its zero crossings: it rolls forward over
 * the foot (negative, with a trough around toe off), then swings forward (positive). */
#ifndef GAITCTL_CYCLE_H
#define GAITCTL_CYCLE_H

#include "gaitctl/segment.h"

typedef struct {
    bool valid;
    bool swinging;  /* a forward swing, fast enough to be one */
    bool walking; /* this roll follows a recent swing */
    bool timed;     /* and so did the roll before, whose time is known */
    bool has_stood; /* the shank has come to rest since the last swing */
    /* Rates, in degrees a second: */
    int32_t rate, smooth;      /* low-passed over 5 and 15 ms */
    int32_t peak;              /* of this swing, or the last */
    int32_t plateau, trough;   /* of this roll: the slowest after landing, the fastest since then */
    int32_t peak_amplitude, trough_amplitude;  /* recent strides' peaks and troughs, both positive */
    int32_t roll_deg;          /* forward tilt gained since the last swing or rest */
    int32_t steady_roll_deg;           /* forward tilt gained since the roll last paused */
    int32_t sweep_deg;         /* turned since the rate last rose through zero */
    int32_t since_us;          /* since this roll or swing began */
    int32_t forward_us;        /* with a positive rate */
    int32_t trough_us;         /* since the trough */
    int32_t roll_us, swing_us; /* of recent strides */
} gc_cycle;

void gc_cycle_reset(gc_cycle *cycle);
void gc_cycle_step(gc_cycle *cycle, const gc_rate *rate, int32_t dt_us);

/* Call it after each step. It updates `steady_roll_deg`, which only the safety layer reads. */
void gc_cycle_step_roll(gc_cycle *cycle, int32_t dt_us);

#endif
