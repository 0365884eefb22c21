/* A network on its own Q10 values, for callers that can write and read those directly. */
#ifndef GAITCTL_NETWORK_UNITS_H
#define GAITCTL_NETWORK_UNITS_H

#include "gaitctl/network.h"

#if defined(__ARM_FEATURE_SIMD32)
#include <arm_acle.h>
#endif

#define GC_UNIT_SHIFT 10

static inline int16_t gc_unit_from(int32_t q12)
{
#if defined(__ARM_FEATURE_SIMD32)
    /* Negating twice brings -32768 to -32767. */
    return (int16_t)__qsub16(0, __qsub16(0, (int32_t)__ssat(q12 >> (GC_SHIFT - GC_UNIT_SHIFT), 16)));
#else
    return gc_saturate16(q12 >> (GC_SHIFT - GC_UNIT_SHIFT));
#endif
}

static inline int32_t gc_unit_as_q12(int32_t unit) { return unit * (1 << (GC_SHIFT - GC_UNIT_SHIFT)); }

static inline int32_t gc_network_depth(const gc_network *network) { return network->table[0]; }

/* Runs the layers from `first` to before `end`, and returns the last one's values. Layer n reads `units[n % 2]`,
 * and writes the other. */
const int16_t *gc_network_forward(const gc_network *network, gc_units units[2], int32_t first, int32_t end);

#endif
