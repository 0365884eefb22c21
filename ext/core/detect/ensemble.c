#include "gaitctl/ensemble.h"

#include "kernel/network_units.h"
#include "signal/history.h"

bool gc_ensemble_open(gc_ensemble *ensemble, const gc_features_setup *setup, int32_t outputs, const void *table,
                     size_t bytes)
{
    const int32_t *word = table;
    size_t left = bytes / 4;
    ensemble->count = 0;
    if (!gc_features_setup_ok(setup) || setup->window_count || bytes % 4)
        return false;
    if (left == 0)
        return true;
    if ((uintptr_t)table % 4 || *word < 0 || *word > GC_MAX_NETWORKS)
        return false;
    int32_t count = *word++;
    left--;
    for (gc_sensor_network *member = ensemble->member; member < ensemble->member + count; member++) {
        if (left < 2 || word[0] < 0 || word[0] >= GC_MAX_NETWORKS || word[1] < 0)
            return false;
        uint32_t group = word[0] == GC_FALLBACK_GROUP ? ~0u : 1u << word[0];
        *member = (gc_sensor_network){.group = group, .first_feature = word[1]};
        const gc_network *network = &member->network;
        size_t used = gc_network_open(&member->network, word + 2, left - 2);
        if (!used || network->inputs > setup->count - member->first_feature || network->outputs < outputs ||
            network->outputs > GC_MAX_OUTPUTS)
            return false;
        for (int32_t i = 0; i < network->inputs; i++)
            member->tracks |= UINT64_C(1) << setup->feature[member->first_feature + i].track;
        word += 2 + used;
        left -= 2 + used;
    }
    ensemble->count = count;
    return left == 0;
}

__attribute__((noinline)) static void add_outputs(const gc_sensor_network *member, const gc_features_setup *setup,
                                                  const gc_features *features, int32_t *sums)
{
    gc_units layers[2];
    gc_past past = gc_past_of(features);
    const gc_feature *feature = &setup->feature[member->first_feature];
    int32_t input = 0, inputs = member->network.inputs;
    do /* An open network has at least one input. */
        layers[0].value[input] = gc_unit_from(gc_delayed(past, feature[input]));
    while (++input < inputs);
    const int16_t *output = gc_network_forward(&member->network, layers);
    for (const int32_t *end = sums + member->network.outputs; sums < end;)
        for (int32_t i = 0; i < GC_NETWORK_BLOCK; i++)
            *sums++ += gc_unit_as_q12(*output++);
}

int32_t gc_ensemble_run(const gc_ensemble *ensemble, const gc_features_setup *setup, const gc_features *features,
                       int32_t *means)
{
    static const int32_t shares[GC_MAX_NETWORKS + 1] = {0, 1024, 512, 341, 256, 205, 171, 146, 128};
    int32_t used_count = 0;
    uint32_t used_groups = 0;
    __builtin_memset(means, 0, GC_MAX_OUTPUTS * sizeof *means);
    for (const gc_sensor_network *member = ensemble->member, *end = member + ensemble->count; member < end; member++) {
        if ((used_groups & member->group) || (member->tracks & ~features->present))
            continue;
        add_outputs(member, setup, features, means);
        used_groups |= member->group;
        used_count++;
    }
    for (int32_t i = 0; used_count > 1 && i < GC_MAX_OUTPUTS; i++)
        means[i] = (means[i] * shares[used_count]) >> 10;
    return used_count;
}
