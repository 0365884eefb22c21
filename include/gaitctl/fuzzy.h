/* Mamdani, and zero- and first-order Sugeno inference. A model is one flat table of little-endian 32-bit
 * words, which gaitctl.models.sugeno.table() writes for either. The layouts are in ext/core/kernel/fuzzy_table.h
 * and mamdani_table.h. */
#ifndef GAITCTL_FUZZY_H
#define GAITCTL_FUZZY_H

#include "gaitctl/fixed.h"

#define GC_FUZZY_MAX_INPUTS 256
#define GC_FUZZY_MAX_OUTPUTS 256
#define GC_FUZZY_MAX_RULES 8192
/* A cell holds one intermediate degree. gc_fuzzy_infer keeps this many on its stack, 8 bytes each. */
#define GC_FUZZY_STACK_CELLS 512

/* A view of a table, which must outlive it and stay unchanged. */
typedef struct {
    uint32_t inputs, outputs, cells;
    /* The rest is private. */
    bool narrow, vectors;
    const struct gc_fuzzy_header *header;
    const struct gc_fuzzy_line *lines;
    const struct gc_fuzzy_piece *pieces;
    const struct gc_fuzzy_node *nodes;
    const uint32_t *rule_counts;
    const struct gc_fuzzy_rule *rules;
} gc_fuzzy;

/* Checks the whole table, which must be 4-byte aligned. False leaves `fuzzy` as it was. */
bool gc_fuzzy_open(gc_fuzzy *fuzzy, const void *table, size_t bytes);

/* Q12 features in, saturating Q12 outputs out. An output for which no rule fires is set to 0, or in a
 * Mamdani system to the middle of its range, and the result is then false. */
bool gc_fuzzy_infer(const gc_fuzzy *fuzzy, const int32_t *features, int32_t *outputs);

/* The lower entry: the same kernel, for tables of any size and scale, with unrounded outputs. */

/* mantissa * 2^(exponent - 31), with the mantissa's top bit set unless the number is zero. */
typedef struct {
    uint32_t mantissa;
    int32_t exponent;
} gc_wide;

typedef struct {
    gc_wide magnitude;
    bool negative, fired;
} gc_fuzzy_result;

/* As gc_fuzzy_open, but `cells` may pass GC_FUZZY_STACK_CELLS, and gc_fuzzy_infer then gives false. */
bool gc_fuzzy_open_wide(gc_fuzzy *fuzzy, const void *table, size_t bytes);

/* `cells` is scratch space for fuzzy->cells numbers. */
void gc_fuzzy_infer_wide(const gc_fuzzy *fuzzy, const int32_t *features, gc_wide *cells,
                         gc_fuzzy_result *results);

#endif
