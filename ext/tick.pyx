"""The loop over rows around the core's tick. gaitctl.core.structs describes the rows."""

cimport core
from core cimport GC_GAP_US, GC_READING_LIMIT, check_width, gc_output, gc_sample, gc_tick, unpack
from core cimport gc_law, gc_law_answer, gc_law_question, gc_tick_with_law
from laws cimport check_caller, law_of
from libc.math cimport fabs, isinf, isnan, lrint
from libc.stdint cimport int32_t
from libc.string cimport memset

import numpy as np


cdef void repeat(
    void *logged, const gc_sample *_sample, const gc_law_question *_question, gc_law_answer *answer
) noexcept nogil:
    answer[0] = (<const gc_law_answer *>logged)[0]


cdef inline int32_t fixed(double reading) noexcept nogil:
    cdef double limit = GC_READING_LIMIT, scaled = reading * core.GC_ONE
    if fabs(scaled) <= limit:
        return <int32_t>lrint(scaled)
    return core.GC_MISSING if isnan(scaled) else GC_READING_LIMIT if scaled > 0 else -GC_READING_LIMIT


def put_readings(int32_t[:, ::1] samples not None, int channel, const double[:] readings not None):
    """Set one channel of each sample. NaN is a missing reading."""
    check_width(samples.shape[1], sizeof(gc_sample) // 4)
    if readings.shape[0] != samples.shape[0] or not 0 <= channel < core.GC_CHANNELS:
        raise ValueError("each sample needs one reading, for one of its channels")
    cdef Py_ssize_t row
    for row in range(samples.shape[0]):
        (<gc_sample *>&samples[row, 0]).value[channel] = fixed(readings[row])


cdef class Core:
    """An open gc_controller. `law` is a gaitctl._law.Caller, or None."""

    cdef core.gc_controller controller
    cdef bytes table
    cdef core.gc_features probe

    def __cinit__(self, bytes setup not None, bytes table not None):
        self.table = table
        core.open_controller(&self.controller, setup, table)

    def reset(self):
        core.gc_reset(&self.controller)
        memset(&self.probe, 0, sizeof(self.probe))

    def retune(self, bytes setup not None):
        """Go on with this set-up's profile."""
        core.unpack_profile(&self.controller.setup.profile, &self.controller.tail, setup)

    def restore(self, bytes state not None):
        """Go on from a gc_state that this very core reached with the same set-up."""
        unpack(&self.controller.state, sizeof(core.gc_state), state)

    def run(self, const int32_t[:, ::1] samples not None, law=None, const int32_t[:, ::1] answers=None):
        """`answers` holds a law's logged gc_law_answer for each sample, and stands in for `law`."""
        check_width(samples.shape[1], sizeof(gc_sample) // 4)
        cdef const gc_law *asked = law_of(law)
        cdef gc_law logged = gc_law(NULL, repeat)
        if answers is not None:
            check_width(answers.shape[1], sizeof(gc_law_answer) // 4)
            if answers.shape[0] != samples.shape[0]:
                raise ValueError("each sample needs one answer")
            asked = &logged
        cdef const gc_sample *sample
        cdef Py_ssize_t row
        result = np.empty((samples.shape[0], sizeof(gc_output) // 4), np.int32)
        cdef int32_t[:, ::1] outputs = result
        with nogil:
            for row in range(samples.shape[0]):
                if asked == &logged:
                    logged.context = <void *>&answers[row, 0]
                sample = <const gc_sample *>&samples[row, 0]
                gc_tick_with_law(&self.controller, sample, asked, <gc_output *>&outputs[row, 0])
        check_caller(law)
        return result

    def step(self, int32_t dt_us, readings, dict channels not None, as_float, law=None):
        """One tick on (name, reading) pairs, which gives the output as a dict. A channel of -1 is not read.

        `as_float(reading, name)` converts or refuses any reading but a finite float or a small int.
        """
        cdef gc_sample sample
        cdef gc_output output
        cdef int channel
        cdef double value
        memset(&sample, 0, sizeof(sample))
        sample.dt_us = dt_us
        for channel in range(core.GC_CHANNELS):
            sample.value[channel] = core.GC_MISSING
        for name, reading in readings:
            channel = channels[name]
            if not 0 <= channel < core.GC_CHANNELS or reading is None:
                continue
            if isinstance(reading, float) and not isinf(<double>reading):
                value = reading
            elif type(reading) is int and abs(reading) < 1 << 30:
                value = reading
            else:
                value = as_float(reading, name)
            sample.value[channel] = fixed(value)
        gc_tick_with_law(&self.controller, &sample, law_of(law), &output)
        check_caller(law)
        return output

    def features(self, const int32_t[:, ::1] samples not None, bytes setup not None):
        """Tick, and return what a model with this gc_features_setup would see, and which rows are whole."""
        check_width(samples.shape[1], sizeof(gc_sample) // 4)
        cdef core.gc_features_setup wanted
        unpack(&wanted, sizeof(wanted), setup)
        if not core.gc_features_setup_ok(&wanted) or wanted.count == 0:
            raise ValueError("the core refuses these features")
        core.gc_signals_follow_all(&self.controller.state.signals)
        cdef int32_t[:, ::1] values = np.empty((samples.shape[0], wanted.count), np.int32)
        cdef unsigned char[::1] whole = np.empty(samples.shape[0], np.uint8)
        cdef Py_ssize_t row
        cdef const gc_sample *sample
        cdef gc_output output
        with nogil:
            for row in range(samples.shape[0]):
                sample = <const gc_sample *>&samples[row, 0]
                gc_tick(&self.controller, sample, &output)
                whole[row] = core.gc_features_step(
                    &self.probe, &wanted, &self.controller.state.signals,
                    min(max(sample.dt_us, 0), GC_GAP_US), &values[row, 0],
                )
        return np.asarray(values), np.asarray(whole).view(bool)
