/* A search with almost no branches, on a vector path, for a table of one node and k up to 3. A key
 * shrinks to 32 bits, so each lane can keep its own three nearest. */

#define ROW_BITS 9
#define SMALL_FAR ((1 << (31 - ROW_BITS)) - 1) /* Squared distances saturate here. */
_Static_assert(LEAF * FAN == 1 << ROW_BITS, "one node's rows must fit a key");

typedef struct {
    vector first, second, third;
} podium;

TARGET INLINE void enter_leaf(podium *best, const knn_search *search, int32_t leaf)
{
    const gc_knn *knn = search->knn;
    const uint32_t *rows = leaf_at(knn, leaf);
    lanes points;
    measure(&points, rows + LEAF, search->query, knn->pairs, LEAF, knn->points - leaf * LEAF, FAR);
    UNROLLED for (int32_t part = 0; part < LEAF / STEP; part++) {
        vector key = least(points.distance[part], (vector){0} + SMALL_FAR) << ROW_BITS | load(rows + part * STEP);
        best->third = least(best->third, most(best->second, key));
        best->second = least(best->second, most(best->first, key));
        best->first = least(best->first, key);
    }
}

/* The three least keys of all lanes, in ascending order. */
TARGET INLINE void rank(podium best, int32_t *keys)
{
    UNROLLED for (int32_t place = 0; place < 3; place++) {
        vector winner = spread_least(best.first), won = best.first == winner;
        keys[place] = winner[0];
        best.first = most(best.first, best.second & won);
        best.second = most(best.second, best.third & won);
    }
}

#define SHORT_CUT search_small

/* False, with nothing done, if the table is not small or the neighbours may be too far for such keys. */
TARGET INLINE bool search_small(const knn_search *search)
{
    const gc_knn *knn = search->knn;
    if (knn->levels > 1 || search->size > 3 || search->floor)
        return false;
    lanes boxes;
    int32_t distance, keys[3];
    measure(&boxes, knn->nodes[0], search->query, knn->pairs, FAN, knn->children[0], FAR);
    vector none = (vector){0} + INT32_MAX;
    podium best = {none, none, none};
    enter_leaf(&best, search, take(&boxes, FAR, &distance));
    rank(best, keys);
    int32_t limit = keys[search->size - 1] >> ROW_BITS;
    if (limit == SMALL_FAR)
        return false;
    for (uint32_t near = within(&boxes, FAN, limit); near;)
        enter_leaf(&best, search, next_lane(&near));
    rank(best, keys);
    for (int32_t i = 0; i < search->size; i++)
        search->heap[search->size - 1 - i] = key_of(keys[i] >> ROW_BITS, (uint32_t)keys[i] % (1 << ROW_BITS));
    return true;
}
