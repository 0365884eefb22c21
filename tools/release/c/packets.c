/* Decodes the packets of radio.slip, and plays the node's part in that exchange again. */
#include <gaitctl/packet.h>
#include <stdio.h>
#include <string.h>

enum { NUMBER = 2 };

static const uint8_t KEY[GC_KEY_BYTES] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
static const char COLUMNS[] = "fsr_heel,fsr_toe,shank_gyro_z_dps";

static void show_bytes(const char *name, const uint8_t *bytes, size_t size)
{
    printf("%s ", name);
    for (size_t i = 0; i < size; i++)
        printf("%02x", bytes[i]);
    puts("");
}

static void show(const gc_packet *packet)
{
    printf("node %u, sequence %u, time %u: ", packet->node, packet->sequence, (unsigned)packet->time_us);
    if (packet->kind == GC_PACKET_CALL)
        printf("call %llx, live %d", (unsigned long long)packet->offer, packet->live);
    else if (packet->kind == GC_PACKET_ANSWER)
        printf("answer to %u, held %u, layout %d", (unsigned)packet->echo_us, (unsigned)packet->held_us,
               packet->layout == gc_layout(COLUMNS));
    else
        for (int i = 0; i < packet->count; i++)
            printf("%d ", packet->value[i]);
    puts("");
}

/* True if the packet is genuine, and this version would have sent the same bytes. */
static bool take(gc_node *node, const uint8_t *bytes, uint8_t size)
{
    static uint8_t sent[GC_PACKET_BYTES], sent_size;
    static uint32_t now_us;
    gc_packet packet;
    if (!gc_packet_decode(&packet, bytes, size))
        return false;
    show(&packet);
    if (packet.kind == GC_PACKET_CALL) {
        sent_size = gc_node_hear(node, bytes, size, now_us, now_us, sent);
        uint8_t call[GC_PACKET_BYTES];
        return gc_packet_encode(&packet, KEY, 0, call) == size && !memcmp(call, bytes, size);
    }
    if (packet.kind == GC_PACKET_SAMPLE)
        sent_size = gc_node_sample(node, now_us = packet.time_us, packet.value, packet.count, sent);
    return gc_packet_genuine(bytes, size, KEY, node->session) && sent_size == size && !memcmp(sent, bytes, size);
}

int main(void)
{
    FILE *file = fopen("radio.slip", "rb");
    if (!file)
        return 2;
    gc_node node;
    gc_node_open(&node, NUMBER, KEY, COLUMNS);
    gc_unframer unframer = {0};
    uint8_t frame[GC_FRAME_BYTES], address[GC_ADDRESS_BYTES];
    for (int byte; (byte = fgetc(file)) != EOF;) {
        uint8_t size = gc_unframe(&unframer, (uint8_t)byte);
        if (!size)
            continue;
        if (!take(&node, unframer.packet, size))
            return 1;
        show_bytes("frame", frame, gc_frame(unframer.packet, size, frame));
    }
    gc_radio_address(KEY, NUMBER, address);
    show_bytes("address", address, sizeof address);
    return fclose(file);
}
