"""What the loop shares with its rigs: their interface, and the ring buffer."""

from core cimport gc_output, gc_sample
from libc.stdint cimport int64_t, uint32_t


cdef extern from "loop/io.h" nogil:
    ctypedef bint flag "bool"
    const char *GC_IO_CAPSULE
    ctypedef struct gc_io:
        void *context
        flag (*read)(void *context, int64_t now_ns, gc_sample *sample) noexcept nogil
        void (*write)(void *context, int64_t now_ns, const gc_output *output) noexcept nogil

cdef extern from "loop/fifo.h" nogil:
    ctypedef struct gc_fifo:
        pass
    void gc_fifo_init(gc_fifo *ring, void *slots, size_t slot_bytes, uint32_t capacity)
    uint32_t gc_fifo_count(gc_fifo *ring)
    void *gc_fifo_vacant(gc_fifo *ring)
    void gc_fifo_push(gc_fifo *ring)
    void *gc_fifo_oldest(gc_fifo *ring)
    void gc_fifo_pop(gc_fifo *ring)
