/* The linear and tree kernels on worked examples, and on damaged tables, which `make sanitize` watches. */
#include <math.h>
#include <string.h>

#include "check.h"
#include "gaitctl/linear.h"
#include "gaitctl/tree.h"

#define WEIGHT(value) ((value) * (1 << GC_LINEAR_WEIGHT_SHIFT))

/* Two inputs and three classes, which have three pairs too. */
static const int32_t planes[] = {2, 3, GC_Q(1), WEIGHT(1), 0, 0, 0, WEIGHT(2), GC_Q(-1), WEIGHT(-1), WEIGHT(1)};
/* x <= 1 is class 0; else y <= -2 is class 1; else it is a toss-up. */
static const int32_t branches[] = {2, 2, 2, 0, GC_Q(1), 2, 1, 1, GC_Q(-2), 3, 4, GC_ONE, 0, 0, GC_ONE, 2048, 2048};

static void test_softmax(uint64_t *seed)
{
    gc_linear linear;
    CHECK(gc_linear_open(&linear, false, planes, sizeof planes));
    for (int trial = 0; trial < 2000; trial++) {
        int32_t inputs[] = {random_between(seed, GC_Q(-9), GC_Q(9)), random_between(seed, GC_Q(-9), GC_Q(9))}, scores[3];
        double x = inputs[0] / 4096.0, y = inputs[1] / 4096.0, odds[] = {exp(1 + x), exp(2 * y), exp(y - x - 1)};
        gc_linear_classify(&linear, inputs, scores);
        for (int i = 0; i < 3; i++)
            CHECK(fabs(scores[i] / 4096.0 - odds[i] / (odds[0] + odds[1] + odds[2])) < 0.002);
    }
}

static void test_votes(void)
{
    gc_linear linear;
    int32_t scores[3];
    CHECK(gc_linear_open(&linear, true, planes, sizeof planes));
    /* 1 beats 0 by far, but 2 wins twice. */
    gc_linear_classify(&linear, (int32_t[]){GC_Q(50), GC_Q(52)}, scores);
    CHECK(scores[2] > scores[1] && scores[1] > scores[0]);
    /* With this bias each wins once: 0 over 1 by 2, 2 over 0 by 0.2, and 1 over 2 by 0.9. Margins decide. */
    int32_t turned[sizeof planes / sizeof *planes];
    memcpy(turned, planes, sizeof planes);
    turned[8] = GC_Q(-4);
    CHECK(gc_linear_open(&linear, true, turned, sizeof turned));
    gc_linear_classify(&linear, (int32_t[]){GC_Q(-3), GC_Q(0.1)}, scores);
    CHECK(scores[0] > scores[2] && scores[2] > scores[1]);
}

static void test_tree(void)
{
    gc_tree tree;
    int32_t scores[2];
    CHECK(gc_tree_open(&tree, branches, sizeof branches));
    gc_tree_classify(&tree, (int32_t[]){GC_Q(1), 0}, scores);
    CHECK(scores[0] == GC_ONE && scores[1] == 0);
    gc_tree_classify(&tree, (int32_t[]){GC_Q(1) + 1, GC_Q(-2)}, scores);
    CHECK(scores[0] == 0 && scores[1] == GC_ONE);
    gc_tree_classify(&tree, (int32_t[]){GC_Q(1) + 1, GC_Q(-2) + 1}, scores);
    CHECK(scores[0] == 2048 && scores[1] == 2048);
}

static int32_t odd_word(uint64_t *seed)
{
    int32_t words[] = {INT32_MIN, INT32_MAX, (int32_t)random_bits(seed), random_between(seed, -1, 6)};
    return words[random_bits(seed) >> 30];
}

static void test_damage(const int32_t *sound, size_t size, bool is_tree, uint64_t *seed)
{
    int opened = 0, refused = 0;
    for (int trial = 0; trial < 20000; trial++) {
        size_t bytes = trial % 8 ? size : (size_t)random_between(seed, 1, (int32_t)size - 1);
        int32_t words[32], *table = malloc(bytes), scores[16], inputs[GC_LINEAR_MAX_INPUTS], classes = 0;
        memcpy(words, sound, size);
        for (int change = 0; change <= trial % 3; change++)
            words[random_between(seed, 0, (int32_t)(size / 4) - 1)] = odd_word(seed);
        memcpy(table, words, bytes);
        for (int i = 0; i < GC_LINEAR_MAX_INPUTS; i++)
            inputs[i] = odd_word(seed);
        gc_tree tree;
        gc_linear linear;
        if (is_tree && gc_tree_open(&tree, table, bytes) && tree.inputs <= GC_LINEAR_MAX_INPUTS) {
            gc_tree_classify(&tree, inputs, scores);
            classes = tree.classes;
        } else if (!is_tree && gc_linear_open(&linear, trial % 2, table, bytes)) {
            gc_linear_classify(&linear, inputs, scores);
            classes = linear.classes;
        }
        for (int i = 0; i < classes; i++)
            CHECK(scores[i] >= 0 && scores[i] <= GC_ONE);
        opened += classes > 0;
        refused += classes == 0;
        free(table);
    }
    CHECK(opened > 500 && refused > 500);
}

int main(void)
{
    uint64_t seed = 1;
    test_softmax(&seed);
    test_votes();
    test_tree();
    test_damage(planes, sizeof planes, false, &seed);
    test_damage(branches, sizeof branches, true, &seed);
    return 0;
}
