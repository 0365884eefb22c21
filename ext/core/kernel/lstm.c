#include "lstm_internal.h"

/* A window's values below and above a layer, which change places from one layer to the next. */
typedef struct {
    _Alignas(32) int16_t side[2][2 * GC_LSTM_MAX_UNIT_STEPS];
} sequence;
_Static_assert(GC_LSTM_MAX_INPUTS * GC_LSTM_MAX_STEPS <= 2 * GC_LSTM_MAX_UNIT_STEPS, "the window must fit");

static int64_t weigh(const int32_t *weights, const int16_t *values, int32_t count)
{
    int64_t sum = 0;
    for (const int16_t *end = values + count; values != end; values += GROUP, weights += GROUP)
        UNROLLED for (int i = 0; i < GROUP; i++)
            sum += (int64_t)weights[i] * values[i];
    return sum;
}

static const struct {
    lstm_step *alone, *together;
    lstm_weigh *weigh;
} paths[GC_CPU_PATHS] = {
    [GC_CPU_SCALAR] = {gc_lstm_step_scalar, gc_lstm_step_scalar, weigh},
#if defined(GC_CPU_BUILDS_X86)
    [GC_CPU_SSE2] = {gc_lstm_step_sse2, gc_lstm_step_sse2, weigh},
    [GC_CPU_AVX2] = {gc_lstm_step_avx2, gc_lstm_step_avx2, gc_lstm_weigh_avx2},
    /* One window has too few sums to keep the widest vectors busy. */
    [GC_CPU_AVX512] = {gc_lstm_step_avx2, gc_lstm_step_avx512, gc_lstm_weigh_avx2},
#elif defined(GC_CPU_BUILDS_NEON)
    [GC_CPU_NEON] = {gc_lstm_step_neon, gc_lstm_step_neon, weigh},
#elif defined(GC_CPU_BUILDS_ARMV6)
    [GC_CPU_ARMV6] = {gc_lstm_step_armv6, gc_lstm_step_armv6, weigh},
#endif
};

/* Runs one direction over the values below, [steps][width]. Outputs go above, [steps][2 * units], or,
 * from the top layer, only the last of them into [2 * units]. */
static void run(const gc_lstm *lstm, int32_t layer, int32_t backward, sequence *windows, lstm_state *states,
                int32_t count)
{
    const int32_t *words = lstm->cells[layer][backward];
    const tanh_entry *entries = tanh_entries(lstm);
    int32_t units = lstm->units, width = input_width(lstm, layer);
    lstm_cell cell = {words + 1, entries ? entries + GC_LSTM_TANH_ENTRIES / 2 : NULL, words[0], units,
                      pairs_of(lstm, layer), .recurrent = 0};
    lstm_step *take_step = count == 1 ? paths[lstm->path].alone : paths[lstm->path].together;
    bool top = layer == lstm->layers - 1;
    for (int32_t n = 0; n < count; n++)
        __builtin_memset(states[n].memory, 0, (size_t)(units + SLACK) * sizeof(int16_t));
    for (int32_t done = 0; done < lstm->steps; done++) {
        int32_t step = backward ? lstm->steps - 1 - done : done;
        for (int32_t n = 0; n < count; n++)
            states[n].input = (const pair *)&windows[n].side[layer & 1][step * width];
        take_step(&cell, states, count);
        cell.recurrent = units / 2;
        if (top && done < lstm->steps - 1)
            continue;
        for (int32_t n = 0; n < count; n++)
            __builtin_memcpy(&windows[n].side[~layer & 1][((top ? 0 : 2 * step) + backward) * units], states[n].output,
                             (size_t)units * sizeof(int16_t));
    }
}

/* e to the power -x, from Q12 to Q15. Never rises with x. */
static int32_t decay(int32_t x)
{
    int32_t halvings = gc_mul(gc_min(x, GC_Q(11)), GC_Q(1.442695)), part = (halvings & (GC_ONE - 1)) << 3;
    int32_t fall = times_q15(22654 - times_q15(7564 - times_q15(1294, part), part), part);
    return (32768 - fall) >> (halvings >> GC_SHIFT);
}

static void activate(gc_lstm_activation activation, int16_t *values, int32_t count)
{
    if (activation == GC_LSTM_TANH) {
        for (int32_t i = 0; i < count; i++)
            values[i] = (int16_t)times_q15(tanh_of(2 * values[i]), GC_ONE);
    } else {
        for (int32_t i = 0; i < count; i++) {
            int16_t leaked = (int16_t)(values[i] + 2) >> 2; /* A quarter, rounded. No output passes GC_ONE. */
            values[i] = values[i] > leaked ? values[i] : leaked;
        }
    }
}

static int32_t judge(const gc_lstm *lstm, int16_t *summary, int32_t *scores)
{
    int32_t count = 2 * lstm->units, best = 0, total = 0;
    activate(lstm->activation, summary, count);
    const int32_t *row = lstm->head;
    for (int32_t label = 0; label < lstm->classes; label++, row += 1 + count) {
        int64_t sum = (int64_t)row[0] * GC_ONE + paths[lstm->path].weigh(row + 1, summary, count);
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

/* From [inputs][steps] to [steps][width], less the offsets. */
static void centre(const gc_lstm *lstm, const int32_t *features, int16_t *values)
{
    int32_t width = input_width(lstm, 0), steps = lstm->steps;
    for (int32_t step = 0; step < steps; step++)
        values[step * width + width - 1] = 0;
    for (int32_t i = 0; i < lstm->inputs; i++) {
        int32_t offset = lstm->offsets[i];
        int32_t low = gc_max(offset, INT32_MIN + INT16_MAX) - INT16_MAX;
        int32_t high = gc_min(offset, INT32_MAX - INT16_MAX) + INT16_MAX;
        for (int32_t step = 0; step < steps; step++)
            values[step * width + i] = (int16_t)(gc_min(gc_max(*features++, low), high) - offset);
    }
}

/* Returns the last window's class. */
static int32_t classify(const gc_lstm *lstm, const int32_t *features, sequence *windows, lstm_state *states,
                        int32_t count, int32_t *scores)
{
    int32_t best = 0;
    for (int32_t n = 0; n < count; n++)
        centre(lstm, features + n * lstm->inputs * lstm->steps, windows[n].side[0]);
    for (int32_t layer = 0; layer < lstm->layers; layer++)
        for (int32_t backward = 0; backward < 2; backward++)
            run(lstm, layer, backward, windows, states, count);
    for (int32_t n = 0; n < count; n++)
        best = judge(lstm, windows[n].side[lstm->layers & 1], scores + n * lstm->classes);
    return best;
}

int32_t gc_lstm_classify(const gc_lstm *lstm, const int32_t *features, int32_t *scores)
{
    sequence window;
    lstm_state state;
    return classify(lstm, features, &window, &state, 1, scores);
}

void gc_lstm_classify_many(const gc_lstm *lstm, const int32_t *features, size_t count, int32_t *scores)
{
    sequence windows[TOGETHER];
    lstm_state states[TOGETHER];
    while (count) {
        int32_t taken = count < TOGETHER ? 1 : TOGETHER;
        classify(lstm, features, windows, states, taken, scores);
        features += taken * lstm->inputs * lstm->steps;
        scores += taken * lstm->classes;
        count -= (size_t)taken;
    }
}
