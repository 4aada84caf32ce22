/* What this processor can run. */
#include "base/isa.h"

#include <vem/vem.h>

vemi_isa vemi_best_isa(void) {
#if defined(VEM_AMALGAMATION)
    return ISA_scalar;
#elif defined(__x86_64__)
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
        return ISA_avx512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return ISA_avx2;
#endif
    return ISA_portable;
}

const char *vem_instruction_set(void) {
    static const char *const names[N_ISAS] = {"scalar", "portable", "avx2", "avx512"};
    return names[vemi_best_isa()];
}
