/* A small fully connected network with rectified hidden layers. Weights and units are Q10.
 *
 * Its table is 32-bit words: the number of layers, the number of inputs, then for each layer its
 * number of units, their Q20 biases, and their weights as pairs of 16 bits. Units come in blocks
 * of GC_NETWORK_BLOCK, and a block lists each unit's weights for inputs 0 and 1, then 2 and 3... */
#ifndef GAITCTL_NETWORK_H
#define GAITCTL_NETWORK_H

#include "gaitctl/cpu.h"
#include "gaitctl/fixed.h"

#define GC_NETWORK_LAYERS 4
#define GC_NETWORK_WIDTH 128
#define GC_NETWORK_BLOCK 4

/* A checked view of a table, which must outlive it. */
typedef struct {
    const int32_t *table;
    int32_t inputs, outputs; /* `outputs` is a whole number of blocks */
    gc_cpu_path path;
} gc_network;

/* Working space for the Q10 values of a layer. */
typedef struct {
    int32_t slack[4]; /* ARMv6 loads these, and does not use them */
    int16_t value[GC_NETWORK_WIDTH];
} gc_units;

/* The number of words that the network takes up, or 0 if it is malformed or a sum could overflow. */
size_t gc_network_open(gc_network *network, const int32_t *table, size_t words);

/* Inputs and outputs are Q12, and saturate at 32. */
void gc_network_run(const gc_network *network, const int32_t *inputs, int32_t *outputs);

#endif
