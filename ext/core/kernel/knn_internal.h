/* What the table reader, the vote and each path's search share. */
#ifndef KNN_INTERNAL_H
#define KNN_INTERNAL_H

#include "gaitctl/knn.h"

#define LEAF GC_KNN_LEAF
#define FAN GC_KNN_FAN
#define CLASS_BITS 8

/* Above every squared distance. */
#define FAR (1 << 30)

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 32")

/* A neighbour is one key, so that comparing keys settles equal distances by training row. */
INLINE uint64_t key_of(int32_t distance, uint32_t row) { return (uint64_t)distance << 32 | row; }
INLINE int32_t distance_of(uint64_t key) { return (int32_t)(key >> 32); }

INLINE uint32_t pair_of(int32_t even, int32_t odd) { return (uint16_t)even | (uint32_t)odd << 16; }
INLINE int32_t even_of(uint32_t pair) { return (int16_t)pair; }
INLINE int32_t odd_of(uint32_t pair) { return (int32_t)pair >> 16; }

INLINE const uint32_t *leaf_at(const gc_knn *knn, int32_t leaf)
{
    return knn->leaves + (size_t)leaf * (size_t)(knn->pairs + 1) * LEAF;
}

INLINE const uint32_t *node_at(const gc_knn *knn, int32_t level, int32_t node)
{
    return knn->nodes[level] + (size_t)node * (size_t)knn->pairs * 2 * FAN;
}

/* The last two sections of a table that has them. */
INLINE bool can_sweep(const gc_knn *knn) { return knn->origin[-GC_KNN_HEADER_WORDS] == GC_KNN_SWEEP_MAGIC; }
INLINE const int32_t *halves_of(const gc_knn *knn) { return (const int32_t *)node_at(knn, 0, 1); }

INLINE int32_t is_odd(const gc_knn *knn, int32_t leaf, int32_t lane)
{
    return halves_of(knn)[knn->children[0] * LEAF + leaf] >> lane & 1;
}

/* A search leaves in `heap` the `size` least keys that are `floor` or more, the greatest first. */
typedef struct {
    const gc_knn *knn;
    const uint32_t *query; /* pairs, within GC_KNN_REACH */
    uint64_t *heap;
    int32_t size;
    uint64_t floor;
} knn_search;

INLINE void replace_farthest(uint64_t *heap, int32_t size, uint64_t key)
{
    int32_t hole = 0;
    for (int32_t child = 1; child < size; child = 2 * hole + 1) {
        if (child + 1 < size)
            child += heap[child + 1] > heap[child];
        if (heap[child] <= key)
            break;
        heap[hole] = heap[child];
        hole = child;
    }
    heap[hole] = key;
}

void gc_knn_search_scalar(const knn_search *search);
void gc_knn_search_sse2(const knn_search *search);
void gc_knn_search_avx2(const knn_search *search);
void gc_knn_search_armv6(const knn_search *search);
void gc_knn_search_neon(const knn_search *search);

/* The points at the least distance: those `lanes` of one leaf, lane 0 lowest, unless another leaf has some too. */
typedef struct {
    int32_t distance, leaf, in_two_leaves;
    uint32_t lanes;
} knn_nearest;

/* For up to BATCH queries, one after another in memory. */
#define BATCH 16
void gc_knn_nearest_sse2(knn_nearest *best, const gc_knn *knn, const uint32_t *queries, int32_t count);
void gc_knn_nearest_avx2(knn_nearest *best, const gc_knn *knn, const uint32_t *queries, int32_t count);
void gc_knn_nearest_neon(knn_nearest *best, const gc_knn *knn, const uint32_t *queries, int32_t count);

/* The square root of 0 <= x < FAR in Q16, rounded down. Unequal numbers have unequal roots. */
uint32_t gc_knn_root(int32_t x);

#endif
