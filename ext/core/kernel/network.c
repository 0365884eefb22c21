#include "network_units.h"

#define SHIFT GC_UNIT_SHIFT

static int32_t low(int32_t pair) { return (int16_t)(pair & 0xffff); }
static int32_t high(int32_t pair) { return pair >> 16; }

static bool sums_fit(const int32_t *biases, const int32_t *weights, int32_t units, int32_t pairs)
{
    for (int32_t unit = 0; unit < units; unit++) {
        const int32_t *own = weights + (unit - unit % GC_NETWORK_BLOCK) * pairs + unit % GC_NETWORK_BLOCK;
        int64_t most = gc_abs(biases[unit]);
        for (int32_t i = 0; i < pairs; i++, own += GC_NETWORK_BLOCK)
            most += (int64_t)(gc_abs(low(*own)) + gc_abs(high(*own))) * INT16_MAX;
        if (most >= INT32_MAX)
            return false;
    }
    return true;
}

size_t gc_network_open(gc_network *network, const int32_t *table, size_t words)
{
    if (words < 2 || table[0] < 1 || table[0] > GC_NETWORK_LAYERS || table[1] < 1 || table[1] > GC_NETWORK_WIDTH)
        return 0;
    size_t used = 2;
    int32_t width = table[1];
    for (int32_t layer = 0; layer < table[0]; layer++) {
        int32_t pairs = (width + 1) / 2;
        width = used < words ? table[used++] : 0;
        if (width < 1 || width > GC_NETWORK_WIDTH || width % GC_NETWORK_BLOCK)
            return 0;
        size_t size = (size_t)(width * (1 + pairs));
        if (size > words - used || !sums_fit(table + used, table + used + width, width, pairs))
            return 0;
        used += size;
    }
    *network = (gc_network){table, table[1], width, gc_cpu_choose()};
    return used;
}

#if defined(GC_CPU_BUILDS_X86)

#include "network_x86.h"

#elif defined(__ARM_FEATURE_SIMD32)

#include "network_armv6.h"

#else

static void layer(const int32_t *biases, int32_t units, const int16_t *in, int32_t pairs, int32_t least, int16_t *out)
{
    const int32_t *weights = biases + units;
    for (int32_t unit = 0; unit < units; unit += GC_NETWORK_BLOCK) {
        int32_t sum[GC_NETWORK_BLOCK] = {biases[unit], biases[unit + 1], biases[unit + 2], biases[unit + 3]};
        for (const int16_t *pair = in; pair < in + 2 * pairs; pair += 2)
            for (int32_t i = 0; i < GC_NETWORK_BLOCK; i++, weights++)
                sum[i] += pair[0] * low(*weights) + pair[1] * high(*weights);
        for (int32_t i = 0; i < GC_NETWORK_BLOCK; i++)
            *out++ = (int16_t)gc_clamp(sum[i] >> SHIFT, least, INT16_MAX);
    }
}

#endif

#ifndef LAYER_FOR
#define LAYER_FOR(path) layer
#endif

const int16_t *gc_network_forward(const gc_network *network, gc_units units[2], int32_t first, int32_t end)
{
    int32_t pairs = (network->inputs + 1) >> 1;
    if (first == 0 && network->inputs & 1)
        units[0].value[network->inputs] = 0;
    const int32_t *next = network->table + 2;
    for (int32_t n = 0; n < end; n++) {
        int32_t width = *next++, least = n + 1 < gc_network_depth(network) ? 0 : -INT16_MAX;
        if (n >= first)
            LAYER_FOR(network->path)(next, width, units[n & 1].value, pairs, least, units[~n & 1].value);
        next += width * (1 + pairs);
        pairs = width >> 1;
    }
    return units[end & 1].value;
}

void gc_network_run(const gc_network *network, const int32_t *inputs, int32_t *outputs)
{
    gc_units layers[2];
    int32_t input = 0;
    do /* An open network has at least one input. */
        layers[0].value[input] = gc_unit_from(inputs[input]);
    while (++input < network->inputs);
    const int16_t *units = gc_network_forward(network, layers, 0, gc_network_depth(network));
    for (int32_t i = 0; i < network->outputs; i++)
        outputs[i] = gc_unit_as_q12(units[i]);
}
