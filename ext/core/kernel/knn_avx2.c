#include "knn_internal.h"

#ifdef GC_CPU_BUILDS_X86
#include <immintrin.h>

#define TARGET __attribute__((target("avx2")))
#define STEP 8
typedef int32_t vector __attribute__((vector_size(4 * STEP)));

TARGET INLINE vector clamp16(vector x, vector low, vector high)
{
    return (vector)_mm256_min_epi16(_mm256_max_epi16((__m256i)x, (__m256i)low), (__m256i)high);
}

TARGET INLINE vector subtract16(vector a, vector b) { return (vector)_mm256_sub_epi16((__m256i)a, (__m256i)b); }

TARGET INLINE vector add_squares(vector sum, vector x)
{
    return sum + (vector)_mm256_madd_epi16((__m256i)x, (__m256i)x);
}

TARGET INLINE vector least(vector a, vector b) { return (vector)_mm256_min_epi32((__m256i)a, (__m256i)b); }
TARGET INLINE vector most(vector a, vector b) { return (vector)_mm256_max_epi32((__m256i)a, (__m256i)b); }

TARGET INLINE vector spread_least(vector x)
{
    x = least(x, (vector)_mm256_permute2x128_si256((__m256i)x, (__m256i)x, 1));
    x = least(x, (vector)_mm256_shuffle_epi32((__m256i)x, _MM_SHUFFLE(1, 0, 3, 2)));
    return least(x, (vector)_mm256_shuffle_epi32((__m256i)x, _MM_SHUFFLE(2, 3, 0, 1)));
}

TARGET INLINE uint32_t lane_bits(vector mask) { return (uint32_t)_mm256_movemask_ps((__m256)mask); }

#define SEARCH gc_knn_search_avx2
#define NEAREST gc_knn_nearest_avx2
#include "knn_vectors.h"

#include "knn_search.h"
#endif
