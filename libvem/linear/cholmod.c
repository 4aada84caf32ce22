/* Sparse matrices by CHOLMOD, with 64-bit indices: supernodal Cholesky, and its L D L^T where that finds the matrix
 * indefinite. */
#include "linear/solver.h"

#if defined(VEM_WITH_CHOLMOD)

#include <cholmod.h>

typedef struct {
    cholmod_common common;
    SuiteSparse_long *order;
    cholmod_sparse *matrix;     /* the upper triangle by columns, which is the lower by rows */
    cholmod_factor *factor[2];  /* by solver->indefinite */
    cholmod_dense *x, *work[2]; /* kept from one solve to the next */
} factors;

static vem_status check(const factors *f) {
    const int status = f->common.status; /* a positive one is a warning */
    ENSURE(status != CHOLMOD_OUT_OF_MEMORY, VEM_ERROR_MEMORY, "out of memory: CHOLMOD's factor needs about %.3g GB",
           8e-9 * f->common.lnz);
    ENSURE(status >= CHOLMOD_OK, VEM_ERROR_LIMIT, "CHOLMOD failed with status %d", status);
    return VEM_OK;
}

static vem_status analyse(factors *f, bool indefinite) {
    f->common.supernodal = indefinite ? CHOLMOD_SIMPLICIAL : CHOLMOD_SUPERNODAL;
    if (!f->factor[indefinite]) f->factor[indefinite] = cholmod_l_analyze_p(f->matrix, f->order, NULL, 0, &f->common);
    return f->factor[indefinite] ? VEM_OK : check(f);
}

static vem_status factor(vemi_solver *solver, const double *values) {
    factors *f = solver->state;
    const vemi_pattern *p = &solver->pattern;
    double *to = f->matrix->x;
    for (int32_t row = 0; row < p->n; row++)
        for (int64_t k = p->offsets[row]; k < p->offsets[row + 1] && p->columns[k] <= row; k++) *to++ = values[k];
    for (int indefinite = 0; indefinite < 2; indefinite++) {
        solver->indefinite = indefinite;
        TRY(analyse(f, indefinite));
        cholmod_l_factorize(f->matrix, f->factor[indefinite], &f->common);
        TRY(check(f));
        if (f->common.status != CHOLMOD_NOT_POSDEF) return VEM_OK;
    }
    return FAIL(VEM_ERROR_SINGULAR, "the matrix is singular");
}

static vem_status solve(vemi_solver *solver, double *x) {
    factors *f = solver->state;
    const size_t n = (size_t)solver->pattern.n;
    cholmod_dense b = {
        .nrow = n, .ncol = 1, .nzmax = n, .d = n, .x = x, .xtype = CHOLMOD_REAL, .dtype = CHOLMOD_DOUBLE};
    cholmod_l_solve2(CHOLMOD_A, f->factor[solver->indefinite], &b, NULL, &f->x, NULL, &f->work[0], &f->work[1],
                     &f->common);
    TRY(check(f));
    COPY(x, f->x->x, n);
    return VEM_OK;
}

static void release(vemi_solver *solver) {
    factors *f = solver->state;
    for (int k = 0; k < 2; k++) {
        cholmod_l_free_factor(&f->factor[k], &f->common);
        cholmod_l_free_dense(&f->work[k], &f->common);
    }
    cholmod_l_free_dense(&f->x, &f->common);
    cholmod_l_free_sparse(&f->matrix, &f->common);
    cholmod_l_finish(&f->common);
}

/* CHOLMOD takes the better of our order and its minimum degree. */
static vem_status offer_order(vemi_solver *solver, factors *f, vemi_pool *scratch) {
    int32_t *order;
    TAKE(scratch, order, solver->pattern.n);
    TRY(vemi_order_by_dissection(scratch, solver->pattern, order));
    TAKE(&solver->pool, f->order, solver->pattern.n);
    for (int32_t k = 0; k < solver->pattern.n; k++) f->order[k] = order[k];
    f->common.nmethods = 2;
    f->common.method[0].ordering = CHOLMOD_GIVEN;
    f->common.method[1].ordering = CHOLMOD_AMD;
    return VEM_OK;
}

vem_status vemi_open_cholmod(vemi_solver *solver) {
    const vemi_pattern *p = &solver->pattern;
    factors *f;
    TAKE(&solver->pool, f, 1);
    cholmod_l_start(&f->common);
    f->common.print = 0;
    f->common.quick_return_if_not_posdef = 1;
    solver->state = f;
    solver->factor = factor;
    solver->solve = solve;
    solver->release = release;

    const size_t n = (size_t)p->n, count = ((size_t)p->offsets[p->n] + n) / 2;
    f->matrix = cholmod_l_allocate_sparse(n, n, count, 1, 1, 1, CHOLMOD_REAL, &f->common);
    if (!f->matrix) return check(f);
    SuiteSparse_long *start = f->matrix->p, *rows = f->matrix->i, used = 0;
    for (int32_t row = 0; row < p->n; row++) {
        for (int64_t k = p->offsets[row]; k < p->offsets[row + 1] && p->columns[k] <= row; k++)
            rows[used++] = p->columns[k];
        start[row + 1] = used;
    }
    vemi_pool scratch = {0};
    TRY(vemi_pool_close(&scratch, offer_order(solver, f, &scratch)));
    TRY(analyse(f, false));
    solver->factor_flops = f->common.fl;
    solver->solve_flops = 4 * f->common.lnz;
    return VEM_OK;
}

#else

vem_status vemi_open_cholmod(vemi_solver *solver) {
    (void)solver;
    return FAIL(VEM_ERROR_ARGUMENT, "there is no sparse solver in this build: configure libvem --with-cholmod");
}

#endif
