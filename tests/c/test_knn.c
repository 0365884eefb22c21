/* Every path against a sort of all distances, on tables built here from the header's description. */
#include <math.h>
#include <string.h>

#include "../../ext/core/kernel/knn_internal.h"
#include "check.h"

enum { MOST_POINTS = 16500, MOST_INPUTS = 65, CLASSES = 4 };

static uint64_t seed = 1;
static int32_t inputs, points, point[MOST_POINTS][MOST_INPUTS + 1], label[MOST_POINTS];
static int32_t words[150000];
static size_t size;
static bool swept; /* whether tables get the sections for a sweep */

static void put(int32_t word)
{
    CHECK(size < sizeof words / 4);
    words[size++] = word;
}

/* Rows are dealt backwards across leaves, so that an earlier row is often met later. */
static int32_t row_at(int32_t slot)
{
    return points - gc_min(points, (slot / LEAF + 1) * LEAF) + slot % LEAF;
}

static int32_t bound(int32_t first, int32_t span, int32_t axis, int32_t (*pick)(int32_t, int32_t))
{
    if (first >= points)
        return 0;
    int32_t best = point[row_at(first)][axis];
    for (int32_t slot = first; slot < gc_min(points, first + span); slot++)
        best = pick(best, point[row_at(slot)][axis]);
    return best;
}

static void put_bounds(int32_t first, int32_t lanes, int32_t span, int32_t axis, int32_t (*pick)(int32_t, int32_t))
{
    for (int32_t slot = first; slot < first + lanes * span; slot += span)
        put((bound(slot, span, axis, pick) & 0xFFFF) + bound(slot, span, axis + 1, pick) * 65536);
}

static int32_t square_at(int32_t slot)
{
    int32_t square = 0;
    for (int32_t axis = 0; axis < inputs && slot < points; axis++)
        square += point[row_at(slot)][axis] * point[row_at(slot)][axis];
    return square;
}

static void put_sweep_sections(void)
{
    for (int32_t slot = 0; slot < points || slot % LEAF; slot++)
        put(slot < points ? -square_at(slot) / 2 : INT32_MIN);
    for (int32_t first = 0; first < points; first += LEAF) {
        put(0);
        for (int32_t lane = 0; lane < LEAF; lane++)
            words[size - 1] |= square_at(first + lane) % 2 << lane;
    }
}

static void build(int32_t k, int32_t vote, int32_t exponent, int32_t origin)
{
    const int32_t header[] = {swept ? GC_KNN_SWEEP_MAGIC : GC_KNN_MAGIC, inputs, CLASSES, points, k, vote, exponent};
    memcpy(words, header, sizeof header);
    size = GC_KNN_HEADER_WORDS;
    for (int32_t axis = 0; axis < inputs; axis++)
        put(origin);
    for (int32_t slot = 0; slot < points; slot++)
        words[size + (size_t)row_at(slot)] = slot << 8 | label[row_at(slot)];
    size += (size_t)points;
    for (int32_t first = 0; first < points; first += LEAF) {
        for (int32_t slot = first; slot < first + LEAF; slot++)
            put(slot < points ? row_at(slot) : 0);
        for (int32_t axis = 0; axis < inputs; axis += 2)
            put_bounds(first, LEAF, 1, axis, gc_min);
    }
    for (int32_t span = LEAF; span == LEAF || span < points; span *= FAN)
        for (int32_t first = 0; first < points; first += span * FAN)
            for (int32_t axis = 0; axis < inputs; axis += 2) {
                put_bounds(first, FAN, span, axis, gc_min);
                put_bounds(first, FAN, span, axis, gc_max);
            }
    if (swept)
        put_sweep_sections();
}

/* Few `levels` make ties everywhere, and put points at the very edge of the grid. */
static void scatter(int32_t *place, int32_t radius, int32_t levels)
{
    int32_t step = (int32_t)(radius / sqrt(inputs)) / levels;
    for (int32_t axis = 0; axis < inputs; axis++)
        place[axis] = step * random_between(&seed, -levels, levels);
    place[inputs] = 0;
}

static void invent(int32_t count, int32_t axes, int32_t levels)
{
    points = count;
    inputs = axes;
    for (int32_t row = 0; row < points; row++) {
        scatter(point[row], GC_KNN_RADIUS, levels);
        label[row] = random_between(&seed, 0, CLASSES - 1);
    }
}

static int ascending(const void *a, const void *b)
{
    return (*(const int64_t *)a > *(const int64_t *)b) - (*(const int64_t *)a < *(const int64_t *)b);
}

static void expected_shares(const int32_t *query, int32_t k, int32_t vote, double *shares)
{
    static int64_t order[MOST_POINTS];
    for (int32_t row = 0; row < points; row++) {
        order[row] = row;
        for (int32_t axis = 0; axis < inputs; axis++) {
            int64_t gap = query[axis] - point[row][axis];
            order[row] += gap * gap << 16;
        }
    }
    qsort(order, (size_t)points, sizeof *order, ascending);
    double first = sqrt((double)(order[0] >> 16)), last = sqrt((double)(order[k - 1] >> 16)), total = 0;
    for (int32_t i = 0; i < k; i++) {
        double distance = sqrt((double)(order[i] >> 16)), weight = 1;
        if (vote == GC_KNN_PAPER && last > first)
            weight = (last - distance) / (last - first);
        if (vote == GC_KNN_INVERSE)
            weight = first > 0 ? 1 / distance : distance == 0;
        shares[label[order[i] & 0xFFFF]] += weight;
        total += weight;
    }
    for (int32_t i = 0; i < CLASSES; i++)
        shares[i] /= total;
}

static void compare_paths(int32_t k, int32_t vote, int32_t levels)
{
    gc_knn views[GC_CPU_PATHS];
    int count = 0;
    build(k, vote, GC_SHIFT, 0);
    for (int path = 0; path < GC_CPU_PATHS; path++)
        if (gc_cpu_force((gc_cpu_path)path)) {
            CHECK(gc_knn_open(&views[count], words, size * 4));
            CHECK(views[count++].path == (gc_cpu_path)path);
        }
    CHECK(gc_cpu_force(GC_CPU_PATHS) && gc_cpu_choose() == views[count - 1].path);
    for (int trial = 0; trial < 6; trial++) {
        int32_t query[MOST_INPUTS + 1], shares[CLASSES];
        double expected[CLASSES] = {0};
        uint64_t scratch[2], scalar[CLASSES], weights[CLASSES];
        scatter(query, trial % 2 ? GC_KNN_REACH : GC_KNN_RADIUS, levels);
        expected_shares(query, k, vote, expected);
        int32_t winner = gc_knn_classify_steps(&views[0], query, scratch, 2, scalar);
        for (int32_t i = 0; i < CLASSES; i++)
            CHECK(scalar[i] + (i < winner) <= scalar[winner]);
        for (gc_knn *knn = views; knn < views + count; knn++) {
            CHECK(gc_knn_classify_steps(knn, query, scratch, 2, weights) == winner);
            CHECK(memcmp(weights, scalar, sizeof scalar) == 0);
            CHECK(gc_knn_classify(knn, query, NULL) == winner);
            CHECK(gc_knn_classify(knn, query, shares) == winner);
            for (int32_t i = 0; i < CLASSES; i++)
                CHECK(fabs(shares[i] - expected[i] * GC_ONE) < 1);
        }
    }
}

/* Queries among the points are often equally near to several, in one leaf or in two. */
static void compare_rows(int32_t k, int32_t vote, int32_t levels)
{
    enum { ROWS = 37 };
    int32_t steps[ROWS * MOST_INPUTS + 1], classes[ROWS], expected[ROWS];
    uint64_t scratch[3], weights[CLASSES];
    build(k, vote, GC_SHIFT, 0);
    for (int32_t row = 0; row < ROWS; row++)
        scatter(steps + row * inputs, row % 8 ? GC_KNN_RADIUS : 4 * GC_KNN_REACH, levels);
    for (int path = 0; path < GC_CPU_PATHS; path++) {
        gc_knn knn;
        if (!gc_cpu_force((gc_cpu_path)path))
            continue;
        CHECK(gc_knn_open(&knn, words, size * 4));
        for (int32_t row = 0; row < ROWS && path == GC_CPU_SCALAR; row++)
            expected[row] = gc_knn_classify_steps(&knn, steps + row * inputs, scratch, 3, weights);
        gc_knn_classify_rows(&knn, steps, ROWS - 1, scratch, 3, classes);
        gc_knn_classify_rows(&knn, steps + (ROWS - 1) * inputs, 1, scratch, 3, classes + ROWS - 1);
        CHECK(memcmp(classes, expected, sizeof expected) == 0);
    }
    gc_cpu_force(GC_CPU_PATHS);
}

static void test_rows_get_the_classes_of_the_whole_vote(void)
{
    const int32_t shapes[][2] = {{4, 1}, {16, 1}, {16, 2}, {40, 3}, {70, 65}, {490, 5}, {513, 12}, {16500, 2}};
    for (size_t shape = 0; shape < sizeof shapes / sizeof *shapes; shape++)
        for (int32_t levels = 1; levels <= 500; levels *= 22) {
            invent(shapes[shape][0], shapes[shape][1], levels);
            for (int32_t k = points > 1000 ? 3 : 1; k <= 4; k++)
                compare_rows(k, GC_KNN_PAPER, levels);
            compare_rows(3, GC_KNN_UNIFORM, levels);
        }
}

static void test_paths_match_a_full_sort(void)
{
    const int32_t shapes[][2] = {{1, 1},   {3, 2},   {16, 1},   {17, 3},   {70, 65},
                                 {490, 5}, {512, 1}, {513, 12}, {16500, 2}};
    const int32_t ks[] = {3, 1, 2, 7, 32, 33, 70};
    for (size_t shape = 0; shape < sizeof shapes / sizeof *shapes; shape++)
        for (int32_t levels = 1; levels <= 500; levels *= 500) {
            invent(shapes[shape][0], shapes[shape][1], levels);
            bool large = points > 1000;
            for (size_t i = 0; i < (large ? 1 : sizeof ks / sizeof *ks); i++)
                for (int32_t vote = 0; vote < (large ? 1 : GC_KNN_VOTES); vote++)
                    compare_paths(gc_min(ks[i], points), vote, levels);
        }
}

static void test_a_sweep_matches_a_full_sort(void)
{
    const int32_t shapes[][2] = {{1, 1}, {9, 7}, {20, 8}, {490, 22}, {512, 47}, {100, GC_KNN_SWEEP_INPUTS}};
    const int32_t ks[] = {3, 1, 7, 33};
    swept = true;
    for (size_t shape = 0; shape < sizeof shapes / sizeof *shapes; shape++)
        for (int32_t levels = 1; levels <= 500; levels *= 500) {
            invent(shapes[shape][0], shapes[shape][1], levels);
            for (size_t i = 0; i < sizeof ks / sizeof *ks; i++)
                compare_paths(gc_min(ks[i], points), (int32_t)i % GC_KNN_VOTES, levels);
        }
    /* Squared distances of 1 and 0, which have the same score. */
    invent(2, 7, 1);
    memset(point, 0, 2 * sizeof *point);
    point[0][3] = 1, label[0] = 0, label[1] = 1;
    build(1, GC_KNN_UNIFORM, GC_SHIFT, 0);
    gc_knn knn;
    CHECK(gc_knn_open(&knn, words, size * 4) && gc_knn_classify(&knn, point[1], NULL) == 1);
    for (size_t word = size - LEAF - 1; word < size; word++) {
        words[word] ^= 1;
        CHECK(!gc_knn_open(&knn, words, size * 4));
        words[word] ^= 1;
    }
    const int32_t too_large[][2] = {{513, 7}, {20, GC_KNN_SWEEP_INPUTS + 1}};
    for (size_t shape = 0; shape < 2; shape++) {
        invent(too_large[shape][0], too_large[shape][1], 500);
        build(1, GC_KNN_UNIFORM, GC_SHIFT, 0);
        CHECK(!gc_knn_open(&knn, words, size * 4));
    }
    swept = false;
}

static void test_extreme_features_keep_their_side(void)
{
    const int32_t extremes[] = {INT32_MIN, -1, 0, 1, INT32_MAX};
    points = 2;
    for (inputs = 1; inputs <= MOST_INPUTS; inputs += 32)
        for (int32_t exponent = GC_KNN_MIN_EXPONENT; exponent <= GC_KNN_MAX_EXPONENT; exponent++)
            for (int i = 0; i < 25; i++) {
                int32_t features[MOST_INPUTS], feature = extremes[i % 5], origin = extremes[i / 5];
                memset(point, 0, 2 * sizeof *point);
                for (int32_t axis = 0; axis < inputs; axis++)
                    features[axis] = feature;
                point[0][inputs - 1] = -GC_KNN_RADIUS;
                point[1][inputs - 1] = GC_KNN_RADIUS;
                label[0] = 0;
                label[1] = 1;
                build(1, GC_KNN_PAPER, exponent, origin);
                gc_knn knn;
                CHECK(gc_knn_open(&knn, words, size * 4));
                bool above = floor(ldexp(feature, exponent - GC_SHIFT) + 0.5) > origin;
                CHECK(gc_knn_classify(&knn, features, NULL) == above);
            }
}

/* Each copy has its exact size, so that a sanitiser sees any step outside it. */
static bool opens_and_runs(size_t bytes)
{
    void *copy = malloc(bytes + !bytes);
    memcpy(copy, words, bytes);
    gc_knn knn;
    bool opened = gc_knn_open(&knn, copy, bytes);
    if (opened) {
        int32_t features[MOST_INPUTS], shares[GC_KNN_MAX_CLASSES], total = 0;
        for (int32_t axis = 0; axis < knn.inputs; axis++)
            features[axis] = (int32_t)random_bits(&seed);
        int32_t winner = gc_knn_classify(&knn, features, shares);
        for (int32_t i = 0; i < knn.classes; i++)
            total += shares[i];
        CHECK(winner >= 0 && winner < knn.classes && gc_abs(total - GC_ONE) <= CLASSES);
    }
    free(copy);
    return opened;
}

static void test_damaged_tables_are_refused_or_harmless(void)
{
    gc_knn knn;
    invent(21, 3, 500);
    build(21, GC_KNN_INVERSE, GC_SHIFT, 0);
    CHECK(opens_and_runs(size * 4) && !opens_and_runs(size * 4 + 4) && !gc_knn_open(&knn, NULL, size * 4));
    for (size_t bytes = 0; bytes < size * 4; bytes++)
        CHECK(!opens_and_runs(bytes));
    size_t boxes = size - 2 * 2 * FAN;
    for (size_t word = 0; word < size; word++)
        for (int bit = 0; bit < 32; bit++) {
            words[word] ^= (int32_t)(1u << bit);
            bool opened = opens_and_runs(size * 4);
            CHECK(!opened || (word > 0 && word < boxes));
            words[word] ^= (int32_t)(1u << bit);
        }
    memmove((char *)words + 2, words, size * 4);
    CHECK(!gc_knn_open(&knn, (char *)words + 2, size * 4));
    point[0][0] = point[0][1] = 5793; /* Each fits; together they are just outside the radius. */
    build(1, GC_KNN_PAPER, GC_SHIFT, 0);
    CHECK(!opens_and_runs(size * 4));
}

static void test_roots_are_exact(void)
{
    for (int32_t i = 0; i < 30000; i++) {
        int32_t x = i < 10000 ? i : i < 20000 ? FAR - 20000 + i : random_between(&seed, 0, FAR - 1);
        uint64_t root = gc_knn_root(x), square = (uint64_t)x << 32;
        CHECK(root * root <= square && (root + 1) * (root + 1) > square);
    }
}

int main(void)
{
    test_roots_are_exact();
    test_paths_match_a_full_sort();
    test_a_sweep_matches_a_full_sort();
    test_rows_get_the_classes_of_the_whole_vote();
    test_extreme_features_keep_their_side();
    test_damaged_tables_are_refused_or_harmless();
    printf("fastest path: %s\n", gc_cpu_name(gc_cpu_choose()));
    return 0;
}
