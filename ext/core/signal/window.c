#include "gaitctl/window.h"

#define PLACE(index) ((uint32_t)(index) % GC_MAX_WINDOW_SLOTS)
#define LARGEST (1 << 30)

static int32_t value_at(gc_ring ring, uint8_t slot) { return ring.first[slot * ring.stride]; }

static int32_t extreme(const gc_extremes *extremes, gc_ring ring) { return value_at(ring, extremes->slot[PLACE(extremes->first)]); }

/* `sign` is 1 for the highest and -1 for the lowest. */
static inline void compete(gc_extremes *extremes, gc_ring ring, uint8_t newest, uint8_t dropped, int32_t sign)
{
    uint32_t first = extremes->first, beaten = first + extremes->count;
    first += extremes->slot[PLACE(first)] == dropped;
    int32_t value = value_at(ring, newest);
    uint32_t kept = first;
    while (kept < beaten) {
        uint32_t middle = (kept + beaten) / 2;
        if (sign * value_at(ring, extremes->slot[PLACE(middle)]) > sign * value)
            kept = middle + 1;
        else
            beaten = middle;
    }
    extremes->slot[PLACE(kept)] = newest;
    extremes->first = (uint16_t)first;
    extremes->count = (uint16_t)(kept + 1 - first);
}

void gc_window_fill(gc_window *window, gc_ring ring, uint8_t newest, int32_t length)
{
    int32_t value = value_at(ring, newest);
    window->sum = value * length;
    window->squares = window->sum * value;
    window->highest.slot[0] = window->lowest.slot[0] = newest;
    window->highest.first = window->lowest.first = 0;
    window->highest.count = window->lowest.count = 1;
}

void gc_window_slide(gc_window *window, gc_ring ring, uint8_t newest, int32_t length)
{
    uint8_t dropped = (uint8_t)(newest - length);
    int32_t in = value_at(ring, newest), out = value_at(ring, dropped);
    window->sum += in - out;
    window->squares += in * in - out * out;
    compete(&window->highest, ring, newest, dropped, 1);
    compete(&window->lowest, ring, newest, dropped, -1);
}

/* Just under 2^32 / n, for n from 1. A model may have twenty windows, and ARMv6 cannot divide. */
#define FOUR(n) UINT32_MAX / (n), UINT32_MAX / ((n) + 1), UINT32_MAX / ((n) + 2), UINT32_MAX / ((n) + 3)
#define SIXTEEN(n) FOUR(n), FOUR((n) + 4), FOUR((n) + 8), FOUR((n) + 12)
#define SIXTY_FOUR(n) SIXTEEN(n), SIXTEEN((n) + 16), SIXTEEN((n) + 32), SIXTEEN((n) + 48)
static const uint32_t inverse[] = {SIXTY_FOUR(1), SIXTY_FOUR(65)};
_Static_assert(sizeof inverse / sizeof *inverse == GC_MAX_WINDOW_SLOTS, "every length has its inverse");

/* spread / (n (n - 1)), rounded down, by 1 / (n - 1) - 1 / n. Each step corrects what the last left over. */
static uint32_t over_pairs(uint64_t spread, uint32_t n)
{
    uint32_t pairs = n * (n - 1), share = inverse[n - 2] - inverse[n - 1] - 1;
    uint32_t quotient = (uint32_t)(spread * share >> 32);
    quotient += (uint32_t)((uint64_t)((uint32_t)spread - quotient * pairs) * share >> 32);
    return quotient + ((uint32_t)spread - quotient * pairs >= pairs);
}

/* value * 2^shift, to within LARGEST. */
static int32_t raised(uint32_t value, int32_t shift) { return value > (uint32_t)LARGEST >> shift ? LARGEST : (int32_t)(value << shift); }

void gc_window_read(const gc_window *window, gc_ring ring, int32_t length, int32_t shift,
                    int32_t statistics[GC_STATISTICS])
{
    int32_t sum = (int32_t)window->sum;
    uint64_t spread = (uint64_t)(window->squares * length - (int64_t)sum * sum);
    uint32_t variance = over_pairs(spread, (uint32_t)length); /* Q24 */
    int32_t mean = (int32_t)((uint64_t)(uint32_t)gc_abs(sum) * (inverse[length - 1] + 1) >> 32);
    uint64_t scaled = ((uint64_t)variance * (1u << 2 * shift) + GC_ONE / 2) >> GC_SHIFT;
    int32_t range = extreme(&window->highest, ring) - extreme(&window->lowest, ring);
    statistics[GC_MEAN] = (sum < 0 ? -mean : mean) * (1 << shift);
    statistics[GC_RANGE] = raised((uint32_t)range, shift);
    statistics[GC_VARIANCE] = scaled > LARGEST ? LARGEST : (int32_t)scaled;
    statistics[GC_DEVIATION] = raised(gc_sqrt(variance), shift);
}
