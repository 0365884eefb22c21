/* `measure` and `take` in vector registers, from a path's `vector` of STEP int32 lanes and:
 *
 *   clamp16(x, low, high), subtract16(a, b)  on each half of each lane
 *   add_squares(sum, x)                      adds both halves' squares to each lane
 *   least(a, b), most(a, b)                  lane by lane
 *   spread_least(x)                          the least lane in every lane
 *   lane_bits(mask)                          a bit for each lane, lane 0 lowest */

#define BRANCHES_ARE_CHEAP false

typedef struct {
    vector distance[FAN / STEP];
    uint32_t live;
} lanes;

INLINE int32_t next_lane(uint32_t *live)
{
    int32_t lane = __builtin_ctz(*live);
    *live &= *live - 1;
    return lane;
}

INLINE int32_t distance_at(const lanes *points, int32_t lane) { return ((const int32_t *)points->distance)[lane]; }

TARGET INLINE vector load(const void *words)
{
    vector x;
    __builtin_memcpy(&x, words, sizeof x);
    return x;
}

TARGET INLINE vector lane_numbers(int32_t part)
{
    static const int32_t numbers[] = {0, 1, 2, 3, 4, 5, 6, 7};
    return load(numbers) + part * STEP;
}

TARGET INLINE uint32_t within(const lanes *from, int32_t width, int32_t limit)
{
    uint32_t near = 0;
    UNROLLED for (int32_t part = 0; part < width / STEP; part++)
        near |= lane_bits(limit + 1 > from->distance[part]) << (part * STEP);
    return near;
}

TARGET INLINE void measure(lanes *out, const uint32_t *words, const uint32_t *query, int32_t pairs,
                           int32_t width, int32_t count, int32_t limit)
{
    /* An unused lane starts beyond any limit; the origin that it holds adds less than FAR - 1. */
    UNROLLED for (int32_t part = 0; part < width / STEP; part++)
        out->distance[part] = (lane_numbers(part) >= count) & (FAR + 1);
    for (int32_t pair = 0; pair < pairs; pair++, words += width == LEAF ? LEAF : 2 * FAN) {
        vector place = (vector){0} + (int32_t)query[pair];
        UNROLLED for (int32_t part = 0; part < width / STEP; part++) {
            vector other = load(words + part * STEP);
            if (width == FAN)
                other = clamp16(place, other, load(words + FAN + part * STEP));
            out->distance[part] = add_squares(out->distance[part], subtract16(place, other));
        }
    }
    out->live = within(out, width, limit);
}

/* The least distance, in every lane. */
TARGET INLINE vector least_of(const lanes *from, int32_t width)
{
    vector nearest = from->distance[0];
    UNROLLED for (int32_t part = 1; part < width / STEP; part++)
        nearest = least(nearest, from->distance[part]);
    return spread_least(nearest);
}

TARGET INLINE uint32_t equal_to(const lanes *from, int32_t width, vector distance)
{
    uint32_t equal = 0;
    UNROLLED for (int32_t part = 0; part < width / STEP; part++)
        equal |= lane_bits(from->distance[part] == distance) << (part * STEP);
    return equal;
}

TARGET INLINE int32_t take(lanes *from, int32_t limit, int32_t *distance)
{
    vector nearest = least_of(from, FAN);
    *distance = nearest[0];
    if (nearest[0] > limit)
        return -1;
    int32_t lane = __builtin_ctz(equal_to(from, FAN, nearest));
    UNROLLED for (int32_t part = 0; part < FAN / STEP; part++)
        from->distance[part] |= (lane_numbers(part) == lane) & INT32_MAX;
    return lane;
}

#include "knn_nearest.h"
#include "knn_small.h"
