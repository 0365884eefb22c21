#include "gaitctl/insole.h"
#include "safety/thresholds.h"

#define RAW_SHIFT (GC_SHIFT - 6)

static bool is_heel(int32_t place) { return place < GC_HEEL_ENDS_SHARE; }
static bool is_forefoot(int32_t place) { return place > GC_FOREFOOT_BEGINS_SHARE; }

bool gc_insole_setup_ok(const gc_insole_setup *setup)
{
    if (setup->count < 0 || setup->count > GC_MAX_FSRS)
        return false;
    for (int32_t i = 0; i < setup->count; i++)
        if (setup->place[i] < 0 || setup->place[i] > GC_ONE)
            return false;
    return setup->contact_level >= GC_Q(0.01) && setup->contact_level <= GC_Q(0.5) &&
           setup->min_peak >= GC_ONE && setup->min_peak <= GC_READING_LIMIT;
}

void gc_insole_reset(gc_insole *insole)
{
    *insole = (gc_insole){.stance_us = GC_USUAL_STANCE_US, .swing_us = GC_USUAL_SWING_US, .contact = true};
    for (int32_t i = 0; i < GC_MAX_FSRS; i++)
        insole->fsr[i].low = insole->fsr[i].last_low = insole->fsr[i].earlier_low = INT32_MAX;
}

static void raise_peak(gc_peak *peak, int32_t value)
{
    peak->recent = gc_max(peak->recent, value);
    peak->this_stance = gc_max(peak->this_stance, value);
}

static void settle_peak(gc_peak *peak)
{
    peak->recent -= (peak->recent - peak->this_stance) / GC_PEAK_DECAY_DIVISOR;
    peak->this_stance = 0;
}

/* A deep mid-stance dip and then a stop unload the foot twice with no swing, so three minima must agree. */
static void begin_unloading(gc_insole *insole, int32_t count)
{
    for (int32_t i = 0; i < count; i++) {
        insole->fsr[i].earlier_low = gc_min(insole->fsr[i].last_low, insole->fsr[i].low);
        insole->fsr[i].last_low = insole->fsr[i].low;
        insole->fsr[i].low = INT32_MAX;
    }
}

/* Under a tight shoe the load drops too little to be seen, but the shank shows when the foot is in the air. */
static bool pressed_in_the_air(gc_insole *insole, int32_t count)
{
    bool unseen = insole->motion == GC_MOTION_AIRBORNE && !insole->unloaded;
    bool pressed = unseen && (insole->contact || insole->pressed_in_air);
    if (pressed && !insole->pressed_in_air)
        begin_unloading(insole, count);
    return insole->pressed_in_air = pressed;
}

/* Preload is learned only while the load is flat after a sudden drop, so that body weight is never taken for it. */
static bool reads_preload(gc_insole *insole, int32_t count, int32_t raw, int32_t dt_us)
{
    insole->raw_peak = gc_max(insole->raw_peak, raw);
    GC_LOW_PASS(insole->filtered_raw, raw, dt_us, GC_RAW_LAG_TAU);
    bool high = raw > gc_mul(insole->raw_peak, GC_UNLOADING_ENDS_SHARE);
    bool rising = raw - insole->filtered_raw > gc_mul(insole->raw_peak, GC_LANDING_RISE_SHARE);
    insole->unloaded_us = high ? 0 : gc_timer_add(insole->unloaded_us, dt_us);
    if (!insole->unloaded && raw < gc_mul(insole->raw_peak, GC_UNLOADING_BEGINS_SHARE)) {
        insole->unloaded = true;
        begin_unloading(insole, count);
    } else if (insole->unloaded && (high || rising)) {
        insole->unloaded = false;
        insole->raw_peak = raw;
    }
    bool in_swing =
        insole->motion ? insole->motion >= GC_MOTION_SWINGING : insole->unloaded_us < GC_UNLOADED_LONGEST_US;
    return insole->unloaded && in_swing &&
           gc_abs(raw - insole->filtered_raw) < gc_mul(insole->raw_peak, GC_PRELOAD_FLAT_SHARE);
}

/* The sensors' readings in Q6. */
typedef struct {
    int32_t raw[GC_MAX_FSRS], sum;
    uint32_t working; /* a bit for each */
} readings;

static void take_readings(readings *restrict read, const int32_t *restrict values, int32_t count)
{
    int32_t sum = 0;
    uint32_t working = 0;
    for (int32_t i = 0; i < count; i++) {
        sum += read->raw[i] = gc_clamp(values[i], 0, GC_READING_LIMIT) >> RAW_SHIFT;
        working |= (uint32_t)(values[i] != GC_MISSING) << i;
    }
    read->sum = sum;
    read->working = working;
}

/* Returns the load above its preload. */
static int32_t follow_sensor(gc_fsr *fsr, int32_t raw, int32_t coefficient)
{
    fsr->low = gc_min(fsr->low, raw);
    int32_t floor = gc_min(fsr->low, fsr->earlier_low);
    fsr->baseline = fsr->baseline < floor ? gc_low_pass(fsr->baseline, floor, coefficient) : floor;
    fsr->above = raw - fsr->baseline;
    raise_peak(&fsr->peak, fsr->above);
    return fsr->above;
}

static void measure(gc_insole *insole, const gc_insole_setup *setup, const readings *read, int32_t dt_us)
{
    bool learning = reads_preload(insole, setup->count, read->sum, dt_us);
    learning |= pressed_in_the_air(insole, setup->count);
    int32_t coefficient = learning ? gc_filter_coefficient(dt_us, GC_CUTOFF(GC_MS(GC_PRELOAD_TAU))) : 0;

    int32_t above[GC_MAX_FSRS], total = 0, heel = 0, fore = 0;
    for (int32_t i = 0; i < setup->count; i++)
        above[i] = read->working >> i & 1 ? follow_sensor(&insole->fsr[i], read->raw[i], coefficient) : 0;
    uint64_t moment = 0;
    for (int32_t i = 0; i < setup->count; i++) {
        total += above[i];
        heel += is_heel(setup->place[i]) ? above[i] : 0;
        fore += is_forefoot(setup->place[i]) ? above[i] : 0;
        moment += (uint64_t)(uint32_t)above[i] * (uint32_t)setup->place[i];
    }
    raise_peak(&insole->total_peak, gc_max(total, setup->min_peak >> RAW_SHIFT));
    raise_peak(&insole->heel_peak, heel);
    raise_peak(&insole->fore_peak, fore);

    int32_t peak = insole->total_peak.recent, min_end = gc_mul(peak, GC_REGION_MIN_PEAK_SHARE);
    insole->load = gc_ratio(total, peak);
    insole->heel = heel ? gc_ratio(heel, gc_max(insole->heel_peak.recent, min_end)) : 0;
    insole->fore = fore ? gc_ratio(fore, gc_max(insole->fore_peak.recent, min_end)) : 0;
    insole->middle = insole->has_middle ? gc_ratio(total - heel - fore, peak) : 0;
    /* A small made-up load in the middle keeps the centre from leaping about in swing. */
    insole->centre = gc_ratio((int32_t)(moment >> GC_SHIFT) + peak / 32, total + peak / 16);
}

static void land(gc_insole *insole)
{
    insole->walking = insole->since_us < GC_LONGEST_SWING_US;
    if (insole->walking && insole->since_us > GC_TIMED_SWING_US) {
        int32_t change = gc_min(insole->since_us - insole->swing_us, insole->swing_us / GC_SWING_GROWTH_DIVISOR);
        insole->swing_us += gc_divide(change, change < 0 ? GC_TIME_ADAPT_DIVISOR : GC_SWING_GROWTH_DIVISOR);
        insole->earlier_swing_us = insole->last_swing_us ? insole->last_swing_us : insole->since_us;
        insole->last_swing_us = insole->since_us;
    }
    insole->contact = true;
    insole->on_forefoot = insole->heel_was_loaded = false;
    insole->peak_load = insole->since_us = 0;
}

static void lift(gc_insole *insole, int32_t count)
{
    if (insole->since_us > GC_TIMED_STANCE_US) {
        if (insole->walking)
            insole->stance_us += (insole->since_us - insole->stance_us) / GC_TIME_ADAPT_DIVISOR;
        settle_peak(&insole->total_peak);
        settle_peak(&insole->heel_peak);
        settle_peak(&insole->fore_peak);
        for (int32_t i = 0; i < count; i++)
            settle_peak(&insole->fsr[i].peak);
    }
    insole->contact = false;
    insole->since_us = 0;
}

static void update_contact(gc_insole *insole, const gc_insole_setup *setup, int32_t dt_us)
{
    int32_t contact_level = setup->contact_level;
    insole->since_us = gc_timer_add(insole->since_us, dt_us);
    if (!insole->contact) {
        /* Just after toe off the threshold is higher, so that a dragging toe is not a landing. */
        if (insole->load > (insole->since_us < GC_TOE_DRAG_US ? GC_TOE_DRAG_RATIO * contact_level : contact_level))
            land(insole);
        return;
    }
    if (insole->since_us > GC_LONGEST_STANCE_US) {
        insole->walking = false;
        insole->last_swing_us = 0;
    }
    if (insole->heel > GC_HEEL_DOWN_LEVEL || insole->heel > GC_DOMINANCE_RATIO * insole->fore + GC_HEEL_MARGIN_LEVEL) {
        insole->on_forefoot = false;
        insole->peak_load = 0;
    } else if (insole->fore > GC_FOREFOOT_DOWN_LEVEL && insole->fore > GC_DOMINANCE_RATIO * insole->heel) {
        insole->on_forefoot = true;
    }
    insole->peak_load = gc_max(insole->peak_load, insole->load);
    insole->heel_was_loaded |= insole->heel > GC_HEEL_LOADED_LEVEL;

    /* A sparse insole reads almost nothing while the load passes from heel to forefoot. */
    bool may_be_passing = insole->has_heel_and_fore && !insole->on_forefoot &&
                          insole->since_us < gc_mul(insole->stance_us, GC_HEEL_TO_FOREFOOT_SHARE);
    bool light = insole->load < gc_mul(contact_level, GC_LIFT_SHARE);
    insole->light_us = light ? gc_timer_add(insole->light_us, dt_us) : 0;
    if (light && (insole->light_us > GC_HEEL_TO_FOREFOOT_US || !(may_be_passing && insole->walking)))
        lift(insole, setup->count);
}

static void change_sensors(gc_insole *insole, const gc_insole_setup *setup, uint32_t working)
{
    enum { HEEL = 1, MIDDLE = 2, FORE = 4 };
    uint32_t regions = 0;
    for (int32_t i = 0; i < setup->count; i++)
        if (working >> i & 1)
            regions |= is_heel(setup->place[i]) ? HEEL : is_forefoot(setup->place[i]) ? FORE : MIDDLE;
    insole->working = working;
    insole->has_heel_and_fore = (regions & HEEL) && (regions & FORE);
    insole->has_middle = insole->has_heel_and_fore && (regions & MIDDLE);
    /* With no FSR at one end, a loaded foot could read as lifted. A single sensor in the middle is a load cell. */
    insole->covers_foot = insole->has_heel_and_fore || (setup->count == 1 && regions == MIDDLE);
    /* The drop in load when a sensor is lost is not unloading. */
    insole->steady_us = insole->peak_load = insole->raw_peak = 0;
    insole->on_forefoot = insole->walking = insole->unloaded = false;
}

void gc_insole_step(gc_insole *insole, const gc_insole_setup *setup, const int32_t *values, int32_t dt_us)
{
    readings read;
    take_readings(&read, values, setup->count);
    insole->steady_us = gc_timer_add(insole->steady_us, dt_us);
    if (read.working != insole->working)
        change_sensors(insole, setup, read.working);
    insole->valid = !insole->implausible && insole->covers_foot;
    if (!read.working)
        return;

    int32_t earlier_load = insole->load;
    measure(insole, setup, &read, dt_us);
    if (earlier_load - insole->load > GC_DROPOUT_LEVEL && dt_us <= GC_DROPOUT_US)
        insole->steady_us = 0;
    update_contact(insole, setup, dt_us);
    GC_LOW_PASS(insole->filtered_load, insole->load, dt_us, GC_LOAD_LAG_TAU);
    int32_t heel_or_all = insole->has_heel_and_fore ? insole->heel : insole->load;
    GC_LOW_PASS(insole->slow_heel, heel_or_all, dt_us, GC_LOAD_SLOW_TAU);
    GC_LOW_PASS(insole->slow_fore, insole->fore, dt_us, GC_LOAD_SLOW_TAU);
    int32_t moved = gc_abs(heel_or_all - insole->slow_heel) + gc_abs(insole->fore - insole->slow_fore);
    insole->quiet_us = moved > GC_LOAD_MOVES_LEVEL ? 0 : gc_timer_add(insole->quiet_us, dt_us);
}

int32_t gc_insole_level(const gc_insole *insole, int32_t sensor)
{
    if (!(insole->working >> sensor & 1))
        return GC_MISSING;
    const gc_fsr *fsr = &insole->fsr[sensor];
    return gc_ratio(fsr->above, gc_max(fsr->peak.recent, insole->total_peak.recent / 8));
}
