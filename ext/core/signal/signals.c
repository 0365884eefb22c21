#include "gaitctl/signals.h"
#include "signal/queries.h"

static const gc_insole_setup pylon_setup = {
    .count = 1,
    .place = {GC_Q(0.5)},
    .contact_level = GC_PYLON_CONTACT_LEVEL,
    .min_peak = GC_PYLON_MIN_PEAK_N,
};

bool gc_signals_setup_ok(const gc_signals_setup *setup)
{
    return gc_insole_setup_ok(&setup->insole) && gc_emg_setup_ok(&setup->emg) && gc_body_setup_ok(&setup->body);
}

void gc_signals_reset(gc_signals *signals)
{
    *signals = (gc_signals){0};
    gc_insole_reset(&signals->insole);
    gc_insole_reset(&signals->pylon);
    gc_cycle_reset(&signals->shank);
}

static void withhold(int32_t *channels, int32_t first, int32_t last)
{
    for (int32_t i = first; i <= last; i++)
        channels[i] = GC_MISSING;
}

/* Implausible readings are withheld from the rest of the tick. The plausibility checks keep a copy. */
static void screen(gc_signals *signals)
{
    int32_t *imu = &signals->value[GC_IMU_CHANNEL(GC_SHANK, 0)];
    for (int32_t axis = 0; axis < GC_IMU_AXES; axis++)
        signals->shank_imu[axis] = imu[axis];
    if (signals->gyro_implausible)
        withhold(imu, GC_GYRO_X, GC_GYRO_Z);
    if (signals->accelerometer_implausible)
        withhold(imu, GC_ACC_X, GC_ACC_Z);
    signals->knee_reading = signals->value[GC_KNEE_ANGLE];
    if (signals->encoder_implausible)
        signals->value[GC_KNEE_ANGLE] = GC_MISSING;
}

static int32_t motion(const gc_signals *signals)
{
    const gc_cycle *shank = &signals->shank;
    if (!shank->valid)
        return signals->segment[GC_THIGH].rate.quiet_us > GC_STILL_US ? GC_MOTION_STANDING : GC_MOTION_UNKNOWN;
    if (!shank->swinging)
        return GC_MOTION_STANDING;
    bool airborne = shank->walking && shank->smooth > GC_AIRBORNE_DPS && shank->sweep_deg > GC_AIRBORNE_DEG;
    return airborne ? GC_MOTION_AIRBORNE : GC_MOTION_SWINGING;
}

static void update_load(gc_signals *signals, const gc_insole_setup *setup, int32_t dt_us)
{
    signals->insole.motion = signals->pylon.motion = motion(signals);
    gc_insole_step(&signals->insole, setup, &signals->value[GC_FSR], dt_us);
    gc_insole_step(&signals->pylon, &pylon_setup, &signals->value[GC_KNEE_LOAD], dt_us);
    if (signals->insole.implausible)
        withhold(signals->value, GC_FSR, GC_FSR + GC_MAX_FSRS - 1);
    if (signals->pylon.implausible)
        signals->value[GC_KNEE_LOAD] = GC_MISSING;
}

static int32_t force(const int32_t *imu)
{
    int32_t x = gc_clamp(imu[GC_ACC_X], GC_Q(-8), GC_Q(8)) / 16, y = gc_clamp(imu[GC_ACC_Y], GC_Q(-8), GC_Q(8)) / 16;
    return gc_min(16 * (int32_t)gc_sqrt((uint32_t)(x * x + y * y)), GC_Q(8));
}

/* In blocks, which ARMv6 moves with two instructions each. */
static void copy_channels(int32_t *restrict to, const int32_t *restrict from)
{
    enum { BLOCK = 10 };
    _Static_assert(GC_CHANNELS % BLOCK == 0, "the channels are whole blocks");
    for (int32_t i = 0; i < GC_CHANNELS; i += BLOCK) {
        __builtin_memcpy(to + i, from + i, BLOCK * sizeof *to);
        __asm__("" ::: "memory"); /* or the compiler joins them into one call of its own slow memcpy */
    }
}

void gc_signals_step(gc_signals *signals, const gc_signals_setup *setup, const gc_sample *sample, int32_t dt_us)
{
    int32_t *value = signals->value;
    signals->dt_us = dt_us;
    copy_channels(value, sample->value);
    gc_body_step(&signals->body, &setup->body, value, dt_us);
    screen(signals);
    update_load(signals, &setup->insole, dt_us);
    for (int32_t i = 0; i < GC_SEGMENTS; i++) {
        const int32_t *imu = &value[GC_IMU_CHANNEL(i, 0)];
        if (!signals->unread_angle[i])
            gc_segment_step(&signals->segment[i], imu, dt_us);
        else if (!signals->unread_rate[i])
            gc_rate_step(&signals->segment[i].rate, imu[GC_GYRO_Z], dt_us);
    }
    gc_cycle_step(&signals->shank, &signals->segment[GC_SHANK].rate, dt_us);
    gc_cycle_step_roll(&signals->shank, dt_us);
    gc_travel_step(&signals->travel, &signals->shank, &signals->segment[GC_SHANK].rate,
                   &value[GC_IMU_CHANNEL(GC_SHANK, 0)], dt_us);
    signals->shank_force_g = signals->travel.valid ? force(&value[GC_IMU_CHANNEL(GC_SHANK, 0)]) : 0;
    const gc_insole *foot = gc_best_load(signals);
    gc_path_step(&signals->path, &signals->shank, &signals->segment[GC_SHANK], &value[GC_IMU_CHANNEL(GC_SHANK, 0)],
                 foot->valid && !foot->contact, dt_us);
    gc_knee_step(&signals->knee, value[GC_KNEE_ANGLE], dt_us);
    gc_knee_estimate(&signals->knee_by_imus, &signals->segment[GC_THIGH], &signals->segment[GC_SHANK], dt_us);
    gc_emg_step(&signals->emg, &setup->emg, sample->value, dt_us);
    for (int32_t i = 0; i < setup->emg.count; i++) {
        const gc_muscle *muscle = &signals->emg.muscle[i];
        value[setup->emg.muscle[i].channel] = muscle->valid ? muscle->level : GC_MISSING;
    }
}
