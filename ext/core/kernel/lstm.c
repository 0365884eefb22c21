#include "lstm_internal.h"

#define HEAD_LIMIT (1 << 24)
#define LEAK GC_Q(0.25)

static int32_t input_width(const gc_lstm *lstm, int32_t layer)
{
    return layer ? 2 * lstm->units : lstm->inputs + (lstm->inputs & 1);
}

static int32_t pairs_of(const gc_lstm *lstm, int32_t layer) { return (lstm->units + input_width(lstm, layer)) / 2; }
static int32_t cell_words(const gc_lstm *lstm, int32_t layer) { return 1 + GATES * lstm->units * (1 + pairs_of(lstm, layer)); }
static bool within(int32_t x, int32_t low, int32_t high) { return x >= low && x <= high; }

static bool cell_ok(const gc_lstm *lstm, int32_t layer, const int32_t *words)
{
    int32_t pairs = pairs_of(lstm, layer);
    for (int32_t row = 0; row < GATES * lstm->units; row++) {
        const int32_t *at = words + 1 + row / GROUP * (pairs + 1) * GROUP + row % GROUP;
        int64_t most = at[0] < 0 ? -(int64_t)at[0] : at[0];
        for (int32_t i = 0; i < pairs; i++) {
            int32_t both = at[(i + 1) * GROUP];
            int64_t largest_value = layer == 0 && i >= lstm->units / 2 ? INT16_MAX : GC_ONE;
            most += (gc_abs((int16_t)both) + gc_abs(both >> 16)) * largest_value;
        }
        if (most > INT32_MAX)
            return false;
    }
    return within(words[0], 0, 30);
}

bool gc_lstm_open(gc_lstm *lstm, const void *table, size_t bytes)
{
    const int32_t *words = table;
    if ((uintptr_t)table % 4 || bytes < 4 * GC_LSTM_HEADER_WORDS || words[0] != GC_LSTM_MAGIC ||
        !within(words[1], 1, GC_LSTM_MAX_INPUTS) || !within(words[2], 1, GC_LSTM_MAX_STEPS) ||
        !within(words[3], GROUP, GC_LSTM_MAX_UNITS) || words[3] % GROUP ||
        words[2] * words[3] > GC_LSTM_MAX_UNIT_STEPS || !within(words[4], 1, GC_LSTM_MAX_LAYERS) ||
        !within(words[5], 1, GC_LSTM_MAX_CLASSES) || !within(words[6], 0, GC_LSTM_ACTIVATIONS - 1))
        return false;
    *lstm = (gc_lstm){
        .inputs = words[1],
        .steps = words[2],
        .units = words[3],
        .layers = words[4],
        .classes = words[5],
        .activation = (gc_lstm_activation)words[6],
        .path = gc_cpu_choose(),
        .offsets = words + GC_LSTM_HEADER_WORDS,
    };
    int32_t head_words = lstm->classes * (1 + 2 * lstm->units);
    int32_t total = GC_LSTM_HEADER_WORDS + lstm->inputs + head_words;
    for (int32_t layer = 0; layer < lstm->layers; layer++)
        total += 2 * cell_words(lstm, layer);
    if (bytes != 4 * (size_t)total)
        return false;

    const int32_t *at = lstm->offsets + lstm->inputs;
    for (int32_t layer = 0; layer < lstm->layers; layer++)
        for (int32_t direction = 0; direction < 2; direction++, at += cell_words(lstm, layer)) {
            lstm->cells[layer][direction] = at;
            if (!cell_ok(lstm, layer, at))
                return false;
        }
    lstm->head = at;
    for (int32_t i = 0; i < head_words; i++)
        if (!within(at[i], -HEAD_LIMIT, HEAD_LIMIT))
            return false;
    return true;
}

static lstm_step *const steps_by_path[GC_CPU_PATHS] = {
    [GC_CPU_SCALAR] = gc_lstm_step_scalar,
#if defined(GC_CPU_BUILDS_X86)
    [GC_CPU_SSE2] = gc_lstm_step_sse2,
    [GC_CPU_AVX2] = gc_lstm_step_avx2,
#elif defined(GC_CPU_BUILDS_NEON)
    [GC_CPU_NEON] = gc_lstm_step_neon,
#elif defined(GC_CPU_BUILDS_ARMV6)
    [GC_CPU_ARMV6] = gc_lstm_step_armv6,
#endif
};

/* Runs one direction over `below`, [steps][width]. Outputs go into `above`, [steps][2 * units], or,
 * from the top layer, only the last of them into [2 * units]. */
static void run(const gc_lstm *lstm, int32_t layer, int32_t backward, const int16_t *below, int16_t *above)
{
    const int32_t *words = lstm->cells[layer][backward];
    lstm_cell cell = {.groups = words + 1, .shift = words[0], .units = lstm->units, .pairs = pairs_of(lstm, layer)};
    bool top = layer == lstm->layers - 1;
    for (int32_t done = 0; done < lstm->steps; done++) {
        int32_t step = backward ? lstm->steps - 1 - done : done;
        steps_by_path[lstm->path](&cell, (const pair *)&below[step * input_width(lstm, layer)]);
        if (top && done < lstm->steps - 1)
            continue;
        int16_t *out = &above[((top ? 0 : 2 * step) + backward) * lstm->units];
        for (int32_t i = 0; i < lstm->units; i++)
            out[i] = cell.output[i];
    }
}

/* e to the power -x, from Q12 to Q15. Never rises with x. */
static int32_t decay(int32_t x)
{
    int32_t halvings = gc_mul(gc_min(x, GC_Q(11)), GC_Q(1.442695)), part = (halvings & (GC_ONE - 1)) << 3;
    int32_t fall = times_q15(22654 - times_q15(7564 - times_q15(1294, part), part), part);
    return (32768 - fall) >> (halvings >> GC_SHIFT);
}

static int32_t judge(const gc_lstm *lstm, int16_t *summary, int32_t *scores)
{
    int32_t count = 2 * lstm->units, best = 0, total = 0;
    for (int32_t i = 0; i < count; i++) {
        int32_t x = summary[i];
        summary[i] = (int16_t)(lstm->activation == GC_LSTM_TANH ? times_q15(tanh_of(2 * x), GC_ONE)
                                                                : gc_max(x, times_q15(x, 8 * LEAK)));
    }
    const int32_t *row = lstm->head;
    for (int32_t label = 0; label < lstm->classes; label++, row += 1 + count) {
        int64_t sum = (int64_t)row[0] * GC_ONE;
        for (int32_t i = 0; i < count; i++)
            sum += (int64_t)row[1 + i] * summary[i];
        scores[label] = (int32_t)(sum >> 16);
        if (scores[label] > scores[best])
            best = label;
    }
    int32_t highest = scores[best];
    for (int32_t label = 0; label < lstm->classes; label++)
        total += scores[label] = decay(highest - scores[label]);
    /* cppcheck-suppress zerodiv ; an open table has a class, and the best one adds decay(0) */
    int32_t share = (1 << 30) / total;
    for (int32_t label = 0; label < lstm->classes; label++)
        scores[label] = (scores[label] * share + (1 << 17)) >> 18;
    return best;
}

int32_t gc_lstm_classify(const gc_lstm *lstm, const int32_t *features, int32_t *scores)
{
    _Static_assert(GC_LSTM_MAX_INPUTS * GC_LSTM_MAX_STEPS <= 2 * GC_LSTM_MAX_UNIT_STEPS, "the window must fit");
    _Alignas(32) int16_t sequence[2][2 * GC_LSTM_MAX_UNIT_STEPS];
    int32_t width = input_width(lstm, 0);
    for (int32_t step = 0; step < lstm->steps; step++)
        sequence[0][step * width + width - 1] = 0;
    for (int32_t i = 0; i < lstm->inputs; i++)
        for (int32_t step = 0; step < lstm->steps; step++)
            sequence[0][step * width + i] = gc_saturate16(gc_saturate((int64_t)*features++ - lstm->offsets[i]));
    for (int32_t layer = 0; layer < lstm->layers; layer++)
        for (int32_t backward = 0; backward < 2; backward++)
            run(lstm, layer, backward, sequence[layer & 1], sequence[~layer & 1]);
    return judge(lstm, sequence[lstm->layers & 1], scores);
}
