/* The ARMv6 search of a small table with many inputs. There, boxes rule out little, and nothing at worst,
 * so every point gets a score from one multiply-accumulate for each pair:
 *
 *   score = query . point - |point|^2 / 2,  and so  distance = |query|^2 - 2 score + odd */

#include "assembly.h"

#define HALF_LEAF 8
#define LEAST_SCORE (INT32_MIN + 1) /* An unused lane's is below it. */
_Static_assert(LEAF == 2 * HALF_LEAF && GC_KNN_SWEEP_INPUTS == 2 * 24, "as in the assembly");

typedef struct {
    int32_t score[HALF_LEAF], best;
} half_leaf;

typedef struct {
    const int32_t *halves;
    half_leaf *next, *end;
} sweep;

/* Scores one half of each leaf. Eight sums, four points' pairs, their address and the query's pair take
 * every register, so the query is copied to the stack, and a jump into the unrolled code counts the pairs. */
GC_ASSEMBLY static void score_halves(GC_PASSED const uint32_t *query, GC_PASSED int32_t pairs,
                                     GC_PASSED const uint32_t *words,
                                     GC_PASSED const sweep *job)
{
    __asm__("   push {r4-r11, lr}\n"
            "   mov r12, r2\n"
            "   mov r8, sp\n"
            "   adr r7, 1f\n"
            "   add r7, r7, #24 * 48\n"
            "0: ldr r2, [r0], #4\n"
            "   push {r2}\n"
            "   sub r7, r7, #48\n" /* the bytes of code for a pair */
            "   subs r1, r1, #1\n"
            "   bne 0b\n"
            "   ldm r3, {r1-r3}\n"
            "   push {r1-r3, r7, r8}\n" /* the job, the entry and the stack's top */
            "   ldm r1, {r4-r11}\n"
            "   ldr pc, [sp, #12]\n"
            "1: .set .Lpair, 24\n"
            "   .rept 24\n"
            "   .set .Lpair, .Lpair - 1\n"
            "   ldr lr, [sp, #20 + 4 * .Lpair]\n"
            "   ldm r12!, {r0-r3}\n"
            "   smlad r4, r0, lr, r4\n"
            "   smlad r5, r1, lr, r5\n"
            "   smlad r6, r2, lr, r6\n"
            "   smlad r7, r3, lr, r7\n"
            "   ldm r12, {r0-r3}\n"
            "   add r12, r12, #48\n"
            "   smlad r8, r0, lr, r8\n"
            "   smlad r9, r1, lr, r9\n"
            "   smlad r10, r2, lr, r10\n"
            "   smlad r11, r3, lr, r11\n"
            "   .endr\n"
            "   mov lr, r4\n"
            "   .irp sum, r5, r6, r7, r8, r9, r10, r11\n"
            "   cmp lr, \\sum\n"
            "   movlt lr, \\sum\n"
            "   .endr\n"
            "   ldm sp, {r0-r3}\n"
            "   stm r1!, {r4-r11, lr}\n"
            "   add r0, r0, #64\n"
            "   add r12, r12, #64\n" /* past the next leaf's rows */
            "   stm sp, {r0, r1}\n"
            "   cmp r1, r2\n"
            "   ldmne r0, {r4-r11}\n"
            "   bxne r3\n"
            "   ldr sp, [sp, #16]\n"
            "   pop {r4-r11, pc}\n");
}

/* The list ends with one that reaches any bar. */
INLINE const half_leaf *next_reaching(const half_leaf *half, int32_t bar)
{
    while (half->best < bar)
        half++;
    return half;
}

/* The three highest scores so far. */
typedef struct {
    int32_t first, second, third;
} podium;

/* For a score that reaches the third. */
INLINE void enter(podium *top, int32_t score)
{
    top->third = gc_min(top->second, score);
    top->second = gc_max(top->second, gc_min(top->first, score));
    top->first = gc_max(top->first, score);
}

/* Lists the halves that can hold a neighbour, and returns a score that every neighbour reaches. For up to
 * three neighbours that is the third highest, which lies in one of the three best halves. */
INLINE int32_t shortlist(const knn_search *search, const half_leaf *scored, const half_leaf *end,
                         const half_leaf **list)
{
    bool few = search->size <= 3 && !search->floor;
    podium halves = {LEAST_SCORE, LEAST_SCORE, LEAST_SCORE};
    for (const half_leaf *half = scored; few && (half = next_reaching(half, halves.third)) != end; half++)
        enter(&halves, half->best);
    podium points = {halves.third, halves.third, halves.third};
    for (const half_leaf *half = scored; (half = next_reaching(half, points.third)) != end; half++) {
        *list++ = half;
        for (int32_t i = 0; few && i < HALF_LEAF; i++)
            if (__builtin_expect(half->score[i] > points.third, false))
                enter(&points, half->score[i]);
    }
    *list = NULL;
    return points.third;
}

__attribute__((noinline)) static void offer(const knn_search *search, int32_t slot, int32_t even_distance)
{
    int32_t leaf = slot / LEAF, lane = slot % LEAF;
    uint64_t key = key_of(even_distance + is_odd(search->knn, leaf, lane), leaf_at(search->knn, leaf)[lane]);
    if (key < search->heap[0] && key >= search->floor)
        replace_farthest(search->heap, search->size, key);
}

__attribute__((noinline)) static void sweep_table(const knn_search *search)
{
    const gc_knn *knn = search->knn;
    int32_t leaves = knn->children[0], square = 0;
    half_leaf scored[2 * FAN + 1];
    scored[2 * leaves].best = INT32_MAX;
    for (int32_t side = 0; side < 2; side++) {
        sweep job = {halves_of(knn) + side * HALF_LEAF, scored + side * leaves, scored + (side + 1) * leaves};
        score_halves(search->query, knn->pairs, knn->leaves + LEAF + side * HALF_LEAF, &job);
    }
    for (int32_t pair = 0; pair < knn->pairs; pair++)
        square = add_point(square, search->query[pair], 0);
    for (int32_t i = 0; i < search->size; i++)
        search->heap[i] = key_of(FAR, 0);
    const half_leaf *list[2 * FAN + 1];
    int32_t bar = shortlist(search, scored, scored + 2 * leaves, list);
    for (const half_leaf **half = list; *half; half++) {
        int32_t index = (int32_t)(*half - scored);
        int32_t slot = index < leaves ? index * LEAF : (index - leaves) * LEAF + HALF_LEAF;
        for (int32_t i = 0; i < HALF_LEAF; i++)
            if (__builtin_expect((*half)->score[i] >= bar, false)) {
                offer(search, slot + i, square - 2 * (*half)->score[i]);
                bar = gc_max(bar, (square - distance_of(search->heap[0])) >> 1);
            }
    }
}

#define SHORT_CUT(search) (can_sweep((search)->knn) && (sweep_table(search), true))
