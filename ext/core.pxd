"""The core's C types and functions, for every extension module. A struct lists only the fields in use."""

from libc.stdint cimport int16_t, int32_t, uint32_t
from libc.string cimport memcpy


cdef extern from "gaitctl/tick.h" nogil:
    enum:
        GC_ONE, GC_MISSING, GC_CHANNELS, GC_EXTRA, GC_GAP_US, GC_RATE_LIMIT, GC_READING_LIMIT, GC_MAX_CLASSES

    ctypedef struct gc_sample:
        int32_t dt_us
        uint32_t faults, commands
        int32_t value[GC_CHANNELS]
    ctypedef struct gc_impedance:
        int32_t stiffness, damping, effort
    ctypedef struct gc_output:
        int32_t phase, label, event, mode, stride_pct, cadence, damper, ankle_deg, ankle_drive
        uint32_t faults
        gc_impedance ankle_impedance
        int32_t wearer_mode, support
    ctypedef struct gc_request:
        int32_t damper, ankle_deg
        gc_impedance impedance
    ctypedef struct gc_law_question:
        int32_t phase, event, stride_pct, cadence, mode, knee_deg, knee_dps
        bint released, may_push
        gc_request profile
    ctypedef struct gc_law_answer:
        int32_t status
        gc_request request
    ctypedef struct gc_law:
        void *context
        void (*ask)(void *, const gc_sample *, const gc_law_question *, gc_law_answer *) noexcept nogil
    ctypedef struct gc_signals:
        pass
    void gc_signals_follow_all(gc_signals *signals)
    ctypedef struct gc_features:
        pass
    ctypedef struct gc_profile:
        pass
    ctypedef struct gc_tail:
        pass
    ctypedef struct gc_limits:
        pass
    ctypedef struct gc_model:
        pass
    ctypedef struct gc_detection:
        pass
    ctypedef struct gc_features_setup:
        int32_t count
    ctypedef struct gc_learned_setup:
        gc_features_setup features
        int32_t class_count
    ctypedef struct gc_detector_setup:
        gc_learned_setup learned
    ctypedef struct gc_setup:
        gc_profile profile
        gc_limits limits
    ctypedef struct gc_state:
        gc_signals signals
    ctypedef struct gc_controller:
        gc_setup setup
        gc_tail tail
        gc_state state
    bint gc_open(gc_controller *controller, const gc_setup *setup, const void *table, size_t size)
    bint gc_set_tail(gc_controller *controller, const void *tail, size_t size)
    bint gc_tail_ok(const gc_tail *tail)
    void gc_reset(gc_controller *controller)
    void gc_tick(gc_controller *controller, const gc_sample *sample, gc_output *output)
    void gc_tick_with_law(gc_controller *, const gc_sample *, const gc_law *, gc_output *)
    bint gc_profile_ok(const gc_profile *profile)
    bint gc_features_setup_ok(const gc_features_setup *setup)
    bint gc_features_step(gc_features *, const gc_features_setup *, const gc_signals *, int32_t, int32_t *)
    bint gc_detector_open(gc_model *model, const gc_detector_setup *setup, const void *table, size_t size)
    bint gc_detector_score(const gc_detector_setup *, const gc_model *, const int32_t *, int32_t *)

    ctypedef struct gc_network:
        int32_t inputs, outputs
    size_t gc_network_open(gc_network *network, const int32_t *table, size_t length)
    void gc_network_run(const gc_network *network, const int32_t *inputs, int32_t *outputs)

    ctypedef struct gc_lstm:
        int32_t inputs, steps, classes
    bint gc_lstm_open(gc_lstm *lstm, const void *table, size_t size)
    void gc_lstm_classify_many(const gc_lstm *lstm, const int32_t *features, size_t count, int32_t *scores)
    enum: GC_LSTM_TANH_ENTRIES
    void gc_lstm_tabulate(int16_t *entries)

    ctypedef struct gc_rate:
        int32_t dps
    ctypedef struct gc_cycle:
        pass
    ctypedef struct gc_gyro:
        pass
    void gc_rate_step(gc_rate *rate, int32_t reading, int32_t dt_us)
    void gc_cycle_reset(gc_cycle *cycle)
    void gc_cycle_step(gc_cycle *cycle, const gc_rate *rate, int32_t dt_us)
    int32_t gc_gyro_step(gc_gyro *gyro, const gc_cycle *shank, int32_t dt_us, gc_detection *detection)

    ctypedef struct gc_emg_setup:
        pass
    ctypedef struct gc_muscle:
        int32_t envelope, level
        bint valid, raw, active
    ctypedef struct gc_emg:
        gc_muscle muscle[1]
    bint gc_emg_setup_ok(const gc_emg_setup *setup)
    void gc_emg_step(gc_emg *emg, const gc_emg_setup *setup, const int32_t *value, int32_t dt_us)


cdef inline void unpack(void *into, size_t size, bytes packed) except *:
    """Copy a struct from the bytes that gaitctl.base.abi.pack made."""
    if <size_t>len(packed) != size:
        raise ValueError(f"the core expects a struct of {size} bytes, not {len(packed)}")
    memcpy(into, <const char *>packed, size)


cdef inline void open_controller(gc_controller *controller, bytes setup, bytes table) except *:
    """`setup` is a gc_setup and a gc_tail. The caller must keep `table` alive as long as the controller."""
    cdef gc_setup head
    cdef gc_tail tail
    unpack(&head, sizeof(head), setup[:sizeof(head)])
    unpack(&tail, sizeof(tail), setup[sizeof(head):])
    cdef bint opened = gc_open(controller, &head, <const char *>table, len(table))
    if not (opened and gc_set_tail(controller, &tail, sizeof(tail))):
        raise ValueError("the core refuses this set-up")


cdef inline void unpack_profile(gc_profile *profile, gc_tail *tail, bytes setup) except *:
    """Copy what a profile decides out of a set-up, unless the core refuses it."""
    cdef gc_setup head
    cdef gc_tail new_tail
    unpack(&head, sizeof(head), setup[:sizeof(head)])
    unpack(&new_tail, sizeof(new_tail), setup[sizeof(head):])
    if not (gc_profile_ok(&head.profile) and gc_tail_ok(&new_tail)):
        raise ValueError("the core refuses this profile")
    profile[0], tail[0] = head.profile, new_tail


cdef inline void check_width(Py_ssize_t width, size_t expected) except *:
    if <size_t>width != expected:
        raise ValueError(f"the core expects rows of {expected} values, not {width}")
