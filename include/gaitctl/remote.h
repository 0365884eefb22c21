/* A phase that a node has detected, in place of the leg's own. */
#ifndef GAITCTL_REMOTE_H
#define GAITCTL_REMOTE_H

#include "gaitctl/detection.h"
#include "gaitctl/signals.h"

/* Replaces the detection if the sample has a node's phase. The safety layer decides what that is worth. */
void gc_remote_step(const gc_signals *signals, gc_detection *detection);

#endif
