#include "ankle.h"

#include <math.h>

#define BEHIND_DEG 5.0f
#define COMMANDED_DEG 3.0f
#define PROGRESS_DEG 1.5f
#define RATE_S 0.005f

void gc_ankle_watch(gc_ankle *ankle, const gc_ankle_setup *setup, float angle_deg, int32_t dt_us, gc_sample *sample)
{
    bool known = !isnan(angle_deg);
    if (known && ankle->known && dt_us > 0)
        ankle->rate_dps = gc_lag(ankle->rate_dps, (angle_deg - ankle->angle_deg) * 1e6f / (float)dt_us, dt_us, RATE_S);
    if (known && !ankle->known) {
        ankle->anchor_deg = angle_deg;
        ankle->anchor_goal_deg = ankle->goal_deg;
        ankle->rate_dps = 0;
    }
    ankle->known = known;
    ankle->angle_deg = known ? angle_deg : ankle->angle_deg;

    ankle->rest_us = gc_max(ankle->rest_us - dt_us, 0);
    sample->faults |= ankle->stalled ? GC_FAULT_ANKLE_STALL : 0u;
    sample->commands |= ankle->rest_us ? GC_COMMAND_BRAKE_ANKLE : 0u;
    /* A servo has feedback of its own. */
    sample->commands |= setup->is_motor && !known ? GC_COMMAND_CUT_ANKLE : 0u;
}

/* Moving the wrong way is no progress, so a motor that is wired backwards is stopped too. `effort` is
 * the share of what it may use: a motor that is meant to be soft may well stay behind. */
static void look_for_stall(gc_ankle *ankle, float effort, int32_t dt_us)
{
    float error_deg = ankle->goal_deg - ankle->angle_deg, moved_deg = ankle->angle_deg - ankle->anchor_deg;
    bool commanded = fabsf(ankle->goal_deg - ankle->anchor_goal_deg) > COMMANDED_DEG && fabsf(error_deg) > PROGRESS_DEG;
    bool straining = (effort > 0.5f && fabsf(error_deg) > BEHIND_DEG) || (effort > 0.25f && commanded);
    if (fabsf(moved_deg) > PROGRESS_DEG) {
        ankle->anchor_deg = ankle->angle_deg;
        ankle->anchor_goal_deg = ankle->goal_deg;
        if (!straining || moved_deg * error_deg > 0) {
            ankle->strain_us = 0;
            ankle->stalled = false;
        }
    }
    if (straining && (ankle->strain_us += dt_us) >= GC_STALL_US) {
        ankle->stalled = true;
        ankle->strain_us = 0;
        ankle->rest_us = GC_STALL_REST_US;
    }
}

gc_ankle_drive gc_ankle_move(gc_ankle *ankle, const gc_ankle_setup *setup, const gc_limits *limits, int32_t drive,
                             int32_t target_deg, gc_impedance impedance, int32_t dt_us)
{
    float low_deg = gc_real(limits->ankle_min_deg), high_deg = gc_real(limits->ankle_max_deg);
    bool driven = drive == GC_ANKLE_DRIVEN, was_driven = ankle->driven;
    ankle->driven = driven;
    /* A braked servo keeps its goal. If the goal followed the encoder, the ankle would sag. */
    if (ankle->known && (driven != was_driven || drive == GC_ANKLE_OFF))
        ankle->goal_deg = gc_limit(ankle->angle_deg, low_deg, high_deg);
    if (driven) {
        /* A little faster than the target can move, so that it adds no lag. */
        float reach_deg = 1.01f * gc_real(limits->ankle_slew_dps) * (float)dt_us * 1e-6f;
        ankle->goal_deg = gc_limit(gc_real(target_deg), ankle->goal_deg - reach_deg, ankle->goal_deg + reach_deg);
    }

    if (!setup->is_motor) {
        if (driven && ankle->known)
            look_for_stall(ankle, 1, dt_us);
        float turn = setup->duty_per_deg * (setup->reversed ? -ankle->goal_deg : ankle->goal_deg);
        return (gc_ankle_drive){.duty = drive == GC_ANKLE_OFF ? 0 : setup->neutral_duty + turn};
    }
    if (!driven || !ankle->known)
        return (gc_ankle_drive){0};
    float most = gc_real(impedance.effort);
    float effort = gc_real(impedance.stiffness) * (ankle->goal_deg - ankle->angle_deg) -
                   gc_real(impedance.damping) * ankle->rate_dps / 100;
    look_for_stall(ankle, most > 0 ? fabsf(effort) / most : 0, dt_us);
    effort = gc_limit(effort, ankle->angle_deg > low_deg ? -most : 0, ankle->angle_deg < high_deg ? most : 0);
    return (gc_ankle_drive){fabsf(effort), (effort > 0) != setup->reversed};
}
