#include "gaitctl/cpu.h"

#ifdef GC_CPU_BUILDS_X86
#include <cpuid.h>

static bool has_avx2(void)
{
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE) || !(c & bit_AVX))
        return false;
    /* The system must also save the wide registers. */
    __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    return (a & 6) == 6 && __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & bit_AVX2);
}

static bool has_avx512(void)
{
    unsigned a, b, c, d;
    if (!has_avx2())
        return false;
    __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    return (a & 0xE0) == 0xE0 && __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & bit_AVX512F) && (b & bit_AVX512BW) &&
           (c & bit_AVX512VNNI);
}
#endif

static gc_cpu_path forced = GC_CPU_PATHS;

const char *gc_cpu_name(gc_cpu_path path)
{
    static const char *const names[GC_CPU_PATHS] = {"scalar", "sse2", "avx2", "armv6", "neon", "avx512"};
    return (unsigned)path < GC_CPU_PATHS ? names[path] : "";
}

bool gc_cpu_has(gc_cpu_path path)
{
    switch (path) {
#if defined(GC_CPU_BUILDS_X86)
    case GC_CPU_AVX512:
        return has_avx512();
    case GC_CPU_AVX2:
        return has_avx2();
    case GC_CPU_SSE2:
#elif defined(GC_CPU_BUILDS_NEON)
    case GC_CPU_NEON:
#elif defined(GC_CPU_BUILDS_ARMV6)
    case GC_CPU_ARMV6:
#endif
    case GC_CPU_SCALAR:
        return true;
    default:
        return false;
    }
}

gc_cpu_path gc_cpu_choose(void)
{
    if (forced != GC_CPU_PATHS)
        return forced;
    int path = GC_CPU_PATHS - 1;
    while (!gc_cpu_has((gc_cpu_path)path))
        path--;
    return (gc_cpu_path)path;
}

bool gc_cpu_force(gc_cpu_path path)
{
    if (path != GC_CPU_PATHS && !gc_cpu_has(path))
        return false;
    forced = path;
    return true;
}
