#include <math.h>

#include "check.h"
#include "gaitctl/fixed.h"

static double saturated(double x) { return fmax(-INT32_MAX, fmin(INT32_MAX, x)); }

/* A multiple of the divisor, and numbers up to the next. */
static void check_quotient(uint32_t quotient, uint32_t divisor, uint64_t *seed)
{
    if (!divisor)
        return;
    uint64_t multiple = (uint64_t)quotient * divisor;
    CHECK(gc_quotient(multiple, divisor) == quotient);
    CHECK(gc_quotient(multiple + random_bits(seed) % divisor, divisor) == quotient);
    CHECK(gc_quotient(multiple + divisor - 1, divisor) == quotient);
}

int main(void)
{
    uint64_t seed = 1;
    for (int i = 0; i < 200000; i++) {
        int32_t a = (int32_t)random_bits(&seed) >> random_between(&seed, 0, 31);
        int32_t b = (int32_t)random_bits(&seed) >> random_between(&seed, 0, 31);
        double quotient = b > 0 ? saturated((double)a / b * GC_ONE) : 0;
        CHECK(fabs(gc_ratio(a, b) - quotient) <= 1 + fabs(quotient) / 65536);
        CHECK(fabs(gc_mul(a, b) - saturated((double)a * b / GC_ONE)) <= 0.5);
        CHECK(gc_sqrt((uint32_t)a) == (uint32_t)sqrt((uint32_t)a));
        CHECK(b <= 0 || a == INT32_MIN || gc_divide(a, b) == a / b);
        check_quotient(random_bits(&seed) >> random_between(&seed, 0, 31), (uint32_t)b, &seed);
        CHECK(fabs(gc_atan2(a, b) / (double)GC_ONE - atan2(a, b) * 45 / atan(1)) <= 0.1);
    }
    for (uint32_t root = 1; root <= UINT16_MAX; root++)
        CHECK(gc_sqrt(root * root) == root && gc_sqrt(root * root - 1) == root - 1);
    CHECK(gc_sqrt(UINT32_MAX) == UINT16_MAX);
    check_quotient(UINT32_MAX, UINT32_MAX, &seed);
    check_quotient(UINT32_MAX, 1, &seed);
    CHECK(gc_ratio(INT32_MIN, 1) == -INT32_MAX);
    CHECK(gc_abs(INT32_MIN) == INT32_MAX);
    CHECK(gc_timer_add(GC_LONG_AGO_US, GC_MS(1000)) == GC_LONG_AGO_US);
    return 0;
}
