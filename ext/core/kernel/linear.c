#include "gaitctl/linear.h"

#define HEADER_WORDS 2

bool gc_linear_open(gc_linear *linear, bool pairwise, const void *table, size_t bytes)
{
    const int32_t *words = table;
    if (!table || (uintptr_t)table % sizeof *words || bytes < HEADER_WORDS * sizeof *words)
        return false;
    int32_t inputs = words[0], classes = words[1];
    if (inputs < 1 || inputs > GC_LINEAR_MAX_INPUTS || classes < 2 || classes > GC_LINEAR_MAX_CLASSES)
        return false;
    int32_t planes = pairwise ? classes * (classes - 1) / 2 : classes;
    *linear = (gc_linear){inputs, classes, pairwise, words + HEADER_WORDS};
    return bytes == (size_t)(HEADER_WORDS + planes * (inputs + 1)) * sizeof *words;
}

/* 128 products of 24 and 31 bits cannot overflow the sum. */
static int64_t height(const int32_t *plane, const int32_t *inputs, int32_t count)
{
    int64_t sum = (int64_t)plane[0] * (1 << GC_LINEAR_WEIGHT_SHIFT);
    const int32_t *weights = plane + 1, *end = inputs + count;
#if defined(__ARM_FEATURE_SIMD32) && defined(__OPTIMIZE__)
    /* Compilers load one word at a time. */
    if (count >= 6) {
        uint32_t low = (uint32_t)sum, high = (uint32_t)((uint64_t)sum >> 32);
        __asm__("1: .rept 2\n"
                "ldmia %[inputs]!, {r4, r5, r6}\n"
                "ldmia %[weights]!, {r8, r10, r12}\n"
                "smlal %[low], %[high], r4, r8\n"
                "smlal %[low], %[high], r5, r10\n"
                "smlal %[low], %[high], r6, r12\n"
                ".endr\n"
                "cmp %[inputs], %[last]\n"
                "bls 1b"
                : [low] "+&r"(low), [high] "+&r"(high), [inputs] "+&r"(inputs), [weights] "+&r"(weights)
                : [last] "r"(end - 6)
                : "r4", "r5", "r6", "r8", "r10", "r12", "cc", "memory");
        sum = (int64_t)((uint64_t)high << 32 | low);
    }
#endif
    while (inputs < end)
        sum += (int64_t)*weights++ * *inputs++;
    return sum >> GC_LINEAR_WEIGHT_SHIFT;
}

/* e^-x in Q16, good to 0.4%. */
static int32_t decay(int64_t x)
{
    int32_t octaves = gc_mul(gc_min(gc_saturate(x), GC_Q(12)), GC_Q(1.442695));
    int32_t part = octaves & (GC_ONE - 1);
    int32_t within = (1 << 16) - gc_mul(GC_Q(16 * 0.6718) - gc_mul(GC_Q(16 * 0.1718), part), part);
    return within >> (octaves >> GC_SHIFT);
}

static void softmax(const gc_linear *linear, const int32_t *inputs, int32_t *scores)
{
    int64_t heights[GC_LINEAR_MAX_CLASSES], highest = INT64_MIN;
    for (int32_t i = 0; i < linear->classes; i++) {
        heights[i] = height(linear->planes + i * (linear->inputs + 1), inputs, linear->inputs);
        highest = heights[i] > highest ? heights[i] : highest;
    }
    int32_t total = 0;
    for (int32_t i = 0; i < linear->classes; i++)
        total += scores[i] = decay(highest - heights[i]);
    for (int32_t i = 0; i < linear->classes; i++)
        scores[i] = gc_ratio(scores[i], total);
}

static void vote(const gc_linear *linear, const int32_t *inputs, int32_t *scores)
{
    int32_t wins[GC_LINEAR_MAX_CLASSES] = {0}, margins[GC_LINEAR_MAX_CLASSES] = {0};
    const int32_t *plane = linear->planes;
    for (int32_t first = 0; first < linear->classes; first++) {
        for (int32_t second = first + 1; second < linear->classes; second++, plane += linear->inputs + 1) {
            int32_t margin = gc_clamp(gc_saturate(height(plane, inputs, linear->inputs)), -GC_Q(4096), GC_Q(4096));
            wins[margin > 0 ? second : first]++;
            margins[first] -= margin;
            margins[second] += margin;
        }
    }
    for (int32_t i = 0; i < linear->classes; i++) {
        /* Less than a third of a win either way. The squeeze is gentle, so that Q12 keeps large margins apart. */
        int32_t lean = gc_ratio(margins[i], gc_abs(margins[i]) + 4 * linear->classes * GC_ONE);
        scores[i] = gc_divide(3 * GC_ONE * wins[i] + GC_ONE + lean, 3 * linear->classes - 1);
    }
}

void gc_linear_classify(const gc_linear *linear, const int32_t *inputs, int32_t *scores)
{
    int32_t limited[GC_LINEAR_MAX_INPUTS];
    for (int32_t i = 0; i < linear->inputs; i++)
        limited[i] = gc_clamp(inputs[i], -GC_LINEAR_INPUT_LIMIT, GC_LINEAR_INPUT_LIMIT);
    if (linear->pairwise)
        vote(linear, limited, scores);
    else
        softmax(linear, limited, scores);
}
