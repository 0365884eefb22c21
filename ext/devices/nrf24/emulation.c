/* nRF24L01+ radios, register by register, and the channel between them. Time passes only in
 * gc_emu_radio_advance. This is not thread-safe: a link's process has one thread. */
#include "../../emulator/emulator.h"

enum { FIFO = 3, PIPES = 6, PAYLOAD = 32, ADDRESS = 5, SETTLE_US = 130 };
enum { CONFIG, EN_AA, EN_RXADDR, SETUP_AW, SETUP_RETR, RF_CH, RF_SETUP, STATUS, RX_ADDR = 0x0A, TX_ADDR = 0x10,
       RX_WIDTH, FIFO_STATUS = 0x17, DYNPD = 0x1C, FEATURE, REGISTERS = 0x20 };
enum { PRIM_RX = 0x01, PWR_UP = 0x02, CRC_BITS = 0x0C, RATE_BITS = 0x28, EN_DPL = 0x04, EN_ACK_PAY = 0x02 };
enum { MAX_RT = 0x10, TX_DS = 0x20, RX_DR = 0x40 };
enum { IDLE, SENDING, AWAITING_ACK, PAUSING };

typedef struct {
    uint8_t data[PAYLOAD], size, pipe;
    bool sent; /* an acknowledgement's payload stays until its pipe's next packet proves that it arrived */
} packet;

typedef struct {
    packet slot[FIFO];
    int count;
} fifo;

typedef struct {
    int fault;
    bool ce;
    uint8_t reg[REGISTERS][ADDRESS];
    fifo rx, tx;
    int state, tries;
    int64_t from_us, until_us, due_us; /* its latest time on the air, and its next event */
    uint32_t id, last_id[PIPES];
    bool faded, acknowledged;
    packet ack;
} chip;

static chip chips[EMU_CHIPS];
static int chip_count, transmission_loss, packet_loss;
static int64_t clock_us;
static uint32_t ids;

static bool by_chance(int millionths)
{
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (int)((state >> 33) % 1000000) < millionths;
}

static void reset(chip *c)
{
    static const uint8_t first[] = {0x08, 0x3F, 0x03, 0x03, 0x03, 0x02, 0x0E};
    *c = (chip){.ce = c->ce};
    for (size_t i = 0; i < sizeof first; i++)
        c->reg[i][0] = first[i];
    memset(c->reg[RX_ADDR], 0xE7, ADDRESS);
    memset(c->reg[RX_ADDR + 1], 0xC2, ADDRESS);
    memset(c->reg[TX_ADDR], 0xE7, ADDRESS);
    for (int pipe = 2; pipe < PIPES; pipe++)
        c->reg[RX_ADDR + pipe][0] = (uint8_t)(0xC1 + pipe);
}

static bool push(fifo *queue, packet item)
{
    if (queue->count == FIFO)
        return false;
    queue->slot[queue->count++] = item;
    return true;
}

static void drop(fifo *queue, int index)
{
    if (index < queue->count)
        memmove(&queue->slot[index], &queue->slot[index + 1], (size_t)(--queue->count - index) * sizeof(packet));
}

static bool acts_as(const chip *c, int role) { return c->ce && (*c->reg[CONFIG] & (PWR_UP | PRIM_RX)) == (PWR_UP | role); }
static bool is_dynamic(const chip *c, int pipe) { return *c->reg[FEATURE] & EN_DPL && *c->reg[DYNPD] >> pipe & 1; }

static int64_t air_time_us(const chip *c, int payload_bytes)
{
    int bits = 8 * (1 + ADDRESS + payload_bytes + 2) + 9;
    return *c->reg[RF_SETUP] & 0x20 ? 4 * bits : *c->reg[RF_SETUP] & 0x08 ? bits / 2 : bits;
}

static void begin_try(chip *c)
{
    c->state = SENDING;
    c->from_us = clock_us + SETTLE_US;
    c->due_us = c->until_us = c->from_us + air_time_us(c, c->tx.slot[0].size);
}

static void send_if_ready(chip *c)
{
    if (c->state != IDLE || !acts_as(c, 0) || !c->tx.count || *c->reg[STATUS] & MAX_RT)
        return;
    c->id = ++ids;
    c->tries = 0;
    c->faded = by_chance(packet_loss);
    begin_try(c);
}

/* The pipe on which `to` takes what `from` is sending, or -1. */
static int pipe_for(const chip *to, const chip *from)
{
    if (!acts_as(to, PRIM_RX) || to->fault == GC_RADIO_OUT_OF_RANGE || *to->reg[RF_CH] != *from->reg[RF_CH] ||
        (*to->reg[RF_SETUP] ^ *from->reg[RF_SETUP]) & RATE_BITS || (*to->reg[CONFIG] ^ *from->reg[CONFIG]) & CRC_BITS)
        return -1;
    for (int pipe = 0; pipe < PIPES; pipe++) {
        bool fits = is_dynamic(to, pipe) ? is_dynamic(from, 0) : *to->reg[RX_WIDTH + pipe] == from->tx.slot[0].size;
        if (*to->reg[EN_RXADDR] >> pipe & 1 && fits && *to->reg[RX_ADDR + pipe] == *from->reg[TX_ADDR] &&
            !memcmp(to->reg[RX_ADDR + (pipe > 0)] + 1, from->reg[TX_ADDR] + 1, ADDRESS - 1))
            return pipe;
    }
    return -1;
}

static bool collides(const chip *c)
{
    for (const chip *other = chips; other < chips + chip_count; other++)
        if (other != c && other->fault != GC_RADIO_OUT_OF_RANGE && *other->reg[RF_CH] == *c->reg[RF_CH] &&
            other->from_us < c->until_us && other->until_us > c->from_us)
            return true;
    return false;
}

static packet *ack_payload(chip *c, int pipe)
{
    for (int i = 0; i < c->tx.count; i++)
        if (c->tx.slot[i].pipe == pipe)
            return &c->tx.slot[i];
    return NULL;
}

static void receive(chip *to, chip *from, int pipe)
{
    if (to->last_id[pipe] != from->id) {
        packet arrived = from->tx.slot[0];
        arrived.pipe = (uint8_t)pipe;
        if (!push(&to->rx, arrived))
            return;
        to->last_id[pipe] = from->id;
        *to->reg[STATUS] |= RX_DR;
        packet *before = ack_payload(to, pipe);
        if (before && before->sent) {
            drop(&to->tx, (int)(before - to->tx.slot));
            *to->reg[STATUS] |= TX_DS;
        }
    }
    if (!(*to->reg[EN_AA] >> pipe & 1))
        return;
    packet *payload = *to->reg[FEATURE] & EN_ACK_PAY ? ack_payload(to, pipe) : NULL;
    if (payload) {
        payload->sent = true;
        from->ack = *payload;
        from->ack.pipe = 0;
    }
    to->from_us = clock_us; /* it cannot receive while it turns round to acknowledge */
    to->until_us = clock_us + SETTLE_US + air_time_us(to, from->ack.size);
    from->acknowledged = !memcmp(from->reg[RX_ADDR], from->reg[TX_ADDR], ADDRESS) && *from->reg[EN_RXADDR] & 1 &&
                         !by_chance(transmission_loss);
}

static void finish_try(chip *c)
{
    c->acknowledged = false;
    c->ack.size = 0;
    if (!c->faded && c->fault != GC_RADIO_OUT_OF_RANGE && !collides(c) && !by_chance(transmission_loss))
        for (chip *to = chips; to < chips + chip_count; to++)
            if (pipe_for(to, c) >= 0)
                receive(to, c, pipe_for(to, c));
    int64_t pause_us = 250 * ((*c->reg[SETUP_RETR] >> 4) + 1), ack_us = SETTLE_US + air_time_us(c, c->ack.size);
    bool ack_arrives = c->acknowledged && ack_us <= pause_us;
    c->state = ack_arrives ? AWAITING_ACK : PAUSING;
    c->due_us = clock_us + (ack_arrives ? ack_us : pause_us);
}

static void next_event(chip *c)
{
    if (c->state == SENDING) {
        finish_try(c);
    } else if (c->state == AWAITING_ACK) {
        drop(&c->tx, 0);
        *c->reg[STATUS] |= (uint8_t)(TX_DS | (c->ack.size && push(&c->rx, c->ack) ? RX_DR : 0));
        c->state = IDLE;
        send_if_ready(c);
    } else if (c->tries++ < (*c->reg[SETUP_RETR] & 15)) {
        begin_try(c);
    } else {
        *c->reg[STATUS] |= MAX_RT;
        c->state = IDLE;
    }
}

EXPORT void gc_emu_radio_advance(int64_t now_us)
{
    for (;;) {
        chip *next = NULL;
        for (chip *c = chips; c < chips + chip_count; c++)
            if (c->state != IDLE && c->due_us <= now_us && (!next || c->due_us < next->due_us))
                next = c;
        if (!next)
            break;
        clock_us = next->due_us;
        next_event(next);
    }
    if (now_us > clock_us)
        clock_us = now_us;
}

static uint8_t status(const chip *c)
{
    return (uint8_t)(*c->reg[STATUS] | (c->rx.count ? c->rx.slot[0].pipe : 7) << 1 | (c->tx.count == FIFO));
}

static uint8_t read_register(const chip *c, int number, size_t byte)
{
    if (number == FIFO_STATUS)
        return (uint8_t)((c->rx.count == 0) | (c->rx.count == FIFO) << 1 | (c->tx.count == 0) << 4 |
                         (c->tx.count == FIFO) << 5);
    return number == STATUS ? status(c) : c->reg[number][byte % ADDRESS];
}

static void command(chip *c, uint8_t code, const uint8_t *out, uint8_t *in, size_t size)
{
    if (code < 0x20) {
        for (size_t i = 0; i < size; i++)
            in[i] = read_register(c, code, i);
    } else if (code == 0x20 + STATUS && size) {
        *c->reg[STATUS] &= (uint8_t)~*out;
    } else if (code < 0x40) {
        memcpy(c->reg[code - 0x20], out, size < ADDRESS ? size : ADDRESS);
    } else if (code == 0x60 && size) {
        *in = c->rx.count ? c->rx.slot[0].size : 0;
    } else if (code == 0x61) {
        memcpy(in, c->rx.slot[0].data, size);
        if (c->fault != GC_RADIO_ENDLESS)
            drop(&c->rx, 0);
    } else if (size && (code == 0xA0 || code == 0xB0 || (code >= 0xA8 && code < 0xA8 + PIPES))) {
        packet item = {.size = (uint8_t)size, .pipe = code & 7};
        memcpy(item.data, out, size);
        push(&c->tx, item);
    } else if (code == 0xE1) {
        c->tx.count = 0;
        c->state = IDLE;
    } else if (code == 0xE2 && c->fault != GC_RADIO_ENDLESS) {
        c->rx.count = 0;
    }
    send_if_ready(c);
}

static void exchange(emu_chip *attached, const uint8_t *out, uint8_t *in, size_t size)
{
    chip *c = &chips[attached->index];
    in[0] = status(c);
    if (size)
        command(c, *out, out + 1, in + 1, size <= PAYLOAD ? size - 1 : PAYLOAD);
    if (c->fault == GC_RADIO_MISO_LOW || c->fault == GC_RADIO_MISO_HIGH)
        memset(in, c->fault == GC_RADIO_MISO_HIGH ? 0xFF : 0, size);
}

static void enable(emu_chip *attached, bool high)
{
    chips[attached->index].ce = high;
    send_if_ready(&chips[attached->index]);
}

static void power_on(emu_chip *attached, bool asleep)
{
    (void)asleep;
    chip_count = attached->index + 1;
    reset(&chips[attached->index]);
}

const emu_model emu_nrf24 = {.reset = power_on, .exchange = exchange, .spi_modes = 1 << 0, .spi_hz = 10000000, .enable = enable};

/* In millionths: the chance of losing one transmission, and of a fade that takes a packet with all its retries. */
EXPORT void gc_emu_radio_lose(int transmissions, int packets)
{
    transmission_loss = transmissions;
    packet_loss = packets;
}

/* `index` counts the radios in the order in which they were attached. */
EXPORT void gc_emu_radio_fault(int index, int fault)
{
    if (fault == GC_RADIO_RESET)
        reset(&chips[index]);
    else
        chips[index].fault = fault;
}
