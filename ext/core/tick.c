#include "gaitctl/tick.h"

#include "gaitctl/remote.h"
#include "signal/lookup.h"
#include "signal/queries.h"

bool gc_open(gc_controller *controller, const gc_setup *setup, const void *table, size_t bytes)
{
    if (!gc_signals_setup_ok(&setup->signals) || !gc_profile_ok(&setup->profile) || !gc_limits_ok(&setup->limits) ||
        setup->calf >= GC_CHANNELS || !gc_terrain_open(&controller->terrain, &setup->terrain, table, bytes) ||
        !gc_detector_open(&controller->model, &setup->detector, table, bytes - (size_t)setup->terrain.table_bytes))
        return false;
    controller->setup = *setup;
    controller->tail = (gc_tail){0};
    gc_reset(controller);
    return true;
}

bool gc_set_tail(gc_controller *controller, const void *tail, size_t bytes)
{
    gc_tail whole = {0};
    if (bytes > sizeof whole)
        return false;
    __builtin_memcpy(&whole, tail, bytes);
    if (!gc_tail_ok(&whole))
        return false;
    controller->tail = whole;
    return true;
}

/* The checks assume walking, and pedalling would fail them. */
static uint32_t check_sensors(gc_state *state, int32_t mode, int32_t dt_us)
{
    const gc_safety *safety = &state->safety;
    if (safety->wearer_mode == GC_WEARER_FREE)
        return 0;
    /* Only an insole can tell a forward step on stairs, which are often taken on a held knee. */
    bool on_stairs = mode >= GC_STAIR_ASCENT && !state->signals.insole.valid;
    bool hold_expected = safety->safe || on_stairs || safety->wearer_mode == GC_WEARER_LOCKED;
    return gc_plausibility_step(&state->plausibility, &state->signals, state->evidence.push.heel_first, hold_expected,
                                safety->released, dt_us);
}

void gc_reset(gc_controller *controller)
{
    gc_state *state = &controller->state;
    *state = (gc_state){0};
    gc_signals_reset(&state->signals);
    const gc_features_setup *readers[] = {&controller->setup.detector.learned.features, &controller->setup.terrain.features};
    gc_note_readers(&state->signals, readers, 2);
    gc_gait_reset(&state->gait);
    gc_safety_reset(&state->safety, &controller->setup.limits);
}

static int32_t reported_event(const gc_controller *controller)
{
    int32_t event = controller->state.gait.event;
    return event == GC_STUMBLE && !controller->setup.detector.reports_stumbles ? GC_NO_EVENT : event;
}

static gc_request ask_law(gc_controller *controller, const gc_law *law, const gc_sample *sample, gc_request profile,
                          int32_t dt_us)
{
    gc_state *state = &controller->state;
    const gc_knee *knee = gc_best_knee(&state->signals);
    gc_law_question question = {
        .phase = state->gait.phase,
        .event = reported_event(controller),
        .mode = state->profile.damper_mode,
        .stride_pct = state->gait.stride_pct,
        .cadence = state->gait.cadence,
        .knee_deg = knee->valid ? knee->angle_deg : GC_MISSING,
        .knee_dps = knee->valid ? knee->rate_dps : GC_MISSING,
        .released = state->safety.released,
        .may_push = state->profile.may_push,
        .profile = profile,
    };
    state->law.answer = (gc_law_answer){GC_LAW_ANSWERED, GC_NO_REQUEST};
    law->ask(law->context, sample, &question, &state->law.answer);
    return gc_law_step(&state->law, profile, &state->safety, &state->support, state->profile.lifts_toe, dt_us);
}

void gc_tick(gc_controller *controller, const gc_sample *sample, gc_output *output)
{
    gc_tick_with_law(controller, sample, NULL, output);
}

void gc_tick_with_law(gc_controller *controller, const gc_sample *sample, const gc_law *law, gc_output *output)
{
    const gc_setup *setup = &controller->setup;
    gc_state *state = &controller->state;
    int32_t dt_us = gc_clamp(sample->dt_us, 0, GC_GAP_US);

    gc_detection detection;
    gc_signals_step(&state->signals, &setup->signals, sample, dt_us);
    gc_detector_step(&state->detector, &setup->detector, &controller->model, &state->signals, dt_us, &detection);
    int32_t mode = gc_terrain_step(&state->terrain, &setup->terrain, &controller->terrain, &state->signals, dt_us);
    if (setup->detector.kind == GC_DETECTOR_AUTO)
        gc_remote_step(&state->signals, &detection);
    gc_context context = {state->safety.released, mode, setup->profile.terrain[state->profile.mode].swing.readiness};
    gc_evidence_step(&state->evidence, &state->signals, &detection, &context, dt_us);
    uint32_t faults = (detection.valid ? 0u : GC_FAULT_NO_SIGNAL) | (dt_us == sample->dt_us ? 0u : GC_FAULT_GAP);
    bool fault_active = faults || (sample->commands & GC_COMMAND_HOLD);
    bool has_insole = state->signals.insole.has_heel_and_fore;
    fault_active |= !gc_body_confirmed(&state->signals.body, &setup->signals.body, has_insole);

    gc_gait_step(&state->gait, &detection, &state->evidence, dt_us);
    bool any_fault = fault_active || state->safety.safe || sample->faults || state->implausible;
    state->safety.wearer_mode =
        gc_wearer_mode_step(&state->wearer_mode, &state->signals, &state->evidence, sample->commands, any_fault, dt_us);
    gc_safety_decide(&state->safety, state->gait.phase, &state->evidence, fault_active, dt_us);
    faults |= state->implausible = check_sensors(state, mode, dt_us);
    int32_t calf = setup->calf < 0 ? GC_MISSING : state->signals.value[setup->calf];
    gc_situation now = {&state->gait, &state->signals, &state->evidence, state->safety.released, state->safety.resting,
                        .mode = mode, .emg = calf, .recovering = state->safety.recovering,
                        .stumble_lift_deg = controller->tail.stumble_lift_deg[state->profile.mode]};
    gc_request request = gc_profile_step(&state->profile, &setup->profile, &now, dt_us);
    request.damper =
        gc_support_step(&state->support, &controller->tail, &now, &state->safety, &state->profile, request.damper, dt_us);
    if (law) {
        request = ask_law(controller, law, sample, request, dt_us);
        faults |= state->law.failed ? (uint32_t)GC_FAULT_LAW_FAILED : 0u;
    }
    gc_safety_grant(&state->safety, &setup->limits, request, state->evidence.loaded, sample->commands, dt_us);

    *output = (gc_output){
        .phase = state->gait.phase,
        .label = detection.valid ? detection.label : -1,
        .event = reported_event(controller),
        .mode = now.mode,
        .stride_pct = state->gait.stride_pct,
        .cadence = state->gait.cadence,
        .damper = state->safety.damper,
        .ankle_deg = state->safety.ankle_deg,
        .ankle_drive = state->safety.ankle_drive,
        .faults = faults | sample->faults,
        .ankle_impedance = state->safety.ankle_impedance,
        .wearer_mode = state->safety.wearer_mode,
        .support = state->support.kind,
    };
}
