/* A cell's step in vectors of LANES int16 values, from a path's few primitives. */

typedef halves loose_halves __attribute__((aligned(2), may_alias));
typedef words loose_words __attribute__((aligned(4), may_alias));

#define WORDS (LANES / 2)
/* One window sums four groups at a time. Windows together sum two vectors each, which fills the registers. */
#define SUMS_ALONE (GATES * GROUP / WORDS)
#define SUMS_TOGETHER 2
#define MOST_SUMS 8

#define GATE_ROWS (GATES * GC_LSTM_MAX_UNITS + SLACK + GROUP) /* whole vectors */

TARGET INLINE halves all(int16_t x) { return (halves){0} + x; }
TARGET INLINE halves halves_at(const int16_t *at) { return *(const loose_halves *)at; }
TARGET INLINE void put(int16_t *at, halves x) { *(loose_halves *)at = x; }

TARGET INLINE words words_at(const int32_t *at, int32_t group_words, int sum)
{
    at += sum * WORDS / GROUP * group_words + sum * WORDS % GROUP;
#if WORDS > GROUP
    return two_groups(at, at + group_words);
#else
    return *(const loose_words *)at;
#endif
}

TARGET INLINE halves tanh_of_all(halves x, bool coarse)
{
    static const int16_t terms[] = TANH_TERMS;
    x = (x & all(coarse ? ~COARSE_MASK : -1)) | all(coarse ? COARSE_MIDDLE : 0);
    halves negative = x >> 15;
    halves from_middle = add_saturating(x ^ negative, -negative) - (1 << 14), rest = all(terms[0]);
    from_middle += from_middle;
    UNROLLED for (int i = 1; i < 5; i++)
        rest = times(rest, from_middle) + terms[i];
    UNROLLED for (int i = 0; i < 3; i++)
        rest = times(rest, rest);
    return ((INT16_MAX - rest) ^ negative) - negative;
}

TARGET INLINE halves sigmoid_at(const int16_t *half_tanh) { return (halves_at(half_tanh) >> 1) + (1 << 14); }

/* Adds the products with each window's last output, or with its input. */
TARGET INLINE void add_rows(words *sum, int sums, const int32_t *weights, int32_t group_words, int32_t pairs,
                            const lstm_state *states, int count, bool recurrent)
{
    for (int32_t at = 0; at < pairs; at++, weights += GROUP)
        UNROLLED for (int n = 0; n < count; n++) {
            words value = (words){0} + (recurrent ? (const pair *)states[n].output : states[n].input)[at];
            UNROLLED for (int i = 0; i < sums; i++)
                sum[n * sums + i] = add_products(sum[n * sums + i], value, words_at(weights, group_words, i));
        }
}

/* `count` and `sums` are constants, so that the running sums stay in registers. */
TARGET INLINE void sum_rows(const lstm_cell *cell, const lstm_state *states, int count, int sums, int16_t *gate)
{
    int32_t own = cell->units / 2, group_words = (cell->pairs + 1) * GROUP, shift = cell->shift;
    for (int32_t row = 0; row < GATES * cell->units; row += sums * WORDS) {
        const int32_t *group = cell->groups + row * (cell->pairs + 1);
        words sum[MOST_SUMS];
        UNROLLED for (int i = 0; i < count * sums; i++)
            sum[i] = words_at(group, group_words, i % sums);
        add_rows(sum, sums, group + (1 + own) * GROUP, group_words, cell->pairs - own, states, count, false);
        add_rows(sum, sums, group + GROUP, group_words, cell->recurrent, states, count, true);
        UNROLLED for (int i = 0; i < count * sums; i += 2)
            put(gate + i / sums * GATE_ROWS + row + i % sums * WORDS, narrow(sum[i] >> shift, sum[i + 1] >> shift));
    }
}

TARGET INLINE void update(const int16_t *gate, int32_t units, bool coarse, lstm_state *state)
{
    for (int32_t i = 0; i < units; i += LANES) {
        halves added = times(sigmoid_at(&gate[i]), times(halves_at(&gate[2 * units + i]), all(1 << 11)));
        halves memory = add_saturating(times(sigmoid_at(&gate[units + i]), halves_at(&state->memory[i])), added);
        halves twice = add_saturating(memory, memory);
        halves squashed = times(tanh_of_all(add_saturating(twice, twice), coarse), all(1 << 12));
        put(&state->memory[i], memory);
        put(&state->output[i], times(sigmoid_at(&gate[3 * units + i]), squashed));
    }
}

TARGET void STEP(const lstm_cell *cell, lstm_state *states, int32_t count)
{
    _Alignas(32) int16_t gate[TOGETHER * GATE_ROWS];
    int32_t units = cell->units;
    bool coarse = cell->tanh;
    if (count == TOGETHER)
        sum_rows(cell, states, TOGETHER, SUMS_TOGETHER, gate);
    else
        sum_rows(cell, states, 1, SUMS_ALONE, gate);
    /* A loop of its own, so that many of these long chains of products overlap. */
    for (int16_t *own = gate; own < gate + count * GATE_ROWS; own += GATE_ROWS) {
        for (int32_t row = 0; row < GATES * units; row += LANES)
            put(&own[row], tanh_of_all(halves_at(&own[row]), coarse));
        for (int32_t i = 0; i < SLACK; i++)
            own[GATES * units + i] = 0;
    }
    for (int32_t n = 0; n < count; n++)
        update(gate + n * GATE_ROWS, units, coarse, &states[n]);
}
