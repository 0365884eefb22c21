/* The network's kernel against its definition, at every width, so that each entry into the ARMv6 code is taken. */
#include <math.h>

#include "check.h"
#include "gaitctl/network.h"

enum { WIDTH = GC_NETWORK_WIDTH, LAYERS = 3, WEIGHT = 500 };

static int32_t table[2 + LAYERS * (1 + WIDTH + WIDTH * WIDTH / 2)];

static double within(double value, double least) { return fmax(least, fmin(INT16_MAX, value)); }

/* Adds a random layer to the table, and passes the Q10 `values` through it. */
static int32_t *add_layer(int32_t *word, double *values, int32_t inputs, int32_t units, bool last, uint64_t *seed)
{
    int32_t pairs = (inputs + 1) / 2, *biases = word + 1, *weights = biases + units;
    double sums[WIDTH];
    *word = units;
    for (int32_t unit = 0; unit < units; unit++) {
        sums[unit] = biases[unit] = random_between(seed, -(1 << 22), 1 << 22);
        for (int32_t pair = 0; pair < pairs; pair++) {
            int32_t first = random_between(seed, -WEIGHT, WEIGHT), second = random_between(seed, -WEIGHT, WEIGHT);
            weights[(unit / 4 * pairs + pair) * 4 + unit % 4] = (int32_t)((uint16_t)first | (uint32_t)second << 16);
            sums[unit] += first * values[2 * pair] + (2 * pair + 1 < inputs ? second * values[2 * pair + 1] : 0);
        }
    }
    for (int32_t unit = 0; unit < units; unit++)
        values[unit] = within(floor(sums[unit] / 1024), last ? -INT16_MAX : 0);
    return weights + units * pairs;
}

static void check_network(int32_t inputs, int32_t layers, int32_t size, uint64_t *seed)
{
    int32_t given[WIDTH], got[WIDTH], width = inputs, *word = table + 2;
    double values[WIDTH];
    table[0] = layers, table[1] = inputs;
    for (int32_t i = 0; i < inputs; i++) {
        given[i] = random_between(seed, -size, size);
        values[i] = within(floor(given[i] / 4.0), -INT16_MAX);
    }
    for (int32_t layer = 1; layer <= layers; layer++) {
        int32_t units = 4 * random_between(seed, 1, WIDTH / 4);
        word = add_layer(word, values, width, units, layer == layers, seed);
        width = units;
    }
    for (int path = 0; path < GC_CPU_PATHS; path++) {
        if (!gc_cpu_force((gc_cpu_path)path))
            continue;
        gc_network network;
        CHECK(gc_network_open(&network, table, (size_t)(word - table)) == (size_t)(word - table));
        gc_network_run(&network, given, got);
        for (int32_t i = 0; i < width; i++)
            CHECK(got[i] == 4 * values[i]);
    }
}

int main(void)
{
    uint64_t seed = 1;
    for (int32_t inputs = 1; inputs <= WIDTH; inputs++) {
        for (int32_t layers = 1; layers <= LAYERS; layers++) {
            check_network(inputs, layers, GC_Q(4), &seed);
            check_network(inputs, layers, GC_Q(100), &seed); /* Inputs and units saturate. */
        }
    }
    return 0;
}
