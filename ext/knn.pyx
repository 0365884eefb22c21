"""Quantisation and the loop over rows, around the core's kNN kernel."""

cimport cython
from cpython.buffer cimport PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals
from libc.float cimport DBL_MAX
from libc.math cimport fabs, ldexp
from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

import numpy as np

from gaitctl.base.errors import InputError


cdef extern from "Python.h":
    object PyObject_CallNoArgs(object function)

cdef extern from "gaitctl/knn.h" nogil:
    enum:
        GC_KNN_MAX_INPUTS, GC_KNN_MAX_COORDINATE, GC_KNN_RADIUS, GC_KNN_ROOM
    ctypedef enum gc_cpu_path:
        GC_CPU_PATHS
    ctypedef struct gc_knn:
        int32_t inputs, classes, k
        gc_cpu_path path
    const char *gc_cpu_name(gc_cpu_path path)
    bint gc_cpu_has(gc_cpu_path path)
    bint gc_knn_open(gc_knn *knn, const void *table, size_t size)
    int32_t gc_knn_classify(const gc_knn *knn, const int32_t *features, int32_t *shares)
    int32_t gc_knn_classify_steps(
        const gc_knn *knn, const int32_t *steps, uint64_t *scratch, int32_t room, uint64_t *weights
    )
    void gc_knn_classify_rows(
        const gc_knn *knn, const int32_t *steps, int32_t count, uint64_t *scratch, int32_t room,
        int32_t *classes,
    )

cdef enum:
    ROWS_BETWEEN_SIGNALS = 4096
    BLOCK_NUMBERS = GC_KNN_MAX_INPUTS  # Rows are converted in blocks that hold up to this many.
    INNER_STEPS = GC_KNN_RADIUS // 2

# A query this near to the centre is no farther from it than from any point that was drawn in to the rim.
INNER_RADIUS = INNER_STEPS

cdef object ndarray = np.ndarray, DOUBLE = np.dtype(np.float64)

ctypedef fused number:
    double
    float
    int8_t
    int16_t
    int32_t
    int64_t
    uint8_t
    uint16_t
    uint32_t
    uint64_t

cdef enum Kind:
    F8, F4, I1, I2, I4, I8, U1, U2, U4, U8

# Rows of these types are read where they lie.
cdef dict KINDS = {
    np.dtype(name): kind for kind, name in enumerate("f8 f4 i1 i2 i4 i8 u1 u2 u4 u8".split())
}


cdef struct Rows:
    Py_buffer view
    Kind kind


def paths():
    """The vector paths that this machine has, slowest first."""
    return list(_paths())


cdef dict _paths():
    cdef int path
    return {
        gc_cpu_name(<gc_cpu_path>path).decode(): path
        for path in range(<int>GC_CPU_PATHS)
        if gc_cpu_has(<gc_cpu_path>path)
    }


cdef inline void widen(
    const Py_buffer *view, Py_ssize_t start, int count, number value, double *values
) noexcept nogil:
    cdef const char *first
    cdef Py_ssize_t row, axis, inputs = view.shape[1], stride = view.strides[1]
    for row in range(count):
        first = <const char *>view.buf + (start + row) * view.strides[0]
        for axis in range(inputs):
            memcpy(&value, first + axis * stride, sizeof(value))  # It may be unaligned.
            values[row * inputs + axis] = <double>value


cdef inline void read(const Rows *rows, Py_ssize_t start, int count, double *values) noexcept nogil:
    if rows.kind == F8:
        widen[double](&rows.view, start, count, 0, values)
    elif rows.kind == F4:
        widen[float](&rows.view, start, count, 0, values)
    elif rows.kind == I1:
        widen[int8_t](&rows.view, start, count, 0, values)
    elif rows.kind == I2:
        widen[int16_t](&rows.view, start, count, 0, values)
    elif rows.kind == I4:
        widen[int32_t](&rows.view, start, count, 0, values)
    elif rows.kind == I8:
        widen[int64_t](&rows.view, start, count, 0, values)
    elif rows.kind == U1:
        widen[uint8_t](&rows.view, start, count, 0, values)
    elif rows.kind == U2:
        widen[uint16_t](&rows.view, start, count, 0, values)
    elif rows.kind == U4:
        widen[uint32_t](&rows.view, start, count, 0, values)
    else:
        widen[uint64_t](&rows.view, start, count, 0, values)


cdef inline bint quantise(
    const double *row, const double *centre, double scale, int inputs, int32_t *steps
) noexcept nogil:
    """Round a row to the grid, halves up. False if it is not finite."""
    cdef double value, largest = 0, exact
    cdef int axis
    for axis in range(inputs):
        exact = (row[axis] - centre[axis]) * scale
        if not fabs(exact) <= GC_KNN_MAX_COORDINATE:
            break
        # Truncating a positive number rounds down, without a call to floor().
        steps[axis] = <int32_t>(exact + (GC_KNN_MAX_COORDINATE + 0.5)) - GC_KNN_MAX_COORDINATE
    else:
        return True
    # Too far for integers: keep its direction. Halves cannot overflow.
    for axis in range(inputs):
        value = fabs(row[axis] / 2 - centre[axis] / 2)
        if not value <= DBL_MAX:
            return False
        largest = max(largest, value)
    scale = min(2 * scale, GC_KNN_MAX_COORDINATE / largest)
    for axis in range(inputs):
        steps[axis] = <int32_t>((row[axis] / 2 - centre[axis] / 2) * scale)
    return True


cdef inline bint is_inner(const int32_t *steps, int inputs) noexcept nogil:
    cdef double square = 0
    cdef int axis
    for axis in range(inputs):
        square += <double>steps[axis] * steps[axis]
    return square <= INNER_STEPS * INNER_STEPS


cdef struct Grid:
    const gc_knn *knn
    const double *centre
    double scale
    const Grid *coarser


cdef bint classify_block(
    const Grid *finest, const double *values, int count, uint64_t *scratch,
    int32_t *classes, uint64_t *weights,
) noexcept nogil:
    """False if a row is not finite."""
    cdef int32_t[BLOCK_NUMBERS] steps
    cdef int row, inputs = finest.knn.inputs, k = finest.knn.k
    cdef const Grid *grid
    cdef bint together = not weights and not finest.coarser
    for row in range(count):
        grid = finest
        while True:
            if not quantise(values + row * inputs, grid.centre, grid.scale, inputs, steps + row * inputs):
                return False
            if not grid.coarser or is_inner(steps + row * inputs, inputs):
                break
            grid = grid.coarser
        if weights:
            gc_knn_classify_steps(grid.knn, steps + row * inputs, scratch, k, weights)
            weights += grid.knn.classes
        elif not together:
            gc_knn_classify_rows(grid.knn, steps + row * inputs, 1, scratch, k, classes + row)
    if together:
        gc_knn_classify_rows(finest.knn, steps, count, scratch, k, classes)
    return True


cdef class Kernel:
    """An open table. A float x lies (x - centre) * 2**exponent steps from the middle of its grid.

    A row of floats beyond INNER_RADIUS steps is passed on to `coarser`, if there is one.
    """

    cdef gc_knn knn
    cdef Grid grid
    cdef Kernel coarser
    cdef const uint32_t[::1] words
    cdef const double[::1] centre
    cdef object labels, last_dtype
    cdef Kind last_kind
    cdef list copy_label  # for each class, makes an array of its label alone

    def __cinit__(self, bytes table not None, centre, int exponent, labels, path=None, Kernel coarser=None):
        self.words = np.frombuffer(table, np.uint32, len(table) // 4).copy()
        if len(table) < 4 or not gc_knn_open(&self.knn, &self.words[0], len(table)):
            raise InputError("the kNN table is damaged", remedy="Train the model again.")
        self.centre = np.array(centre, np.float64)
        self.labels = np.asarray(labels)
        if self.centre.shape[0] != self.knn.inputs or len(self.labels) != self.knn.classes:
            raise ValueError("the centre and the labels must match the table")
        self.grid = Grid(&self.knn, &self.centre[0], ldexp(1, exponent), NULL)
        if coarser is not None:
            if (coarser.knn.inputs, coarser.knn.classes, coarser.knn.k) != (
                self.knn.inputs, self.knn.classes, self.knn.k
            ):
                raise ValueError("the coarser kernel must match the table")
            self.coarser, self.grid.coarser = coarser, &coarser.grid
        self.copy_label = [self.labels[index:index + 1].copy for index in range(self.knn.classes)]
        if path is not None:
            self.knn.path = <gc_cpu_path><int>_paths()[path]

    @property
    def path(self):
        return gc_cpu_name(self.knn.path).decode()

    cdef bint borrow(self, array, Rows *rows) except -1:
        if type(array) is list or type(array) is tuple:
            try:
                array = np.asarray(array)
            except (ValueError, OverflowError):
                return False
        if type(array) is not ndarray:
            return False
        dtype = array.dtype
        if dtype is not self.last_dtype:
            kind = KINDS.get(dtype)
            if kind is None:
                return dtype.kind in "biuf" and self.borrow(array.astype(DOUBLE), rows)
            self.last_kind, self.last_dtype = kind, dtype
        rows.kind = self.last_kind
        # With a format, the buffer would take NumPy longer than the search takes.
        PyObject_GetBuffer(array, &rows.view, PyBUF_STRIDES)
        if rows.view.ndim == 2 and rows.view.shape[1] == self.knn.inputs:
            return True
        PyBuffer_Release(&rows.view)
        return False

    cdef bint run(
        self, const Rows *rows, Py_ssize_t start, int count, int32_t *classes, uint64_t *weights
    ) except -1 nogil:
        cdef double[BLOCK_NUMBERS] values
        cdef uint64_t[GC_KNN_ROOM] room
        cdef uint64_t *scratch = room
        cdef int size, done = 0
        cdef bint finite = True
        if self.knn.k > GC_KNN_ROOM:
            scratch = <uint64_t *>malloc(self.knn.k * sizeof(uint64_t))
            if not scratch:
                raise MemoryError
        while finite and done < count:
            size = min(count - done, <int>BLOCK_NUMBERS // self.knn.inputs)
            read(rows, start + done, size, values)
            finite = classify_block(
                &self.grid, values, size, scratch, classes + done,
                weights + (start + done) * self.knn.classes if weights else NULL,
            )
            done += size
        if self.knn.k > GC_KNN_ROOM:
            free(scratch)
        return finite

    cdef bint run_all(self, const Rows *rows, labels, uint64_t *weights) except -1:
        """Fills `labels` or else `weights`."""
        cdef Py_ssize_t start
        cdef int count
        cdef bint finite
        indexes = np.empty(ROWS_BETWEEN_SIGNALS, np.int32)
        cdef int32_t[::1] classes = indexes
        for start in range(0, rows.view.shape[0], ROWS_BETWEEN_SIGNALS):
            count = min(ROWS_BETWEEN_SIGNALS, rows.view.shape[0] - start)
            with nogil:
                finite = self.run(rows, start, count, &classes[0], weights)
            if not finite:
                return False
            if labels is not None:
                self.labels.take(indexes[:count], None, labels[start:start + count], "clip")
            PyErr_CheckSignals()
        return True

    @cython.binding(False)  # A plain C method is called with no tuple of arguments.
    def predict(self, array, /):
        """Each row's label; None unless `array` is a list or array of finite numbers, of the right shape."""
        cdef Rows rows
        cdef int32_t only = 0
        cdef bint finite
        if not self.borrow(array, &rows):
            return None
        try:
            if rows.view.shape[0] == 1:
                finite = self.run(&rows, 0, 1, &only, NULL)
                return PyObject_CallNoArgs(self.copy_label[only]) if finite else None
            labels = np.empty(rows.view.shape[0], self.labels.dtype)
            return labels if self.run_all(&rows, labels, NULL) else None
        finally:
            PyBuffer_Release(&rows.view)

    def weigh(self, array):
        """Each row's vote for each class, on no fixed scale; None as for `predict`."""
        cdef Rows rows
        cdef uint64_t[:, ::1] weights
        if not self.borrow(array, &rows):
            return None
        try:
            weights = result = np.empty((rows.view.shape[0], self.knn.classes), np.uint64)
            return result if self.run_all(&rows, None, &weights[0, 0]) else None
        finally:
            PyBuffer_Release(&rows.view)

    def classify_q12(self, const int32_t[:, ::1] features not None):
        """Class indexes and Q12 shares from the table's own scaling, as the controller gets them."""
        if features.shape[1] != self.knn.inputs:
            raise ValueError(f"expected {self.knn.inputs} features")
        cdef Py_ssize_t row
        cdef int32_t[::1] classes = np.empty(features.shape[0], np.int32)
        cdef int32_t[:, ::1] shares = np.empty((features.shape[0], self.knn.classes), np.int32)
        with nogil:
            for row in range(features.shape[0]):
                classes[row] = gc_knn_classify(&self.knn, &features[row, 0], &shares[row, 0])
        return np.asarray(classes), np.asarray(shares)
