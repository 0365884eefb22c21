/* For functions whose whole body is ARM assembly. */
#ifndef GAITCTL_ASSEMBLY_H
#define GAITCTL_ASSEMBLY_H

/* GCC would put a stack protector or a profiler's call even into a naked function, over its arguments. */
#define GC_ASSEMBLY __attribute__((naked, noinline, no_stack_protector, no_instrument_function, no_profile_instrument_function))

/* An argument that only the assembly reads. */
#define GC_PASSED __attribute__((unused))

#endif
