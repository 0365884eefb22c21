#include "assembly.h"
#include "fuzzy_table.h"

#ifdef GC_CPU_BUILDS_ARMV6

_Static_assert(offsetof(fuzzy_rule, constant_low) == 12 && offsetof(fuzzy_rule, slopes) == 20, "as the code reads it");

/* fuzzy_consequent for four slopes or more. Compilers load each word alone, which takes twice the instructions. */
GC_ASSEMBLY int64_t gc_fuzzy_consequent_armv6(GC_PASSED const fuzzy_rule *rule, GC_PASSED uint32_t slopes,
                                              GC_PASSED const int32_t *features)
{
    __asm__(".syntax unified\n"
            "push {r4-r10, lr}\n"
            "add r3, r0, #12\n"
            "sub r12, r1, #4\n"
            "ldm r3!, {r0, r1}\n"
            "1: ldm r3!, {r4-r7}\n"
            "ldm r2!, {r8-r10, lr}\n"
            "smlal r0, r1, r4, r8\n"
            "smlal r0, r1, r5, r9\n"
            "smlal r0, r1, r6, r10\n"
            "smlal r0, r1, r7, lr\n"
            "subs r12, r12, #4\n"
            "bge 1b\n"
            "lsls r12, r12, #31\n" /* Carry: two more are left. Negative: one more is. */
            "bcc 2f\n"
            "ldm r3!, {r4, r5}\n"
            "ldm r2!, {r8, r9}\n"
            "smlal r0, r1, r4, r8\n"
            "smlal r0, r1, r5, r9\n"
            "2: bpl 3f\n"
            "ldr r4, [r3]\n"
            "ldr r8, [r2]\n"
            "smlal r0, r1, r4, r8\n"
            "3: pop {r4-r10, pc}\n");
}
#endif
