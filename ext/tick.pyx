"""The loop over rows around the core's tick. gaitctl.core.structs describes the rows."""

from libc.stdint cimport int32_t
from libc.string cimport memcpy, memset

import numpy as np


cdef extern from "gaitctl/tick.h" nogil:
    enum:
        GC_CHANNELS, GC_FSR, GC_MAX_FSRS, GC_IMU, GC_KNEE_ANGLE, GC_KNEE_LOAD, GC_ANKLE_ANGLE, GC_EXTRA
        GC_NODE_PHASE, GC_NODE_RELEASE
        GC_MAX_TRACKS, GC_MAX_FEATURES, GC_MAX_CLASSES, GC_MAX_LAG_SLOTS, GC_HISTORY_STEP_US, GC_GAP_US
        GC_READING_LIMIT, GC_SIGNALS
        GC_MAX_WINDOWS, GC_MAX_WINDOW_SLOTS, GC_TREE_MAX_SPLITS
    ctypedef struct gc_sample:
        int32_t dt_us
    ctypedef struct gc_output:
        pass
    ctypedef struct gc_signals:
        pass
    ctypedef struct gc_features:
        pass
    ctypedef struct gc_features_setup:
        int32_t count
    ctypedef struct gc_learned_setup:
        gc_features_setup features
        int32_t class_count
    ctypedef struct gc_detector_setup:
        gc_learned_setup learned
    ctypedef struct gc_profile:
        pass
    ctypedef struct gc_setup:
        gc_profile profile
        gc_detector_setup detector
    ctypedef struct gc_model:
        pass
    ctypedef struct gc_state:
        gc_signals signals
    ctypedef struct gc_controller:
        gc_setup setup
        gc_state state
    bint gc_open(gc_controller *controller, const gc_setup *setup, const void *table, size_t size)
    bint gc_profile_ok(const gc_profile *profile)
    void gc_reset(gc_controller *controller)
    void gc_tick(gc_controller *controller, const gc_sample *sample, gc_output *output)
    bint gc_features_setup_ok(const gc_features_setup *setup)
    bint gc_features_step(gc_features *, const gc_features_setup *, const gc_signals *, int32_t, int32_t *)
    bint gc_detector_open(gc_model *model, const gc_detector_setup *setup, const void *table, size_t size)
    bint gc_detector_score(const gc_detector_setup *, const gc_model *, const int32_t *, int32_t *)

cdef extern from "gaitctl/network.h" nogil:
    ctypedef struct gc_network:
        int32_t inputs, outputs
    size_t gc_network_open(gc_network *network, const int32_t *table, size_t words)
    void gc_network_run(const gc_network *network, const int32_t *inputs, int32_t *outputs)

CHANNELS, FSR, IMU, EXTRA = GC_CHANNELS, GC_FSR, GC_IMU, GC_EXTRA
NODE_PHASE, NODE_RELEASE = GC_NODE_PHASE, GC_NODE_RELEASE
KNEE_ANGLE, KNEE_LOAD, ANKLE_ANGLE = GC_KNEE_ANGLE, GC_KNEE_LOAD, GC_ANKLE_ANGLE
MAX_FSRS, MAX_TRACKS, MAX_FEATURES, MAX_CLASSES = GC_MAX_FSRS, GC_MAX_TRACKS, GC_MAX_FEATURES, GC_MAX_CLASSES
MAX_LAG_SLOTS, HISTORY_STEP_US = GC_MAX_LAG_SLOTS, GC_HISTORY_STEP_US
MAX_WINDOWS, MAX_WINDOW_SLOTS, MAX_SPLITS = GC_MAX_WINDOWS, GC_MAX_WINDOW_SLOTS, GC_TREE_MAX_SPLITS
READING_LIMIT, SIGNALS = GC_READING_LIMIT, GC_SIGNALS


cdef void fill(void *struct_, size_t size, bytes words) except *:
    if <size_t>len(words) != size:
        raise ValueError(f"the core expects {size} bytes of set-up, not {len(words)}")
    memcpy(struct_, <const char *>words, size)


cdef const int32_t[::1] aligned(bytes table):
    return np.frombuffer(table + bytes(4), np.int32, len(table) // 4 + 1).copy()


cdef void check_rows(const int32_t[:, ::1] rows, size_t size) except *:
    if <size_t>rows.shape[1] * 4 != size:
        raise ValueError(f"the core expects rows of {size // 4} words, not {rows.shape[1]}")


cdef class Core:
    """An open gc_controller."""

    cdef gc_controller controller
    cdef const int32_t[::1] table
    cdef gc_features probe

    def __cinit__(self, bytes setup not None, bytes table not None):
        cdef gc_setup unpacked
        fill(&unpacked, sizeof(unpacked), setup)
        self.table = aligned(table)
        if not gc_open(&self.controller, &unpacked, &self.table[0], len(table)):
            raise ValueError("the core refuses this set-up")

    def reset(self):
        gc_reset(&self.controller)
        memset(&self.probe, 0, sizeof(self.probe))

    def retune(self, bytes setup not None):
        """Go on with this set-up's profile."""
        cdef gc_setup unpacked
        fill(&unpacked, sizeof(unpacked), setup)
        if not gc_profile_ok(&unpacked.profile):
            raise ValueError("the core refuses this profile")
        self.controller.setup.profile = unpacked.profile

    def restore(self, bytes state not None):
        """Go on from a gc_state that this very core reached with the same set-up."""
        fill(&self.controller.state, sizeof(gc_state), state)

    def run(self, const int32_t[:, ::1] samples not None):
        check_rows(samples, sizeof(gc_sample))
        cdef Py_ssize_t row
        result = np.empty((samples.shape[0], sizeof(gc_output) // 4), np.int32)
        cdef int32_t[:, ::1] outputs = result
        with nogil:
            for row in range(samples.shape[0]):
                gc_tick(&self.controller, <const gc_sample *>&samples[row, 0], <gc_output *>&outputs[row, 0])
        return result

    def features(self, const int32_t[:, ::1] samples not None, bytes setup not None):
        """Tick, and return what a model with this gc_features_setup would see, and which rows are whole."""
        check_rows(samples, sizeof(gc_sample))
        cdef gc_features_setup wanted
        fill(&wanted, sizeof(wanted), setup)
        if not gc_features_setup_ok(&wanted) or wanted.count == 0:
            raise ValueError("the core refuses these features")
        cdef int32_t[:, ::1] values = np.empty((samples.shape[0], wanted.count), np.int32)
        cdef unsigned char[::1] whole = np.empty(samples.shape[0], np.uint8)
        cdef Py_ssize_t row
        cdef const gc_sample *sample
        cdef gc_output output
        with nogil:
            for row in range(samples.shape[0]):
                sample = <const gc_sample *>&samples[row, 0]
                gc_tick(&self.controller, sample, &output)
                whole[row] = gc_features_step(
                    &self.probe, &wanted, &self.controller.state.signals,
                    min(max(sample.dt_us, 0), GC_GAP_US), &values[row, 0],
                )
        return np.asarray(values), np.asarray(whole).view(bool)


def scores(bytes detector not None, bytes table not None, const int32_t[:, ::1] features not None):
    """A learned detector's Q12 score for each class and row, and the rows for which it has an answer."""
    cdef gc_detector_setup setup
    cdef gc_model model
    cdef const int32_t[::1] words = aligned(table)
    fill(&setup, sizeof(setup), detector)
    if not gc_detector_open(&model, &setup, &words[0], len(table)):
        raise ValueError("the core refuses this model")
    check_rows(features, 4 * setup.learned.features.count)
    cdef int32_t[:, ::1] result = np.zeros((features.shape[0], GC_MAX_CLASSES), np.int32)
    cdef unsigned char[::1] answered = np.empty(features.shape[0], np.uint8)
    cdef Py_ssize_t row
    with nogil:
        for row in range(features.shape[0]):
            answered[row] = gc_detector_score(&setup, &model, &features[row, 0], &result[row, 0])
    return np.asarray(result)[:, :setup.learned.class_count], np.asarray(answered).view(bool)


def network_outputs(bytes table not None, const int32_t[:, ::1] inputs not None):
    """A network's Q12 outputs for each row, padded to whole blocks."""
    cdef gc_network network
    cdef const int32_t[::1] words = aligned(table)
    if not gc_network_open(&network, &words[0], len(table) // 4):
        raise ValueError("the core refuses this network")
    check_rows(inputs, 4 * network.inputs)
    cdef int32_t[:, ::1] result = np.empty((inputs.shape[0], network.outputs), np.int32)
    cdef Py_ssize_t row
    with nogil:
        for row in range(inputs.shape[0]):
            gc_network_run(&network, &inputs[row, 0], &result[row, 0])
    return np.asarray(result)
