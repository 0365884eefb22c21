#include "lstm_internal.h"

#ifdef GC_CPU_BUILDS_X86
#include <immintrin.h>

#define TARGET __attribute__((target("avx512f,avx512bw,avx512vnni")))
#define LANES 32
typedef int16_t halves __attribute__((vector_size(2 * LANES)));
typedef int32_t words __attribute__((vector_size(2 * LANES)));

TARGET INLINE halves times(halves a, halves b) { return (halves)_mm512_mulhrs_epi16((__m512i)a, (__m512i)b); }
TARGET INLINE halves add_saturating(halves a, halves b) { return (halves)_mm512_adds_epi16((__m512i)a, (__m512i)b); }

TARGET INLINE words add_products(words sum, words a, words b)
{
    return (words)_mm512_dpwssd_epi32((__m512i)sum, (__m512i)a, (__m512i)b);
}

TARGET INLINE halves narrow(words low, words high)
{
    __m512i order = _mm512_setr_epi64(0, 2, 4, 6, 1, 3, 5, 7);
    return (halves)_mm512_permutexvar_epi64(order, _mm512_packs_epi32((__m512i)low, (__m512i)high));
}

TARGET INLINE words two_groups(const int32_t *low, const int32_t *high)
{
    __m512i first = _mm512_castsi256_si512(_mm256_loadu_si256((const __m256i *)low));
    return (words)_mm512_inserti64x4(first, _mm256_loadu_si256((const __m256i *)high), 1);
}

#define STEP gc_lstm_step_avx512
#include "lstm_vectors.h"
#endif
