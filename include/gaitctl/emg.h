/* Surface EMG: an envelope, its level between rest and peak, and whether the muscle is active. */
#ifndef GAITCTL_EMG_H
#define GAITCTL_EMG_H

#include "gaitctl/sample.h"

#define GC_MAX_MUSCLES 16
#define GC_EMG_RAW_FROM_HZ 150 /* slower samples can only be an envelope */

enum { GC_EMG_AUTO, GC_EMG_RAW, GC_EMG_ENVELOPE };

typedef struct {
    int32_t channel, form;
    int32_t rest, peak; /* of the envelope, in the channel's unit; learned if both are 0 */
} gc_muscle_setup;

typedef struct {
    int32_t count, mains_hz;
    gc_muscle_setup muscle[GC_MAX_MUSCLES];
} gc_emg_setup;

/* A second-order state-variable filter. It has a bilinear biquad's response, but stays accurate far
 * below the sample rate and can be retuned as it runs. */
typedef struct {
    int32_t a1, a2, a3; /* Q24 */
} gc_svf_tuning;

typedef struct {
    int64_t band, low; /* Q18 */
} gc_svf;

typedef struct {
    gc_svf smoother;
    int64_t rest, peak, jitter, noise; /* Q26 */
    int32_t value;
} gc_envelope;

typedef struct {
    gc_svf high_pass, low_pass, notch;
    gc_envelope rectified, direct;
    int32_t seen_us, missing_us, debounce_us;
    int32_t envelope; /* in the channel's unit */
    int32_t level;    /* 0 at rest and 1 at the peak, up to 2 */
    bool valid, primed, raw, active;
} gc_muscle;

/* A zeroed gc_emg is reset. */
typedef struct {
    int32_t steps, period, tuned_period; /* microseconds, Q10 */
    int32_t untuned;                     /* filters that have yet to follow that */
    gc_svf_tuning high_pass, low_pass, notch, smoother;
    gc_muscle muscle[GC_MAX_MUSCLES];
} gc_emg;

bool gc_emg_setup_ok(const gc_emg_setup *setup);

/* `value` holds every channel. dt_us lies between 0 and GC_GAP_US. */
void gc_emg_step(gc_emg *emg, const gc_emg_setup *setup, const int32_t *value, int32_t dt_us);

#endif
