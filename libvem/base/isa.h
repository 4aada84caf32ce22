/* The instruction sets that kernels are compiled for, and the choice among them at run time.
 *
 * A source file that names a function by ISA_NAME is a kernel: the Makefile compiles it once for each instruction set,
 * and base/lanes.h gives it vectors of that width. The scalar build has one lane, and serves single points. */
#ifndef VEM_BASE_ISA_H
#define VEM_BASE_ISA_H

typedef enum { ISA_scalar, ISA_portable, ISA_avx2, ISA_avx512, N_ISAS } vemi_isa;

/* The widest that this processor runs. */
vemi_isa vemi_best_isa(void);

enum { MAX_LANES = 8 };

static inline int count_lanes_of(vemi_isa isa) {
    return 1 << isa;
}

#ifndef VEM_ISA
#define VEM_ISA scalar
#endif
#define JOIN_EXPANDED(a, b) a##_##b
#define JOIN_NAMES(a, b) JOIN_EXPANDED(a, b)

/* The instruction set that this file is being compiled for, and a function's name under it. */
#define THIS_ISA JOIN_NAMES(ISA, VEM_ISA)
#define ISA_NAME(name) JOIN_NAMES(name, VEM_ISA)

/* All builds of a kernel, to declare them or to fill a table that is indexed by vemi_isa. */
#if defined(VEM_AMALGAMATION) /* which is compiled once, and so has the scalar build alone */
#define VECTOR_BUILDS(name) name##_scalar
#define FIRST_VECTOR_BUILD ISA_scalar
#elif defined(__x86_64__)
#define VECTOR_BUILDS(name) name##_portable, name##_avx2, name##_avx512
#else
#define VECTOR_BUILDS(name) name##_portable
#endif
#ifndef FIRST_VECTOR_BUILD
#define FIRST_VECTOR_BUILD ISA_portable
#endif
#define ALL_BUILDS(name) name##_scalar, VECTOR_BUILDS(name)

#endif
