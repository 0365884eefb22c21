#include "gaitctl/ensemble.h"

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

int32_t gc_ensemble_run(const gc_ensemble *ensemble, const gc_features_setup *setup, const gc_features *features,
                       int32_t *means)
{
    static const int32_t shares[GC_MAX_NETWORKS + 1] = {0, 1024, 512, 341, 256, 205, 171, 146, 128};
    int32_t used_count = 0, sums[GC_MAX_OUTPUTS] = {0};
    uint32_t used_groups = 0;
    for (const gc_sensor_network *member = ensemble->member; member < ensemble->member + ensemble->count; member++) {
        if ((used_groups & member->group) || (member->tracks & ~features->present))
            continue;
        int32_t inputs[GC_NETWORK_WIDTH], outputs[GC_MAX_OUTPUTS];
        gc_features_read(features, setup, member->first_feature, member->network.inputs, inputs);
        gc_network_run(&member->network, inputs, outputs);
        for (int32_t i = 0; i < member->network.outputs; i++)
            sums[i] += outputs[i];
        used_groups |= member->group;
        used_count++;
    }
    for (int32_t i = 0; i < GC_MAX_OUTPUTS; i++)
        means[i] = (sums[i] * shares[used_count]) >> 10;
    return used_count;
}
