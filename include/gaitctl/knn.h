/* Exact k-nearest-neighbour classification on an integer grid. docs/reference/knn.md gives the rules. */
#ifndef GAITCTL_KNN_H
#define GAITCTL_KNN_H

#include "gaitctl/cpu.h"
#include "gaitctl/fixed.h"

#define GC_KNN_MAX_INPUTS 1024
#define GC_KNN_MAX_CLASSES 256
#define GC_KNN_MAX_POINTS (1 << 24)

/* Euclidean lengths from the grid's centre, in steps. Points lie within RADIUS, and a query beyond
 * REACH is drawn straight in to it. So a difference fits 16 bits and a squared distance 30. */
#define GC_KNN_RADIUS 8191
#define GC_KNN_REACH (INT16_MAX - GC_KNN_RADIUS)
/* Before that, each of a query's coordinates saturates here. */
#define GC_KNN_MAX_COORDINATE (1 << 26)
#define GC_KNN_MIN_EXPONENT (-18)
#define GC_KNN_MAX_EXPONENT 42

/* gc_knn_classify searches once for each this many neighbours (twice, past the first, by the paper's vote). */
#define GC_KNN_ROOM 32

typedef enum { GC_KNN_PAPER, GC_KNN_UNIFORM, GC_KNN_INVERSE, GC_KNN_VOTES } gc_knn_vote;

/* A table is 32-bit little-endian words. A "pair" holds two int16 coordinates, the even axis in its
 * low half. Unused halves and lanes are zero.
 *
 *   header   GC_KNN_MAGIC, inputs, classes, points, k, vote, exponent
 *   origin   [inputs]  a feature x lies at round(x * 2^exponent) - origin steps; halves round up
 *   entries  [points]  by training row: its slot (leaf * LEAF + lane) << 8 | its class
 *   leaves   each: rows[LEAF], ascending, then pairs[(inputs + 1) / 2][LEAF]
 *   nodes    level by level from the leaves up, until one node is left. Node n holds the exact
 *            bounds of children n * FAN onward: pairs[(inputs + 1) / 2][low, high][FAN]
 *
 * Any order of points gives the same answers; one that keeps near points together is faster.
 *
 * A table of one node and up to GC_KNN_SWEEP_INPUTS inputs may begin with GC_KNN_SWEEP_MAGIC instead.
 * The ARMv6 path then visits every point, in nearly constant time, with the help of two more sections:
 *
 *   halves   [leaves][LEAF]  minus half the point's squared length, rounded toward zero; INT32_MIN if unused
 *   odd      [leaves]        a bit for each lane whose squared length is odd, lane 0 lowest */
#define GC_KNN_MAGIC 0x314E4E4B       /* "KNN1" */
#define GC_KNN_SWEEP_MAGIC 0x324E4E4B /* "KNN2" */
#define GC_KNN_SWEEP_INPUTS 48
#define GC_KNN_HEADER_WORDS 7
#define GC_KNN_LEAF 16
#define GC_KNN_FAN 32
#define GC_KNN_MAX_LEVELS 4

/* A view of a table, which must outlive it unchanged. Threads may share one. */
typedef struct {
    int32_t inputs, classes, points, k;
    gc_knn_vote vote;
    gc_cpu_path path;
    /* The rest is private. */
    int32_t exponent, pairs, levels;
    const int32_t *origin;
    const uint32_t *entries, *leaves, *nodes[GC_KNN_MAX_LEVELS];
    int32_t children[GC_KNN_MAX_LEVELS];
} gc_knn;

/* Checks every word of a 4-byte aligned table. After a refusal the view must not be used. */
bool gc_knn_open(gc_knn *knn, const void *table, size_t bytes);

/* The class of `inputs` Q12 features. Unless NULL, `shares` receives each class's part of the vote
 * in Q12, rounded. Takes about 5 KB of stack, or 7 KB to visit every point. */
int32_t gc_knn_classify(const gc_knn *knn, const int32_t *features, int32_t *shares);

/* The class of a query already in grid steps. `scratch` holds `room` >= 1 neighbours; with room for
 * k, one search is enough. Unless NULL, `weights` receives each class's vote, on no fixed scale. */
int32_t gc_knn_classify_steps(const gc_knn *knn, const int32_t *steps, uint64_t *scratch, int32_t room,
                              uint64_t *weights);

/* The same classes for `count` queries, one after another in `steps`. On a vector path it is faster for the paper's
 * vote with k up to 3, even for one query, and takes up to 16 KB of stack. */
void gc_knn_classify_rows(const gc_knn *knn, const int32_t *steps, int32_t count, uint64_t *scratch, int32_t room,
                          int32_t *classes);

#endif
