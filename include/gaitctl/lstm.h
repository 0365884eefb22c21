/* A bidirectional LSTM over one window, in 16-bit integers. docs/reference/lstm.md describes the network. */
#ifndef GAITCTL_LSTM_H
#define GAITCTL_LSTM_H

#include "gaitctl/cpu.h"
#include "gaitctl/fixed.h"

#define GC_LSTM_MAX_INPUTS 64
#define GC_LSTM_MAX_STEPS 32
#define GC_LSTM_MAX_UNITS 128
#define GC_LSTM_MAX_LAYERS 3
#define GC_LSTM_MAX_CLASSES 16
#define GC_LSTM_MAX_UNIT_STEPS 2048 /* units times steps */

typedef enum { GC_LSTM_TANH, GC_LSTM_LEAKY_RELU, GC_LSTM_ACTIVATIONS } gc_lstm_activation;

/* A table is 32-bit little-endian words. A "pair" holds two int16 weights, the even one in its low half.
 *
 *   header   GC_LSTM_MAGIC, inputs, steps, units (a multiple of GC_LSTM_GROUP), layers, classes, activation
 *   offsets  [inputs]  Q12. An input is its feature less this, and saturates at 8.
 *   cells    [layers][forward, backward] each: shift, then [4 * units / GROUP] groups of
 *            bias[GROUP], pairs[width / 2][GROUP]
 *   head     [classes] each: bias, weights[2 * units], all Q16
 *   tanh     only after GC_LSTM_TABULATED_MAGIC: what gc_lstm_tabulate writes
 *
 * A cell's rows are its input, forget, candidate and output gates. It reads `width` Q12 values: its
 * own last output, then the inputs (made even with a zero) or both directions of the layer below.
 * A row's sum, shifted right, is the Q13 argument of tanh. A sigmoid is (1 + tanh(x / 2)) / 2, so
 * those rows are stored halved. No row's sum may be able to leave 32 bits.
 *
 * A tabulated network's cells round each argument of tanh to one of GC_LSTM_TANH_ENTRIES between -4 and 4,
 * so that a processor without vectors can look the result up. */
#define GC_LSTM_MAGIC 0x3154534C           /* "LST1" */
#define GC_LSTM_TABULATED_MAGIC 0x3254534C /* "LST2" */
#define GC_LSTM_TANH_BITS 12
#define GC_LSTM_TANH_ENTRIES (1 << GC_LSTM_TANH_BITS)
#define GC_LSTM_HEADER_WORDS 7
#define GC_LSTM_GROUP 8

/* A view of a table, which must outlive it unchanged. Threads may share one. */
typedef struct {
    int32_t inputs, steps, units, layers, classes;
    gc_lstm_activation activation;
    gc_cpu_path path;
    /* The rest is private. */
    const int32_t *offsets, *cells[GC_LSTM_MAX_LAYERS][2], *head;
} gc_lstm;

/* Checks every word of a 4-byte aligned table. After a refusal the view must not be used. */
bool gc_lstm_open(gc_lstm *lstm, const void *table, size_t bytes);

/* `features` is [inputs][steps] in Q12, oldest step first. `scores` receives each class's
 * probability in Q12. Returns the likeliest class. Takes about 20 KB of stack. */
int32_t gc_lstm_classify(const gc_lstm *lstm, const int32_t *features, int32_t *scores);

/* The same scores for `count` windows, one after another. It is faster where there are vectors, since windows
 * share each load of a weight. Takes about 75 KB of stack. */
void gc_lstm_classify_many(const gc_lstm *lstm, const int32_t *features, size_t count, int32_t *scores);

/* Writes the last part of a tabulated network's table. */
void gc_lstm_tabulate(int16_t entries[GC_LSTM_TANH_ENTRIES]);

#endif
