/* Running statistics against those of the whole window, worked out afresh in floating point. */
#include <math.h>

#include "check.h"
#include "gaitctl/window.h"

enum { NOISE, RISING, FALLING, EXTREMES, FEW_VALUES, SHAPES };

static int16_t next_value(int shape, int step, uint64_t *seed)
{
    int32_t ramp = step * 50 - 16000;
    int32_t values[SHAPES] = {random_between(seed, -INT16_MAX, INT16_MAX), ramp, -ramp,
                              step % 2 ? INT16_MAX : -INT16_MAX, random_between(seed, 4000, 4002)};
    return (int16_t)values[shape];
}

static bool near(int32_t got, double wanted, double step)
{
    return fabs(got - fmax(fmin(wanted, 1 << 30), -(1 << 30))) <= step;
}

static void check_shape(int shape, int32_t length, int32_t shift, uint64_t *seed)
{
    int16_t values[256];
    gc_ring ring = {values, 1};
    gc_window window;
    uint8_t newest = (uint8_t)random_bits(seed);
    for (int slot = 0; slot < 256; slot++)
        values[slot] = 1234;
    gc_window_fill(&window, ring, newest, length);
    for (int step = 0; step < 600; step++) {
        double sum = 0, squares = 0, low = INFINITY, high = -INFINITY, gain = 1 << shift;
        for (int back = 0; back < length; back++) {
            double value = values[(uint8_t)(newest - back)] * gain;
            sum += value;
            low = fmin(low, value);
            high = fmax(high, value);
        }
        for (int back = 0; back < length; back++)
            squares += pow(values[(uint8_t)(newest - back)] * gain - sum / length, 2);
        int32_t statistics[GC_STATISTICS];
        gc_window_read(&window, ring, length, shift, statistics);
        CHECK(near(statistics[GC_MEAN], sum / length, gain));
        CHECK(near(statistics[GC_RANGE], high - low, 0));
        CHECK(near(statistics[GC_VARIANCE], squares / (length - 1) / GC_ONE, 1 + gain * gain / GC_ONE));
        CHECK(near(statistics[GC_DEVIATION], sqrt(squares / (length - 1)), gain));
        values[++newest] = next_value(shape, step, seed);
        gc_window_slide(&window, ring, newest, length);
    }
}

/* The divisions are done by multiplying, and must round as C's own do. */
static void check_rounding(int32_t length, uint64_t *seed)
{
    int16_t values[256] = {0};
    gc_ring ring = {values, 1};
    gc_window window;
    gc_window_fill(&window, ring, 0, length);
    for (int step = 1; step < 600; step++) {
        values[step % 256] = next_value(step / 150, step, seed);
        gc_window_slide(&window, ring, (uint8_t)step, length);
        int64_t sum = 0, squares = 0;
        for (int back = 0; back < length; back++) {
            int64_t value = values[(uint8_t)(step - back)];
            sum += value, squares += value * value;
        }
        int64_t variance = (squares * length - sum * sum) / (length * (length - 1));
        int32_t statistics[GC_STATISTICS];
        gc_window_read(&window, ring, length, 6, statistics); /* This shift leaves every bit of the variance. */
        CHECK(statistics[GC_MEAN] == sum / length * 64);
        CHECK(near(statistics[GC_VARIANCE], (double)variance, 0));
    }
}

int main(void)
{
    uint64_t seed = 1;
    const int32_t lengths[] = {2, 3, 40, GC_MAX_WINDOW_SLOTS - 1, GC_MAX_WINDOW_SLOTS}, shifts[] = {0, 3, 15};
    for (int shape = 0; shape < SHAPES; shape++)
        for (size_t length = 0; length < sizeof lengths / sizeof *lengths; length++)
            for (size_t shift = 0; shift < sizeof shifts / sizeof *shifts; shift++)
                check_shape(shape, lengths[length], shifts[shift], &seed);
    for (int32_t length = 2; length <= GC_MAX_WINDOW_SLOTS; length++)
        check_rounding(length, &seed);
    return 0;
}
