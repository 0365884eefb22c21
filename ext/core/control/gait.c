#include "gaitctl/gait.h"
#include "safety/thresholds.h"

void gc_gait_reset(gc_gait *gait)
{
    *gait = (gc_gait){
        .phase = GC_STAND,
        .stride_pct = GC_MISSING,
        .strike_us = GC_LONG_AGO_US,
        .lift_us = GC_LONG_AGO_US,
        .stance_us = GC_USUAL_STANCE_US,
        .swing_us = GC_MS(430),
    };
    static const int32_t usual_ms[GC_PHASES] = {1000, 1000, 140, 220, 220, 140, 140, 140, 140};
    for (int32_t i = 0; i < GC_PHASES; i++)
        gait->usual_us[i] = GC_MS(usual_ms[i]);
}

/* Of the phases that the detector's class covers, the one that time and evidence point to. */
static int32_t proposal(const gc_gait *gait, gc_span span, const gc_evidence *evidence)
{
    int32_t phase;
    if (gc_is_swing(span.first)) {
        int32_t thirds = gait->airborne ? 3 * gc_min(gait->lift_us, GC_LONGEST_SWING_US) : 0;
        phase = GC_INITIAL_SWING + (thirds >= gait->swing_us) + (thirds >= 2 * gait->swing_us);
    } else if (gait->airborne) {
        phase = GC_LOADING_RESPONSE;
    } else if (evidence->step != GC_STEP_NONE) {
        phase = GC_PRE_SWING;
    } else {
        phase = GC_LOADING_RESPONSE + (gait->strike_us >= gait->stance_us / 5) + (gait->strike_us >= gait->stance_us / 2);
    }
    if (gc_is_swing(gait->phase) == gc_is_swing(phase))
        phase = gc_max(phase, gait->phase);
    return gc_clamp(phase, span.first, span.last);
}

static int32_t after_rest(const gc_gait *gait, int32_t wanted, const gc_evidence *evidence)
{
    if (wanted < GC_LOADING_RESPONSE)
        return GC_STAND;
    if (gait->airborne) /* the foot has been off the ground for longer than any swing */
        return gc_is_swing(wanted) || evidence->ground == GC_GROUND_CLEAR ? gait->phase : GC_LOADING_RESPONSE;
    if (gc_is_swing(wanted))
        return evidence->swinging || !evidence->loaded || evidence->step != GC_STEP_NONE ? GC_INITIAL_SWING : gait->phase;
    if (wanted == GC_PRE_SWING && evidence->step != GC_STEP_NONE)
        return wanted;
    return evidence->advancing ? gc_clamp(wanted, GC_MID_STANCE, GC_TERMINAL_STANCE) : gait->phase;
}

static int32_t after_stance(const gc_gait *gait, int32_t wanted, const gc_evidence *evidence)
{
    bool overdue = gait->strike_us > gait->stance_us + gait->stance_us / 4;
    if ((evidence->still && overdue) || gait->phase_us > GC_LONGEST_STANCE_US || gait->debounce_us > GC_LOST_US)
        return GC_STAND;
    int32_t ahead = wanted - gait->phase;
    bool debounced = gait->debounce_us >= GC_SKIP_US;
    if (gc_is_swing(wanted)) {
        bool due = wanted == GC_INITIAL_SWING && gait->phase >= GC_TERMINAL_STANCE;
        bool possible = gait->strike_us >= GC_SHORTEST_STANCE_US && wanted != GC_TERMINAL_SWING;
        return possible && (due || debounced) ? GC_INITIAL_SWING : gait->phase;
    }
    if (wanted == GC_PRE_SWING && gait->strike_us < GC_SHORTEST_STANCE_US)
        return gait->phase;
    return ahead == 1 || (ahead > 1 && debounced) ? gait->phase + 1 : gait->phase;
}

static int32_t after_swing(const gc_gait *gait, int32_t wanted, const gc_evidence *evidence)
{
    if (gait->lift_us > GC_LONGEST_SWING_US)
        return GC_STAND;
    if (evidence->ground == GC_GROUND_STRUCK && gait->phase > GC_INITIAL_SWING)
        return GC_LOADING_RESPONSE;
    /* A prosthetic knee is straight long before the heel lands, and a detector may mistake that for heel strike. */
    if (evidence->ground == GC_GROUND_CLEAR && !gc_is_swing(wanted))
        return wanted == GC_LOADING_RESPONSE && gait->phase == GC_MID_SWING ? GC_TERMINAL_SWING : gait->phase;
    if (gc_is_swing(wanted))
        return wanted == gait->phase + 1 || (wanted > gait->phase && gait->debounce_us >= GC_SKIP_US) ? gait->phase + 1
                                                                                                : gait->phase;
    /* Any first contact is a landing: heel first, flat or on the forefoot. */
    bool due = wanted == GC_LOADING_RESPONSE && gait->phase > GC_INITIAL_SWING;
    int32_t wait_us = wanted == GC_PRE_SWING ? GC_LOST_US / 2 : GC_SKIP_US;
    bool landed = gait->lift_us >= GC_SHORTEST_SWING_US && (due || (gait->debounce_us >= wait_us && evidence->loaded));
    return landed ? GC_LOADING_RESPONSE : gait->phase;
}

static void adapt(int32_t *usual_us, int32_t measured_us, int32_t strides)
{
    *usual_us += gc_divide(gc_max(measured_us, GC_MS(20)) - *usual_us, strides < 3 ? 2 : 3);
}

static void enter(gc_gait *gait, int32_t phase)
{
    if (gait->phase >= GC_LOADING_RESPONSE && phase >= GC_LOADING_RESPONSE)
        adapt(&gait->usual_us[gait->phase], gait->phase_us, gait->strides);
    if (phase == GC_LOADING_RESPONSE) {
        bool walking = gc_is_swing(gait->phase);
        if (walking && gait->lift_us > GC_TIMED_SWING_US)
            adapt(&gait->swing_us, gait->lift_us, gait->strides);
        bool whole_stride = walking && gait->strike_us < GC_LONGEST_STANCE_US + GC_LONGEST_SWING_US;
        gait->strides = whole_stride ? gc_min(gait->strides + 1, 3) : 0;
        gait->event = GC_HEEL_STRIKE;
        gait->airborne = false;
        gait->strike_us = 0;
    } else if (phase == GC_INITIAL_SWING) {
        if (gait->strike_us > GC_TIMED_STANCE_US && gait->strike_us < GC_LONGEST_STANCE_US)
            adapt(&gait->stance_us, gait->strike_us, gait->strides);
        gait->event = GC_TOE_OFF;
        gait->airborne = true;
        gait->announced_mid_swing = false;
        gait->lift_us = 0;
    }
    gait->phase = phase;
    gait->phase_us = 0;
}

static void measure(gc_gait *gait, const gc_detection *detection)
{
    int32_t stride_us = gait->stance_us + gait->swing_us;
    bool walking = gait->phase >= GC_LOADING_RESPONSE;
    int32_t into_us = gait->airborne ? gait->stance_us + gait->lift_us : gc_min(gait->strike_us, gait->stance_us);
    bool known = walking && (gait->airborne || gait->strike_us < GC_LONGEST_STANCE_US);
    if (walking && detection->has_network)
        gait->stride_pct = gc_clamp(detection->stride_pct, 0, GC_Q(99.9));
    else
        gait->stride_pct = known ? gc_min(100 * gc_ratio(into_us, stride_us), GC_Q(99.9)) : GC_MISSING;
    gait->cadence = walking && gait->strides ? gc_ratio(GC_MS(120000), stride_us) : 0;
    gait->progress = gc_min(gc_ratio(gait->phase_us, gait->usual_us[gait->phase]), GC_ONE);
}

void gc_gait_step(gc_gait *gait, const gc_detection *detection, const gc_evidence *evidence, int32_t dt_us)
{
    gait->event = GC_NO_EVENT;
    gait->phase_us = gc_timer_add(gait->phase_us, dt_us);
    gait->strike_us = gc_timer_add(gait->strike_us, dt_us);
    gait->lift_us = gc_timer_add(gait->lift_us, dt_us);

    int32_t wanted = GC_STAND, next = GC_STAND;
    if (detection->valid && evidence->seat.seated) {
        next = GC_SIT;
        gait->airborne = false;
    } else if (detection->valid && gait->phase != GC_SIT) {
        wanted = proposal(gait, detection->span, evidence);
        if (gc_is_swing(wanted) && !gait->airborne && evidence->ground == GC_GROUND_LOADED)
            wanted = GC_PRE_SWING;
        gait->debounce_us = wanted == gait->phase ? 0 : gc_timer_add(gait->debounce_us, dt_us);
        if (detection->debounced && wanted != gait->phase)
            gait->debounce_us = gc_max(gait->debounce_us, wanted == GC_STAND ? GC_LOST_US + 1 : GC_SKIP_US);
        next = gc_is_swing(gait->phase)    ? after_swing(gait, wanted, evidence)
               : gc_is_stance(gait->phase) ? after_stance(gait, wanted, evidence)
                                           : after_rest(gait, wanted, evidence);
    } else {
        gait->airborne = false;
    }
    if (next != gait->phase) {
        enter(gait, next);
        gait->debounce_us = next < wanted && next >= GC_LOADING_RESPONSE ? gc_min(gait->debounce_us, GC_SKIP_US) : 0;
    }

    gait->stumble_pending |= evidence->recovery.stumbled;
    if (gait->stumble_pending && gait->event == GC_NO_EVENT) {
        gait->event = GC_STUMBLE;
        gait->stumble_pending = false;
    }
    bool past_middle = detection->marks_mid_swing ? detection->past_mid_swing : gait->lift_us >= gait->swing_us / 2;
    if (gc_is_swing(gait->phase) && past_middle && !gait->announced_mid_swing && gait->event == GC_NO_EVENT) {
        gait->event = GC_MID_SWING_EVENT;
        gait->announced_mid_swing = true;
    }
    measure(gait, detection);
}
