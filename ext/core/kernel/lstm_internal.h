/* What the network and each path's cell share. */
#ifndef LSTM_INTERNAL_H
#define LSTM_INTERNAL_H

#include "gaitctl/lstm.h"

#define GROUP GC_LSTM_GROUP
#define GATES 4
#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 8")

/* The widest vector may run this many values past the last unit. */
#define SLACK 24

/* The windows of a batch that take each step together. */
#define TOGETHER 4

/* Two int16 values read as one word, and half a word of the table. */
typedef int32_t pair __attribute__((may_alias));
typedef int16_t tanh_entry __attribute__((may_alias));

/* One direction of one layer. */
typedef struct {
    const int32_t *groups;
    const tanh_entry *tanh; /* the entry for zero, or NULL unless the network is tabulated */
    int32_t shift, units, pairs;
    int32_t recurrent; /* the pairs of its own output that count: none in the first step, when they are zero */
} lstm_cell;

/* A cell part way through one window. */
typedef struct {
    _Alignas(32) int16_t memory[GC_LSTM_MAX_UNITS + SLACK]; /* Q11 */
    _Alignas(32) int16_t output[GC_LSTM_MAX_UNITS + SLACK]; /* Q12 */
    const pair *input;                                      /* the cell's pairs beyond those of its own output */
} lstm_state;

/* Moves 1 or TOGETHER windows on by one step. */
typedef void lstm_step(const lstm_cell *cell, lstm_state *states, int32_t count);
lstm_step gc_lstm_step_scalar, gc_lstm_step_sse2, gc_lstm_step_avx2, gc_lstm_step_avx512, gc_lstm_step_armv6,
    gc_lstm_step_neon;

/* One class's sum of products in the head. `count` is a multiple of GROUP. */
typedef int64_t lstm_weigh(const int32_t *weights, const int16_t *values, int32_t count);
lstm_weigh gc_lstm_weigh_avx2;

/* 1 - tanh(x) is the eighth power of this quartic in |x| / 2 - 1, to 0.0006 for |x| up to 4.
 * Q15, from the highest power down; no partial sum leaves 16 bits. */
#define TANH_TERMS {-1572, 510, 2698, -10537, 21614}

/* A tabulated network replaces these low bits of a Q13 argument with their middle value. */
#define COARSE_BITS (16 - GC_LSTM_TANH_BITS)
#define COARSE_MASK ((1 << COARSE_BITS) - 1)
#define COARSE_MIDDLE (COARSE_MASK / 2)

INLINE int32_t input_width(const gc_lstm *lstm, int32_t layer)
{
    return layer ? 2 * lstm->units : lstm->inputs + (lstm->inputs & 1);
}

INLINE int32_t pairs_of(const gc_lstm *lstm, int32_t layer) { return (lstm->units + input_width(lstm, layer)) / 2; }
INLINE int32_t head_words(const gc_lstm *lstm) { return lstm->classes * (1 + 2 * lstm->units); }

INLINE const tanh_entry *tanh_entries(const gc_lstm *lstm)
{
    bool tabulated = lstm->offsets[-GC_LSTM_HEADER_WORDS] == GC_LSTM_TABULATED_MAGIC;
    return tabulated ? (const tanh_entry *)(lstm->head + head_words(lstm)) : NULL;
}

/* Both factors fit 16 bits. */
INLINE int32_t times_q15(int32_t a, int32_t b)
{
#ifdef GC_CPU_BUILDS_ARMV6
    int32_t sum; /* Zig does not offer this as an intrinsic for the ARM1176. */
    __asm__("smlabb %0, %1, %2, %3" : "=r"(sum) : "r"((int16_t)a), "r"((int16_t)b), "r"(1 << 14));
    return sum >> 15;
#else
    return (a * b + (1 << 14)) >> 15;
#endif
}

/* From Q13, of any size, to Q15. */
INLINE int32_t tanh_of(int32_t x)
{
    static const int32_t terms[] = TANH_TERMS;
    int32_t from_middle = 2 * gc_min(x < 0 ? -x : x, INT16_MAX) - 32768, rest = terms[0];
    UNROLLED for (int i = 1; i < 5; i++)
        rest = times_q15(rest, from_middle) + terms[i];
    UNROLLED for (int i = 0; i < 3; i++)
        rest = times_q15(rest, rest);
    return x < 0 ? rest - INT16_MAX : INT16_MAX - rest;
}

#endif
