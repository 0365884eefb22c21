/* The walk through the tree, nearest box first. Each path's file includes it once, having defined
 * SEARCH, TARGET and these, for `width` lanes of which `count` are in use:
 *
 *   measure(lanes, words, query, pairs, width, count, limit)  squared distances to a leaf's points
 *                                                             (width LEAF) or a node's boxes (FAN)
 *   take(boxes, limit, &distance)  removes a box, as a rule the nearest, and returns its lane;
 *                                  -1 if none is within `limit`, which never grows
 *   next_lane(&live)               removes any lane from a leaf's `live`, those within measure's limit
 *   distance_at(points, lane)
 *
 * A path may also define SHORT_CUT(search), which is tried first and says whether it did the search. */

INLINE uint64_t lesser(uint64_t a, uint64_t b) { return a < b ? a : b; }
INLINE uint64_t greater(uint64_t a, uint64_t b) { return a > b ? a : b; }

/* For the usual k. A sorted heap takes a key with no branch to mispredict. */
TARGET INLINE void offer_to_three(uint64_t *heap, const lanes *points, const uint32_t *rows)
{
    uint64_t far = heap[0], middle = heap[1], near = heap[2];
    for (uint32_t live = points->live; live;) {
        int32_t lane = next_lane(&live);
        uint64_t key = key_of(distance_at(points, lane), rows[lane]);
        if (BRANCHES_ARE_CHEAP && key > far)
            continue;
        far = greater(lesser(far, key), middle);
        middle = greater(lesser(middle, key), near);
        near = lesser(near, key);
    }
    heap[0] = far, heap[1] = middle, heap[2] = near;
}

TARGET INLINE void search_leaf(const knn_search *search, int32_t leaf)
{
    const gc_knn *knn = search->knn;
    const uint32_t *rows = leaf_at(knn, leaf);
    uint64_t *heap = search->heap;
    lanes points;
    measure(&points, rows + LEAF, search->query, knn->pairs, LEAF, gc_min(LEAF, knn->points - leaf * LEAF),
            distance_of(heap[0]));
    if (!points.live)
        return;
    if (search->size == 3 && search->floor == 0) {
        offer_to_three(heap, &points, rows);
        return;
    }
    for (uint32_t live = points.live; live;) {
        int32_t lane = next_lane(&live);
        uint64_t key = key_of(distance_at(&points, lane), rows[lane]);
        if (key < heap[0] && key >= search->floor)
            replace_farthest(heap, search->size, key);
    }
}

/* Recurses at most GC_KNN_MAX_LEVELS deep. */
TARGET static void search_node(const knn_search *search, int32_t level, int32_t node)
{
    const gc_knn *knn = search->knn;
    const uint64_t *heap = search->heap;
    int32_t lane, distance, count = gc_min(FAN, knn->children[level] - node * FAN);
    lanes boxes;
    measure(&boxes, node_at(knn, level, node), search->query, knn->pairs, FAN, count, distance_of(heap[0]));
    while ((lane = take(&boxes, distance_of(heap[0]), &distance)) >= 0) {
        int32_t child = node * FAN + lane;
        if (level > 0)
            search_node(search, level - 1, child);
        else if (key_of(distance, leaf_at(knn, child)[0]) < heap[0])
            search_leaf(search, child);
    }
}

TARGET void SEARCH(const knn_search *search)
{
#ifdef SHORT_CUT
    if (SHORT_CUT(search))
        return;
#endif
    for (int32_t i = 0; i < search->size; i++)
        search->heap[i] = key_of(FAR, 0);
    search_node(search, search->knn->levels - 1, 0);
}
