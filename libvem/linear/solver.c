/* The choice of a solver, and the host's own. */
#include "linear/solver.h"

#include "base/limits.h"

#include <lapacke.h>
#include <stdatomic.h>

/* OpenBLAS maps a buffer at its first call on a matrix, and keeps it. If there is no room it tries again for ever. So
 * we look for the room, and then make that call before anything else can take it. */
vem_status vemi_reserve_blas_buffer(void) {
    static atomic_bool reserved;
    const size_t megabytes = 129;
    double one = 1;
    if (reserved) return VEM_OK;
    ENSURE(vemi_can_map(megabytes << 20), VEM_ERROR_MEMORY,
           "out of memory: OpenBLAS needs %zu MB of address space, and the process's limit (ulimit -v) leaves less",
           megabytes);
    LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', 1, &one, 1);
    reserved = true;
    return VEM_OK;
}

static vem_status from_host(const char *name, vem_status status) {
    if (status == VEM_OK) return VEM_OK;
    const bool recoverable = status == VEM_ERROR_SINGULAR || status == VEM_ERROR_CONVERGENCE;
    return vemi_callback_failed(name, status, recoverable ? status : VEM_ERROR_CALLBACK);
}

static vem_status host_factor(vemi_solver *solver, const double *values) {
    const vemi_host_solver *host = solver->state;
    vemi_before_callback();
    return from_host("factor", host->factor(host->context, values));
}

static vem_status host_solve(vemi_solver *solver, double *x) {
    const vemi_host_solver *host = solver->state;
    vemi_before_callback();
    TRY(from_host("solve", host->solve(host->context, x)));
    ENSURE(vemi_all_finite(x, solver->pattern.n), VEM_ERROR_CALLBACK,
           "the solve callback gave a value that is not finite");
    return VEM_OK;
}

static vem_status open_host(vemi_solver *solver, const vemi_host_solver *host) {
    const vemi_pattern *p = &solver->pattern;
    vemi_host_solver *copy;
    TAKE_COPY(&solver->pool, copy, host, 1);
    solver->state = copy;
    solver->factor = host_factor;
    solver->solve = host_solve;
    solver->solve_flops = 40 * (double)p->offsets[p->n]; /* guesses: the host's costs are not known */
    solver->factor_flops = 50 * solver->solve_flops;
    vemi_before_callback();
    return from_host("analyse", host->analyse(host->context, p->n, p->offsets, p->columns));
}

static vem_status open_built_in(vemi_solver *solver, int32_t kind, vemi_pool *scratch) {
    const vemi_pattern pattern = solver->pattern;
    int32_t *place, bandwidth;
    if (kind == VEM_SOLVER_DENSE) return vemi_open_band(solver, NULL, pattern.n - 1);
    if (kind == VEM_SOLVER_SPARSE) return vemi_open_cholmod(solver);
    TAKE(scratch, place, pattern.n);
    TRY(vemi_order_band(scratch, pattern, place, &bandwidth));
    const double band_flops = (double)pattern.n * bandwidth * bandwidth;
    if (kind == VEM_SOLVER_AUTO && HAVE_SPARSE_SOLVER && band_flops > 1e9) {
        TRY(vemi_open_cholmod(solver));
        /* The band is seldom at its full width, and does its flops faster. */
        if (4 * solver->factor_flops < band_flops) return VEM_OK;
        vemi_solver_close(solver);
        solver->pattern = pattern;
    }
    return vemi_open_band(solver, kind == VEM_SOLVER_AUTO && pattern.n <= 64 ? NULL : place, bandwidth);
}

vem_status vemi_solver_open(vemi_solver *solver, int32_t kind, const vemi_host_solver *host, vemi_pattern pattern) {
    if (kind != VEM_SOLVER_HOST) TRY(vemi_reserve_blas_buffer());
    *solver = (vemi_solver){.pattern = pattern};
    vemi_pool scratch = {0};
    const vem_status status = kind == VEM_SOLVER_HOST ? open_host(solver, host) : open_built_in(solver, kind, &scratch);
    if (status != VEM_OK) vemi_solver_close(solver);
    return vemi_pool_close(&scratch, status);
}

void vemi_solver_close(vemi_solver *solver) {
    if (solver->release) solver->release(solver);
    vemi_pool_free(&solver->pool);
    *solver = (vemi_solver){0};
}

static vem_status solve_each(vemi_solver *solver, int64_t count, double *x, vemi_pool *scratch) {
    const int32_t n = solver->pattern.n;
    double *column;
    TAKE(scratch, column, n);
    for (int64_t k = 0; k < count; k++) {
        for (int32_t i = 0; i < n; i++) column[i] = x[i * count + k];
        TRY(solver->solve(solver, column));
        for (int32_t i = 0; i < n; i++) x[i * count + k] = column[i];
    }
    return VEM_OK;
}

vem_status vemi_solve_several(vemi_solver *solver, int32_t count, double *x) {
    vemi_pool scratch = {0};
    return vemi_pool_close(&scratch, solve_each(solver, count, x, &scratch));
}
