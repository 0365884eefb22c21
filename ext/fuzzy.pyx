"""Quantisation and array loops around the fuzzy kernel."""

from libc.math cimport NAN, ldexp, rint
from libc.stdint cimport int32_t, uint32_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

import numpy as np


cdef extern from "gaitctl/fuzzy.h" nogil:
    enum:
        GC_FUZZY_MAX_INPUTS, GC_FUZZY_MAX_OUTPUTS, GC_FUZZY_STACK_CELLS

    ctypedef struct gc_fuzzy:
        uint32_t inputs, outputs, cells

    ctypedef struct gc_wide:
        uint32_t mantissa
        int32_t exponent

    ctypedef struct gc_fuzzy_result:
        gc_wide magnitude
        bint negative, fired

    bint gc_fuzzy_open_wide(gc_fuzzy *fuzzy, const void *table, size_t size)
    bint gc_fuzzy_infer(const gc_fuzzy *fuzzy, const int32_t *features, int32_t *outputs)
    void gc_fuzzy_infer_wide(const gc_fuzzy *, const int32_t *, gc_wide *, gc_fuzzy_result *)


cdef extern from "kernel/fuzzy_small.h" nogil:
    ctypedef struct fuzzy_small:
        pass

    bint gc_fuzzy_lay_out_small(const gc_fuzzy *fuzzy, fuzzy_small *small)


cdef inline int32_t quantise(double x, const double *axis, Py_ssize_t length) noexcept nogil:
    cdef double steps = rint((x - axis[0]) * axis[1])
    cdef Py_ssize_t i
    # A value just off a corner stays on its side of it: the edge there may be vertical.
    for i in range(2, length, 2):
        if steps == axis[i + 1] and x != axis[i]:
            steps += 1 if x > axis[i] else -1
            break
    return <int32_t>steps if -2147483647.0 < steps < 2147483647.0 else 2147483647 if x > 0 else -2147483647


cdef inline double to_double(const gc_fuzzy_result *result) noexcept nogil:
    cdef double size = ldexp(result.magnitude.mantissa, result.magnitude.exponent - 31)
    return NAN if not result.fired else -size if result.negative else size


cdef class Kernel:
    """A checked copy of a table."""

    cdef gc_fuzzy fuzzy
    cdef void *table

    def __cinit__(self, bytes table not None):
        self.table = malloc(len(table) + 1)
        if not self.table:
            raise MemoryError
        memcpy(self.table, <const char *>table, len(table))
        if not gc_fuzzy_open_wide(&self.fuzzy, self.table, len(table)):
            raise ValueError("not a valid fuzzy table")

    def __dealloc__(self):
        free(self.table)

    @property
    def cells(self):
        return self.fuzzy.cells

    def small(self):
        """The system as a fuzzy_small, or no bytes if it cannot be one."""
        cdef fuzzy_small small
        return (<char *>&small)[:sizeof(small) if gc_fuzzy_lay_out_small(&self.fuzzy, &small) else 0]

    def infer(self, const int32_t[:, ::1] features not None):
        """Q12 outputs for rows of Q12 features, and whether rules fired, as on the leg."""
        if features.shape[1] != self.fuzzy.inputs or self.fuzzy.cells > GC_FUZZY_STACK_CELLS:
            raise ValueError("the features do not fit the table, or the table does not fit the stack")
        outputs = np.empty((features.shape[0], self.fuzzy.outputs), np.int32)
        fired = np.empty(features.shape[0], np.uint8)
        cdef int32_t[:, ::1] output_view = outputs
        cdef unsigned char[::1] fired_view = fired
        cdef Py_ssize_t row
        with nogil:
            for row in range(features.shape[0]):
                fired_view[row] = gc_fuzzy_infer(&self.fuzzy, &features[row, 0], &output_view[row, 0])
        return outputs, fired.view(bool)

    def predict(self, const double[:, ::1] rows not None, const double[:, ::1] axes not None):
        """Outputs for rows of any scale, NaN where no rule fires.

        An input's row of `axes` has its origin, its steps per unit, and then pairs of a corner and
        that corner in steps, padded with NaN.
        """
        cdef Py_ssize_t inputs = self.fuzzy.inputs, length = axes.shape[1], row, i
        if rows.shape[1] != inputs or axes.shape[0] != inputs or length < 2 or length % 2:
            raise ValueError("the rows or the axes do not fit the table")
        outputs = np.empty((rows.shape[0], self.fuzzy.outputs))
        cdef double[:, ::1] output_view = outputs
        cdef int32_t features[GC_FUZZY_MAX_INPUTS]
        cdef gc_fuzzy_result results[GC_FUZZY_MAX_OUTPUTS]
        cdef gc_wide *cells = <gc_wide *>malloc((self.fuzzy.cells + 1) * sizeof(gc_wide))
        if not cells:
            raise MemoryError
        with nogil:
            for row in range(rows.shape[0]):
                for i in range(inputs):
                    features[i] = quantise(rows[row, i], &axes[i, 0], length)
                gc_fuzzy_infer_wide(&self.fuzzy, features, cells, results)
                for i in range(output_view.shape[1]):
                    output_view[row, i] = to_double(&results[i])
        free(cells)
        return outputs
