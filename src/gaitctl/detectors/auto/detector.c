#include "gaitctl/detector.h"

#define TURN GC_Q(360)

static int32_t best_phase(const gc_auto *state)
{
    int32_t best = GC_AUTO_STAND;
    for (int32_t i = GC_AUTO_WALKING; i < GC_AUTO_STRIDE_X; i++)
        if (state->output[i] > state->output[best])
            best = i;
    return best == GC_AUTO_STAND ? GC_STAND : GC_LOADING_RESPONSE + best - GC_AUTO_WALKING;
}

/* An adaptive oscillator: it runs at the wearer's cadence, tracks the networks' angle, and never runs backward. */
static void update_oscillator(gc_auto *state, bool walking, int32_t dt_us)
{
    int32_t predicted = gc_atan2(state->output[GC_AUTO_STRIDE_Y], state->output[GC_AUTO_STRIDE_X]);
    int32_t advance = gc_integrate(state->pace_dps, dt_us);
    int32_t error = gc_wrapped_deg(predicted - gc_wrapped_deg(state->stride_deg + advance));
    if (!walking || gc_abs(error) > TURN / 4) {
        state->stride_deg = predicted;
        state->pace_dps = TURN;
        return;
    }
    state->pace_dps = gc_clamp(state->pace_dps + gc_integrate(20 * error, dt_us), TURN / 4, 2 * TURN);
    advance += gc_low_pass(0, error, gc_filter_coefficient(dt_us, GC_CUTOFF(GC_MS(40))));
    state->stride_deg = gc_wrapped_deg(state->stride_deg + gc_max(advance, 0));
}

void gc_auto_step(gc_auto *state, const gc_ensemble *ensemble, const gc_features_setup *setup,
                  const gc_features *features, int32_t dt_us, gc_detection *detection)
{
    int32_t outputs[GC_MAX_OUTPUTS];
    if (!gc_ensemble_run(ensemble, setup, features, outputs)) {
        *state = (gc_auto){0};
        *detection = (gc_detection){0};
        return;
    }
    int32_t coefficient = dt_us ? gc_filter_coefficient(dt_us, GC_CUTOFF(GC_MS(5))) : 1 << 24;
    for (int32_t i = 0; i < GC_AUTO_OUTPUTS; i++)
        state->output[i] = gc_low_pass(state->output[i], outputs[i], coefficient);

    int32_t phase = best_phase(state);
    update_oscillator(state, phase != GC_STAND, dt_us);
    *detection = (gc_detection){
        .valid = true,
        .label = phase,
        .span = {phase, phase},
        .has_network = true,
        .step_log_odds = state->output[GC_AUTO_STEP],
        .predicts_landing = state->output[GC_AUTO_LANDING] > 0,
        .stride_pct = gc_mul(state->stride_deg + (state->stride_deg < 0 ? TURN : 0), GC_Q(100 / 360.0)),
    };
}

static bool open_model(gc_model *model, const gc_learned_setup *setup, const void *table, size_t bytes)
{
    return gc_ensemble_open(&model->ensemble, &setup->features, GC_AUTO_OUTPUTS, table, bytes);
}

static void step(gc_detector *detector, const gc_detector_setup *setup, const gc_model *model,
                 const gc_signals *signals, int32_t dt_us, gc_detection *detection)
{
    gc_features *features = &detector->learned.features;
    gc_features_update(features, &setup->learned.features, signals, dt_us);
    gc_auto_step(&detector->fusion, &model->ensemble, &setup->learned.features, features, dt_us, detection);
}

const gc_method gc_auto_method = {.open = open_model, .step = step};
