#include "gaitctl/receiver.h"

#define CALL_US GC_MS(250)
#define CALL_AGAIN_US GC_MS(50)
#define UNANSWERED_US GC_MS(3000)
#define FRESH_RUN 3 /* samples in a row, before a node counts as back */
#define NEVER (-((int64_t)1 << 40))

static int64_t larger(int64_t a, int64_t b) { return a > b ? a : b; }

static uint64_t new_session(gc_receiver *receiver)
{
    uint8_t counter[8]; /* shorter than any tagged message, so the two uses of the key never meet */
    receiver->seed++;
    for (int i = 0; i < 8; i++)
        counter[i] = (uint8_t)(receiver->seed >> 8 * i);
    return gc_siphash(receiver->key, counter, sizeof counter) | 1;
}

static bool setup_ok(const gc_peer_setup *setup)
{
    if (setup->count < 0 || setup->count > GC_PACKET_VALUES || setup->delay_us > GC_ROUND_TRIP_LIMIT_US)
        return false;
    for (int32_t i = 0; i < setup->count; i++)
        if (setup->channel[i] < 0 || setup->channel[i] >= GC_CHANNELS || setup->step[i] < 1 ||
            setup->step[i] > 16 * GC_ONE)
            return false;
    return true;
}

bool gc_receiver_open(gc_receiver *receiver, const uint8_t key[GC_KEY_BYTES], uint64_t seed,
                      const gc_peer_setup setups[GC_MAX_NODES])
{
    *receiver = (gc_receiver){.seed = seed};
    for (int i = 0; i < GC_KEY_BYTES; i++)
        receiver->key[i] = key[i];
    for (int i = 0; i < GC_MAX_NODES; i++) {
        if (!setup_ok(&setups[i]))
            return false;
        gc_peer *peer = &receiver->peer[i];
        peer->setup = setups[i];
        peer->offer = new_session(receiver);
        peer->called_us = peer->answered_call_us = NEVER;
    }
    return true;
}

/* A node's clock wraps every 72 minutes. */
static gc_passage passage_of(const gc_peer *peer, uint32_t time_us, int64_t arrival_us)
{
    int64_t guess_us = peer->last.sent_us + (arrival_us - peer->last.arrival_us);
    return (gc_passage){guess_us + (int32_t)(time_us - (uint32_t)guess_us), arrival_us};
}

static int64_t lateness(const gc_peer *peer, gc_passage passage)
{
    return passage.arrival_us - gc_node_clock_earliest(&peer->clock, passage.sent_us);
}

/* How far the clocks can have parted since the last packet. */
static int64_t debounce_us(const gc_peer *peer, int64_t now_us)
{
    return GC_ROUND_TRIP_LIMIT_US + (now_us - peer->last.arrival_us) / 64;
}

static void join(gc_peer *peer, const gc_packet *answer, gc_passage passage)
{
    peer->counts.restarts += peer->answers > 0;
    peer->clock = (gc_node_clock){.drift = peer->clock.drift};
    peer->sequence = answer->sequence;
    peer->sample_sent_us = passage.sent_us - GC_GAP_US;
    peer->measured_us = NEVER;
    peer->joined = true;
}

static void time_round_trip(gc_peer *peer, int32_t round_trip_us)
{
    peer->round_trip_us[peer->answers % GC_ROUND_TRIPS] = round_trip_us;
    peer->answers += peer->answers < 2 * GC_ROUND_TRIPS - 1 ? 1 : 1 - GC_ROUND_TRIPS;
    for (int32_t i = 0; i < gc_min(peer->answers, GC_ROUND_TRIPS); i++)
        round_trip_us = gc_min(round_trip_us, peer->round_trip_us[i]);
    peer->delay_us = peer->setup.delay_us < 0 ? round_trip_us / 2 : peer->setup.delay_us;
}

static int32_t take_answer(gc_peer *peer, const gc_packet *answer, gc_passage passage, bool offered)
{
    uint32_t round_trip_us = (uint32_t)passage.arrival_us - answer->echo_us;
    int64_t call_us = passage.arrival_us - round_trip_us;
    if (call_us <= peer->answered_call_us)
        return GC_REFUSED_REPEAT;
    if (round_trip_us > GC_ROUND_TRIP_LIMIT_US)
        return GC_REFUSED_SLOW;
    if (answer->layout != peer->setup.layout) {
        peer->joined = false;
        return GC_REFUSED_COLUMNS;
    }
    int64_t late_us = lateness(peer, passage);
    if (!peer->joined || larger(late_us, -late_us) > debounce_us(peer, passage.arrival_us)) {
        /* Only under a session that no packet has used yet may time start anew. */
        if (!offered)
            return GC_REFUSED_UNJOINED;
        join(peer, answer, passage);
    }
    peer->answered_call_us = call_us;
    time_round_trip(peer, answer->held_us < round_trip_us ? (int32_t)(round_trip_us - answer->held_us) : 0);
    gc_node_clock_add(&peer->clock, passage);
    return GC_TOOK_ANSWER;
}

/* After a silence long enough for the sequence to wrap, the time says how often it did. */
static int64_t skipped(const gc_peer *peer, uint16_t sequence, int64_t since_us)
{
    int64_t guess = since_us > GC_MS(10000) && peer->period_us ? since_us / peer->period_us : 0;
    return guess + (int16_t)(uint16_t)(sequence - peer->sequence - guess);
}

static int32_t take_sample(gc_peer *peer, const gc_packet *sample, gc_passage passage)
{
    if (!peer->joined || lateness(peer, passage) < -debounce_us(peer, passage.arrival_us))
        return GC_REFUSED_UNJOINED;
    if (sample->count != peer->setup.count)
        return GC_REFUSED_COLUMNS;
    int64_t since_us = passage.sent_us - peer->sample_sent_us, lost = skipped(peer, sample->sequence, since_us);
    if (since_us <= 0 || lost < 0)
        return GC_REFUSED_REPEAT;
    if (!lost && since_us < GC_GAP_US && peer->measured_us != NEVER)
        peer->period_us += ((int32_t)since_us - peer->period_us) / (peer->period_us ? 16 : 1);
    peer->sequence = (uint16_t)(sample->sequence + 1);
    peer->sample_sent_us = passage.sent_us;
    for (int32_t i = 0; i < sample->count; i++)
        peer->value[i] = sample->value[i];

    gc_node_clock_add(&peer->clock, passage);
    int64_t late_us = lateness(peer, passage);
    peer->measured_us = passage.arrival_us - late_us - peer->delay_us;
    peer->counts.lost += lost;
    peer->counts.delay_sum_us += late_us + peer->delay_us;
    peer->counts.delay_max_us = larger(peer->counts.delay_max_us, late_us + peer->delay_us);
    bool fresh = late_us <= GC_LINK_TIMEOUT_US;
    peer->fresh_run = fresh ? gc_min(peer->fresh_run + 1, FRESH_RUN) : 0;
    return fresh ? GC_TOOK_FRESH : GC_TOOK_STALE;
}

static int32_t judge(gc_receiver *receiver, gc_peer *peer, const gc_packet *packet, const uint8_t *bytes,
                     size_t size, int64_t arrival_us)
{
    bool current = peer->session && gc_packet_genuine(bytes, size, receiver->key, peer->session);
    if (!current && !gc_packet_genuine(bytes, size, receiver->key, peer->offer))
        return gc_packet_genuine(bytes, size, receiver->key, 0) ? GC_REFUSED_UNJOINED : GC_REFUSED_CHECK;
    gc_passage passage = passage_of(peer, packet->time_us, arrival_us);
    int32_t verdict = packet->kind == GC_PACKET_ANSWER ? take_answer(peer, packet, passage, !current)
                                                       : take_sample(peer, packet, passage);
    if (verdict <= GC_TOOK_ANSWER) {
        peer->last = passage;
        if (!current) {
            peer->session = peer->offer;
            peer->offer = new_session(receiver);
        }
    }
    return verdict;
}

int32_t gc_receiver_take(gc_receiver *receiver, const uint8_t *bytes, size_t size, int64_t arrival_us)
{
    gc_packet packet;
    if (!gc_packet_decode(&packet, bytes, size) || packet.kind == GC_PACKET_CALL ||
        !receiver->peer[packet.node - 1].setup.count) {
        receiver->strays++;
        return GC_REFUSED_CHECK;
    }
    gc_peer *peer = &receiver->peer[packet.node - 1];
    int32_t verdict = judge(receiver, peer, &packet, bytes, size, arrival_us);
    peer->counts.verdicts[verdict]++;
    return verdict;
}

uint8_t gc_receiver_call(gc_receiver *receiver, int64_t now_us, uint8_t bytes[GC_PACKET_BYTES])
{
    for (uint8_t i = 0; i < GC_MAX_NODES; i++) {
        gc_peer *peer = &receiver->peer[i];
        bool content = peer->live && now_us - peer->answered_call_us < CALL_US;
        if (!peer->setup.count || content || now_us - peer->called_us < CALL_AGAIN_US)
            continue;
        peer->called_us = now_us;
        gc_packet call = {
            .kind = GC_PACKET_CALL,
            .node = (uint8_t)(i + 1),
            .time_us = (uint32_t)now_us,
            .offer = peer->offer,
            .live = peer->live,
        };
        return gc_packet_encode(&call, receiver->key, 0, bytes);
    }
    return 0;
}

void gc_receiver_read(gc_receiver *receiver, int64_t now_us, gc_sample *sample)
{
    for (gc_peer *peer = receiver->peer; peer < receiver->peer + GC_MAX_NODES; peer++) {
        if (!peer->setup.count)
            continue;
        int64_t age_us = now_us - peer->measured_us;
        if (!peer->joined || age_us - peer->delay_us > GC_LINK_TIMEOUT_US ||
            now_us - peer->answered_call_us > UNANSWERED_US)
            peer->fresh_run = 0;
        peer->counts.outages += peer->live && peer->fresh_run < FRESH_RUN;
        peer->live = peer->fresh_run == FRESH_RUN;
        if (!peer->live) {
            bool heard = peer->joined && now_us - peer->last.arrival_us <= GC_LINK_TIMEOUT_US;
            sample->faults |= heard ? GC_FAULT_LINK_STALE : GC_FAULT_LINK_LOST;
            continue;
        }
        for (int32_t i = 0; i < peer->setup.count; i++)
            sample->value[peer->setup.channel[i]] =
                peer->value[i] == GC_PACKET_MISSING ? GC_MISSING : peer->value[i] * peer->setup.step[i];
        peer->counts.uses++;
        peer->counts.age_sum_us += age_us;
        peer->counts.age_max_us = larger(peer->counts.age_max_us, age_us);
    }
}
