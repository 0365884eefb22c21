/* The shape of the shank's rate over a stride, cut at its zero crossings: it rolls forward over
 * the foot (negative, with a trough around toe off), then swings forward (positive). */
#ifndef GAITCTL_CYCLE_H
#define GAITCTL_CYCLE_H

#include "gaitctl/segment.h"
#include "gaitctl/thresholds.h"

typedef struct {
    bool valid;
    bool swinging;  /* a forward swing, fast enough to be one */
    bool in_rhythm; /* this roll began with a swing, not long ago */
    bool timed;     /* and so did the roll before, whose time is known */
    bool has_stood; /* the shank has come to rest since the last swing */
    /* Rates, in degrees a second: */
    int32_t rate, smooth;      /* behind 5 and 15 ms */
    int32_t peak;              /* of this swing, or the last */
    int32_t plateau, trough;   /* of this roll: the slowest after landing, the fastest since then */
    int32_t amplitude, depth;  /* recent strides' peaks and troughs, both positive */
    int32_t roll_deg;          /* forward tilt gained since the last swing or rest */
    int32_t run_deg;           /* the same since the roll last paused */
    int32_t sweep_deg;         /* turned since the rate last rose through zero */
    int32_t since_us;          /* since this roll or swing began */
    int32_t forward_us;        /* with a positive rate */
    int32_t trough_us;         /* since the trough */
    int32_t roll_us, swing_us; /* of recent strides */
} gc_cycle;

void gc_cycle_reset(gc_cycle *cycle);
void gc_cycle_step(gc_cycle *cycle, const gc_rate *rate, int32_t dt_us);

/* After each step, for `run_deg`, which only the safety layer reads. */
void gc_cycle_follow_run(gc_cycle *cycle, int32_t dt_us);

/* Whether the roll has sped up, as it does for push-off, to `share` of the recent troughs. */
static inline bool gc_cycle_pushing(const gc_cycle *cycle, int32_t share)
{
    int32_t least = gc_max(gc_mul(cycle->depth, share), GC_LEAST_TROUGH_DPS);
    return !cycle->swinging && -cycle->trough > least &&
           GC_PUSH_FALL_COUNT * (cycle->plateau - cycle->trough) > least &&
           cycle->roll_deg > GC_TROUGH_ROLL_DEG && cycle->trough_us < GC_TROUGH_FRESH_US;
}

/* Whether the shank swings forward at more than `share` of this swing's peak rate. */
static inline bool gc_cycle_keeps(const gc_cycle *cycle, int32_t share)
{
    return cycle->swinging && cycle->rate > gc_mul(cycle->peak, share);
}

/* How far a swinging shank is from the angle at which it last landed; 0 if that is not known. */
static inline int32_t gc_cycle_shortfall_deg(const gc_cycle *cycle)
{
    return cycle->swinging && cycle->in_rhythm ? cycle->roll_deg - cycle->sweep_deg : 0;
}

/* Whether the rate has come back from that trough by `share` of its depth. */
static inline bool gc_cycle_recovered(const gc_cycle *cycle, int32_t share)
{
    return cycle->smooth > gc_mul(cycle->trough, GC_ONE - share);
}

#endif
