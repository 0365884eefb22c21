/* Integer arithmetic on non-negative gc_wide numbers, good to about 1 part in 2^29 at any size.
 * A product of far Gaussian tails would vanish in any one fixed scale. */
#ifndef FUZZY_WIDE_H
#define FUZZY_WIDE_H

#include "gaitctl/fuzzy.h"

/* Exponents saturate at WIDE_LIMIT either way; anything under 2^WIDE_NEGLIGIBLE counts as zero. */
#define WIDE_LIMIT (1 << 27)
#define WIDE_NEGLIGIBLE (-WIDE_LIMIT / 2)
#define WIDE_ZERO ((gc_wide){0, -WIDE_LIMIT})
#define WIDE_ONE ((gc_wide){1u << 31, 0})

static inline uint32_t high_product(uint32_t a, uint32_t b) { return (uint32_t)(((uint64_t)a * b) >> 32); }
static inline int32_t wide_bound(int32_t exponent) { return gc_clamp(exponent, -WIDE_LIMIT, WIDE_LIMIT - 1); }
static inline bool wide_is_zero(gc_wide a) { return a.mantissa == 0 || a.exponent < WIDE_NEGLIGIBLE; }

/* value * 2^exponent. The caller keeps the exponent within bounds. */
static inline gc_wide wide_from(uint64_t value, int32_t exponent)
{
    if (value == 0)
        return WIDE_ZERO;
    int zeros = __builtin_clzll(value);
    return (gc_wide){(uint32_t)((value << zeros) >> 32), exponent + 63 - zeros};
}

static inline gc_wide wide_bounded(gc_wide a) { return (gc_wide){a.mantissa, wide_bound(a.exponent)}; }

static inline bool wide_less(gc_wide a, gc_wide b)
{
    return a.exponent != b.exponent ? a.exponent < b.exponent : a.mantissa < b.mantissa;
}

static inline gc_wide wide_times(gc_wide a, gc_wide b)
{
    uint64_t product = (uint64_t)a.mantissa * b.mantissa;
    uint32_t carry = (uint32_t)(product >> 63);
    return (gc_wide){(uint32_t)(carry ? product >> 32 : product >> 31),
                     wide_bound(a.exponent + b.exponent + (int32_t)carry)};
}

/* a in units of 2^(exponent - 62), for an exponent no less than its own. */
static inline uint64_t wide_align(gc_wide a, int32_t exponent)
{
    return ((uint64_t)a.mantissa << 31) >> gc_min(exponent - a.exponent, 63);
}

static inline gc_wide wide_plus(gc_wide a, gc_wide b)
{
    int32_t top = gc_max(a.exponent, b.exponent);
    return wide_bounded(wide_from(wide_align(a, top) + wide_align(b, top), top - 62));
}

/* a - b, or zero if b is the larger. */
static inline gc_wide wide_excess(gc_wide a, gc_wide b)
{
    if (!wide_less(b, a))
        return WIDE_ZERO;
    return wide_bounded(wide_from(wide_align(a, a.exponent) - wide_align(b, a.exponent), a.exponent - 62));
}

/* a / b, or zero if either is zero. By Newton's method, as ARMv6 cannot divide.
 * The caller keeps the exponent within bounds. */
static inline gc_wide wide_quotient(gc_wide a, gc_wide b)
{
    if (a.mantissa == 0 || b.mantissa == 0)
        return WIDE_ZERO;
    /* 2^62 / mantissa, starting from the line 48/17 - 32/17 m, which is within 1/17 of 1/m. */
    uint32_t inverse = 3031741621u - high_product(b.mantissa, 2021161080u);
    for (int step = 0; step < 3; step++)
        inverse = (uint32_t)(((uint64_t)inverse * ((1u << 31) - high_product(b.mantissa, inverse))) >> 30);
    return wide_from((uint64_t)a.mantissa * inverse, a.exponent - b.exponent - 62);
}

static inline gc_wide wide_over(gc_wide a, gc_wide b) { return wide_bounded(wide_quotient(a, b)); }

/* 2^x, for x in Q32 and of magnitude under WIDE_LIMIT. */
static inline gc_wide wide_exp2(int64_t x)
{
    /* Taylor's series: ln(2)^k / k! in Q32, from k = 10 down to 1. */
    static const uint32_t series[] = {30,      437,      5676,      65510,      661577,
                                      5726720, 41309550, 238388332, 1031764991, 2977044472};
    uint32_t sum = 0;
    for (size_t k = 0; k < sizeof series / sizeof *series; k++)
        sum = high_product(sum + series[k], (uint32_t)x);
    return (gc_wide){(1u << 31) | (sum >> 1), (int32_t)(x >> 32)};
}

/* a in Q32, saturating just under WIDE_LIMIT. */
static inline int64_t wide_to_q32(gc_wide a)
{
    return a.exponent >= 27 ? ((int64_t)WIDE_LIMIT << 32) - 1 : (int64_t)wide_align(a, 30);
}

/* Rounded and saturated. */
static inline int32_t wide_to_q12(gc_wide magnitude, bool negative)
{
    int32_t shift = 30 - GC_SHIFT - magnitude.exponent;
    uint32_t halves = shift > 31 ? 0 : shift < 0 ? UINT32_MAX : magnitude.mantissa >> shift;
    int32_t size = halves == UINT32_MAX ? INT32_MAX : (int32_t)((halves + 1) >> 1);
    return negative ? -size : size;
}

/* 2^-a */
static inline gc_wide wide_decay(gc_wide a) { return wide_exp2(-wide_to_q32(a)); }

/* log2(a) in Q32, a bit at a time. */
static inline int64_t wide_log2(gc_wide a)
{
    gc_wide rest = {a.mantissa, 0};
    uint32_t fraction = 0;
    for (int bit = 0; bit < 32; bit++) {
        rest = wide_times(rest, rest);
        fraction = fraction << 1 | (uint32_t)rest.exponent;
        rest.exponent = 0;
    }
    return a.exponent * ((int64_t)1 << 32) + fraction;
}

/* a^b, where 0^b is zero. */
static inline gc_wide wide_power(gc_wide a, gc_wide b)
{
    if (wide_is_zero(a))
        return WIDE_ZERO;
    int64_t log = wide_log2(a);
    int64_t size = wide_to_q32(wide_times(wide_from((uint64_t)(log < 0 ? -log : log), -32), b));
    return wide_exp2(log < 0 ? -size : size);
}

#endif
