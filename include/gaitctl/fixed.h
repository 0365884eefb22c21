/* Fixed-point arithmetic. Unless a header says otherwise, a quantity is Q12: its value in the
 * unit that its name gives, times GC_ONE. Times are microseconds. Results saturate. */
#ifndef GAITCTL_FIXED_H
#define GAITCTL_FIXED_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define GC_SHIFT 12
#define GC_ONE (1 << GC_SHIFT)

/* For constants only: the compiler folds the float away. */
#define GC_Q(value) ((int32_t)((value) * GC_ONE + ((value) < 0 ? -0.5 : 0.5)))
#define GC_MS(milliseconds) ((int32_t)(milliseconds) * 1000)

/* Timers stop here, a little under 18 minutes, so that two of them can be added. */
#define GC_LONG_AGO_US (INT32_MAX / 2)

static inline int32_t gc_min(int32_t a, int32_t b) { return a < b ? a : b; }
static inline int32_t gc_max(int32_t a, int32_t b) { return a > b ? a : b; }

static inline int32_t gc_abs(int32_t x)
{
    uint32_t size = x < 0 ? -(uint32_t)x : (uint32_t)x;
    return (int32_t)(size - (size >> 31));
}

static inline int32_t gc_clamp(int32_t x, int32_t low, int32_t high)
{
    return x < low ? low : x > high ? high : x;
}

static inline int32_t gc_saturate(int64_t x)
{
    return x == (int32_t)x ? gc_max((int32_t)x, -INT32_MAX) : x < 0 ? -INT32_MAX : INT32_MAX;
}

static inline int16_t gc_saturate16(int32_t x) { return (int16_t)gc_clamp(x, -INT16_MAX, INT16_MAX); }

/* a times the Q12 factor b, rounded. */
static inline int32_t gc_mul(int32_t a, int32_t b)
{
    int64_t product = (int64_t)a * b + GC_ONE / 2;
    bool fits = (__builtin_constant_p(b) && b > -GC_ONE && b < GC_ONE) || (uint32_t)(product >> 32) + 1024 < 2048;
    return __builtin_expect(fits, 1) ? (int32_t)(product >> GC_SHIFT) : gc_saturate(product >> GC_SHIFT);
}

static inline int32_t gc_timer_add(int32_t timer_us, int32_t dt_us)
{
    return gc_min(timer_us + dt_us, GC_LONG_AGO_US);
}

/* The coefficient of a first-order low-pass filter for one step, in Q24. `cutoff` is GC_CUTOFF of its time
 * constant, which is at least 1 ms. */
#define GC_CUTOFF(tau_us) ((int32_t)(((int64_t)1 << 40) / (tau_us)))

static inline int32_t gc_filter_coefficient(int32_t dt_us, int32_t cutoff)
{
    int64_t coefficient = (int64_t)dt_us * cutoff;
    return (int32_t)(coefficient >> 32) < 1 << 8 ? (int32_t)(coefficient >> 16) : 1 << 24;
}

/* One step of that filter. Both values lie within 2^30 of zero. */
static inline int32_t gc_low_pass(int32_t state, int32_t target, int32_t coefficient)
{
    return state + (int32_t)(((int64_t)(target - state) * coefficient + (1 << 23)) >> 24);
}

#define GC_LOW_PASS(state, target, dt_us, tau_ms) \
    ((state) = gc_low_pass(state, target, gc_filter_coefficient(dt_us, GC_CUTOFF(GC_MS(tau_ms)))))

/* A rate per second, integrated over dt_us, which is under 0.5 s. */
static inline int32_t gc_integrate(int32_t rate, int32_t dt_us)
{
    return (int32_t)(((int64_t)rate * (dt_us * 4295) + ((int64_t)1 << 31)) >> 32);
}

/* An angle within a turn and a half of zero, brought to -180 to 180 degrees. */
static inline int32_t gc_wrapped_deg(int32_t angle)
{
    return angle > GC_Q(180) ? angle - GC_Q(360) : angle < GC_Q(-180) ? angle + GC_Q(360) : angle;
}

/* a / b in Q12, good to 1 part in 2^16 plus one step. A divisor that is not positive gives 0. */
int32_t gc_ratio(int32_t a, int32_t b);

/* a / b rounded down, which must fit 32 bits. On ARMv6 the compiler's own division takes several times as long. */
uint32_t gc_quotient(uint64_t a, uint32_t b);

/* a / b as C rounds it, toward zero. b is positive. */
static inline int32_t gc_divide(int32_t a, int32_t b)
{
    int32_t size = (int32_t)gc_quotient((uint32_t)gc_abs(a), (uint32_t)b);
    return a < 0 ? -size : size;
}

/* The square root, rounded down. */
uint32_t gc_sqrt(uint32_t x);

/* The angle of the point (x, y) in degrees, -180 to 180, good to 0.1. */
int32_t gc_atan2(int32_t y, int32_t x);

/* Earlier names of the filter helpers. */
#define GC_PACE(tau_us) GC_CUTOFF(tau_us)
#define GC_FOLLOW(...) GC_LOW_PASS(__VA_ARGS__)
#define gc_pull gc_filter_coefficient
#define gc_follow gc_low_pass
#define gc_over gc_integrate

#endif
