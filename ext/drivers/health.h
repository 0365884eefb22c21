/* A part that has failed is trusted again only after it has worked for a while, so that a loose
 * contact reads as one fault and not as a signal. */
#ifndef GAITCTL_HEALTH_H
#define GAITCTL_HEALTH_H

#include "gaitctl/sample.h"

#define GC_DEBOUNCE_US GC_MS(250)

typedef struct {
    uint32_t fault;
    int32_t wait_us;
} gc_health;

/* `fault` is what is wrong now, or 0. Returns the fault for which the part is not trusted, or 0. */
static inline uint32_t gc_debounce_fault(gc_health *health, uint32_t fault, int32_t dt_us)
{
    if (fault)
        *health = (gc_health){fault, GC_DEBOUNCE_US};
    else if (health->fault && (health->wait_us -= dt_us) <= 0)
        health->fault = 0;
    return health->fault;
}

static inline float gc_real(int32_t q12) { return (float)q12 / GC_ONE; }
static inline float gc_limit(float x, float low, float high) { return x < low ? low : x > high ? high : x; }

/* One step of a first-order filter. */
static inline float gc_lag(float state, float target, int32_t dt_us, float tau_s)
{
    float dt_s = (float)dt_us * 1e-6f;
    return state + (target - state) * dt_s / (tau_s + dt_s);
}

#endif
