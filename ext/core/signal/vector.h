/* Three-vectors. Callers keep components within 2^30. */
#ifndef VECTOR_H
#define VECTOR_H

#include "gaitctl/mounting.h"

#define FINE_SHIFT 24
#define RADIANS(degrees) gc_saturate(((int64_t)(degrees) * 4685083) >> 16) /* from Q12 to Q24 */

static inline gc_vector plus(gc_vector a, gc_vector b) { return (gc_vector){a.x + b.x, a.y + b.y, a.z + b.z}; }
static inline gc_vector minus(gc_vector a, gc_vector b) { return (gc_vector){a.x - b.x, a.y - b.y, a.z - b.z}; }
static inline gc_vector raised(gc_vector v, int bits) { return (gc_vector){v.x * (1 << bits), v.y * (1 << bits), v.z * (1 << bits)}; }
static inline gc_vector lowered(gc_vector v, int bits) { return (gc_vector){v.x >> bits, v.y >> bits, v.z >> bits}; }
static inline gc_vector scaled(gc_vector v, int32_t by) { return (gc_vector){gc_mul(v.x, by), gc_mul(v.y, by), gc_mul(v.z, by)}; }
static inline int32_t largest(gc_vector v) { return gc_max(gc_max(gc_abs(v.x), gc_abs(v.y)), gc_abs(v.z)); }

static inline gc_vector limited(gc_vector v, int32_t limit)
{
    return (gc_vector){gc_clamp(v.x, -limit, limit), gc_clamp(v.y, -limit, limit), gc_clamp(v.z, -limit, limit)};
}

static inline int64_t wide_dot(gc_vector a, gc_vector b)
{
    return (int64_t)a.x * b.x + (int64_t)a.y * b.y + (int64_t)a.z * b.z;
}

/* One of the two is Q12. */
static inline int32_t dot(gc_vector a, gc_vector b) { return gc_saturate((wide_dot(a, b) + GC_ONE / 2) >> GC_SHIFT); }
static inline bool shorter(gc_vector v, int32_t length) { return wide_dot(v, v) < (int64_t)length * length; }

/* One of the two has `bits` fraction bits, and is no longer than about 1. */
static inline gc_vector cross(gc_vector a, gc_vector b, int bits)
{
    return (gc_vector){(int32_t)(((int64_t)a.y * b.z - (int64_t)a.z * b.y) >> bits),
                       (int32_t)(((int64_t)a.z * b.x - (int64_t)a.x * b.z) >> bits),
                       (int32_t)(((int64_t)a.x * b.y - (int64_t)a.y * b.x) >> bits)};
}

static inline gc_vector low_pass(gc_vector v, gc_vector to, int32_t coefficient)
{
    return (gc_vector){gc_low_pass(v.x, to.x, coefficient), gc_low_pass(v.y, to.y, coefficient), gc_low_pass(v.z, to.z, coefficient)};
}

/* The coefficient that keeps a mean over `age_us`, which includes this step, or over the last `memory_us`. */
static inline int32_t mean_coefficient(int32_t dt_us, int32_t age_us, int32_t memory_us)
{
    return age_us <= dt_us ? 1 << FINE_SHIFT : gc_ratio(dt_us * GC_ONE, gc_min(age_us, memory_us));
}

/* The Q12 direction of a vector on any scale, or `otherwise` if it has none. */
static inline gc_vector unit(gc_vector v, gc_vector otherwise)
{
    int32_t most = largest(v);
    if (most == 0)
        return otherwise;
    int excess = 17 - __builtin_clz((uint32_t)most);
    v = excess > 0 ? lowered(v, excess) : raised(v, -excess);
    return lowered(scaled(v, gc_ratio(1 << 16, (int32_t)gc_sqrt((uint32_t)wide_dot(v, v)))), 4);
}

/* What is left of v across the Q12 unit vector `axis`. */
static inline gc_vector across(gc_vector v, gc_vector axis) { return minus(v, scaled(axis, dot(v, axis))); }

static inline gc_vector along(const gc_axes *axes, gc_vector v)
{
    return (gc_vector){dot(v, axes->forward), dot(v, axes->up), dot(v, axes->right)};
}

/* The axes that have this unit `up`, with their right nearest to `toward`. */
static inline gc_axes axes_from(gc_vector up, gc_vector toward)
{
    gc_vector right = across(toward, up);
    if (largest(right) <= largest(toward) / 16)
        right = across(gc_abs(up.z) < GC_Q(0.9) ? (gc_vector){0, 0, GC_ONE} : (gc_vector){GC_ONE, 0, 0}, up);
    right = unit(right, right);
    return (gc_axes){cross(up, right, GC_SHIFT), up, right};
}

#define UPRIGHT ((gc_vector){0, GC_ONE, 0})

#endif
