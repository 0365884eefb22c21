#include "gaitctl/emg.h"

#define BAND_FROM_HZ 20
#define BAND_TO_HZ 450
#define ENVELOPE_HZ 6
#define UNIT (1 << 24)
#define BUTTERWORTH 23726566 /* 1/Q, in Q24 */
#define NOTCH_WIDTH (UNIT / 10)
#define FINE 64      /* Q18 over Q12 */
#define FINEST 16384 /* Q26 over Q12 */
#define WARM_UP_US GC_MS(250)
#define ONSET GC_Q(0.2)
#define OFFSET GC_Q(0.12)
#define DEBOUNCE_US GC_MS(20)

/* Time constants, as powers of two microseconds: 0.13, 8.4 and 34 s. */
enum { QUICK = 17, SLOW = 23, SLOWEST = 25 };

bool gc_emg_setup_ok(const gc_emg_setup *setup)
{
    if (setup->count < 0 || setup->count > GC_MAX_MUSCLES ||
        (setup->count && setup->mains_hz != 50 && setup->mains_hz != 60))
        return false;
    for (int32_t i = 0; i < setup->count; i++) {
        gc_muscle_setup muscle = setup->muscle[i];
        bool range_ok = muscle.rest >= 0 && muscle.peak <= GC_READING_LIMIT &&
                        (muscle.peak > muscle.rest || (!muscle.peak && !muscle.rest));
        if (muscle.channel < GC_EXTRA || muscle.channel >= GC_CHANNELS || muscle.form < GC_EMG_AUTO ||
            muscle.form > GC_EMG_ENVELOPE || !range_ok)
            return false;
    }
    return true;
}

static int64_t times(int64_t value, int64_t q24) { return (value * q24 + UNIT / 2) >> 24; }
static int64_t larger(int64_t a, int64_t b) { return a > b ? a : b; }
static int64_t size(int64_t x) { return x < 0 ? -x : x; }

/* Four times the largest reading, which keeps every product within 63 bits. */
static int64_t bounded(int64_t x)
{
    const int64_t limit = (int64_t)GC_READING_LIMIT * FINE * 4;
    return x > limit ? limit : larger(x, -limit);
}

/* Of 0 to 0.5 half turns, in Q24. */
static int32_t sine(int32_t half_turns)
{
    int32_t x = (int32_t)times(half_turns, 52707179), x2 = (int32_t)times(x, x), sum = UNIT;
#pragma GCC unroll 5 /* so that each divisor is a constant */
    for (uint32_t n = 10; n > 0; n -= 2)
        sum = UNIT - (int32_t)((uint32_t)times(sum, x2) / (n * (n + 1)));
    return (int32_t)times(sum, x);
}

/* None of them is negative. */
static int32_t product_over(int32_t a, int32_t b, int32_t divisor)
{
    return (int32_t)gc_quotient((uint64_t)((int64_t)a * b), (uint32_t)divisor);
}

static gc_svf_tuning tuning(int32_t hz, int32_t period, int32_t width)
{
    int32_t share = gc_min(product_over(hz * (UNIT / 1024), period, 1000000), UNIT / 20 * 9);
    int32_t s = sine(share), c = sine(UNIT / 2 - share), divisor = UNIT + (int32_t)times((int32_t)times(s, c), width);
    return (gc_svf_tuning){product_over(c, c, divisor), product_over(s, c, divisor), product_over(s, s, divisor)};
}

enum { SMOOTHER, HIGH_PASS, LOW_PASS, NOTCH, FILTERS };

static void tune(gc_emg *emg, int32_t which, int32_t mains_hz)
{
    if (which == SMOOTHER)
        emg->smoother = tuning(ENVELOPE_HZ, emg->period, BUTTERWORTH);
    else if (which == HIGH_PASS)
        emg->high_pass = tuning(BAND_FROM_HZ, emg->period, BUTTERWORTH);
    else if (which == LOW_PASS)
        emg->low_pass = tuning(BAND_TO_HZ, emg->period, BUTTERWORTH);
    else
        emg->notch = tuning(mains_hz, emg->period, NOTCH_WIDTH);
}

/* The filters follow the mean step, so that they need no stated rate and jitter leaves them alone. */
static void follow_rate(gc_emg *emg, int32_t mains_hz, int32_t dt_us)
{
    if (dt_us == 0 || (dt_us == GC_GAP_US && emg->steps))
        return;
    emg->steps = gc_min(emg->steps + 1, 1024);
    emg->period += gc_divide(dt_us * 1024 - emg->period, emg->steps);
    if (!emg->untuned && gc_abs(emg->period - emg->tuned_period) > emg->period / 1024) {
        emg->tuned_period = emg->period;
        emg->untuned = FILTERS;
    }
    /* Tuning is slow on ARMv6, so a tick does it for one filter; at the start, when none passes anything, for two. */
    for (int32_t due = emg->steps <= 2 ? 2 : 1; due && emg->untuned; due--)
        tune(emg, FILTERS - emg->untuned--, mains_hz);
}

static gc_svf filter(gc_svf *state, const gc_svf_tuning *by, int64_t x)
{
    int64_t rest = bounded(x - state->low);
    gc_svf out = {
        .band = times(state->band, by->a1) + times(rest, by->a2),
        .low = state->low + times(state->band, by->a2) + times(rest, by->a3),
    };
    *state = (gc_svf){bounded(2 * out.band - state->band), bounded(2 * out.low - state->low)};
    return out;
}

static int64_t rectified(gc_muscle *muscle, const gc_emg *emg, int64_t x)
{
    gc_svf out = filter(&muscle->high_pass, &emg->high_pass, x);
    x = bounded(x - times(out.band, BUTTERWORTH) - out.low);
    x = bounded(filter(&muscle->low_pass, &emg->low_pass, x).low);
    return size(bounded(x - times(filter(&muscle->notch, &emg->notch, x).band, NOTCH_WIDTH)));
}

static void drift(int64_t *state, int64_t target, int32_t dt_us, int shift)
{
    *state += ((target - *state) * dt_us) >> shift;
}

static void follow_floor(int64_t *floor, int64_t value, int32_t dt_us)
{
    drift(floor, value, dt_us, value < *floor ? QUICK : SLOWEST);
}

static int32_t reading_of(int64_t fine) { return gc_reading(gc_saturate((fine + FINE / 2) >> 6)); }

static void smooth(gc_envelope *envelope, const gc_muscle *muscle, const gc_emg *emg, int64_t x, int32_t dt_us)
{
    int64_t low = filter(&envelope->smoother, &emg->smoother, x).low;
    envelope->value = reading_of(low);
    int64_t now = (int64_t)envelope->value * FINEST;
    drift(&envelope->jitter, (int64_t)reading_of(size(x - low)) * FINEST, dt_us, QUICK);
    if (muscle->seen_us < WARM_UP_US) {
        envelope->rest = envelope->peak = now;
        envelope->noise = envelope->jitter;
    }
    follow_floor(&envelope->rest, now, dt_us);
    follow_floor(&envelope->noise, envelope->jitter, dt_us);
    /* The peak falls only while the muscle works. Otherwise a long rest would scale its noise up to full effort. */
    if (muscle->active)
        drift(&envelope->peak, now, dt_us, SLOW);
    envelope->peak = larger(envelope->peak, now);
}

/* A raw signal varies mostly above the band's edge, and an envelope below it. */
static bool looks_raw(const gc_muscle *muscle)
{
    int64_t above = muscle->rectified.peak - muscle->rectified.rest, below = muscle->direct.peak - muscle->direct.rest;
    return below < above * (muscle->raw ? 6 : 4);
}

static int32_t level(const gc_envelope *envelope, const gc_muscle_setup *setup)
{
    int32_t rest = setup->rest, span = setup->peak - setup->rest;
    if (!setup->peak) {
        rest = (int32_t)(envelope->rest >> 14);
        span = gc_max(gc_saturate(larger(envelope->peak - envelope->rest, 16 * envelope->noise) >> 14), 16);
    }
    return gc_clamp(gc_ratio(envelope->value - rest, span), 0, 2 * GC_ONE);
}

static void step_muscle(gc_muscle *muscle, const gc_muscle_setup *setup, const gc_emg *emg, int32_t reading,
                        int32_t dt_us)
{
    bool fast = emg->period <= 1024000000 / (GC_EMG_RAW_FROM_HZ - 1);
    muscle->valid = reading != GC_MISSING && (fast || setup->form != GC_EMG_RAW);
    if (!muscle->valid) {
        muscle->missing_us = gc_timer_add(muscle->missing_us, dt_us);
        muscle->active &= muscle->missing_us < GC_GAP_US;
        return;
    }
    int64_t x = (int64_t)gc_reading(reading) * FINE;
    if (!muscle->primed || muscle->missing_us >= GC_GAP_US) {
        /* An ADC's offset must not be taken for a burst. */
        muscle->high_pass = muscle->direct.smoother = (gc_svf){.low = x};
        muscle->primed = true;
    }
    muscle->missing_us = 0;
    muscle->seen_us = gc_timer_add(muscle->seen_us, dt_us);

    bool may_be_raw = fast && setup->form != GC_EMG_ENVELOPE;
    if (may_be_raw)
        smooth(&muscle->rectified, muscle, emg, rectified(muscle, emg, x), dt_us);
    if (setup->form != GC_EMG_RAW)
        smooth(&muscle->direct, muscle, emg, x, dt_us);
    muscle->raw = may_be_raw && (setup->form == GC_EMG_RAW || muscle->seen_us <= WARM_UP_US || looks_raw(muscle));

    const gc_envelope *chosen = muscle->raw ? &muscle->rectified : &muscle->direct;
    muscle->envelope = chosen->value;
    muscle->level = level(chosen, setup);
    bool crossed = muscle->active ? muscle->level < OFFSET : muscle->level > ONSET;
    muscle->debounce_us = crossed ? muscle->debounce_us + dt_us : 0;
    if (muscle->debounce_us >= DEBOUNCE_US) {
        muscle->active = !muscle->active;
        muscle->debounce_us = 0;
    }
}

void gc_emg_step(gc_emg *emg, const gc_emg_setup *setup, const int32_t *value, int32_t dt_us)
{
    if (setup->count)
        follow_rate(emg, setup->mains_hz, dt_us);
    for (int32_t i = 0; i < setup->count; i++)
        step_muscle(&emg->muscle[i], &setup->muscle[i], emg, value[setup->muscle[i].channel], dt_us);
}
