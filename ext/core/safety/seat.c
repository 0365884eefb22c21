#include "gaitctl/seat.h"
#include "signal/queries.h"

int32_t gc_thigh_deg(const gc_signals *signals)
{
    const gc_segment *thigh = &signals->segment[GC_THIGH], *shank = &signals->segment[GC_SHANK];
    if (thigh->has_angle)
        return thigh->angle_deg;
    return shank->has_angle && signals->knee.valid ? shank->angle_deg + signals->knee.angle_deg : 0;
}

/* In a squat the thigh is also horizontal, but the foot carries its standing load. */
static bool unloaded(const gc_seat *seat, const gc_insole *foot)
{
    if (!foot->valid)
        return true;
    /* Until the wearer has been seen to stand, the thigh's sensor may just be mounted wrongly. */
    if (seat->upright_load == 0 || seat->mid_stride || foot->load > foot->filtered_load + GC_RISING_LEVEL)
        return false;
    return !foot->contact || foot->load < gc_min(gc_mul(seat->upright_load, GC_SEATED_SHARE), GC_SEATED_LEVEL);
}

void gc_seat_step(gc_seat *seat, const gc_signals *signals, int32_t dt_us)
{
    const gc_insole *foot = gc_best_load(signals);
    int32_t angle = gc_thigh_deg(signals);
    if (angle < GC_UPRIGHT_DEG && foot->contact) {
        GC_LOW_PASS(seat->upright_load, foot->load, dt_us, GC_STANDING_LOAD_TAU);
        seat->mid_stride = false;
    }
    /* A change of sensors changes the levels, and the drop could be mistaken for sitting down. */
    if (foot->steady_us < GC_SEATED_US || seat->by_insole != signals->insole.valid)
        seat->upright_load = 0;
    /* Nobody sits down in mid-stride. There, a horizontal thigh means a bent landing or a frozen encoder. */
    seat->mid_stride |= foot->motion == GC_MOTION_AIRBORNE && seat->thigh_deg < GC_SEATED_DEG;
    seat->by_insole = signals->insole.valid;
    GC_LOW_PASS(seat->thigh_deg, angle, dt_us, GC_SEATED_THIGH_TAU);

    /* The thigh turns down as the wearer rises, even with all the weight on the other leg. */
    bool resting = angle > seat->thigh_deg - GC_RISING_DEG && (seat->seated || angle < seat->thigh_deg + GC_RISING_DEG);
    seat->settled_us =
        angle > GC_SEATED_DEG && resting && unloaded(seat, foot) ? gc_timer_add(seat->settled_us, dt_us) : 0;
    seat->seated = seat->settled_us >= GC_SEATED_US;
}
