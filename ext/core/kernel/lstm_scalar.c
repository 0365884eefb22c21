#include "lstm_internal.h"

static void add_rows(int32_t *restrict sums, const int32_t *weights, const pair *values, int32_t count)
{
    for (int32_t at = 0; at < count; at++, weights += GROUP)
        for (int i = 0; i < GROUP; i++)
            sums[i] += (int16_t)values[at] * (int16_t)weights[i] + (values[at] >> 16) * (weights[i] >> 16);
}

static void sum_rows(const lstm_cell *cell, const lstm_state *state, int32_t *sums)
{
    int32_t own = cell->units / 2;
    for (int32_t row = 0; row < GATES * cell->units; row += GROUP) {
        const int32_t *group = cell->groups + row * (cell->pairs + 1);
        for (int i = 0; i < GROUP; i++)
            sums[row + i] = group[i];
        add_rows(sums + row, group + GROUP, (const pair *)state->output, cell->recurrent);
        add_rows(sums + row, group + (1 + own) * GROUP, state->input, cell->pairs - own);
    }
}

#define STEP gc_lstm_step_scalar
#include "lstm_words.h"
