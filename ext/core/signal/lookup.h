/* Signals by their numbers, as models name them. */
#ifndef GAITCTL_LOOKUP_H
#define GAITCTL_LOOKUP_H

#include "gaitctl/features.h"

/* gc_signal for each track. */
void gc_read_signals(const gc_signals *signals, const gc_track *tracks, int32_t count, int32_t *values);

/* Spares gc_signals_step the segments' angles and rates that neither these models nor the safety layer read. */
void gc_note_readers(gc_signals *signals, const gc_features_setup *const *readers, int32_t count);

#endif
