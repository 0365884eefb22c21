#include "knn_internal.h"

#ifdef GC_CPU_BUILDS_X86
#include <emmintrin.h>

#define TARGET
#define STEP 4
typedef int32_t vector __attribute__((vector_size(4 * STEP)));

INLINE vector clamp16(vector x, vector low, vector high)
{
    return (vector)_mm_min_epi16(_mm_max_epi16((__m128i)x, (__m128i)low), (__m128i)high);
}

INLINE vector subtract16(vector a, vector b) { return (vector)_mm_sub_epi16((__m128i)a, (__m128i)b); }

INLINE vector add_squares(vector sum, vector x) { return sum + (vector)_mm_madd_epi16((__m128i)x, (__m128i)x); }

INLINE vector least(vector a, vector b) { return a ^ ((a ^ b) & (a > b)); }
INLINE vector most(vector a, vector b) { return b ^ ((a ^ b) & (a > b)); }

INLINE vector spread_least(vector x)
{
    x = least(x, (vector)_mm_shuffle_epi32((__m128i)x, _MM_SHUFFLE(1, 0, 3, 2)));
    return least(x, (vector)_mm_shuffle_epi32((__m128i)x, _MM_SHUFFLE(2, 3, 0, 1)));
}

INLINE uint32_t lane_bits(vector mask) { return (uint32_t)_mm_movemask_ps((__m128)mask); }

#define SEARCH gc_knn_search_sse2
#define NEAREST gc_knn_nearest_sse2
#include "knn_vectors.h"

#include "knn_search.h"
#endif
