/* Random networks: every path gives the same bits, and those agree with the textbook equations in doubles. */
#include <math.h>
#include <string.h>

#include "check.h"
#include "gaitctl/lstm.h"

#define GROUP GC_LSTM_GROUP
#define WEIGHT_BITS 12

typedef struct {
    int32_t inputs, steps, units, layers, classes, activation;
} shape;

static int32_t table[1 << 19], features[GC_LSTM_MAX_INPUTS * GC_LSTM_MAX_STEPS];
static uint64_t seed = 7;

static int32_t width_of(shape s, int32_t layer) { return s.units + (layer ? 2 * s.units : s.inputs + s.inputs % 2); }

static size_t fill_table(shape s, int32_t largest, bool tabulated)
{
    int32_t *at = table;
    *at++ = tabulated ? GC_LSTM_TABULATED_MAGIC : GC_LSTM_MAGIC;
    memcpy(at, &s, sizeof s);
    at += GC_LSTM_HEADER_WORDS - 1;
    for (int32_t i = 0; i < s.inputs; i++)
        *at++ = random_between(&seed, -GC_ONE, GC_ONE);
    for (int32_t cell = 0; cell < 2 * s.layers; cell++) {
        int32_t pairs = width_of(s, cell / 2) / 2;
        *at++ = WEIGHT_BITS - 1;
        for (int32_t word = 0; word < 4 * s.units * (1 + pairs); word++)
            *at++ = word / GROUP % (1 + pairs) == 0
                        ? random_between(&seed, -largest * GC_ONE, largest * GC_ONE)
                        : random_between(&seed, -largest, largest) * 65536 + (uint16_t)random_between(&seed, -largest, largest);
    }
    for (int32_t i = 0; i < s.classes * (1 + 2 * s.units); i++)
        *at++ = random_between(&seed, -65536, 65536);
    int16_t entries[GC_LSTM_TANH_ENTRIES];
    gc_lstm_tabulate(entries);
    memcpy(at, entries, sizeof entries);
    return (size_t)(at - table) * sizeof *at + (tabulated ? sizeof entries : 0);
}

typedef double sequence[GC_LSTM_MAX_STEPS][2 * GC_LSTM_MAX_UNITS];

static const int32_t *exact_cell(shape s, int32_t layer, int32_t backward, const int32_t *words, sequence below,
                                 sequence above)
{
    int32_t width = width_of(s, layer);
    double memory[GC_LSTM_MAX_UNITS] = {0}, output[GC_LSTM_MAX_UNITS] = {0}, sum[4][GC_LSTM_MAX_UNITS];
    for (int32_t done = 0; done < s.steps; done++) {
        int32_t step = backward ? s.steps - 1 - done : done;
        for (int32_t row = 0; row < 4 * s.units; row++) {
            const int32_t *at = words + 1 + row / GROUP * (1 + width / 2) * GROUP + row % GROUP;
            double total = (double)at[0] / GC_ONE;
            for (int32_t i = 0; i < width; i++)
                total += (int16_t)(at[(1 + i / 2) * GROUP] >> 16 * (i % 2)) * (i < s.units ? output[i] : below[step][i - s.units]);
            sum[row / s.units][row % s.units] = total / (1 << WEIGHT_BITS);
        }
        for (int32_t i = 0; i < s.units; i++) {
            memory[i] = memory[i] / (1 + exp(-2 * sum[1][i])) + tanh(sum[2][i]) / (1 + exp(-2 * sum[0][i]));
            above[step][backward * s.units + i] = output[i] = tanh(memory[i]) / (1 + exp(-2 * sum[3][i]));
        }
    }
    return words + 1 + 4 * s.units * (1 + width / 2);
}

static void exact(shape s, double *chances)
{
    static sequence values[GC_LSTM_MAX_LAYERS + 1];
    memset(values, 0, sizeof values);
    const int32_t *at = table + GC_LSTM_HEADER_WORDS;
    for (int32_t i = 0; i < s.inputs; i++, at++)
        for (int32_t step = 0; step < s.steps; step++)
            values[0][step][i] = fmax(fmin(((double)features[i * s.steps + step] - *at) / GC_ONE, 8), -8);
    for (int32_t cell = 0; cell < 2 * s.layers; cell++)
        at = exact_cell(s, cell / 2, cell % 2, at, values[cell / 2], values[cell / 2 + 1]);
    double total = 0;
    for (int32_t label = 0; label < s.classes; label++) {
        double logit = *at++;
        for (int32_t i = 0; i < 2 * s.units; i++) {
            double x = values[s.layers][i < s.units ? s.steps - 1 : 0][i];
            logit += *at++ * (s.activation == GC_LSTM_TANH ? tanh(x) : fmax(x, x / 4));
        }
        total += chances[label] = exp(logit / 65536);
    }
    for (int32_t label = 0; label < s.classes; label++)
        chances[label] /= total;
}

static void classify_on_every_path(size_t bytes, int32_t *scores)
{
    gc_lstm lstm;
    for (int path = 0; path < GC_CPU_PATHS; path++) {
        int32_t own[GC_LSTM_MAX_CLASSES];
        if (!gc_cpu_force((gc_cpu_path)path))
            continue;
        CHECK(gc_lstm_open(&lstm, table, bytes) && lstm.path == (gc_cpu_path)path);
        int32_t best = gc_lstm_classify(&lstm, features, path ? own : scores);
        for (int32_t i = 0; i < lstm.classes; i++)
            CHECK((!path || own[i] == scores[i]) && scores[i] >= 0 && scores[i] <= scores[best]);
    }
}

/* Seven windows are a group that goes together and three that go alone. */
static void check_a_batch(shape s, size_t bytes)
{
    enum { WINDOWS = 7 };
    static int32_t windows[WINDOWS * GC_LSTM_MAX_INPUTS * GC_LSTM_MAX_STEPS];
    int32_t size = s.inputs * s.steps, alone[WINDOWS * GC_LSTM_MAX_CLASSES];
    gc_lstm lstm;
    CHECK(gc_cpu_force(GC_CPU_SCALAR) && gc_lstm_open(&lstm, table, bytes));
    for (int32_t i = 0; i < WINDOWS * size; i++)
        windows[i] = i < size ? features[i] : random_between(&seed, GC_Q(-9), GC_Q(9));
    for (int32_t n = 0; n < WINDOWS; n++)
        gc_lstm_classify(&lstm, windows + n * size, alone + n * s.classes);
    for (int path = 0; path < GC_CPU_PATHS; path++) {
        int32_t together[WINDOWS * GC_LSTM_MAX_CLASSES] = {0};
        if (!gc_cpu_force((gc_cpu_path)path))
            continue;
        CHECK(gc_lstm_open(&lstm, table, bytes));
        gc_lstm_classify_many(&lstm, windows, WINDOWS, together);
        CHECK(!memcmp(together, alone, (size_t)(WINDOWS * s.classes) * sizeof *alone));
    }
}

static void test_networks(bool tabulated)
{
    static const shape shapes[] = {
        {1, 1, 8, 1, 2, GC_LSTM_TANH},         {7, 10, 24, 1, 8, GC_LSTM_LEAKY_RELU}, {36, 10, 64, 1, 4, GC_LSTM_LEAKY_RELU},
        {64, 32, 8, 2, 16, GC_LSTM_LEAKY_RELU}, {3, 5, 40, 3, 3, GC_LSTM_TANH},        {2, 16, 128, 1, 5, GC_LSTM_TANH},
        {2, 2, 128, 2, 3, GC_LSTM_TANH},
    };
    int32_t scores[GC_LSTM_MAX_CLASSES];
    for (size_t n = 0; n < sizeof shapes / sizeof *shapes; n++) {
        shape s = shapes[n];
        size_t bytes = fill_table(s, GC_Q(0.15), tabulated);
        for (int32_t i = 0; i < s.inputs * s.steps; i++)
            features[i] = i % 11 == 10 ? (i & 1 ? INT32_MIN : INT32_MAX) : random_between(&seed, GC_Q(-3), GC_Q(3));
        double chances[GC_LSTM_MAX_CLASSES];
        exact(s, chances);
        classify_on_every_path(bytes, scores);
        for (int32_t i = 0; i < s.classes; i++)
            CHECK(fabs((double)scores[i] / GC_ONE - chances[i]) < 0.004);
        check_a_batch(s, bytes);
    }
    /* Gates and memories that saturate. */
    for (int round = 0; round < 20; round++) {
        shape s = {2, 32, 24, 1, 6, round % 2};
        size_t bytes = fill_table(s, 12000, tabulated);
        for (int32_t i = 0; i < 64; i++)
            features[i] = round < 10 ? GC_Q(8) * (round % 3 - 1) : (int32_t)random_bits(&seed);
        classify_on_every_path(bytes, scores);
        check_a_batch(s, bytes);
    }
}

static void test_the_tabulated_tanh(void)
{
    int16_t entries[GC_LSTM_TANH_ENTRIES];
    gc_lstm_tabulate(entries);
    for (int32_t i = 0; i < GC_LSTM_TANH_ENTRIES; i++)
        CHECK(fabs(entries[i] / 32768.0 - tanh(8 * (i + 0.5) / GC_LSTM_TANH_ENTRIES - 4)) < 0.0008);

    gc_lstm lstm;
    size_t bytes = fill_table((shape){4, 3, 8, 1, 2, GC_LSTM_TANH}, 100, true);
    CHECK(gc_lstm_open(&lstm, table, bytes) && !gc_lstm_open(&lstm, table, bytes - sizeof entries));
    table[bytes / 4 - 1] ^= 1 << 16;
    CHECK(!gc_lstm_open(&lstm, table, bytes));
}

static void test_refusals(void)
{
    gc_lstm lstm;
    shape s = {4, 3, 8, 1, 2, GC_LSTM_TANH};
    size_t bytes = fill_table(s, 100, false);
    CHECK(gc_lstm_open(&lstm, table, bytes));
    for (size_t cut = 0; cut < bytes; cut++)
        CHECK(!gc_lstm_open(&lstm, table, cut));
    CHECK(!gc_lstm_open(&lstm, table, bytes + 4));
    size_t shift = GC_LSTM_HEADER_WORDS + 4, bias = shift + 1, head = bytes / 4 - 1;
    size_t guarded[] = {0, 1, 2, 3, 4, 5, 6, shift, bias, head};
    for (size_t i = 0; i < 2 * sizeof guarded / sizeof *guarded; i++) {
        int32_t *word = &table[guarded[i / 2]], kept = *word;
        *word = i % 2 ? INT32_MAX : INT32_MIN;
        CHECK(!gc_lstm_open(&lstm, table, bytes));
        *word = kept;
    }
    /* Four full weights on inputs of 8 would overflow a sum. */
    table[bias + 5 * GROUP] = table[bias + 6 * GROUP] = 0x7FFF7FFF;
    CHECK(!gc_lstm_open(&lstm, table, bytes));
}

int main(void)
{
    test_networks(false);
    test_networks(true);
    test_the_tabulated_tanh();
    test_refusals();
    return 0;
}
