#include "knn_internal.h"

#ifdef GC_CPU_BUILDS_NEON
#include <arm_neon.h>

#define TARGET
#define STEP 4
typedef int32_t vector __attribute__((vector_size(4 * STEP)));

INLINE vector clamp16(vector x, vector low, vector high)
{
    return (vector)vminq_s16(vmaxq_s16((int16x8_t)x, (int16x8_t)low), (int16x8_t)high);
}

INLINE vector subtract16(vector a, vector b) { return (vector)vsubq_s16((int16x8_t)a, (int16x8_t)b); }

INLINE vector add_squares(vector sum, vector x)
{
    int16x8_t halves = (int16x8_t)x;
    int32x4_t first = vmull_s16(vget_low_s16(halves), vget_low_s16(halves));
    return sum + (vector)vpaddq_s32(first, vmull_high_s16(halves, halves));
}

INLINE vector least(vector a, vector b) { return (vector)vminq_s32((int32x4_t)a, (int32x4_t)b); }
INLINE vector most(vector a, vector b) { return (vector)vmaxq_s32((int32x4_t)a, (int32x4_t)b); }

INLINE vector spread_least(vector x) { return (vector)vdupq_n_s32(vminvq_s32((int32x4_t)x)); }

INLINE uint32_t lane_bits(vector mask) { return vaddvq_u32((uint32x4_t)(mask & (vector){1, 2, 4, 8})); }

#define SEARCH gc_knn_search_neon
#define NEAREST gc_knn_nearest_neon
#include "knn_vectors.h"

#include "knn_search.h"
#endif
