/* A cell's step in ordinary registers, from a path's sum_rows. */

INLINE int32_t sigmoid(int32_t half_tanh) { return (half_tanh >> 1) + (1 << 14); }

/* tanh(x >> shift), from Q13 to Q15. */
INLINE int32_t squash(const tanh_entry *entries, int32_t x, int32_t shift)
{
    if (!entries)
        return tanh_of(x >> shift);
    x >>= gc_min(shift + COARSE_BITS, 31);
    return entries[gc_max(gc_min(x, GC_LSTM_TANH_ENTRIES / 2 - 1), -GC_LSTM_TANH_ENTRIES / 2)];
}

INLINE void update(const lstm_cell *cell, const tanh_entry *entries, const int32_t *sums, lstm_state *state)
{
    int32_t units = cell->units, shift = cell->shift;
    int16_t *memories = state->memory, *outputs = state->output;
    /* Four units a turn, which leaves the compiler fewer addresses to count up. */
    for (const int32_t *end = sums + units; sums != end; sums += 4, memories += 4, outputs += 4)
        UNROLLED for (int i = 0; i < 4; i++) {
            int32_t candidate = (squash(entries, sums[2 * units + i], shift) + 8) >> 4; /* Q11 */
            int32_t added = times_q15(sigmoid(squash(entries, sums[i], shift)), candidate);
            int32_t kept = times_q15(sigmoid(squash(entries, sums[units + i], shift)), memories[i]);
            int32_t memory = gc_max(gc_min(kept + added, INT16_MAX), INT16_MIN);
            int32_t shown = (squash(entries, 4 * memory, 0) + 4) >> 3; /* Q12 */
            memories[i] = (int16_t)memory;
            outputs[i] = (int16_t)times_q15(sigmoid(squash(entries, sums[3 * units + i], shift)), shown);
        }
}

void STEP(const lstm_cell *cell, lstm_state *states, int32_t count)
{
    int32_t sums[GATES * GC_LSTM_MAX_UNITS];
    for (lstm_state *state = states; state < states + count; state++) {
        sum_rows(cell, state, sums);
        /* Two copies of the loop, so that neither asks which kind of network this is. */
        if (cell->tanh)
            update(cell, cell->tanh, sums, state);
        else
            update(cell, NULL, sums, state);
    }
}
