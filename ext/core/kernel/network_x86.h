/* A layer of network.c on x86-64. */
#include <immintrin.h>

#define LAYER_FOR(path) ((path) == GC_CPU_AVX2 || (path) == GC_CPU_AVX512 ? layer_avx2 : layer)

static __m128i four(const int32_t *words) { return _mm_loadu_si128((const __m128i *)(const void *)words); }

static void layer(const int32_t *biases, int32_t units, const int16_t *in, int32_t pairs, int32_t least, int16_t *out)
{
    __m128i spread[GC_NETWORK_WIDTH / 2], floor = _mm_set1_epi16((int16_t)least);
    for (int32_t i = 0, pair; i < pairs; i++) {
        __builtin_memcpy(&pair, in + 2 * i, sizeof pair);
        spread[i] = _mm_set1_epi32(pair);
    }
    const int32_t *weights = biases + units;
    int32_t unit = 0;
    for (; unit + 2 * GC_NETWORK_BLOCK <= units; unit += 2 * GC_NETWORK_BLOCK) {
        const int32_t *next = weights + pairs * GC_NETWORK_BLOCK;
        __m128i first = four(biases + unit), second = four(biases + unit + GC_NETWORK_BLOCK);
#pragma GCC unroll 2
        for (int32_t i = 0; i < pairs; i++) {
            first = _mm_add_epi32(first, _mm_madd_epi16(spread[i], four(weights + i * GC_NETWORK_BLOCK)));
            second = _mm_add_epi32(second, _mm_madd_epi16(spread[i], four(next + i * GC_NETWORK_BLOCK)));
        }
        __m128i both = _mm_packs_epi32(_mm_srai_epi32(first, SHIFT), _mm_srai_epi32(second, SHIFT));
        _mm_storeu_si128((__m128i *)(void *)(out + unit), _mm_max_epi16(both, floor));
        weights = next + pairs * GC_NETWORK_BLOCK;
    }
    if (unit < units) {
        __m128i sums = four(biases + unit);
        for (int32_t i = 0; i < pairs; i++, weights += GC_NETWORK_BLOCK)
            sums = _mm_add_epi32(sums, _mm_madd_epi16(spread[i], four(weights)));
        sums = _mm_srai_epi32(sums, SHIFT);
        _mm_storel_epi64((__m128i *)(void *)(out + unit), _mm_max_epi16(_mm_packs_epi32(sums, sums), floor));
    }
}

#define AVX2 __attribute__((target("avx2")))

/* A block's products with two pairs, one in each half. */
AVX2 static inline __m256i add_two(__m256i sums, __m256i pairs, const int32_t *weights)
{
    return _mm256_add_epi32(sums, _mm256_madd_epi16(pairs, _mm256_loadu_si256((const __m256i *)(const void *)weights)));
}

/* `blocks` is a constant, so that their sums stay in registers. */
AVX2 static inline __attribute__((always_inline)) void some_blocks(int32_t blocks, const int32_t *biases, const int32_t *weights,
                                                                   const __m256i *spread, int32_t pairs, __m128i floor,
                                                                   int16_t *out)
{
    __m256i zero = _mm256_setzero_si256(), sums[4] = {zero, zero, zero, zero};
    ptrdiff_t stride = pairs * GC_NETWORK_BLOCK;
    for (int32_t i = 0; i < pairs / 2; i++, weights += 2 * GC_NETWORK_BLOCK)
#pragma GCC unroll 4
        for (int32_t block = 0; block < blocks; block++)
            sums[block] = add_two(sums[block], spread[i], weights + block * stride);
#pragma GCC unroll 4
    for (int32_t block = 0; block < blocks; block++) {
        __m128i sum = _mm_add_epi32(_mm256_castsi256_si128(sums[block]), _mm256_extracti128_si256(sums[block], 1));
        if (pairs & 1)
            sum = _mm_add_epi32(sum, _mm_madd_epi16(_mm256_castsi256_si128(spread[pairs / 2]), four(weights + block * stride)));
        sum = _mm_srai_epi32(_mm_add_epi32(sum, four(biases + block * GC_NETWORK_BLOCK)), SHIFT);
        _mm_storel_epi64((__m128i *)(void *)(out + block * GC_NETWORK_BLOCK), _mm_max_epi16(_mm_packs_epi32(sum, sum), floor));
    }
}

AVX2 static void layer_avx2(const int32_t *biases, int32_t units, const int16_t *in, int32_t pairs, int32_t least, int16_t *out)
{
    __m256i spread[GC_NETWORK_WIDTH / 4], halves = _mm256_setr_epi32(0, 0, 0, 0, 1, 1, 1, 1);
    for (int32_t i = 0; 2 * i < pairs; i++) /* After an odd count, the last pair is loaded and not used. */
        spread[i] = _mm256_permutevar8x32_epi32(_mm256_castsi128_si256(_mm_loadl_epi64((const __m128i *)(const void *)(in + 4 * i))), halves);
    __m128i floor = _mm_set1_epi16((int16_t)least);
    const int32_t *weights = biases + units;
    int32_t unit = 0;
    for (; units - unit >= 4 * GC_NETWORK_BLOCK; unit += 4 * GC_NETWORK_BLOCK)
        some_blocks(4, biases + unit, weights + unit * pairs, spread, pairs, floor, out + unit);
    if (units - unit == 3 * GC_NETWORK_BLOCK)
        some_blocks(3, biases + unit, weights + unit * pairs, spread, pairs, floor, out + unit);
    else if (units - unit == 2 * GC_NETWORK_BLOCK)
        some_blocks(2, biases + unit, weights + unit * pairs, spread, pairs, floor, out + unit);
    else if (unit < units)
        some_blocks(1, biases + unit, weights + unit * pairs, spread, pairs, floor, out + unit);
}
