/* Whether the wearer is seated: the thigh is level and at rest, and the weight has left the foot. */
#ifndef GAITCTL_SEAT_H
#define GAITCTL_SEAT_H

#include "gaitctl/signals.h"

/* A zeroed gc_seat is reset. */
typedef struct {
    bool seated, by_insole;
    bool mid_stride;      /* the leg has swung, and has not stood upright since */
    int32_t upright_load; /* the level that standing puts on the foot */
    int32_t thigh_deg;    /* delayed */
    int32_t settled_us;
} gc_seat;

/* From upright, forward positive; 0 if no sensor tells. */
int32_t gc_thigh_deg(const gc_signals *signals);

/* Without a load sensor the thigh alone decides, which is not enough to free the knee. */
void gc_seat_step(gc_seat *seat, const gc_signals *signals, int32_t dt_us);

#endif
