#include "gaitctl/path.h"
#include "signal/planar.h"

#define FINE 256 /* Q20 over Q12 */

#define LONGEST_STRIDE_US GC_MS(4000)
#define USUAL_STRIDE_US GC_MS(1200)
#define FLAT_SHARE GC_Q(0.26)      /* of a stride, from the end of a swing to foot flat */
#define LOADING_US GC_MS(230)      /* for which a sprung heel sinks and rebounds after it lands */
#define LATE_CONTACT_US GC_MS(300) /* the longest wait for a load sensor, which may have missed the landing */
#define SWING_DPS GC_Q(40)
#define SWING_DEG GC_Q(25)      /* On the way up a stair the shank turns forward in stance too, but not this far. */
#define PUSH_DPS GC_Q(100)      /* of roll, as the heel rises */
#define SMALL_SWING_DEG GC_Q(8) /* is enough after that */
#define UNREST_TAU 30
#define CALM_G GC_Q(0.25)
#define CALM_DPS GC_Q(90)
#define PLANTED_DPS GC_Q(30)  /* A leg that is carried slowly through the air is calm too, but turns faster. */
#define CLIMBING_DPS GC_Q(10) /* Except on the way up a stair, a planted shank rolls forward faster. */
#define CALM_US GC_MS(120)
#define MOVED_US GC_MS(250) /* longer than a jolt */
#define RESTING_US GC_MS(400)
#define REST_TAU 150
#define FIRST_REST_US GC_MS(1000)
#define BIAS_TAU 10000
#define STOPPED_US GC_MS(2200) /* longer than the wait on each stair of a slow climb */

#define LEVER_M 0.22             /* from the ankle to a usual sensor */
#define LEAST_GRAVITY GC_Q(0.5)  /* in the plane of a sensor that is tilted 60 degrees sideways */
#define GRAVITY_STEP GC_Q(0.015) /* the most that one stride may change it */
#define PITCH_SHARE GC_Q(0.85)   /* of a stride's error in pitch, that is corrected */
#define SPOILED_MPS GC_Q(1.8)    /* of vertical drift; an ordinary stride leaves under 0.5 */
#define LONG_STRIDE_M GC_Q(0.7)  /* A shorter one gives a poor slope. */
#define NEAR_LEVEL_DEG GC_Q(1.5)
#define LEVEL_LIMIT_DEG GC_Q(5)
#define MOST_LEVEL_STRIDES 32 /* that level ground is averaged over */
#define ENDLESS_STRIDES 256   /* A gentle slope that lasts this long is more likely an error. */

/* Also gives metres a second from a speed. */
static int32_t metres(const gc_path *path, int32_t way)
{
    return gc_clamp(gc_ratio(gc_mul(way, GC_Q(9.81 / 16)), path->gravity / 16), GC_Q(-4), GC_Q(4));
}

/* The sensor's speed as the shank rolls over a planted foot. */
static void rolling_speed(const gc_path *path, int32_t dps, int32_t speed[2])
{
    int32_t lean = gc_radians(gc_clamp(path->signal[GC_PATH_LEAN], GC_Q(-35), GC_Q(35)));
    speed[0] = -gc_mul(dps, GC_Q(FINE * LEVER_M / 9.81 / 57.3));
    speed[1] = gc_mul(speed[0], lean);
}

static void begin(gc_path *path, int32_t dps)
{
    path->stride_us = path->has_swung && path->anchored ? path->since_us : USUAL_STRIDE_US;
    path->anchored = true;
    path->has_swung = path->pushed = false;
    path->since_us = path->moved_us = path->way[0] = path->way[1] = 0;
    rolling_speed(path, dps, path->speed);
}

/* A sensor's bias, lag and place make level ground read as a slope of some degrees. Most ground is level, so the
 * usual slope is taken as that error. A stride that reads near 0 always counts, so a hill cannot stay learned. */
static void learn_level(gc_path *path, int32_t slope_deg, int32_t dt_us)
{
    int32_t near_deg = NEAR_LEVEL_DEG + dt_us / 2; /* Slow sampling scatters slopes: 3 degrees more at 40 Hz. */
    if (gc_abs(slope_deg) > near_deg && gc_abs(slope_deg - path->level_deg) > near_deg) {
        if (gc_abs(slope_deg) < LEVEL_LIMIT_DEG)
            path->level_deg += (slope_deg - path->level_deg) / ENDLESS_STRIDES;
        return;
    }
    path->level_strides = gc_min(path->level_strides + 1, MOST_LEVEL_STRIDES);
    path->flat_pitch_deg += gc_mul(path->pitch_deg - path->flat_pitch_deg, gc_ratio(1, path->level_strides));
    path->level_deg += gc_mul(slope_deg - path->level_deg, gc_ratio(1, path->level_strides + 1));
    path->level_deg = gc_clamp(path->level_deg, -LEVEL_LIMIT_DEG, LEVEL_LIMIT_DEG);
}

static void set_stride(gc_path *path, int32_t rise_m, int32_t length_m)
{
    path->signal[GC_PATH_RISE] = rise_m - gc_mul(length_m, gc_radians(path->level_deg));
    path->signal[GC_PATH_LENGTH] = length_m;
}

/* The drift is taken to have grown steadily, as it does if gravity is not where it was thought to be. */
static void close_stride(gc_path *path, int32_t dps, int32_t dt_us)
{
    int32_t stride_s = gc_ratio(path->since_us, GC_MS(1000));
    int32_t rolling[2], moved[2], drifts = 0, up[2] = {0, path->gravity / FINE};
    rolling_speed(path, dps, rolling);
    for (int32_t i = 0; i < 2; i++) {
        int32_t drift = path->speed[i] - rolling[i];
        drifts += gc_abs(drift);
        moved[i] = path->way[i] - gc_mul(drift, stride_s / 2);
        up[i] = gc_clamp(up[i] + gc_ratio(drift / FINE, stride_s), GC_Q(-2), GC_Q(2));
    }
    /* A blow spoils one stride, and the last good one says more. Two in a row mean that gravity has been lost. */
    path->spoiled = path->upright && !path->spoiled && gc_abs(metres(path, path->speed[1] - rolling[1])) > SPOILED_MPS;
    if (path->spoiled) {
        set_stride(path, path->rise_m, path->length_m);
        return;
    }
    int32_t size = gc_max((int32_t)gc_sqrt((uint32_t)(up[0] * up[0] + up[1] * up[1])), LEAST_GRAVITY);
    int32_t change = size * FINE - path->gravity, turn_deg = gc_atan2(up[0], up[1]);
    path->gravity += path->upright ? gc_clamp(change / 3, -GRAVITY_STEP * FINE, GRAVITY_STEP * FINE) : change;
    path->pitch_deg += path->upright ? gc_mul(turn_deg, PITCH_SHARE) : turn_deg;
    path->upright = true;

    int32_t x = metres(path, moved[0]), y = metres(path, moved[1]);
    path->rise_m = gc_ratio(gc_mul(x, up[0]) + gc_mul(y, up[1]), size);
    path->length_m = gc_ratio(gc_mul(x, up[1]) - gc_mul(y, up[0]), size);
    if (path->length_m > LONG_STRIDE_M)
        learn_level(path, gc_atan2(path->rise_m, path->length_m), dt_us);
    set_stride(path, path->rise_m, path->length_m);
    path->signal[GC_PATH_SLOPE] = gc_atan2(path->signal[GC_PATH_RISE], gc_max(path->length_m, LONG_STRIDE_M));
    path->signal[GC_PATH_DRIFT] = metres(path, drifts);
}

/* At rest, any acceleration that is left is an error in the pitch or in gravity. */
static void rest(gc_path *path, const int32_t *acceleration, int32_t dt_us)
{
    int32_t error_deg = 57 * gc_clamp(acceleration[0] / FINE, -GC_ONE, GC_ONE);
    GC_LOW_PASS(path->pitch_deg, path->pitch_deg + error_deg, dt_us, REST_TAU);
    GC_LOW_PASS(path->gravity, path->gravity + acceleration[1], dt_us, REST_TAU);
    path->gravity = gc_clamp(path->gravity, LEAST_GRAVITY * FINE, 2 * GC_ONE * FINE);
    path->rested_us = gc_timer_add(path->rested_us, dt_us);
    path->upright = true;
}

/* The gyro's own estimate of its bias takes in a slow, steady lean, so it is followed quickly only at first. */
static int32_t unbiased(gc_path *path, const gc_rate *rate, int32_t dt_us)
{
    if (path->rested_us < FIRST_REST_US)
        path->bias = rate->bias;
    GC_LOW_PASS(path->bias, rate->bias, dt_us, BIAS_TAU);
    return rate->dps + (rate->bias - path->bias) / 16;
}

static void follow(gc_path *path, const gc_segment *shank, const int32_t *imu, int32_t *acceleration, int32_t dt_us)
{
    path->since_us = gc_timer_add(path->since_us, dt_us);
    if (path->since_us > LONGEST_STRIDE_US || dt_us >= GC_GAP_US)
        path->anchored = path->upright = false;
    int32_t dps = unbiased(path, &shank->rate, dt_us);
    path->pitch_deg += gc_integrate((path->earlier_dps + dps) / 2, dt_us);
    path->pitch_deg = gc_clamp(path->anchored ? path->pitch_deg : shank->angle_deg, -GC_TURN_LIMIT, GC_TURN_LIMIT);
    path->earlier_dps = dps;
    gc_turn_back(imu, path->pitch_deg, acceleration);
    acceleration[1] -= path->gravity;
    if (path->anchored)
        gc_accelerate(path->speed, path->way, acceleration, dt_us);
    path->signal[GC_PATH_LEAN] = path->anchored || path->level_strides ? path->pitch_deg - path->flat_pitch_deg : 0;
}

static void watch(gc_path *path, const gc_cycle *cycle, const int32_t *acceleration, bool lifted, int32_t dt_us)
{
    /* A wrong pitch reads as a forward acceleration, so that counts for less. */
    GC_LOW_PASS(path->unrest_g, (gc_abs(acceleration[0]) / 2 + gc_abs(acceleration[1])) / FINE, dt_us, UNREST_TAU);
    bool moves = lifted || path->unrest_g > CALM_G || gc_abs(cycle->smooth) > CALM_DPS;
    bool turns = path->has_swung ? cycle->peak < CALM_DPS && !path->landed_us : gc_abs(cycle->smooth) > PLANTED_DPS;
    path->moved_us = gc_timer_add(path->moved_us, moves ? dt_us : 0);
    path->loaded_us = lifted ? 0 : gc_timer_add(path->loaded_us, dt_us);
    path->calm_us = moves || turns ? 0 : gc_timer_add(path->calm_us, dt_us);

    bool swept = path->pushed ? cycle->sweep_deg > SMALL_SWING_DEG : cycle->swinging && cycle->sweep_deg > SWING_DEG;
    bool swinging = swept && cycle->smooth > SWING_DPS;
    path->pushed = path->has_swung ? path->pushed && swinging : path->pushed || cycle->smooth < -PUSH_DPS;
    path->has_swung |= swinging;
    path->landed_us = swinging ? 0 : gc_timer_add(path->landed_us, dt_us);
}

/* After a swing, foot flat comes at a set share of the stride, so that each stride ends as it began. Going up stairs
 * the shank may hardly swing, or go on turning forward in stance, so there it is the first calm. A prosthesis that
 * waits for the ground is calm too, but it points forward. */
static bool is_flat(const gc_path *path, const gc_cycle *cycle)
{
    bool settled = path->moved_us > MOVED_US && path->calm_us > CALM_US;
    if (!path->has_swung)
        return settled;
    if (settled && path->signal[GC_PATH_LEAN] < 0 && cycle->smooth > -CLIMBING_DPS)
        return true;
    int32_t due_us = gc_clamp(gc_mul(path->stride_us, FLAT_SHARE), GC_MS(280), GC_MS(500));
    due_us += path->loaded_us < LOADING_US ? LATE_CONTACT_US : 0;
    return path->landed_us >= due_us && path->unrest_g < 2 * CALM_G && gc_abs(cycle->smooth) < 2 * CALM_DPS;
}

void gc_path_step(gc_path *path, const gc_cycle *cycle, const gc_segment *shank, const int32_t *imu, bool lifted,
                  int32_t dt_us)
{
    if (!shank->has_angle) {
        if (path->valid)
            *path = (gc_path){0};
        return;
    }
    if (!path->valid)
        *path = (gc_path){.valid = true, .gravity = GC_ONE * FINE, .stride_us = USUAL_STRIDE_US};
    int32_t *signal = path->signal, acceleration[2];
    follow(path, shank, imu, acceleration, dt_us);
    watch(path, cycle, acceleration, lifted, dt_us);
    bool flat = is_flat(path, cycle), was_upright = path->upright;
    bool still = path->calm_us > CALM_US && path->unrest_g < CALM_G / 4;
    bool resting = shank->rate.quiet_us > RESTING_US && (!path->anchored || (still && !path->has_swung));
    path->closed = flat && path->anchored;
    if (path->closed)
        close_stride(path, cycle->smooth, dt_us);
    else if (resting)
        rest(path, acceleration, dt_us);
    else if (path->has_swung && path->landed_us && path->upright)
        set_stride(path, metres(path, path->way[1]), metres(path, path->way[0]));
    if (shank->rate.quiet_us > STOPPED_US || !path->anchored) {
        signal[GC_PATH_RISE] = signal[GC_PATH_LENGTH] = signal[GC_PATH_SLOPE] = signal[GC_PATH_DRIFT] = 0;
        path->rise_m = path->length_m = 0;
    }
    if (!flat && !resting)
        return;
    if (!was_upright && !path->level_strides) {
        path->flat_pitch_deg = path->pitch_deg;
        signal[GC_PATH_LEAN] = 0;
    }
    begin(path, cycle->smooth);
}
