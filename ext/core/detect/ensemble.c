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

/* The first network from job->member on that can run, or NULL. */
static const gc_sensor_network *find_member(gc_ensemble_job *job, const gc_ensemble *ensemble, uint64_t present)
{
    for (int32_t i = job->member; i < ensemble->count; i++) {
        const gc_sensor_network *member = &ensemble->member[i];
        if (!(job->used_groups & member->group) && !(member->tracks & ~present)) {
            job->member = i;
            return member;
        }
    }
    return NULL;
}

__attribute__((noinline)) static void read_inputs(int16_t *restrict input, const gc_sensor_network *member,
                                                  const gc_features_setup *setup, const gc_features *features)
{
    gc_past past = gc_past_of(features);
    const gc_feature *feature = &setup->feature[member->first_feature];
    for (const int16_t *end = input + member->network.inputs; input < end;)
        *input++ = gc_unit_from(gc_delayed(past, *feature++));
}

/* Runs the layers from `first` on, and adds the outputs to the sums. */
static void finish_member(gc_ensemble_job *job, const gc_sensor_network *member, int32_t first, int32_t *sums)
{
    const int16_t *output = gc_network_forward(&member->network, job->units, first, gc_network_depth(&member->network));
    for (const int32_t *end = sums + member->network.outputs; sums < end;)
        for (int32_t i = 0; i < GC_NETWORK_BLOCK; i++)
            *sums++ += gc_unit_as_q12(*output++);
    job->used_groups |= member->group;
    job->used_count++;
    job->member++;
}

static void average(int32_t *sums, int32_t count)
{
    static const int32_t shares[GC_MAX_NETWORKS + 1] = {0, 1024, 512, 341, 256, 205, 171, 146, 128};
    for (int32_t i = 0; count > 1 && i < GC_MAX_OUTPUTS; i++)
        sums[i] = (sums[i] * shares[count]) >> 10;
}

enum { READ, FIRST_LAYER, OTHER_LAYERS };

void gc_ensemble_begin(gc_ensemble_job *job, int32_t *means)
{
    job->stage = READ;
    job->member = job->used_count = 0;
    job->used_groups = 0;
    for (int32_t i = 0; i < GC_MAX_OUTPUTS; i += 4) { /* Zig's memset takes thrice as long. */
        means[i] = means[i + 1] = means[i + 2] = means[i + 3] = 0;
        __asm__("" ::: "memory");
    }
}

bool gc_ensemble_advance(gc_ensemble_job *job, const gc_ensemble *ensemble, const gc_features_setup *setup,
                         const gc_features *features, int32_t *means)
{
    const gc_sensor_network *member = &ensemble->member[job->member];
    if (job->stage == FIRST_LAYER) {
        gc_network_forward(&member->network, job->units, 0, 1);
        job->stage = OTHER_LAYERS;
        return false;
    }
    bool reads = job->stage == READ;
    if (!reads)
        finish_member(job, member, 1, means);
    if (!(member = find_member(job, ensemble, features->present))) {
        average(means, job->used_count);
        return true;
    }
    if (reads)
        read_inputs(job->units[0].value, member, setup, features);
    job->stage = reads ? FIRST_LAYER : READ;
    return false;
}

int32_t gc_ensemble_run(const gc_ensemble *ensemble, const gc_features_setup *setup, const gc_features *features,
                       int32_t *means)
{
    gc_ensemble_job job;
    gc_ensemble_begin(&job, means);
    for (const gc_sensor_network *member; (member = find_member(&job, ensemble, features->present));) {
        read_inputs(job.units[0].value, member, setup, features);
        finish_member(&job, member, 0, means);
    }
    average(means, job.used_count);
    return job.used_count;
}
