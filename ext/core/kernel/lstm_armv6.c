#include "assembly.h"
#include "lstm_internal.h"

#ifdef GC_CPU_BUILDS_ARMV6

/* What sum_groups reads, in this order. */
typedef struct {
    const int32_t *groups;
    const pair *output, *input;
    int32_t output_pairs, input_pairs; /* a multiple of 4, and at least 1 */
    int32_t skipped_bytes;             /* of weights, after each group's biases */
    int32_t *sums, *end;
} job;

_Static_assert(GROUP == 8 && 3 * GC_LSTM_MAX_UNITS / 2 == 192, "sum_groups is written for these sizes");

/* A group's eight sums, four weights, a value and the weights' address fill every register, which compilers do not
 * manage. So the values are copied to the stack, and the loop over them is a chain that is entered part way along:
 * 11 instructions for 16 products. */
GC_ASSEMBLY static void sum_groups(GC_PASSED const job *work)
{
    __asm__(".syntax unified\n"
            ".set .Lpairs, 192\n"
            ".set .Llink_bytes, 44\n"
            ".set .Lskipped, 4 * .Lpairs\n" /* The frame: the values, and then these four. */
            ".set .Lsums, .Lskipped + 4\n"
            ".set .Lend, .Lskipped + 8\n"
            ".set .Lentry, .Lskipped + 12\n"

            "push {r4-r11, lr}\n"
            "ldm r0, {r0-r7}\n"
            "add r8, r3, r4\n"
            "rsb r8, r8, #.Lpairs\n" /* the links that are not needed */
            "mov r9, #.Llink_bytes\n"
            "adr r10, 5f\n"
            "mla r10, r8, r9, r10\n"
#ifdef __thumb__
            "orr r10, r10, #1\n"
#endif
            "push {r5-r7, r10}\n"
            "sub sp, sp, #4 * .Lpairs\n"
            "add r8, sp, r8, lsl #2\n"
            "b 2f\n"
            "1: ldm r1!, {r9-r12}\n"
            "stm r8!, {r9-r12}\n"
            "2: subs r3, r3, #4\n"
            "bge 1b\n"
            "3: ldr r9, [r2], #4\n"
            "str r9, [r8], #4\n"
            "subs r4, r4, #1\n"
            "bne 3b\n"
            "mov r1, r5\n"

            "4: ldm r0!, {r4-r11}\n"
            "add r0, r0, r1\n"
            "ldr pc, [sp, #.Lentry]\n"
            ".balign 4\n"
            "5:\n"
            ".set .Lvalue, 0\n"
            ".rept .Lpairs\n"
            "ldr lr, [sp, #.Lvalue]\n"
            "ldm r0!, {r1-r3, r12}\n"
            "smlad r4, r1, lr, r4\n"
            "smlad r5, r2, lr, r5\n"
            "smlad r6, r3, lr, r6\n"
            "smlad r7, r12, lr, r7\n"
            "ldm r0!, {r1-r3, r12}\n"
            "smlad r8, r1, lr, r8\n"
            "smlad r9, r2, lr, r9\n"
            "smlad r10, r3, lr, r10\n"
            "smlad r11, r12, lr, r11\n"
            ".set .Lvalue, .Lvalue + 4\n"
            ".endr\n"
            "add r12, sp, #.Lskipped\n"
            "ldm r12, {r1-r3}\n"
            "stm r2!, {r4-r11}\n"
            "str r2, [sp, #.Lsums]\n"
            "cmp r2, r3\n"
            "bne 4b\n"

            "add sp, sp, #.Lentry + 4\n"
            "pop {r4-r11, pc}\n");
}

INLINE void sum_rows(const lstm_cell *cell, const lstm_state *state, int32_t *sums)
{
    int32_t own = cell->units / 2, skipped_bytes = (own - cell->recurrent) * GROUP * 4;
    sum_groups(&(job){cell->groups, (const pair *)state->output, state->input, cell->recurrent, cell->pairs - own,
                      skipped_bytes, sums, sums + GATES * cell->units});
}

#define STEP gc_lstm_step_armv6
#include "lstm_words.h"
#endif
