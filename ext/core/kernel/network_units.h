/* A network on its own Q10 values, for callers that can write and read those directly. */
#ifndef GAITCTL_NETWORK_UNITS_H
#define GAITCTL_NETWORK_UNITS_H

#include "gaitctl/network.h"

#define GC_UNIT_SHIFT 10

/* The values of a layer. */
typedef struct {
    int32_t slack[4]; /* ARMv6 loads these, and does not use them */
    int16_t value[GC_NETWORK_WIDTH];
} gc_units;

static inline int16_t gc_unit_from(int32_t q12)
{
    /* gc_saturate16, in a form that ARMv6 has an instruction for. */
    int32_t unit = gc_clamp(q12 >> (GC_SHIFT - GC_UNIT_SHIFT), INT16_MIN, INT16_MAX);
    return (int16_t)(unit == INT16_MIN ? unit + 1 : unit);
}

static inline int32_t gc_unit_as_q12(int32_t unit) { return unit * (1 << (GC_SHIFT - GC_UNIT_SHIFT)); }

/* Takes the inputs from the first of `layers`, and returns the outputs, which lie in one of the two. */
const int16_t *gc_network_forward(const gc_network *network, gc_units layers[2]);

#endif
