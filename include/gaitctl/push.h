/* Whether the ankle may push off: only at the end of a forward step's stance. */
#ifndef GAITCTL_PUSH_H
#define GAITCTL_PUSH_H

#include "gaitctl/signals.h"

/* A zeroed gc_push is reset. */
typedef struct {
    bool allowed;
    bool heel_first; /* this stance began as a forward step's does */
    bool after_stumble;      /* a stumble has come since the last whole stance ended */
    bool forefoot_was_loaded; /* in this stance */
} gc_push;

/* `stumbled` is whether a stumble was detected on this tick. */
void gc_push_step(gc_push *push, const gc_signals *signals, bool advancing, bool stumbled, int32_t mode);

#endif
