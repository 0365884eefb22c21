/* Everything that the network takes on trust is checked here. */
#include "lstm_internal.h"

#define HEAD_LIMIT (1 << 24)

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

static int16_t tanh_at(int32_t entry)
{
    return (int16_t)tanh_of((entry - GC_LSTM_TANH_ENTRIES / 2) * (1 << COARSE_BITS) + COARSE_MIDDLE);
}

void gc_lstm_tabulate(int16_t entries[GC_LSTM_TANH_ENTRIES])
{
    for (int32_t i = 0; i < GC_LSTM_TANH_ENTRIES; i++)
        entries[i] = tanh_at(i);
}

/* The vector paths compute these values, so any others would give other bits there. */
static bool tanh_ok(const tanh_entry *entries)
{
    for (int32_t i = 0; entries && i < GC_LSTM_TANH_ENTRIES; i++)
        if (entries[i] != tanh_at(i))
            return false;
    return true;
}

bool gc_lstm_open(gc_lstm *lstm, const void *table, size_t bytes)
{
    const int32_t *words = table;
    if ((uintptr_t)table % 4 || bytes < 4 * GC_LSTM_HEADER_WORDS ||
        (words[0] != GC_LSTM_MAGIC && words[0] != GC_LSTM_TABULATED_MAGIC) ||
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
    int32_t total = GC_LSTM_HEADER_WORDS + lstm->inputs + head_words(lstm);
    if (words[0] == GC_LSTM_TABULATED_MAGIC)
        total += GC_LSTM_TANH_ENTRIES / 2;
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
    for (int32_t i = 0; i < head_words(lstm); i++)
        if (!within(at[i], -HEAD_LIMIT, HEAD_LIMIT))
            return false;
    return tanh_ok(tanh_entries(lstm));
}
