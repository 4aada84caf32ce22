/* OpenBLAS's own threads slow small systems down, and the sparse solver has its own. Another BLAS is left as it is. */
#ifndef EXAMPLES_ONE_BLAS_THREAD_H
#define EXAMPLES_ONE_BLAS_THREAD_H

#include <cblas.h>

static inline void use_one_blas_thread(void) {
#ifdef VEM_OPENBLAS
    openblas_set_num_threads(1);
#endif
}

#endif
