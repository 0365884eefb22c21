/* From a query to a class: its place on the grid, the search and the vote. */
#include "knn_internal.h"

#define MAX_PAIRS (GC_KNN_MAX_INPUTS / 2)

uint32_t gc_knn_root(int32_t x)
{
    if (x == 0)
        return 0;
    /* Newton's method on 1 / sqrt(x) needs no division. */
    int zeros = __builtin_clz((uint32_t)x) & ~1;
    uint64_t scaled = (uint32_t)x << zeros;                                 /* Q32, from 1/4 to 1 */
    uint32_t inverse = 2291365052u - (uint32_t)(scaled * 1309965025 >> 32); /* Q30, within 9% */
    for (int i = 0; i < 4; i++) {
        uint64_t rough = (uint32_t)(scaled * inverse >> 32);
        uint64_t factor = (3u << 30) - (uint32_t)(rough * inverse >> 30);
        inverse = (uint32_t)(factor * inverse >> 31);
    }
    uint32_t root = (uint32_t)(scaled * inverse >> (30 + zeros / 2));
    uint64_t square = (uint64_t)x << 32;
    while ((uint64_t)root * root > square)
        root--;
    while ((uint64_t)(root + 1) * (root + 1) <= square)
        root++;
    return root;
}

/* How the values of a query become steps of the grid. */
typedef enum { IN_STEPS, Q12_TO_COARSER, Q12_TO_FINER } scaling;

INLINE int32_t coordinate(const gc_knn *knn, const int32_t *values, scaling how, int32_t axis)
{
    int32_t steps = values[axis], shift = GC_SHIFT - knn->exponent;
    if (how == Q12_TO_FINER) {
        steps = gc_saturate((int64_t)steps * (1 << -shift) - knn->origin[axis]);
    } else if (how == Q12_TO_COARSER) {
        int32_t rounded = (steps >> shift) + (steps >> (shift - 1) & 1);
        if (__builtin_sub_overflow(rounded, knn->origin[axis], &steps))
            steps = rounded < 0 ? INT32_MIN : INT32_MAX;
    }
    return gc_clamp(steps, -GC_KNN_MAX_COORDINATE, GC_KNN_MAX_COORDINATE);
}

/* Rounds toward zero, so that the result is surely within reach. */
INLINE int32_t shrink(int32_t x, uint32_t gain, int shift)
{
    int32_t size = (int32_t)((uint64_t)(uint32_t)(x < 0 ? -x : x) * gain >> 16) >> shift;
    return x < 0 ? -size : size;
}

/* The odd coordinate of a pair. */
INLINE int32_t odd_coordinate(const gc_knn *knn, const int32_t *values, scaling how, int32_t pair)
{
    return 2 * pair + 1 < knn->inputs ? coordinate(knn, values, how, 2 * pair + 1) : 0;
}

INLINE void place_as(const gc_knn *knn, const int32_t *values, scaling how, uint32_t *restrict query)
{
    int64_t square = 0;
    for (int32_t pair = 0; pair < knn->pairs; pair++) {
        int32_t even = coordinate(knn, values, how, 2 * pair), odd = odd_coordinate(knn, values, how, pair);
        square += (int64_t)even * even + (int64_t)odd * odd;
        query[pair] = pair_of(even, odd);
    }
    if (square <= GC_KNN_REACH * GC_KNN_REACH)
        return;
    /* Keeping a far query's direction keeps the side of the data that it is nearest to. */
    int shift = gc_max(0, 33 - __builtin_clzll((uint64_t)square)) / 2;
    uint32_t gain = ((uint32_t)GC_KNN_REACH << 16) / (gc_sqrt((uint32_t)(square >> 2 * shift)) + 1);
    for (int32_t pair = 0; pair < knn->pairs; pair++)
        query[pair] = pair_of(shrink(coordinate(knn, values, how, 2 * pair), gain, shift),
                              shrink(odd_coordinate(knn, values, how, pair), gain, shift));
}

INLINE void place(const gc_knn *knn, const int32_t *values, bool q12, uint32_t *restrict query)
{
    if (!q12)
        place_as(knn, values, IN_STEPS, query);
    else if (knn->exponent < GC_SHIFT)
        place_as(knn, values, Q12_TO_COARSER, query);
    else
        place_as(knn, values, Q12_TO_FINER, query);
}

/* Fills the heap with the nearest of the `left` neighbours not yet found. */
INLINE void find_next(knn_search *search, int32_t room, int32_t left)
{
    static void (*const paths[GC_CPU_PATHS])(const knn_search *) = {
        [GC_CPU_SCALAR] = gc_knn_search_scalar,
#if defined(GC_CPU_BUILDS_X86)
        [GC_CPU_SSE2] = gc_knn_search_sse2,
        [GC_CPU_AVX2] = gc_knn_search_avx2,
        [GC_CPU_AVX512] = gc_knn_search_avx2,
#elif defined(GC_CPU_BUILDS_NEON)
        [GC_CPU_NEON] = gc_knn_search_neon,
#elif defined(GC_CPU_BUILDS_ARMV6)
        [GC_CPU_ARMV6] = gc_knn_search_armv6,
#endif
    };
    search->floor = left == search->knn->k ? 0 : search->heap[0] + 1;
    search->size = gc_min(room, left);
    paths[search->knn->path](search);
}

INLINE int32_t class_of(const gc_knn *knn, uint64_t key) { return (uint8_t)knn->entries[(uint32_t)key]; }

INLINE uint64_t nearest_of(const knn_search *search)
{
    uint64_t nearest = search->heap[0];
    for (int32_t i = 1; i < search->size; i++)
        nearest = search->heap[i] < nearest ? search->heap[i] : nearest;
    return nearest;
}

/* Whether the nearest neighbour's class must win, whatever the roots come to. */
INLINE bool nearest_wins(const knn_search *search, uint64_t nearest)
{
    const gc_knn *knn = search->knn;
    int32_t rivals = 0, level = 0;
    for (int32_t i = 0; i < search->size; i++) {
        rivals += class_of(knn, search->heap[i]) != class_of(knn, nearest);
        level += distance_of(search->heap[i]) == distance_of(nearest);
    }
    /* The paper's farthest weighs nothing, and of three the second weighs less than the first. */
    return (rivals == 0) | ((knn->vote == GC_KNN_PAPER) & (knn->k <= 3) & (level == 1));
}

/* The paper's vote among up to three. A lone nearest point wins, as above. Equally near ones weigh the same,
 * and any other is then the farthest. */
INLINE int32_t vote_of_nearest(const gc_knn *knn, knn_nearest nearest)
{
    int32_t label[3] = {0}, count = 0;
    for (uint32_t lanes = nearest.lanes; lanes && count < knn->k; lanes &= lanes - 1)
        label[count++] = class_of(knn, leaf_at(knn, nearest.leaf)[__builtin_ctz(lanes)]);
    if (count < 3)
        return count == 1 ? label[0] : gc_min(label[0], label[1]);
    if (label[0] == label[1] || label[0] == label[2])
        return label[0];
    return label[1] == label[2] ? label[1] : gc_min(label[0], gc_min(label[1], label[2]));
}

/* From the roots of this, the nearest and the k-th distance. A factor common to all weights is left out. */
static uint32_t weigh(gc_knn_vote vote, uint32_t root, uint32_t first, uint32_t last)
{
    if (vote == GC_KNN_UNIFORM)
        return 1;
    if (vote == GC_KNN_PAPER)
        return first == last ? 1 : last - root;
    if (first == 0)
        return root == 0;
    int shift = 15 - __builtin_clz(first); /* The nearest weighs about 2^26, however far it is. */
    return (uint32_t)gc_ratio(1 << 30, (int32_t)(root >> shift));
}

/* Continues from the first search. */
static int32_t count_votes(knn_search *search, int32_t room, uint64_t *weights)
{
    const gc_knn *knn = search->knn;
    int32_t least = distance_of(nearest_of(search));
    uint32_t first = gc_knn_root(least), last = 0;
    if (knn->vote == GC_KNN_PAPER) {
        for (int32_t left = knn->k - room; left > 0; left -= room)
            find_next(search, room, left);
        last = gc_knn_root(distance_of(search->heap[0]));
        if (knn->k > room)
            find_next(search, room, knn->k);
    }
    for (int32_t label = 0; label < knn->classes; label++)
        weights[label] = 0;
    for (int32_t left = knn->k; left > 0; left -= room) {
        if (left < knn->k)
            find_next(search, room, left);
        for (int32_t i = 0; i < search->size; i++) {
            int32_t distance = distance_of(search->heap[i]);
            uint32_t root = distance == least || knn->vote == GC_KNN_UNIFORM ? first : gc_knn_root(distance);
            weights[class_of(knn, search->heap[i])] += weigh(knn->vote, root, first, last);
        }
    }
    int32_t winner = 0;
    for (int32_t label = 1; label < knn->classes; label++)
        if (weights[label] > weights[winner])
            winner = label;
    return winner;
}

/* `weights` is always scratch, and holds the vote afterwards if it is `wanted`. */
INLINE int32_t classify(const gc_knn *knn, const int32_t *values, bool q12, uint64_t *heap, int32_t room,
                        uint64_t *weights, bool wanted)
{
    uint32_t query[MAX_PAIRS];
    place(knn, values, q12, query);
    knn_search search = {.knn = knn, .query = query, .heap = heap};
    find_next(&search, room, knn->k);
    if (!wanted && knn->k <= room) {
        uint64_t nearest = nearest_of(&search);
        if (nearest_wins(&search, nearest))
            return class_of(knn, nearest);
    }
    return count_votes(&search, room, weights);
}

int32_t gc_knn_classify_steps(const gc_knn *knn, const int32_t *steps, uint64_t *scratch, int32_t room,
                              uint64_t *weights)
{
    uint64_t spare[GC_KNN_MAX_CLASSES];
    return classify(knn, steps, false, scratch, room, weights ? weights : spare, weights != NULL);
}

void gc_knn_classify_rows(const gc_knn *knn, const int32_t *steps, int32_t count, uint64_t *scratch, int32_t room,
                          int32_t *classes)
{
    static void (*const paths[GC_CPU_PATHS])(knn_nearest *, const gc_knn *, const uint32_t *, int32_t) = {
        [GC_CPU_SCALAR] = NULL,
#if defined(GC_CPU_BUILDS_X86)
        [GC_CPU_SSE2] = gc_knn_nearest_sse2,
        [GC_CPU_AVX2] = gc_knn_nearest_avx2,
        [GC_CPU_AVX512] = gc_knn_nearest_avx2,
#elif defined(GC_CPU_BUILDS_NEON)
        [GC_CPU_NEON] = gc_knn_nearest_neon,
#endif
    };
    bool nearest_decides = paths[knn->path] && knn->vote == GC_KNN_PAPER && knn->k <= 3;
    uint32_t queries[MAX_PAIRS];
    knn_nearest nearest[BATCH];
    for (int32_t size; count > 0; count -= size) {
        size = gc_min(count, knn->pairs <= MAX_PAIRS / BATCH ? BATCH : 1);
        if (nearest_decides) {
            for (int32_t i = 0; i < size; i++)
                place(knn, steps + i * knn->inputs, false, queries + i * knn->pairs);
            paths[knn->path](nearest, knn, queries, size);
        }
        for (int32_t i = 0; i < size; i++, steps += knn->inputs)
            *classes++ = nearest_decides && !nearest[i].in_two_leaves
                             ? vote_of_nearest(knn, nearest[i])
                             : gc_knn_classify_steps(knn, steps, scratch, room, NULL);
    }
}

int32_t gc_knn_classify(const gc_knn *knn, const int32_t *features, int32_t *shares)
{
    uint64_t heap[GC_KNN_ROOM], weights[GC_KNN_MAX_CLASSES];
    int32_t winner = classify(knn, features, true, heap, GC_KNN_ROOM, weights, shares != NULL);
    if (shares) {
        uint64_t total = 0;
        for (int32_t label = 0; label < knn->classes; label++)
            total += weights[label];
        int shift = gc_max(0, 33 - __builtin_clzll(total));
        for (int32_t label = 0; label < knn->classes; label++)
            shares[label] =
                weights[label] ? gc_ratio((int32_t)(weights[label] >> shift), (int32_t)(total >> shift)) : 0;
    }
    return winner;
}
