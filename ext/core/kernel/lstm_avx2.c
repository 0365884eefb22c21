#include "lstm_internal.h"

#ifdef GC_CPU_BUILDS_X86
#include <immintrin.h>

#define TARGET __attribute__((target("avx2")))
#define LANES 16
typedef int16_t halves __attribute__((vector_size(2 * LANES)));
typedef int32_t words __attribute__((vector_size(2 * LANES)));

TARGET INLINE halves times(halves a, halves b) { return (halves)_mm256_mulhrs_epi16((__m256i)a, (__m256i)b); }
TARGET INLINE halves add_saturating(halves a, halves b) { return (halves)_mm256_adds_epi16((__m256i)a, (__m256i)b); }

TARGET INLINE words add_products(words sum, words a, words b)
{
    return sum + (words)_mm256_madd_epi16((__m256i)a, (__m256i)b);
}

TARGET INLINE halves narrow(words low, words high)
{
    return (halves)_mm256_permute4x64_epi64(_mm256_packs_epi32((__m256i)low, (__m256i)high), _MM_SHUFFLE(3, 1, 2, 0));
}

TARGET int64_t gc_lstm_weigh_avx2(const int32_t *weights, const int16_t *values, int32_t count)
{
    __m256i sums = _mm256_setzero_si256();
    for (int32_t i = 0; i < count; i += GROUP) {
        __m256i a = _mm256_loadu_si256((const __m256i *)&weights[i]);
        __m256i b = _mm256_cvtepi16_epi32(_mm_loadu_si128((const __m128i *)&values[i]));
        sums += _mm256_mul_epi32(a, b) + _mm256_mul_epi32(_mm256_srli_epi64(a, 32), _mm256_srli_epi64(b, 32));
    }
    return sums[0] + sums[1] + sums[2] + sums[3];
}

#define STEP gc_lstm_step_avx2
#include "lstm_vectors.h"
#endif
