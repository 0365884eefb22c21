#include "gaitctl/remote.h"

void gc_remote_step(const gc_signals *signals, gc_detection *detection)
{
    int32_t value = signals->value[GC_NODE_PHASE], phase = value / GC_ONE;
    if (value < 0 || value % GC_ONE || phase >= GC_PHASES)
        return;
    *detection = (gc_detection){
        .valid = true,
        .label = phase,
        .span = {phase, phase},
        .from_node = true,
        .node_releases = signals->value[GC_NODE_RELEASE] == GC_ONE,
    };
}
