/* The packets between sensor nodes and a receiver, and a node's side of the exchange. docs/guide/nodes.md
 * gives the format. This header and packet.c stand alone, and build for an 8-bit Arduino. */
#ifndef GAITCTL_PACKET_H
#define GAITCTL_PACKET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GC_PACKET_VERSION 1
#define GC_PACKET_BYTES 32
#define GC_KEY_BYTES 16
#define GC_MAX_NODES 6
#define GC_PACKET_VALUES 12
#define GC_PACKET_LIMIT 8191 /* values saturate here, in both directions */
#define GC_PACKET_MISSING (-8192)

enum { GC_PACKET_SAMPLE, GC_PACKET_CALL, GC_PACKET_ANSWER };

typedef struct {
    uint8_t kind, node; /* nodes count from 1 */
    uint16_t sequence;
    uint32_t time_us; /* by the sender's clock */

    uint8_t count; /* a sample's */
    int16_t value[GC_PACKET_VALUES];

    uint64_t offer; /* a call's: the session to use from now on */
    bool live;      /* whether the receiver is using this node's samples */

    uint32_t echo_us, held_us, layout; /* an answer's */
} gc_packet;

uint64_t gc_siphash(const uint8_t key[GC_KEY_BYTES], const uint8_t *data, size_t size);

/* Returns the size, or 0 for a packet that cannot be. */
uint8_t gc_packet_encode(const gc_packet *packet, const uint8_t key[GC_KEY_BYTES], uint64_t session,
                         uint8_t bytes[GC_PACKET_BYTES]);

/* Reads any bytes safely. It checks only their form. gc_packet_genuine checks their source. */
bool gc_packet_decode(gc_packet *packet, const uint8_t *bytes, size_t size);
bool gc_packet_genuine(const uint8_t *bytes, size_t size, const uint8_t key[GC_KEY_BYTES], uint64_t session);

/* A hash of column names joined by commas, by which both ends know that they mean the same values. */
uint32_t gc_layout(const char *columns);

/* The number that a packet's first byte claims. */
static inline uint8_t gc_node_of(const uint8_t *packet) { return packet[0] & 7; }

/* A node's nRF24L01+ address, lowest byte first. It comes from the key, so a neighbour's radio stays silent. */
#define GC_ADDRESS_BYTES 5
void gc_radio_address(const uint8_t key[GC_KEY_BYTES], uint8_t number, uint8_t address[GC_ADDRESS_BYTES]);

typedef struct {
    uint8_t key[GC_KEY_BYTES], number;
    bool live;
    uint16_t sequence;
    uint32_t layout, called_us;
    uint64_t session;
} gc_node;

void gc_node_open(gc_node *node, uint8_t number, const uint8_t key[GC_KEY_BYTES], const char *columns);

/* Encodes values that were measured at time_us, and returns the size. Time must start anew with the node. */
uint8_t gc_node_sample(gc_node *node, uint32_t time_us, const int16_t *values, uint8_t count,
                       uint8_t bytes[GC_PACKET_BYTES]);

/* Takes what came from the receiver at heard_us. Returns the size of an answer to send at once, or 0. */
uint8_t gc_node_hear(gc_node *node, const uint8_t *heard, size_t size, uint32_t heard_us, uint32_t now_us,
                     uint8_t answer[GC_PACKET_BYTES]);

/* For the green LED. */
bool gc_node_connected(gc_node *node, uint32_t now_us);

/* On a serial port, packets are framed as in SLIP (RFC 1055). */
#define GC_FRAME_BYTES (2 * GC_PACKET_BYTES + 2)

uint8_t gc_frame(const uint8_t *packet, uint8_t size, uint8_t frame[GC_FRAME_BYTES]);

/* A zeroed gc_unframer is reset. */
typedef struct {
    uint8_t packet[GC_PACKET_BYTES], size;
    bool escaped;
} gc_unframer;

/* Returns the size of `packet` when this byte ends one, and else 0. */
uint8_t gc_unframe(gc_unframer *unframer, uint8_t byte);

#ifdef __cplusplus
}
#endif

#endif
