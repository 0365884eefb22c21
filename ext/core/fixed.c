#include "gaitctl/fixed.h"

static uint32_t high_product(uint32_t a, uint32_t b) { return (uint32_t)((uint64_t)a * b >> 32); }

/* 2^62 / divisor, whose top bit is set. Newton's method, as ARMv6 cannot divide. It starts from the line
 * 48/17 - 32/17 x, within 1/17 of 1/x. */
static inline uint32_t inverse_of(uint32_t divisor)
{
    uint32_t inverse = 3031741621u - high_product(divisor, 2021161080u);
    for (int step = 0; step < 3; step++)
        inverse = (uint32_t)((uint64_t)inverse * ((1u << 31) - high_product(divisor, inverse)) >> 30);
    return inverse;
}

int32_t gc_ratio(int32_t a, int32_t b)
{
    if (b <= 0)
        return 0;
    int zeros = __builtin_clz((uint32_t)b), shift = 61 - GC_SHIFT - zeros;
    int64_t product = (int64_t)a * (int32_t)(inverse_of((uint32_t)b << zeros) >> 1);
    /* The first two cases are the third, in words of 32 bits. */
    int32_t high = (int32_t)(product >> 32);
    if (shift > 32)
        return ((high >> (shift - 33)) + 1) >> 1;
    if ((uint32_t)(high >> (shift - 3)) + 1 <= 1)
        return ((int32_t)((uint32_t)high << (33 - shift) | (uint32_t)product >> (shift - 1)) + 1) >> 1;
    return gc_saturate(((product >> (shift - 1)) + 1) >> 1);
}

uint32_t gc_quotient(uint64_t a, uint32_t b)
{
#if UINTPTR_MAX > UINT32_MAX
    return (uint32_t)(a / b);
#else
    int zeros = __builtin_clz(b);
    uint32_t divisor = b << zeros, inverse = inverse_of(divisor) - 2; /* so that no estimate is too high */
    uint64_t left = a << zeros;
    uint32_t quotient = (uint32_t)((left >> 32) * inverse >> 30);
    left -= (uint64_t)quotient * divisor;
    uint32_t more = high_product((uint32_t)(left >> 8), inverse) >> 22;
    return quotient + more + (left - (uint64_t)more * divisor >= divisor);
#endif
}

uint32_t gc_sqrt(uint32_t x)
{
    /* Newton's method for 1 / sqrt(u) in Q30, where u is x scaled to between 1/4 and 1. It starts within 9%. */
    int pairs = __builtin_clz(x | 1) / 2;
    uint32_t scaled = x << 2 * pairs, inverse = 2287070085u - high_product(scaled, 1304596316u);
    for (int step = 0; step < 3; step++)
        inverse = high_product(inverse, (3u << 28) - high_product(high_product(inverse, inverse), scaled)) << 3;
    uint32_t root = high_product(scaled, inverse - 64) >> (14 + pairs); /* right, or one too low */
    return root + (x - root * root > 2 * root);
}

/* gc_mul, for a product that fits 32 bits. */
static int32_t small_product(int32_t a, int32_t b) { return (a * b + GC_ONE / 2) >> GC_SHIFT; }

int32_t gc_atan2(int32_t y, int32_t x)
{
    int32_t across = gc_abs(x), up = gc_abs(y);
    int32_t z = gc_ratio(gc_min(across, up), gc_max(across, up));
    int32_t z2 = small_product(z, z);
    int32_t angle = small_product(GC_Q(57.03) + small_product(GC_Q(-16.54) + small_product(GC_Q(4.546), z2), z2), z);
    if (up > across)
        angle = GC_Q(90) - angle;
    if (x < 0)
        angle = GC_Q(180) - angle;
    return y < 0 ? -angle : angle;
}
