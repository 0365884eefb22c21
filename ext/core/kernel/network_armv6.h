/* A layer of network.c on ARMv6. It needs all fourteen registers, which no compiler will give to a loop.
 *
 * A group loads four pairs of inputs, and each pair's step loads a block's four weights and adds four products.
 * The groups of the widest layer are written out, and a narrower one jumps in at its first step, so nothing counts
 * or branches within a block. Every instruction of a group takes four bytes, in Thumb too.
 *
 * r0 weights, r1 inputs; r2, r3, r12, lr four pairs; r4 to r6 and r11 weights; r7 to r10 sums. */
#include "assembly.h"

_Static_assert(SHIFT == 10 && GC_NETWORK_BLOCK == 4 && GC_NETWORK_WIDTH == 128, "the assembly has these");

GC_ASSEMBLY static void layer(GC_PASSED const int32_t *biases, GC_PASSED int32_t units, GC_PASSED const int16_t *in,
                              GC_PASSED int32_t pairs, GC_PASSED int32_t least, GC_PASSED int16_t *out)
{
    __asm__("push {r4-r11, lr}\n"
            "mov r4, r0\n"             /* the next biases */
            "add r0, r0, r1, lsl #2\n"
            "mov r6, r0\n"             /* their end */
            "ldr r5, [sp, #40]\n"      /* out */
            "rsb r3, r3, #64\n"        /* the steps to skip */
            "and r1, r3, #3\n"
            "sub r1, r2, r1, lsl #2\n" /* the first group's inputs */
            "adr r11, 1f + 4\n"
            "add r2, r3, r3, lsl #2\n"
            "add r2, r2, r3, lsr #2\n"
            "add r11, r11, r2, lsl #2\n" /* the first step */
            "ldr r12, [sp, #36]\n"     /* least */
            "push {r1, r4-r6, r11, r12}\n"
            "b 3f\n"

            ".balign 4\n"
            "1: .rept 16\n"
            "ldmia r1!, {r2, r3, r12, lr}\n"
            ".irp pair, r2, r3, r12, lr\n"
            "ldmia r0!, {r4-r6, r11}\n"
            "smlad r7, \\pair, r4, r7\n"
            "smlad r8, \\pair, r5, r8\n"
            "smlad r9, \\pair, r6, r9\n"
            "smlad r10, \\pair, r11, r10\n"
            ".endr\n"
            ".endr\n"

            "ldmia sp, {r1, r4-r6, r11, r12}\n"
            "cmp r12, #0\n"
            "bne 4f\n"
            ".irp sum, r7, r8, r9, r10\n"
            "usat \\sum, #15, \\sum, asr #10\n"
            ".endr\n"
            "pkhbt r7, r7, r8, lsl #16\n"
            "pkhbt r9, r9, r10, lsl #16\n"
            "2: stmia r5!, {r7, r9}\n"
            "cmp r4, r6\n"
            "beq 5f\n"
            "3: ldmia r4!, {r7-r10}\n"
            "strd r4, r5, [sp, #4]\n"
            "ldmia r1!, {r2, r3, r12, lr}\n"
            "mov pc, r11\n"

            /* The last layer is not rectified. Negating twice brings -32768 to -32767. */
            "4: .irp sum, r7, r8, r9, r10\n"
            "ssat \\sum, #16, \\sum, asr #10\n"
            ".endr\n"
            "pkhbt r7, r7, r8, lsl #16\n"
            "pkhbt r9, r9, r10, lsl #16\n"
            "mov r2, #0\n"
            ".irp pair, r7, r9, r7, r9\n"
            "qsub16 \\pair, r2, \\pair\n"
            ".endr\n"
            "b 2b\n"

            "5: add sp, sp, #24\n"
            "pop {r4-r11, pc}\n");
}
