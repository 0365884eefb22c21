/* The narrow way on a fuzzy_small: all lines at once, all nodes at once, and four rules at a time. */
#include "fuzzy_narrow.h"
#include "fuzzy_small.h"

#ifdef GC_CPU_BUILDS_X86
#include <immintrin.h>

#define TARGET __attribute__((target("avx2")))
#define INLINE TARGET static inline __attribute__((always_inline))

/* Its operators act on four 64-bit lanes, and wrap. */
typedef uint64_t quad __attribute__((vector_size(32)));

INLINE __m256i load(const void *at) { return _mm256_loadu_si256(at); }
INLINE __m256i pick(__m256i from, const void *lanes) { return _mm256_permutevar8x32_epi32(from, load(lanes)); }
INLINE __m256i upper(__m256i x) { return _mm256_srli_epi64(x, 32); }
INLINE __m256i raised(__m256i x) { return _mm256_slli_epi64(x, 32); }
INLINE __m256i halves(__m256i low, __m256i high) { return _mm256_blend_epi32(low, high, 0xAA); }
INLINE quad product(__m256i a, __m256i b) { return (quad)_mm256_mul_epu32(a, b); }
INLINE quad signed_product(__m256i a, __m256i b) { return (quad)_mm256_mul_epi32(a, b); }

INLINE uint64_t total(quad x)
{
    __m128i two = _mm_add_epi64(_mm256_castsi256_si128((__m256i)x), _mm256_extracti128_si256((__m256i)x, 1));
    return (uint64_t)_mm_cvtsi128_si64(_mm_add_epi64(two, _mm_unpackhi_epi64(two, two)));
}

/* `b` in the words whose top bit is set in `which`, and otherwise `a`. */
INLINE __m256i either(__m256i a, __m256i b, __m256i which)
{
    return (__m256i)_mm256_blendv_ps((__m256)a, (__m256)b, (__m256)which);
}

/* False if a degree passes 1. */
INLINE bool follow_lines(const fuzzy_small *small, __m256i x, __m256i *degrees)
{
    const small_pieces *piece = &small->pieces[small->piece_count - 1];
    __m256i anchor = load(piece->anchor), slope = load(piece->slope), shift = load(piece->shift);
    __m256i low = load(piece->base_low), high = load(piece->base_high);
    while (piece != small->pieces) {
        piece--;
        __m256i beyond = _mm256_cmpgt_epi32(x, load(piece->last));
        anchor = either(load(piece->anchor), anchor, beyond);
        slope = either(load(piece->slope), slope, beyond);
        shift = either(load(piece->shift), shift, beyond);
        low = either(load(piece->base_low), low, beyond);
        high = either(load(piece->base_high), high, beyond);
    }
    __m256i distance = _mm256_sub_epi32(_mm256_max_epi32(x, anchor), _mm256_min_epi32(x, anchor));
    quad even = ((quad)halves(low, raised(high)) + product(slope, distance)) >> ((quad)shift & UINT32_MAX);
    quad odd = ((quad)halves(upper(low), high) + product(upper(slope), upper(distance))) >> (quad)upper(shift);
    *degrees = halves((__m256i)even, raised((__m256i)odd));
    quad over = even | odd | (even + (1u << DEGREE_BITS) - 1) | (odd + (1u << DEGREE_BITS) - 1);
    return _mm256_testz_si256((__m256i)over, _mm256_set1_epi64x(INT32_MIN));
}

INLINE __m256i multiply_nodes(const fuzzy_small *small, __m256i lines)
{
    __m256i a = pick(lines, small->node_a), b = pick(lines, small->node_b);
    quad even = product(a, b) >> DEGREE_BITS, odd = product(upper(a), upper(b)) << (32 - DEGREE_BITS);
    return halves((__m256i)even, (__m256i)odd);
}

INLINE __m256i cells_at(__m256i lines, __m256i nodes, const void *cells)
{
    return either(pick(lines, cells), pick(nodes, cells), load(cells));
}

TARGET bool gc_fuzzy_infer_avx2(const gc_fuzzy *fuzzy, const int32_t *features, int32_t *output)
{
    uint32_t count = fuzzy->rule_counts[0];
    const fuzzy_small *small = (const void *)fuzzy_skip_rules(fuzzy->rules, count, fuzzy->header->slopes);
    __m256i x[SMALL_INPUTS], lines;
#pragma GCC unroll 4
    for (uint32_t i = 0; i < SMALL_INPUTS; i++)
        x[i] = _mm256_set1_epi32(features[i < fuzzy->inputs ? i : 0]);
    __m256i all = _mm256_blend_epi32(halves(x[0], x[1]), halves(x[2], x[3]), 0xCC);
    if (!follow_lines(small, pick(all, small->input), &lines))
        return false;
    __m256i nodes = multiply_nodes(small, lines);

    quad strengths = {0}, shares = {0};
    for (uint32_t done = 0; done < count; done += SMALL_QUAD) {
        const small_rules *rules = &small->rules[done / SMALL_QUAD];
        __m256i a = cells_at(lines, nodes, rules->a) & load(rules->used);
        __m256i strength = upper((__m256i)product(a, cells_at(lines, nodes, rules->b)));
        quad consequent = (quad)load(rules->constant);
#pragma GCC unroll 4
        for (int i = 0; i < SMALL_INPUTS; i++)
            consequent += signed_product(load(rules->slopes[i]), x[i]);
        strengths += (quad)strength;
        shares += signed_product(upper((__m256i)consequent), strength) + (product((__m256i)consequent, strength) >> 32);
    }
    return narrow_output(total(strengths), total(shares), count, fuzzy->rules->exponent, fuzzy->header->average, output);
}
#endif
