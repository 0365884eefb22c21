"""The core's node and receiver, for Python and as rigs of the loop.

A rig talks to a link's process over a socket, in datagrams of a time in microseconds and a packet.
"""

from core cimport GC_CHANNELS, GC_MISSING, GC_ONE, check_width, gc_output, gc_sample, unpack
from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec
from rigs cimport (
    GC_IO_CAPSULE, flag, gc_fifo, gc_fifo_init, gc_fifo_oldest, gc_fifo_pop, gc_fifo_push, gc_fifo_vacant,
    gc_io,
)


cdef extern from "<sys/socket.h>" nogil:
    enum:
        MSG_DONTWAIT, MSG_NOSIGNAL
    ssize_t recv(int fd, void *data, size_t size, int flags)
    ssize_t send(int fd, const void *data, size_t size, int flags)

cdef extern from "gaitctl/receiver.h" nogil:
    enum:
        GC_PACKET_BYTES, GC_KEY_BYTES, GC_MAX_NODES, GC_PACKET_VALUES, GC_PACKET_LIMIT, GC_PACKET_MISSING
        GC_FRAME_BYTES, GC_ADDRESS_BYTES, GC_TOOK_STALE, GC_HOLDS
        GC_NODE_PHASE, GC_NODE_RELEASE, GC_FAULT_LINK_LOST, GC_FAULT_LINK_DEVICE
    ctypedef struct gc_node:
        pass
    ctypedef struct gc_unframer:
        uint8_t packet[GC_PACKET_BYTES]
    ctypedef struct gc_peer_setup:
        pass
    ctypedef struct gc_peer:
        int64_t measured_us
        int16_t value[GC_PACKET_VALUES]
    ctypedef struct gc_receiver:
        gc_peer peer[GC_MAX_NODES]
    uint32_t gc_layout(const char *columns)
    uint8_t gc_node_of(const uint8_t *packet)
    void gc_radio_address(const uint8_t *key, uint8_t number, uint8_t *address)
    uint8_t gc_frame(const uint8_t *packet, uint8_t size, uint8_t *frame)
    uint8_t gc_unframe(gc_unframer *unframer, uint8_t byte)
    void gc_node_open(gc_node *node, uint8_t number, const uint8_t *key, const char *columns)
    uint8_t gc_node_sample(gc_node *node, uint32_t time_us, const int16_t *values, uint8_t count, uint8_t *)
    uint8_t gc_node_hear(gc_node *, const uint8_t *, size_t, uint32_t received_us, uint32_t now_us, uint8_t *)
    flag gc_node_connected(gc_node *node, uint32_t now_us)
    flag gc_receiver_open(gc_receiver *, const uint8_t *key, uint64_t seed, const gc_peer_setup *setups)
    int32_t gc_receiver_take(gc_receiver *receiver, const uint8_t *packet, size_t size, int64_t arrival_us)
    uint8_t gc_receiver_call(gc_receiver *receiver, int64_t now_us, uint8_t *packet)
    void gc_receiver_read(gc_receiver *receiver, int64_t now_us, gc_sample *sample)

cdef enum:
    STAMP = 8
    MOST_PER_TICK = 24  # from each link, however much it offers
    HISTORY = 4096

ctypedef struct Datagram:
    int64_t time_us
    uint8_t packet[GC_PACKET_BYTES]

ctypedef struct Received:
    int64_t measured_us
    int32_t number
    int16_t value[GC_PACKET_VALUES]

ctypedef struct Receiving:
    gc_receiver core
    int socket_of[GC_MAX_NODES]
    int sockets[GC_MAX_NODES]
    int socket_count
    int64_t start_us
    bint device_fault
    gc_fifo history

ctypedef struct Sending:
    gc_node core
    int socket, count
    int32_t channel[GC_PACKET_VALUES]
    int32_t step[GC_PACKET_VALUES]
    int16_t value[GC_PACKET_VALUES]
    int64_t start_us, due_us, period_us, sent
    bint connected, device_fault


cdef const uint8_t *key_bytes(bytes key) except NULL:
    if len(key) != GC_KEY_BYTES:
        raise ValueError(f"a key has {GC_KEY_BYTES} bytes")
    return key


cdef void post(int socket, Datagram *datagram, size_t size) noexcept nogil:
    if size:
        datagram.time_us = 0
        send(socket, datagram, STAMP + size, MSG_DONTWAIT | MSG_NOSIGNAL)


def radio_address(bytes key not None, uint8_t number):
    cdef uint8_t address[GC_ADDRESS_BYTES]
    gc_radio_address(key_bytes(key), number, address)
    return address[:GC_ADDRESS_BYTES]


def layout_of(str columns not None):
    return gc_layout(columns.encode())


def node_of(bytes packet not None):
    return gc_node_of(packet)


def framed(bytes packet not None):
    cdef uint8_t frame[GC_FRAME_BYTES]
    return frame[:gc_frame(packet, min(len(packet), GC_PACKET_BYTES), frame)]


cdef class Unframer:
    cdef gc_unframer state

    def packets(self, bytes data not None):
        cdef uint8_t byte, size
        found = []
        for byte in data:
            size = gc_unframe(&self.state, byte)
            if size:
                found.append(self.state.packet[:size])
        return found


cdef int32_t take(Receiving *rig, const uint8_t *packet, size_t size, int64_t arrival_us) noexcept nogil:
    cdef int32_t verdict = gc_receiver_take(&rig.core, packet, size, arrival_us)
    cdef Received *taken = <Received *>gc_fifo_vacant(&rig.history)
    if verdict <= GC_TOOK_STALE and taken:
        taken.number = gc_node_of(packet)
        taken.measured_us = rig.core.peer[taken.number - 1].measured_us
        memcpy(taken.value, rig.core.peer[taken.number - 1].value, sizeof(taken.value))
        gc_fifo_push(&rig.history)
    return verdict


cdef flag receive(void *context, int64_t now_ns, gc_sample *sample) noexcept nogil:
    cdef Receiving *rig = <Receiving *>context
    cdef Datagram datagram
    cdef int64_t now_us = now_ns // 1000
    cdef ssize_t size
    cdef int link, _
    if not rig.start_us:
        rig.start_us = now_us
    for link in range(rig.socket_count):
        for _ in range(MOST_PER_TICK):
            size = recv(rig.sockets[link], &datagram, sizeof(datagram), MSG_DONTWAIT)
            if size < STAMP:
                break
            take(rig, datagram.packet, size - STAMP, datagram.time_us)
    gc_receiver_read(&rig.core, now_us, sample)
    if rig.device_fault:
        sample.faults |= GC_FAULT_LINK_DEVICE
    size = gc_receiver_call(&rig.core, now_us, datagram.packet)
    if size:
        post(rig.socket_of[gc_node_of(datagram.packet) - 1], &datagram, size)
    return True


cdef class Receiver:
    """`nodes` has a gc_peer_setup for each number in use."""

    cdef Receiving rig
    cdef Received slots[HISTORY]
    cdef gc_io io

    def __cinit__(self, bytes key not None, uint64_t seed, dict nodes not None):
        cdef gc_peer_setup setups[GC_MAX_NODES]
        for index in range(GC_MAX_NODES):
            unpack(&setups[index], sizeof(gc_peer_setup), nodes.get(index + 1, bytes(sizeof(gc_peer_setup))))
        if not gc_receiver_open(&self.rig.core, key_bytes(key), seed, setups):
            raise ValueError("the core refuses these nodes")
        gc_fifo_init(&self.rig.history, self.slots, sizeof(Received), HISTORY)

    def capsule(self, dict socket_of not None):
        """From now on only the loop may use `take`, `request` and `read`."""
        self.rig.socket_of = [socket_of.get(index + 1, -1) for index in range(GC_MAX_NODES)]
        sockets = sorted({socket for socket in self.rig.socket_of if socket >= 0})
        self.rig.sockets = sockets + [-1] * (GC_MAX_NODES - len(sockets))
        self.rig.socket_count = len(sockets)
        self.io.context, self.io.read = &self.rig, receive
        return PyCapsule_New(&self.io, GC_IO_CAPSULE, NULL)

    def take(self, bytes packet not None, int64_t arrival_us):
        return take(&self.rig, packet, len(packet), arrival_us)

    def request(self, int64_t now_us):
        cdef uint8_t packet[GC_PACKET_BYTES]
        return packet[:gc_receiver_call(&self.rig.core, now_us, packet)]

    def read(self, int64_t now_us, int32_t[::1] values=None):
        """Returns the faults. `values` is a gc_sample to read into."""
        cdef gc_sample unused
        cdef gc_sample *sample = &unused
        unused.faults = 0
        if values is not None:
            check_width(values.shape[0], sizeof(gc_sample) // 4)
            sample = <gc_sample *>&values[0]
        gc_receiver_read(&self.rig.core, now_us, sample)
        return sample.faults

    def history(self):
        """Each sample taken since the last call: node, time of measuring, values. It keeps 4,096."""
        cdef Received *taken
        samples = []
        while True:
            taken = <Received *>gc_fifo_oldest(&self.rig.history)
            if not taken:
                return samples
            samples.append((taken.number, taken.measured_us, taken.value))
            gc_fifo_pop(&self.rig.history)

    def peer(self, int number):
        """A copy of its gc_peer. While the loop runs, the fields may be a packet apart from each other."""
        if not 1 <= number <= GC_MAX_NODES:
            raise ValueError(f"there is no node {number}")
        return (<const char *>&self.rig.core.peer[number - 1])[:sizeof(gc_peer)]

    def report(self, bint device_fault):
        self.rig.device_fault = device_fault

    @property
    def start_us(self):
        """The loop's clock at its first tick; 0 before it."""
        return self.rig.start_us


cdef int16_t counts_of(int32_t value, int32_t step) noexcept nogil:
    if value == GC_MISSING:
        return GC_PACKET_MISSING
    value = min(max(value, -GC_PACKET_LIMIT * step), GC_PACKET_LIMIT * step)
    return (value + (step if value > 0 else -step) // 2) // step


cdef flag read_node(void *context, int64_t now_ns, gc_sample *sample) noexcept nogil:
    cdef Sending *rig = <Sending *>context
    cdef int index
    if not rig.start_us:
        rig.start_us = rig.due_us = now_ns // 1000
    for index in range(rig.count):
        rig.value[index] = counts_of(sample.value[rig.channel[index]], rig.step[index])
    rig.connected = gc_node_connected(&rig.core, now_ns // 1000 - rig.start_us)
    if not rig.connected:
        sample.faults |= GC_FAULT_LINK_LOST
    if rig.device_fault:
        sample.faults |= GC_FAULT_LINK_DEVICE
    return True


cdef void answer_requests(Sending *rig) noexcept nogil:
    cdef Datagram received, answer
    cdef timespec now
    cdef ssize_t size
    cdef int _
    for _ in range(MOST_PER_TICK):
        size = recv(rig.socket, &received, sizeof(received), MSG_DONTWAIT)
        if size < STAMP:
            return
        clock_gettime(CLOCK_MONOTONIC, &now)
        size = gc_node_hear(
            &rig.core, received.packet, size - STAMP, received.time_us - rig.start_us,
            <int64_t>now.tv_sec * 1000000 + now.tv_nsec // 1000 - rig.start_us, answer.packet,
        )
        post(rig.socket, &answer, size)


cdef void transmit(void *context, int64_t now_ns, const gc_output *output) noexcept nogil:
    cdef Sending *rig = <Sending *>context
    cdef Datagram datagram
    cdef int64_t now_us = now_ns // 1000
    cdef int index
    if now_us >= rig.due_us - rig.period_us // 4:
        rig.due_us = max(rig.due_us, now_us - rig.period_us // 2) + rig.period_us
        for index in range(rig.count):
            if rig.channel[index] == GC_NODE_PHASE:
                rig.value[index] = output.phase if output.label >= 0 else GC_PACKET_MISSING
            elif rig.channel[index] == GC_NODE_RELEASE:
                rig.value[index] = output.damper < GC_HOLDS
        post(
            rig.socket, &datagram,
            gc_node_sample(&rig.core, now_us - rig.start_us, rig.value, rig.count, datagram.packet),
        )
        rig.sent += 1
    answer_requests(rig)


cdef class Node:
    cdef Sending rig
    cdef gc_io io

    def __cinit__(self, uint8_t number, bytes key not None, str columns not None):
        gc_node_open(&self.rig.core, number, key_bytes(key), columns.encode())

    def capsule(self, int socket, channels, steps, double rate_hz):
        """From now on the loop sends these channels, in these Q12 steps. It must read this rig last."""
        if not all(0 <= at < GC_CHANNELS for at in channels) or not all(0 < by <= GC_ONE for by in steps):
            raise ValueError("no node can send that")
        self.rig.channel = [*channels] + [0] * (GC_PACKET_VALUES - len(channels))
        self.rig.step = [*steps] + [1] * (GC_PACKET_VALUES - len(steps))
        self.rig.socket, self.rig.count, self.rig.period_us = socket, len(channels), round(1e6 / rate_hz)
        self.io.context, self.io.read, self.io.write = &self.rig, read_node, transmit
        return PyCapsule_New(&self.io, GC_IO_CAPSULE, NULL)

    def sample(self, int64_t time_us, values):
        cdef uint8_t packet[GC_PACKET_BYTES]
        cdef int16_t padded[GC_PACKET_VALUES]
        padded = [*values] + [0] * (GC_PACKET_VALUES - len(values))
        return packet[:gc_node_sample(&self.rig.core, time_us, padded, len(values), packet)]

    def answer(self, bytes received not None, int64_t now_us):
        """The answer to send, which is empty unless that was a request to this node."""
        cdef uint8_t packet[GC_PACKET_BYTES]
        return packet[:gc_node_hear(&self.rig.core, received, len(received), now_us, now_us, packet)]

    def report(self, bint device_fault):
        self.rig.device_fault = device_fault

    @property
    def connected(self):
        return self.rig.connected

    @property
    def sent(self):
        return self.rig.sent
