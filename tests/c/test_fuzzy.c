/* The Sugeno kernel against doubles, and its opener against damaged tables. */
#include <math.h>
#include <string.h>

#include "../../ext/core/kernel/fuzzy_small.h"
#include "../../ext/core/kernel/fuzzy_wide.h"
#include "check.h"

static uint64_t seed = 1;

static double value_of(gc_wide a) { return ldexp(a.mantissa, a.exponent - 31); }

static bool near(double actual, double expected, double share)
{
    return fabs(actual - expected) <= share * fabs(expected);
}

static gc_wide random_wide(int32_t low, int32_t high)
{
    uint32_t mantissa = random_bits(&seed) | 1u << 31;
    return (gc_wide){mantissa, random_between(&seed, low, high)};
}

static void test_arithmetic(void)
{
    for (int i = 0; i < 20000; i++) {
        gc_wide a = random_wide(-40, 40), b = random_wide(-40, 40), small = random_wide(-6, 3);
        double x = value_of(a), y = value_of(b);
        CHECK(wide_less(a, b) == (x < y));
        CHECK(near(value_of(wide_times(a, b)), x * y, 1e-9));
        CHECK(near(value_of(wide_plus(a, b)), x + y, 1e-9));
        CHECK(near(value_of(wide_excess(a, b)), fmax(x - y, 0), 1e-9));
        CHECK(near(value_of(wide_over(a, b)), x / y, 1e-8));
        CHECK(near(value_of(wide_decay(small)), exp2(-value_of(small)), 1e-8));
        CHECK(near(value_of(wide_power(a, small)), pow(x, value_of(small)), 1e-6));
    }
}

/* Two ramps an input, and a first-order rule for each combination: the published set-up. */
enum { INPUTS = 4, RULES = 16, LINES = 8, NODES = 8, WIDTH_BITS = 13, WIDTH = 1 << WIDTH_BITS };

typedef struct {
    fuzzy_header header;
    fuzzy_line lines[LINES];
    fuzzy_piece pieces[LINES][3];
    fuzzy_node nodes[NODES];
    uint32_t count;
    struct {
        uint32_t a, b;
        int32_t exponent;
        uint32_t constant_low;
        int32_t constant_high, slopes[INPUTS];
    } rules[RULES];
} grid;

/* Rules whose exponents do not spread make a table for the narrow way. */
static void make_grid(grid *g, int32_t exponent, int32_t spread)
{
    g->header = (fuzzy_header){GC_FUZZY_MAGIC, INPUTS, 1, LINES, LINES * 3, NODES, INPUTS, 1};
    for (uint32_t line = 0; line < LINES; line++) {
        uint32_t rises = line % 2;
        g->lines[line] = (fuzzy_line){line / 2, line * 3};
        g->pieces[line][0] = (fuzzy_piece){0, 0, 0, (1 - rises) << 30, 0, -30};
        g->pieces[line][1] = (fuzzy_piece){WIDTH, rises ? 0 : WIDTH, 1 << (30 - WIDTH_BITS), 0, 0, -30};
        g->pieces[line][2] = (fuzzy_piece){INT32_MAX, 0, 0, rises << 30, 0, -30};
    }
    for (uint32_t node = 0; node < NODES; node++)
        g->nodes[node] = (fuzzy_node){GC_FUZZY_TIMES, node / 4 * 4 + node / 2 % 2, node / 4 * 4 + 2 + node % 2};
    g->count = RULES;
    for (uint32_t rule = 0; rule < RULES; rule++) {
        g->rules[rule].a = LINES + rule / 4;
        g->rules[rule].b = LINES + 4 + rule % 4;
        g->rules[rule].exponent = exponent - random_between(&seed, 0, spread);
        g->rules[rule].constant_low = random_bits(&seed);
        g->rules[rule].constant_high = random_between(&seed, -1000, 1000);
        for (int i = 0; i < INPUTS; i++)
            g->rules[rule].slopes[i] = random_between(&seed, -(1 << 28), 1 << 28);
    }
}

/* In Q12. `size` is the same sum without cancellation. */
static double infer_in_doubles(const grid *g, const int32_t *features, double *size)
{
    double sum = *size = 0;
    for (int rule = 0; rule < RULES; rule++) {
        double strength = ldexp(GC_ONE, g->rules[rule].exponent);
        double value = ldexp(g->rules[rule].constant_high, 32) + g->rules[rule].constant_low;
        for (int i = 0; i < INPUTS; i++) {
            double rise = fmin(fmax((double)features[i] / WIDTH, 0), 1);
            strength *= rule >> (INPUTS - 1 - i) & 1 ? rise : 1 - rise;
            value += (double)g->rules[rule].slopes[i] * features[i];
        }
        sum += strength * value;
        *size += strength * fabs(value);
    }
    return sum;
}

static int32_t random_feature(void)
{
    static const int32_t edges[] = {INT32_MIN, -INT32_MAX, -1, 0, 1, WIDTH - 1, WIDTH, INT32_MAX};
    return random_bits(&seed) % 4 ? random_between(&seed, -1000, WIDTH + 1000) : edges[random_bits(&seed) % 8];
}

static void test_inference_saturates_and_never_wraps(void)
{
    int saturated = 0;
    for (int i = 0; i < 300; i++) {
        grid g;
        gc_fuzzy fuzzy;
        make_grid(&g, random_between(&seed, -50, -20), i % 2 * 3);
        CHECK(gc_fuzzy_open(&fuzzy, &g, sizeof g) && fuzzy.narrow == (i % 2 == 0));
        for (int row = 0; row < 30; row++) {
            int32_t features[INPUTS], output;
            for (int input = 0; input < INPUTS; input++)
                features[input] = random_feature();
            double size, expected = fmin(fmax(infer_in_doubles(&g, features, &size), -INT32_MAX), INT32_MAX);
            CHECK(gc_fuzzy_infer(&fuzzy, features, &output));
            CHECK(fabs(output - expected) <= 1 + 1e-4 * size);
            saturated += gc_abs(output) == INT32_MAX;
        }
    }
    CHECK(saturated > 100 && saturated < 6000);
}

/* A weighted average does not change when every set is scaled alike, however far from 1. */
static void test_degrees_outside_the_narrow_scale(void)
{
    for (int32_t scale = -20; scale <= 1; scale++) {
        grid g;
        gc_fuzzy fuzzy;
        make_grid(&g, -30, 0);
        for (int i = 0; i < LINES * 3; i++) {
            fuzzy_piece *piece = &g.pieces[i / 3][i % 3];
            piece->exponent += gc_min(scale, 0);
            piece->slope <<= gc_max(scale, 0), piece->base_low <<= gc_max(scale, 0);
        }
        CHECK(gc_fuzzy_open(&fuzzy, &g, sizeof g) && fuzzy.narrow);
        for (int row = 0; row < 100; row++) {
            int32_t features[INPUTS], output;
            for (int input = 0; input < INPUTS; input++)
                features[input] = random_between(&seed, 0, WIDTH);
            double size, expected = infer_in_doubles(&g, features, &size);
            CHECK(gc_fuzzy_infer(&fuzzy, features, &output) && fabs(output - expected) <= 1 + 1e-4 * size);
        }
    }
}

/* On the heap, so that the address sanitizer sees any read past the table's end. */
static void test_damaged_tables(void)
{
    static const uint32_t odd[] = {0, 1, 2, 7, 8, 16, 24, 4096, 4097, 1u << 20, INT32_MAX, 1u << 31, UINT32_MAX};
    int opened = 0;
    grid g;
    gc_fuzzy fuzzy;
    make_grid(&g, -40, 0);
    CHECK(!gc_fuzzy_open(&fuzzy, NULL, sizeof g) && !gc_fuzzy_open(&fuzzy, (char *)&g + 1, sizeof g - 1));
    for (size_t bytes = 0; bytes < sizeof g; bytes++)
        CHECK(!gc_fuzzy_open(&fuzzy, &g, bytes));
    uint32_t *words = malloc(sizeof g);
    for (int i = 0; i < 30000; i++) {
        memcpy(words, &g, sizeof g);
        for (int32_t changes = random_between(&seed, 1, 3); changes; changes--) {
            uint32_t *word = words + random_bits(&seed) % (sizeof g / 4), pick = random_bits(&seed);
            *word = i % 2 ? odd[pick % (sizeof odd / sizeof *odd)] : *word ^ 1u << pick % 32;
        }
        if (!gc_fuzzy_open(&fuzzy, words, sizeof g))
            continue;
        int32_t features[GC_FUZZY_MAX_INPUTS], outputs[GC_FUZZY_MAX_OUTPUTS];
        for (uint32_t input = 0; input < fuzzy.inputs; input++)
            features[input] = random_feature();
        CHECK(gc_fuzzy_infer(&fuzzy, features, outputs) ? outputs[0] != INT32_MIN : outputs[0] == 0);
        opened++;
    }
    free(words);
    CHECK(opened > 3000 && opened < 27000);
}

typedef struct {
    grid g;
    fuzzy_small small;
} small_grid;

static void make_small(small_grid *s)
{
    gc_fuzzy fuzzy;
    CHECK(gc_fuzzy_open(&fuzzy, &s->g, sizeof s->g) && gc_fuzzy_lay_out_small(&fuzzy, &s->small));
    s->g.header.magic = GC_FUZZY_SMALL_MAGIC;
}

/* With any cells in a rule, weighted sums too, and degrees that are too weak or too strong for the narrow way. */
static void test_a_small_table_gives_the_plain_one_s_bits_on_every_path(void)
{
    for (int i = 0; i < 200; i++) {
        small_grid s;
        make_grid(&s.g, random_between(&seed, -50, -20), 0);
        s.g.header.average = i % 3 != 0;
        for (int rule = 0; i % 2 && rule < RULES; rule++)
            s.g.rules[rule].a = random_bits(&seed) % (LINES + NODES);
        for (int line = 0; line < LINES; line++) {
            fuzzy_piece *piece = &s.g.pieces[line][random_bits(&seed) % 3];
            piece->exponent -= random_between(&seed, 0, i % 5 ? 2 : 40);
            piece->base_low += i % 7 ? 0 : random_bits(&seed) % 3;
            piece->base_high += i % 11 == 0 && line == i % LINES;
        }
        grid plain = s.g;
        make_small(&s);
        for (int path = 0; path < GC_CPU_PATHS; path++) {
            gc_fuzzy small, fuzzy;
            if (!gc_cpu_force((gc_cpu_path)path))
                continue;
            CHECK(gc_fuzzy_open(&small, &s, sizeof s) && gc_fuzzy_open(&fuzzy, &plain, sizeof plain));
            CHECK(small.vectors == (path == GC_CPU_AVX2 || path == GC_CPU_AVX512) && !fuzzy.vectors);
            for (int row = 0; row < 50; row++) {
                int32_t features[INPUTS], output, expected;
                for (int input = 0; input < INPUTS; input++)
                    features[input] = random_feature();
                CHECK(gc_fuzzy_infer(&small, features, &output) == gc_fuzzy_infer(&fuzzy, features, &expected));
                CHECK(output == expected);
            }
        }
    }
}

static void test_a_small_table_must_agree_with_itself(void)
{
    small_grid s;
    gc_fuzzy fuzzy;
    make_grid(&s.g, -40, 0);
    make_small(&s);
    CHECK(!gc_fuzzy_open(&fuzzy, &s, sizeof s.g) && !gc_fuzzy_open(&fuzzy, &s, sizeof s - 4));
    for (size_t at = sizeof s.g; at < sizeof s; at++) {
        ((uint8_t *)&s)[at] ^= 1;
        CHECK(!gc_fuzzy_open(&fuzzy, &s, sizeof s));
        ((uint8_t *)&s)[at] ^= 1;
    }
}

/* ARMv6 takes slopes by fours, then a pair, then one. */
static void test_consequents_of_every_length(void)
{
    enum { MOST = 13 };
    fuzzy_rule *rule = malloc(sizeof *rule + MOST * sizeof(int32_t));
    for (uint32_t slopes = 0; slopes <= MOST; slopes++) {
        int32_t features[MOST];
        int64_t expected = -(int64_t)7 * ((int64_t)1 << 32) + 4000000000;
        rule->constant_high = -7;
        rule->constant_low = 4000000000;
        for (uint32_t i = 0; i < MOST; i++) {
            rule->slopes[i] = random_between(&seed, -(1 << 27), 1 << 27);
            features[i] = (int32_t)random_bits(&seed);
            expected += i < slopes ? (int64_t)rule->slopes[i] * features[i] : 0;
        }
        CHECK(fuzzy_consequent(rule, slopes, features) == expected);
    }
    free(rule);
}

int main(void)
{
    test_arithmetic();
    test_inference_saturates_and_never_wraps();
    test_degrees_outside_the_narrow_scale();
    test_damaged_tables();
    test_a_small_table_gives_the_plain_one_s_bits_on_every_path();
    test_a_small_table_must_agree_with_itself();
    test_consequents_of_every_length();
}
