/* A small narrow system once more, with each field of all its sets or rules side by side, as vectors need them.
 * It has one output, and each of its nodes is the product of two lines. */
#ifndef FUZZY_SMALL_H
#define FUZZY_SMALL_H

#include "fuzzy_table.h"

#define SMALL_INPUTS 4
#define SMALL_LANES 8  /* the most lines, and the most nodes */
#define SMALL_PIECES 5 /* of a trapezoid */
#define SMALL_RULES 16
#define SMALL_QUAD 4

/* The same piece of every line. A line that has fewer repeats its last. */
typedef struct {
    int32_t last[SMALL_LANES], anchor[SMALL_LANES];
    uint32_t slope[SMALL_LANES], base_low[SMALL_LANES], base_high[SMALL_LANES], shift[SMALL_LANES];
} small_pieces;

/* Four rules, each field in 64 bits. A cell is a line's number, or a node's with the top bit set. */
typedef struct {
    uint32_t a[SMALL_QUAD][2], b[SMALL_QUAD][2], used[SMALL_QUAD][2], constant[SMALL_QUAD][2];
    int32_t slopes[SMALL_INPUTS][SMALL_QUAD][2];
} small_rules;

typedef struct {
    uint32_t piece_count, input[SMALL_LANES], node_a[SMALL_LANES], node_b[SMALL_LANES];
    small_pieces pieces[SMALL_PIECES];
    small_rules rules[SMALL_RULES / SMALL_QUAD];
} fuzzy_small;

/* False if the open system is not such a one. */
bool gc_fuzzy_lay_out_small(const gc_fuzzy *fuzzy, fuzzy_small *small);

/* As gc_fuzzy_infer_narrow, for a table that ends in a fuzzy_small. */
bool gc_fuzzy_infer_avx2(const gc_fuzzy *fuzzy, const int32_t *features, int32_t *output);

#endif
