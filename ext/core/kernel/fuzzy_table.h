/* The layout of a Sugeno table: the header, the lines, the pieces, the nodes, a count of rules for
 * each output, and the rules of one output after another. Each line and then each node fills a cell. */
#ifndef FUZZY_TABLE_H
#define FUZZY_TABLE_H

#include "gaitctl/cpu.h"
#include "gaitctl/fuzzy.h"

#define GC_FUZZY_MAGIC 0x315A4647u       /* "GFZ1" */
#define GC_FUZZY_SMALL_MAGIC 0x325A4647u /* "GFZ2": the same, and then the fuzzy_small of fuzzy_small.h */
#define GC_FUZZY_MAX_ITEMS (1u << 20)
#define FUZZY_MAX_SCALE 4096 /* of a stored exponent, either way */

typedef struct gc_fuzzy_header {
    uint32_t magic, inputs, outputs, lines, pieces, nodes;
    uint32_t slopes;  /* in each rule: `inputs`, or 0 for a zero-order model */
    uint32_t average; /* 1 divides by the sum of the strengths */
} fuzzy_header;

/* A piecewise linear function of one feature, never negative. */
typedef struct gc_fuzzy_line {
    uint32_t input, first_piece;
} fuzzy_line;

/* (base + slope * |feature - anchor|) * 2^exponent, for features up to `last`. The anchor is the low
 * end, so that a degree near zero keeps its relative precision. Slope < 2^31 and base < 2^63. */
typedef struct gc_fuzzy_piece {
    int32_t last, anchor;
    uint32_t slope, base_low, base_high;
    int32_t exponent;
} fuzzy_piece;

/* Curved sets, hedges and connectives are all composed of these. */
enum { GC_FUZZY_TIMES, GC_FUZZY_MIN, GC_FUZZY_MAX, GC_FUZZY_PLUS, GC_FUZZY_EXCESS, GC_FUZZY_DIVIDE,
       GC_FUZZY_DECAY, GC_FUZZY_POWER, GC_FUZZY_OPERATIONS };

/* An operation on two earlier cells. */
typedef struct gc_fuzzy_node {
    uint32_t operation, a, b;
} fuzzy_node;

/* The strength is cell a times cell b; the consequent is (constant + slopes . features) * 2^exponent.
 * The slopes' magnitudes sum to less than 2^31, and the constant's is at most 2^62. */
typedef struct gc_fuzzy_rule {
    uint32_t a, b;
    int32_t exponent;
    uint32_t constant_low;
    int32_t constant_high;
    int32_t slopes[];
} fuzzy_rule;

static inline const fuzzy_piece *fuzzy_piece_for(const fuzzy_piece *piece, int32_t x)
{
    while (x > piece->last)
        piece++;
    return piece;
}

/* In units of 2^exponent, as is the consequent below. */
static inline uint64_t fuzzy_height(const fuzzy_piece *piece, int32_t x)
{
    uint32_t distance = (uint32_t)gc_max(x, piece->anchor) - (uint32_t)gc_min(x, piece->anchor);
    return ((uint64_t)piece->base_high << 32 | piece->base_low) + (uint64_t)piece->slope * distance;
}

int64_t gc_fuzzy_consequent_armv6(const fuzzy_rule *rule, uint32_t slopes, const int32_t *features);

static inline int64_t fuzzy_consequent(const fuzzy_rule *rule, uint32_t slopes, const int32_t *features)
{
#ifdef GC_CPU_BUILDS_ARMV6
    if (slopes > 4) /* Fewer do not repay the call. */
        return gc_fuzzy_consequent_armv6(rule, slopes, features);
#endif
    int64_t value = rule->constant_high * ((int64_t)1 << 32) + rule->constant_low;
#pragma GCC unroll 4
    for (uint32_t i = 0; i < slopes; i++)
        value += (int64_t)rule->slopes[i] * features[i];
    return value;
}

/* consequent * weight / 2^32, rounded down, for a weight that is not negative. */
static inline int64_t fuzzy_share(int64_t consequent, int32_t weight)
{
    return (consequent >> 32) * weight + (int64_t)((uint64_t)(uint32_t)consequent * (uint32_t)weight >> 32);
}

static inline const fuzzy_rule *fuzzy_skip_rules(const fuzzy_rule *rule, uint32_t count, uint32_t slopes)
{
    return (const void *)((const char *)rule + count * (sizeof *rule + 4 * slopes));
}

static inline const fuzzy_rule *fuzzy_next_rule(const fuzzy_rule *rule, uint32_t slopes)
{
    return fuzzy_skip_rules(rule, 1, slopes);
}

#endif
