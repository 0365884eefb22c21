/* A search, on a vector path, for only the points at the least distance. They alone decide the paper's vote
 * among up to three, and far fewer boxes can hold them than can hold the third neighbour. */

TARGET INLINE void measure_boxes(lanes *boxes, const gc_knn *knn, const uint32_t *query, int32_t pairs, int32_t level,
                                 int32_t node)
{
    measure(boxes, node_at(knn, level, node), query, pairs, FAN, knn->children[level] - node * FAN, FAR);
}

TARGET INLINE void try_leaf(knn_nearest *best, const gc_knn *knn, const uint32_t *query, int32_t pairs, int32_t leaf)
{
    lanes points;
    measure(&points, leaf_at(knn, leaf) + LEAF, query, pairs, LEAF, knn->points - leaf * LEAF, FAR);
    vector nearest = least_of(&points, LEAF);
    /* Masks, since no branch on the distances can be predicted. */
    int32_t distance = nearest[0], nearer = -(distance < best->distance);
    best->in_two_leaves = (best->in_two_leaves & ~nearer) | (distance == best->distance);
    best->leaf ^= (best->leaf ^ leaf) & nearer;
    best->lanes ^= (best->lanes ^ equal_to(&points, LEAF, nearest)) & (uint32_t)nearer;
    best->distance = gc_min(best->distance, distance);
}

TARGET static void search_nearest(knn_nearest *best, const gc_knn *knn, const uint32_t *queries, int32_t count,
                                  int32_t level, int32_t *nodes);

/* Each query goes down through its nearest box, and then through the others that are still near enough.
 * A step is done for all queries before the next, so that the processor overlaps their long chains of work.
 * `nodes` says where each starts, and is overwritten. */
TARGET INLINE void descend(knn_nearest *restrict best, const gc_knn *knn, const uint32_t *queries, int32_t pairs,
                           int32_t count, int32_t level, int32_t *restrict nodes)
{
    lanes boxes[BATCH];
    int32_t first[BATCH];
    for (int32_t i = 0; i < count; i++) {
        lanes these;
        measure_boxes(&these, knn, queries + i * pairs, pairs, level, nodes[i]);
        UNROLLED for (int32_t part = 0; part < FAN / STEP; part++)
            boxes[i].distance[part] = these.distance[part];
    }
    for (int32_t i = 0; i < count; i++) {
        vector nearest = least_of(&boxes[i], FAN);
        if (count == 1 && nearest[0] > best->distance)
            return;
        nodes[i] = first[i] = nodes[i] * FAN + __builtin_ctz(equal_to(&boxes[i], FAN, nearest));
    }
    if (level > 0)
        search_nearest(best, knn, queries, count, level - 1, nodes);
    else
        for (int32_t i = 0; i < count; i++)
            try_leaf(best + i, knn, queries + i * pairs, pairs, first[i]);
    for (int32_t i = 0; i < count; i++)
        boxes[i].live = within(&boxes[i], FAN, best[i].distance) & ~(1u << (first[i] & (FAN - 1)));
    for (int32_t i = 0; i < count; i++)
        for (uint32_t near = boxes[i].live; near;) {
            int32_t lane = next_lane(&near), child = (first[i] & -FAN) + lane;
            if (level == 0)
                try_leaf(best + i, knn, queries + i * pairs, pairs, child);
            else if (distance_at(&boxes[i], lane) <= best[i].distance)
                search_nearest(best + i, knn, queries + i * pairs, 1, level - 1, &child);
        }
}

/* Recurses at most GC_KNN_MAX_LEVELS deep. */
TARGET static void search_nearest(knn_nearest *best, const gc_knn *knn, const uint32_t *queries, int32_t count,
                                  int32_t level, int32_t *nodes)
{
    if (knn->pairs == 3) /* Five or six features, as in the published set-up: the loops unroll. */
        descend(best, knn, queries, 3, count, level, nodes);
    else
        descend(best, knn, queries, knn->pairs, count, level, nodes);
}

TARGET void NEAREST(knn_nearest *best, const gc_knn *knn, const uint32_t *queries, int32_t count)
{
    int32_t nodes[BATCH] = {0};
    for (int32_t i = 0; i < count; i++)
        best[i] = (knn_nearest){.distance = FAR};
    search_nearest(best, knn, queries, count, knn->levels - 1, nodes);
}
