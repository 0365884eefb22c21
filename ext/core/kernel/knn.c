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

/* Halves are written one by one, in the order of a little-endian pair. */
typedef int16_t __attribute__((may_alias)) half_pair;

INLINE void place_as(const gc_knn *knn, const int32_t *values, scaling how, half_pair *restrict query)
{
    int64_t square = 0;
    for (int32_t axis = 0; axis < knn->inputs; axis++) {
        int32_t steps = coordinate(knn, values, how, axis);
        square += (int64_t)steps * steps;
        query[axis] = (int16_t)steps;
    }
    if (square <= GC_KNN_REACH * GC_KNN_REACH)
        return;
    /* Keeping a far query's direction keeps the side of the data that it is nearest to. */
    int shift = gc_max(0, 33 - __builtin_clzll((uint64_t)square)) / 2;
    uint32_t gain = ((uint32_t)GC_KNN_REACH << 16) / (gc_sqrt((uint32_t)(square >> 2 * shift)) + 1);
    for (int32_t axis = 0; axis < knn->inputs; axis++)
        query[axis] = (int16_t)shrink(coordinate(knn, values, how, axis), gain, shift);
}

INLINE void place(const gc_knn *knn, const int32_t *values, bool q12, uint32_t *query)
{
    const gc_knn view = {.inputs = knn->inputs, .exponent = knn->exponent, .origin = knn->origin};
    query[knn->pairs - 1] = 0;
    if (!q12)
        place_as(&view, values, IN_STEPS, (half_pair *)query);
    else if (knn->exponent < GC_SHIFT)
        place_as(&view, values, Q12_TO_COARSER, (half_pair *)query);
    else
        place_as(&view, values, Q12_TO_FINER, (half_pair *)query);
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

/* `first` and `last` are the roots of the nearest and the k-th distance. A factor common to all
 * weights is left out. */
static uint32_t weigh(gc_knn_vote vote, int32_t distance, uint32_t first, uint32_t last)
{
    if (vote == GC_KNN_UNIFORM)
        return 1;
    if (vote == GC_KNN_PAPER)
        return first == last ? 1 : last - gc_knn_root(distance);
    if (first == 0)
        return distance == 0;
    int shift = 15 - __builtin_clz(first); /* The nearest weighs about 2^26, however far it is. */
    return (uint32_t)gc_ratio(1 << 30, (int32_t)(gc_knn_root(distance) >> shift));
}

/* Continues from the first search. */
static int32_t count_votes(knn_search *search, int32_t room, uint64_t *weights)
{
    const gc_knn *knn = search->knn;
    uint32_t first = gc_knn_root(distance_of(nearest_of(search))), last = 0;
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
        for (int32_t i = 0; i < search->size; i++)
            weights[class_of(knn, search->heap[i])] += weigh(knn->vote, distance_of(search->heap[i]), first, last);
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
