/* Direct solvers for symmetric matrices in compressed sparse rows, behind one interface. */
#ifndef VEM_LINEAR_SOLVER_H
#define VEM_LINEAR_SOLVER_H

#include "base/memory.h"
#include "base/tensor.h"

/* Both triangles and every diagonal entry. It must outlive its solver. */
typedef struct {
    int32_t n;
    int64_t *offsets;
    int32_t *columns;
    int32_t dim; /* row i belongs to point i / dim of these: */
    const double *coordinates;
} vemi_pattern;

typedef struct {
    vem_analyse_fn analyse;
    vem_factor_fn factor;
    vem_solve_fn solve;
    void *context;
} vemi_host_solver;

/* All zeros is a closed solver. */
typedef struct vemi_solver vemi_solver;
struct vemi_solver {
    vem_status (*factor)(vemi_solver *solver, const double *values);
    vem_status (*solve)(vemi_solver *solver, double *x);
    void (*release)(vemi_solver *solver); /* what is not in the pool; may be NULL */
    vemi_pattern pattern;
    vemi_pool pool;
    void *state;
    double factor_flops, solve_flops; /* estimates, for choosing when to factor anew */
    bool indefinite;                  /* the last matrix was found not to be positive definite */
};

#if defined(VEM_WITH_CHOLMOD)
enum { HAVE_SPARSE_SOLVER = 1 };
#else
enum { HAVE_SPARSE_SOLVER = 0 };
#endif

/* Call before the first use of BLAS on matrices. See solver.c. */
vem_status vemi_reserve_blas_buffer(void);

/* `kind` is a VEM_SOLVER_*. On failure the solver is left closed. */
vem_status vemi_solver_open(vemi_solver *solver, int32_t kind, const vemi_host_solver *host, vemi_pattern pattern);
void vemi_solver_close(vemi_solver *solver);

/* A numbering that keeps the entries near the diagonal: place[i] is row i's new number. */
vem_status vemi_order_band(vemi_pool *scratch, vemi_pattern pattern, int32_t *place, int32_t *bandwidth);

/* An order that keeps a sparse factor small: order[k] is the row to eliminate k-th. */
vem_status vemi_order_by_dissection(vemi_pool *scratch, vemi_pattern pattern, int32_t *order);

/* A NULL `place` asks for a dense matrix. */
vem_status vemi_open_band(vemi_solver *solver, const int32_t *place, int32_t bandwidth);
vem_status vemi_open_cholmod(vemi_solver *solver);

/* A pivot this much smaller than its diagonal entry is round-off. */
#define SMALLEST_PIVOT 1e-14

/* Solves for `count` interleaved right-hand sides: x is n x count, by rows. */
vem_status vemi_solve_several(vemi_solver *solver, int32_t count, double *x);

/* S x = value M x, where S is positive definite and M may be singular. */
typedef struct {
    vemi_solver *solver; /* it has S factored */
    const double *S;     /* on the solver's pattern */
    double scale;        /* of the high eigenvalues, which sets that of round-off */
    void (*multiply_by_M)(void *context, int32_t count, double *x, double *y); /* y = M x, for interleaved vectors */
    vem_status (*watch)(void *context, int32_t iteration, double error);       /* it may stop the iteration */
    void *context;
} vemi_eigenproblem;

/* The `count` lowest eigenvalues and, unless NULL, their M-orthonormal vectors, one after another. */
vem_status vemi_lowest_modes(const vemi_eigenproblem *problem, int32_t count, double *values, double *vectors);

#endif
