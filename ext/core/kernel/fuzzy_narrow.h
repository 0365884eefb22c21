/* The entries of fuzzy_narrow.c, and what its vector form shares with it. */
#ifndef FUZZY_NARROW_H
#define FUZZY_NARROW_H

#include "fuzzy_table.h"
#include "fuzzy_wide.h"

#define DEGREE_BITS 30
#define STRENGTH_BITS (2 * DEGREE_BITS - 32)
/* Each rule's strength is off by a step or two, so the sum must be this many steps for each rule. */
#define LEAST_STEPS (1 << 16)

/* From the sums over `count` rules. False if the narrow scale is too coarse for them. */
static inline bool narrow_output(uint64_t strengths, uint64_t shares, uint32_t count, int32_t exponent, bool average,
                                 int32_t *output)
{
    if (strengths < count * LEAST_STEPS || strengths > UINT32_MAX)
        return false;
    bool negative = shares >> 63;
    gc_wide sum = wide_from(negative ? -shares : shares, exponent + 32 - STRENGTH_BITS);
    *output = wide_to_q12(average ? wide_quotient(sum, wide_from(strengths, -STRENGTH_BITS)) : sum, negative);
    return true;
}

/* Whether a checked table suits gc_fuzzy_infer_narrow. */
bool gc_fuzzy_is_narrow(const gc_fuzzy *fuzzy);

/* As gc_fuzzy_infer, but false means only that it gives up. */
bool gc_fuzzy_infer_narrow(const gc_fuzzy *fuzzy, const int32_t *features, int32_t *outputs);

#endif
