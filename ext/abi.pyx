"""The tables of ext/abi as Python tuples. gaitctl.base.abi puts them to use."""

from libc.stdint cimport int64_t


cdef extern from "abi/abi.h":
    ctypedef struct gc_constant:
        const char *first
        const char *name
        int64_t value
    ctypedef struct gc_field:
        const char *owner
        const char *name
        const char *type
        size_t offset, owner_size
        size_t shape[2]
    ctypedef struct gc_fault_row:
        const char *name
        const char *source
        const char *severity
        const char *advice
    const gc_fault_row gc_fault_rows[1]

cdef extern from "abi_tables.h":
    const gc_constant gc_constants[1]
    const gc_field gc_fields[1]


def tables():
    """The constants, the structs' fields and the faults."""
    return (
        [
            (c.first.decode(), c.name.decode(), c.value)
            for c in gc_constants[:sizeof(gc_constants) // sizeof(gc_constant)]
        ],
        [
            (f.owner.decode(), f.owner_size, f.name.decode(), f.type.decode(), f.offset, f.shape)
            for f in gc_fields[:sizeof(gc_fields) // sizeof(gc_field)]
        ],
        [
            (r.name.decode(), r.source.decode(), r.severity.decode(), r.advice.decode())
            for r in gc_fault_rows[:sizeof(gc_fault_rows) // sizeof(gc_fault_row)]
        ],
    )
