/* Opening a table: all that the search and the vote rely on is checked here. */
#include "knn_internal.h"

static bool within(int32_t x, int32_t low, int32_t high) { return x >= low && x <= high; }

static bool read_header(gc_knn *knn, const int32_t *header)
{
    *knn = (gc_knn){.inputs = header[1], .classes = header[2], .points = header[3], .k = header[4],
                    .vote = (gc_knn_vote)header[5], .exponent = header[6]};
    bool sweeps = header[0] == GC_KNN_SWEEP_MAGIC && knn->inputs <= GC_KNN_SWEEP_INPUTS && knn->points <= LEAF * FAN;
    return (header[0] == GC_KNN_MAGIC || sweeps) && within(knn->inputs, 1, GC_KNN_MAX_INPUTS) &&
           within(knn->classes, 1, GC_KNN_MAX_CLASSES) && within(knn->points, 1, GC_KNN_MAX_POINTS) &&
           within(knn->k, 1, knn->points) && within(header[5], 0, GC_KNN_VOTES - 1) &&
           within(knn->exponent, GC_KNN_MIN_EXPONENT, GC_KNN_MAX_EXPONENT);
}

static bool find_sections(gc_knn *knn, const uint32_t *words, size_t bytes)
{
    knn->pairs = (knn->inputs + 1) / 2;
    int32_t count = (knn->points + LEAF - 1) / LEAF;
    int32_t entries = GC_KNN_HEADER_WORDS + knn->inputs, leaves = entries + knn->points;
    int64_t starts[GC_KNN_MAX_LEVELS], end = leaves + (int64_t)count * (knn->pairs + 1) * LEAF;
    do {
        starts[knn->levels] = end;
        knn->children[knn->levels++] = count;
        count = (count + FAN - 1) / FAN;
        end += (int64_t)count * knn->pairs * 2 * FAN;
    } while (count > 1);
    if (words[0] == GC_KNN_SWEEP_MAGIC)
        end += knn->children[0] * (LEAF + 1);
    if ((uint64_t)end * 4 != bytes)
        return false;
    knn->origin = (const int32_t *)words + GC_KNN_HEADER_WORDS;
    knn->entries = words + entries;
    knn->leaves = words + leaves;
    for (int32_t level = 0; level < knn->levels; level++)
        knn->nodes[level] = words + (size_t)starts[level];
    return true;
}

static bool slot_is_sound(const gc_knn *knn, int32_t slot)
{
    const uint32_t *row = leaf_at(knn, slot / LEAF) + slot % LEAF;
    int64_t length = 0;
    for (int32_t pair = 1; pair <= knn->pairs; pair++) {
        int64_t even = even_of(row[pair * LEAF]), odd = odd_of(row[pair * LEAF]);
        length += even * even + odd * odd;
    }
    if (can_sweep(knn) && (halves_of(knn)[slot] != (slot < knn->points ? -(length / 2) : INT32_MIN) ||
                           is_odd(knn, slot / LEAF, slot % LEAF) != length % 2))
        return false;
    if (slot >= knn->points)
        return *row == 0 && length == 0;
    if (length > GC_KNN_RADIUS * GC_KNN_RADIUS || (knn->inputs % 2 && odd_of(row[knn->pairs * LEAF])))
        return false;
    if (*row >= (uint32_t)knn->points || (slot % LEAF && *row <= row[-1]))
        return false;
    /* A row that points back at its slot cannot be in two. */
    uint32_t entry = knn->entries[*row];
    return entry >> CLASS_BITS == (uint32_t)slot && (uint8_t)entry < knn->classes;
}

static uint32_t extreme(const uint32_t *pairs, int32_t count, int32_t (*pick)(int32_t, int32_t))
{
    uint32_t best = pairs[0];
    for (int32_t i = 1; i < count; i++)
        best = pair_of(pick(even_of(best), even_of(pairs[i])), pick(odd_of(best), odd_of(pairs[i])));
    return best;
}

/* An exact box is never farther than a point inside it, so its distance cannot overflow either. */
static bool box_is_exact(const gc_knn *knn, int32_t level, int32_t child)
{
    for (int32_t pair = 0; pair < knn->pairs; pair++) {
        uint32_t low = 0, high = 0;
        if (child < knn->children[level]) {
            const uint32_t *inner = level ? node_at(knn, level - 1, child) + pair * 2 * FAN
                                          : leaf_at(knn, child) + (pair + 1) * LEAF;
            int32_t count = level ? gc_min(FAN, knn->children[level - 1] - child * FAN)
                                  : gc_min(LEAF, knn->points - child * LEAF);
            low = extreme(inner, count, gc_min);
            high = extreme(level ? inner + FAN : inner, count, gc_max);
        }
        const uint32_t *box = node_at(knn, level, child / FAN) + pair * 2 * FAN + child % FAN;
        if (box[0] != low || box[FAN] != high)
            return false;
    }
    return true;
}

bool gc_knn_open(gc_knn *knn, const void *table, size_t bytes)
{
    if (!table || (uintptr_t)table % 4 || bytes < GC_KNN_HEADER_WORDS * 4)
        return false;
    if (!read_header(knn, table) || !find_sections(knn, table, bytes))
        return false;
    for (int32_t slot = 0; slot < knn->children[0] * LEAF; slot++)
        if (!slot_is_sound(knn, slot))
            return false;
    for (int32_t level = 0; level < knn->levels; level++)
        for (int32_t child = 0; child < knn->children[level] || child % FAN; child++)
            if (!box_is_exact(knn, level, child))
                return false;
    knn->path = gc_cpu_choose();
    return true;
}
