/* Which of the nodes' packets may be believed, when they were measured, and which are fresh enough to
 * use. Times are microseconds on the receiver's clock, from 0 to 2^46. */
#ifndef GAITCTL_RECEIVER_H
#define GAITCTL_RECEIVER_H

#include "gaitctl/node_clock.h"
#include "gaitctl/packet.h"
#include "gaitctl/sample.h"

/* A sample serves this long after it could first have arrived. A tick at 100 Hz follows within 50 ms. */
#define GC_LINK_TIMEOUT_US GC_MS(40)
/* An answer slower than this proves nothing, so no steady delay can pass for a clock's offset. */
#define GC_ROUND_TRIP_LIMIT_US GC_MS(120)
#define GC_ROUND_TRIPS 16

/* What became of a packet. */
enum {
    GC_TOOK_FRESH,
    GC_TOOK_STALE, /* genuine and in order, but too old to use */
    GC_TOOK_ANSWER,
    GC_REFUSED_CHECK,    /* damaged, another pairing's, or from an earlier session */
    GC_REFUSED_REPEAT,   /* no newer than one taken before */
    GC_REFUSED_UNJOINED, /* from a node that has not answered yet */
    GC_REFUSED_SLOW,
    GC_REFUSED_COLUMNS,
    GC_VERDICTS
};

typedef struct {
    int32_t count; /* of values; 0 for a number that no node has */
    uint32_t layout;
    int32_t delay_us; /* of the quickest packets; if negative, half the quickest round trip */
    int32_t channel[GC_PACKET_VALUES];
    int32_t step[GC_PACKET_VALUES]; /* what one count of a value is worth, up to 16 */
} gc_peer_setup;

typedef struct {
    int64_t verdicts[GC_VERDICTS];
    int64_t lost, restarts, outages;
    int64_t delay_sum_us, delay_max_us;    /* from measuring to arrival, over the samples taken */
    int64_t uses, age_sum_us, age_max_us; /* from measuring to each tick that used it */
} gc_peer_counts;

typedef struct {
    gc_peer_setup setup;
    gc_peer_counts counts;
    gc_node_clock clock;
    uint64_t session, offer;
    gc_passage last;          /* the latest packet taken */
    int64_t sample_sent_us;   /* the latest sample, by the node's clock */
    int64_t measured_us;      /* and by the receiver's */
    int64_t called_us, answered_call_us;
    int32_t round_trip_us[GC_ROUND_TRIPS], answers;
    int32_t delay_us, period_us, fresh_run;
    uint16_t sequence; /* the next that is due */
    bool joined, live;
    int16_t value[GC_PACKET_VALUES];
} gc_peer;

typedef struct {
    uint8_t key[GC_KEY_BYTES];
    uint64_t seed;
    int64_t strays; /* packets of no known node */
    gc_peer peer[GC_MAX_NODES];
} gc_receiver;

/* `seed` must be random at each start: it is what makes packets of an earlier run worthless. */
bool gc_receiver_open(gc_receiver *receiver, const uint8_t key[GC_KEY_BYTES], uint64_t seed,
                      const gc_peer_setup setups[GC_MAX_NODES]);

/* Judges any bytes. After a sample is taken, its node's gc_peer holds the values and their time. */
int32_t gc_receiver_take(gc_receiver *receiver, const uint8_t *bytes, size_t size, int64_t arrival_us);

/* The size of a call that is due to some node, or 0. Ask once a tick. */
uint8_t gc_receiver_call(gc_receiver *receiver, int64_t now_us, uint8_t bytes[GC_PACKET_BYTES]);

/* Sets the channels of each live node. Any other node's stay as they are, and it raises a fault. */
void gc_receiver_read(gc_receiver *receiver, int64_t now_us, gc_sample *sample);

#endif
