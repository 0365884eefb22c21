#include "knn_internal.h"

#ifdef GC_CPU_BUILDS_ARMV6
#include <arm_acle.h>

INLINE int32_t add_point(int32_t sum, uint32_t query, uint32_t point)
{
    int16x2_t gap = __ssub16((int16x2_t)query, (int16x2_t)point);
    return __smlad(gap, gap, sum);
}

INLINE int32_t add_box(int32_t sum, uint32_t query, uint32_t low, uint32_t high)
{
    int16x2_t below = __ssub16((int16x2_t)low, (int16x2_t)query);
    int16x2_t above = __ssub16((int16x2_t)query, (int16x2_t)high);
    int16x2_t gap = (int16x2_t)(__usat16(below, 15) | __usat16(above, 15));
    return __smlad(gap, gap, sum);
}

#define SEARCH gc_knn_search_armv6
#include "knn_words.h"

#ifndef __thumb__
#include "knn_sweep.h"
#endif

#include "knn_search.h"
#endif
