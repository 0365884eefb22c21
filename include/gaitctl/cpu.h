/* The choice of vector instructions. Every path of a kernel gives the same bits. */
#ifndef GAITCTL_CPU_H
#define GAITCTL_CPU_H

#include <stdbool.h>

/* Of two paths that one processor has, the later is the faster. */
typedef enum {
    GC_CPU_SCALAR,
    GC_CPU_SSE2,
    GC_CPU_AVX2,
    GC_CPU_ARMV6,
    GC_CPU_NEON,
    GC_CPU_AVX512, /* with BW and VNNI. It includes AVX2, which most kernels then use. */
    GC_CPU_PATHS
} gc_cpu_path;

/* Which paths this build holds. */
#if defined(__x86_64__) && defined(__SSE2__)
#define GC_CPU_BUILDS_X86 1
#elif defined(__aarch64__) && defined(__ARM_NEON)
#define GC_CPU_BUILDS_NEON 1
#elif defined(__ARM_FEATURE_SIMD32)
#define GC_CPU_BUILDS_ARMV6 1
#endif

const char *gc_cpu_name(gc_cpu_path path);

/* Whether both this build and this processor have the path. */
bool gc_cpu_has(gc_cpu_path path);

/* The forced path, or else the fastest. Asking is slow: a kernel does it when it opens a table. */
gc_cpu_path gc_cpu_choose(void);

/* For tests and benchmarks: tables opened from now on use this path; GC_CPU_PATHS undoes it.
 * False, and no change, for a path that is missing. Not safe while another thread opens a table. */
bool gc_cpu_force(gc_cpu_path path);

#endif
