"""Loops over rows around single kernels of the core. The kNN and fuzzy kernels have modules of their own."""

cimport core
from core cimport GC_CHANNELS, GC_EXTRA, GC_GAP_US, GC_MISSING, GC_ONE, check_width, unpack
from libc.math cimport isfinite, lround
from libc.stdint cimport int16_t, int32_t
from libc.string cimport memset

import numpy as np


def scores(bytes detector not None, bytes table not None, const int32_t[:, ::1] features not None):
    """A learned detector's Q12 score for each class and row, and the rows for which it has an answer."""
    cdef core.gc_detector_setup setup
    cdef core.gc_model model
    unpack(&setup, sizeof(setup), detector)
    if not core.gc_detector_open(&model, &setup, <const char *>table, len(table)):
        raise ValueError("the core refuses this model")
    check_width(features.shape[1], setup.learned.features.count)
    cdef int32_t[:, ::1] result = np.zeros((features.shape[0], core.GC_MAX_CLASSES), np.int32)
    cdef unsigned char[::1] answered = np.empty(features.shape[0], np.uint8)
    cdef Py_ssize_t row
    with nogil:
        for row in range(features.shape[0]):
            answered[row] = core.gc_detector_score(&setup, &model, &features[row, 0], &result[row, 0])
    return np.asarray(result)[:, :setup.learned.class_count], np.asarray(answered).view(bool)


def network_outputs(bytes table not None, const int32_t[:, ::1] inputs not None):
    """A network's Q12 outputs for each row, padded to whole blocks."""
    cdef core.gc_network network
    if not core.gc_network_open(&network, <const int32_t *><const char *>table, len(table) // 4):
        raise ValueError("the core refuses this network")
    check_width(inputs.shape[1], network.inputs)
    cdef int32_t[:, ::1] result = np.empty((inputs.shape[0], network.outputs), np.int32)
    cdef Py_ssize_t row
    with nogil:
        for row in range(inputs.shape[0]):
            core.gc_network_run(&network, &inputs[row, 0], &result[row, 0])
    return np.asarray(result)


cdef class Lstm:
    """An open gc_lstm."""

    cdef core.gc_lstm lstm
    cdef bytes table

    def __cinit__(self, bytes table not None):
        self.table = table
        if not core.gc_lstm_open(&self.lstm, <const char *>table, len(table)):
            raise ValueError("the core refuses this network")

    def scores(self, const int32_t[:, ::1] features not None):
        """Each row's Q12 probabilities. A row is one window: [inputs][steps] in Q12, oldest step first."""
        check_width(features.shape[1], self.lstm.inputs * self.lstm.steps)
        result = np.empty((features.shape[0], self.lstm.classes), np.int32)
        cdef int32_t[:, ::1] scores = result
        with nogil:
            core.gc_lstm_classify_many(&self.lstm, &features[0, 0], features.shape[0], &scores[0, 0])
        return result


def lstm_tanh():
    """The last part of a tabulated network's table."""
    cdef int16_t entries[core.GC_LSTM_TANH_ENTRIES]
    core.gc_lstm_tabulate(entries)
    return (<char *>entries)[:sizeof(entries)]


cdef class GyroEvents:
    """The gyro detector alone, with no gait state after it."""

    cdef core.gc_rate rate
    cdef core.gc_cycle cycle
    cdef core.gc_gyro gyro

    def __cinit__(self):
        core.gc_cycle_reset(&self.cycle)

    def run(self, const double[:] shank_dps not None, double rate_hz):
        """Each row's index in EVENTS, and its rate freed of bias. NaN is a missing reading."""
        if not 1e6 / GC_GAP_US <= rate_hz <= 1e6:
            raise ValueError("the rate must lie between 10 Hz and 1 MHz")
        cdef int32_t reading, dt_us = <int32_t>lround(1e6 / rate_hz)
        cdef double limit = core.GC_RATE_LIMIT
        cdef int32_t[::1] events = np.empty(shank_dps.shape[0], np.int32)
        cdef double[::1] unbiased = np.empty(shank_dps.shape[0])
        cdef core.gc_detection detection
        cdef Py_ssize_t row
        with nogil:
            for row in range(shank_dps.shape[0]):
                reading = GC_MISSING
                if isfinite(shank_dps[row]):
                    reading = <int32_t>lround(min(max(shank_dps[row] * GC_ONE, -limit), limit))
                core.gc_rate_step(&self.rate, reading, dt_us)
                core.gc_cycle_step(&self.cycle, &self.rate, dt_us)
                events[row] = core.gc_gyro_step(&self.gyro, &self.cycle, dt_us, &detection)
                unbiased[row] = <double>self.rate.dps / GC_ONE
        return np.asarray(events), np.asarray(unbiased)


def emg(bytes packed not None, const int32_t[::1] readings, const int32_t[::1] steps_us):
    """For each reading: the envelope or MISSING, the level, whether active, and whether taken as raw.

    `packed` is a gc_emg_setup of one muscle, on the channel GC_EXTRA.
    """
    cdef core.gc_emg_setup setup
    cdef core.gc_emg state
    cdef int32_t value[GC_CHANNELS]
    unpack(&setup, sizeof(setup), packed)
    if not core.gc_emg_setup_ok(&setup) or readings.shape[0] != steps_us.shape[0]:
        raise ValueError("the core refuses this set-up")
    memset(&state, 0, sizeof(state))
    cdef int32_t[:, ::1] out = np.empty((4, readings.shape[0]), np.int32)
    cdef core.gc_muscle *muscle = &state.muscle[0]
    cdef Py_ssize_t row
    with nogil:
        for row in range(readings.shape[0]):
            value[<int>GC_EXTRA] = readings[row]
            core.gc_emg_step(&state, &setup, value, min(max(steps_us[row], 0), GC_GAP_US))
            out[0, row] = muscle.envelope if muscle.valid else <int32_t>GC_MISSING
            out[1, row], out[2, row], out[3, row] = muscle.level, muscle.active, muscle.raw
    return np.asarray(out)
