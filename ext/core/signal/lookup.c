#include "signal/lookup.h"

#include "signal/queries.h"

static int32_t progress(bool running, int32_t since_us, int32_t usual_us)
{
    return running ? gc_min(gc_ratio(since_us, usual_us), GC_Q(1.5)) : 0;
}

static int32_t when(bool valid, int32_t value) { return valid ? value : GC_MISSING; }

static int32_t seconds(int32_t time_us) { return (gc_min(time_us, GC_MS(2000)) * 537) >> 17; }

static int32_t gyro_z(const gc_signals *signals, int32_t segment)
{
    return when(signals->segment[segment].rate.valid, signals->segment[segment].rate.dps);
}

/* Those that are many of a kind. */
__attribute__((noinline)) static int32_t numbered(const gc_signals *signals, int32_t signal)
{
    if (signal < GC_CHANNELS) {
        if (signals->value[signal] == GC_MISSING)
            return GC_MISSING;
        return signal < GC_IMU ? gc_insole_level(&signals->insole, signal - GC_FSR) : gc_reading(signals->value[signal]);
    }
    if (signal >= GC_SIGNAL_BODY) {
        const gc_body_imu *imu = &signals->body.imu[(signal - GC_SIGNAL_BODY) / GC_BODY_SIGNALS];
        return when(imu->valid, imu->signal[(signal - GC_SIGNAL_BODY) % GC_BODY_SIGNALS]);
    }
    const gc_segment *segment = &signals->segment[signal - GC_SIGNAL_ANGLE];
    return when(segment->has_angle, segment->angle_deg);
}

static inline int32_t value_of(const gc_signals *signals, const gc_insole *foot, int32_t signal)
{
    const gc_cycle *shank = &signals->shank;
    switch (signal) {
    case GC_IMU_CHANNEL(GC_FOOT, GC_GYRO_Z):
        return gyro_z(signals, GC_FOOT);
    case GC_IMU_CHANNEL(GC_SHANK, GC_GYRO_Z):
        return gyro_z(signals, GC_SHANK);
    case GC_IMU_CHANNEL(GC_THIGH, GC_GYRO_Z):
        return gyro_z(signals, GC_THIGH);
    case GC_IMU_CHANNEL(GC_WAIST, GC_GYRO_Z):
        return gyro_z(signals, GC_WAIST);
    case GC_SIGNAL_LOAD:
        return when(foot->valid, foot->load);
    case GC_SIGNAL_HEEL:
        return when(foot->has_heel_and_fore, foot->heel);
    case GC_SIGNAL_MIDFOOT:
        return when(foot->has_middle, foot->middle);
    case GC_SIGNAL_FOREFOOT:
        return when(foot->has_heel_and_fore, foot->fore);
    case GC_SIGNAL_CENTRE:
        return when(foot->has_heel_and_fore, foot->centre);
    case GC_SIGNAL_STANCE_PROGRESS:
        return when(foot->valid, progress(foot->contact, foot->since_us, foot->stance_us));
    case GC_SIGNAL_SWING_PROGRESS:
        return when(foot->valid, progress(!foot->contact, foot->since_us, foot->swing_us));
    case GC_SIGNAL_SHANK_RATE:
        return when(shank->valid, gc_ratio(shank->rate, gc_max(shank->peak_amplitude, GC_Q(60))));
    case GC_SIGNAL_SHANK_ROLL_PROGRESS:
        return when(shank->valid, progress(!shank->swinging, shank->since_us, shank->roll_us));
    case GC_SIGNAL_SHANK_SWING_PROGRESS:
        return when(shank->valid, progress(shank->swinging, shank->since_us, shank->swing_us));
    case GC_SIGNAL_KNEE_RATE:
        return when(signals->knee.valid, signals->knee.rate_dps);
    case GC_SIGNAL_STANCE_S:
        return when(foot->valid, seconds(foot->stance_us));
    case GC_SIGNAL_SWING_S:
        return when(foot->valid, seconds(foot->swing_us));
    case GC_SIGNAL_LOAD_QUIET_S:
        return when(foot->valid, seconds(foot->quiet_us));
    case GC_SIGNAL_SHANK_QUIET_S:
        return when(shank->valid, seconds(signals->segment[GC_SHANK].rate.quiet_us));
    case GC_SIGNAL_SHANK_STRIDE_S:
        return when(shank->valid, seconds(shank->roll_us) + seconds(shank->swing_us));
    case GC_SIGNAL_SHANK_PEAK:
        return when(shank->valid, shank->peak_amplitude);
    case GC_SIGNAL_SHANK_TROUGH:
        return when(shank->valid, shank->trough_amplitude);
    case GC_SIGNAL_SHANK_ROLL:
        return when(shank->valid, shank->swinging ? -shank->sweep_deg : shank->roll_deg);
    case GC_SIGNAL_SHANK_FORCE:
        return when(signals->travel.valid, signals->shank_force_g);
    case GC_SIGNAL_STRIDE_RISE:
        return when(signals->travel.valid, signals->travel.rise_m);
    case GC_SIGNAL_STRIDE_LENGTH:
        return when(signals->travel.valid, signals->travel.length_m);
    case GC_SIGNAL_STEP_MS:
        return gc_mul(signals->dt_us, GC_Q(GC_ONE / 1000.0));
    default:
        if (signal >= GC_SIGNAL_PATH)
            return when(signals->path.valid, signals->path.signal[signal - GC_SIGNAL_PATH]);
        return numbered(signals, signal);
    }
}

void gc_read_signals(const gc_signals *restrict signals, const gc_track *restrict tracks, int32_t count,
                     int32_t *restrict values)
{
    const gc_insole *foot = gc_best_load(signals);
    for (const gc_track *end = tracks + count; tracks < end; tracks++)
        *values++ = value_of(signals, foot, tracks->signal);
}

int32_t gc_signal(const gc_signals *signals, int32_t signal)
{
    int32_t value;
    gc_read_signals(signals, &(gc_track){.signal = signal}, 1, &value);
    return value;
}

void gc_note_readers(gc_signals *signals, const gc_features_setup *const *readers, int32_t count)
{
    signals->unread_angle[GC_FOOT] = signals->unread_angle[GC_WAIST] = true; /* The safety layer reads the others. */
    signals->unread_rate[GC_FOOT] = signals->unread_rate[GC_WAIST] = true;
    for (; count > 0; count--, readers++) {
        for (int32_t i = 0; i < gc_min((*readers)->track_count, GC_MAX_TRACKS); i++) {
            for (int32_t segment = 0, signal = (*readers)->track[i].signal; segment < GC_SEGMENTS; segment++) {
                signals->unread_angle[segment] &= signal != GC_SIGNAL_ANGLE + segment;
                signals->unread_rate[segment] &= signal != GC_IMU_CHANNEL(segment, GC_GYRO_Z);
            }
        }
    }
}

void gc_signals_follow_all(gc_signals *signals)
{
    for (int32_t segment = 0; segment < GC_SEGMENTS; segment++)
        signals->unread_angle[segment] = signals->unread_rate[segment] = false;
}
