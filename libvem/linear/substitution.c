/* Solves with a sparse factor: L y = x forwards, then L^T x = S y backwards. Several right-hand sides are interleaved,
 * so to BLAS each unknown is a column. */
#include "linear/sparse.h"

#include <cblas.h>

typedef struct {
    const vemi_sparse *f;
    int count;
    double *x;     /* in the order of elimination */
    double *below; /* its part on a panel's rows below the diagonal block */
} substitution;

/* y = beta y + alpha op(A) x, for A of m x n. */
static void multiply(int count, bool transposed, int m, int n, double alpha, const double *A, int ld, const double *x,
                     double beta, double *y) {
    if (m == 0) return;
    if (count == 1)
        cblas_dgemv(CblasColMajor, transposed ? CblasTrans : CblasNoTrans, m, n, alpha, A, ld, x, 1, beta, y, 1);
    else
        cblas_dgemm(CblasColMajor, CblasNoTrans, transposed ? CblasNoTrans : CblasTrans, count, transposed ? n : m,
                    transposed ? m : n, alpha, x, count, A, ld, beta, y, count);
}

static void solve_block(const substitution *s, int32_t panel, bool transposed, double *x) {
    const vemi_block b = block_of(s->f, panel);
    if (s->f->pivots[panel].inverted) {
        COPY(s->below, x, b.width * s->count);
        multiply(s->count, transposed, b.width, b.width, 1, b.L, b.height, s->below, 0, x);
    } else if (s->count == 1) {
        cblas_dtrsv(CblasColMajor, CblasLower, transposed ? CblasTrans : CblasNoTrans, CblasNonUnit, b.width, b.L,
                    b.height, x, 1);
    } else {
        cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, transposed ? CblasNoTrans : CblasTrans, CblasNonUnit,
                    s->count, b.width, 1, b.L, b.height, x, s->count);
    }
}

/* `run` is the numbers that a point has. */
INLINE void substitute(ptrdiff_t run, const substitution *s) {
    const vemi_supernodes *shape = &s->f->shape;
    for (int32_t k = 0; k < shape->n_panels; k++) {
        const vemi_panel *p = &shape->panels[k];
        const vemi_block b = block_of(s->f, k);
        double *x = s->x + p->first * run;
        solve_block(s, k, false, x);
        multiply(s->count, false, b.height - b.width, b.width, 1, b.L + b.width, b.height, x, 0, s->below);
        for (int32_t r = p->width; r < p->height; r++) {
#pragma omp simd
            for (ptrdiff_t i = 0; i < run; i++) s->x[p->rows[r] * run + i] -= s->below[(r - p->width) * run + i];
        }
        for (int i = 0; i < s->f->pivots[k].n_negative * s->count; i++) x[i] = -x[i];
    }
    for (int32_t k = shape->n_panels - 1; k >= 0; k--) {
        const vemi_panel *p = &shape->panels[k];
        const vemi_block b = block_of(s->f, k);
        for (int32_t r = p->width; r < p->height; r++)
            COPY(s->below + (r - p->width) * run, s->x + p->rows[r] * run, run);
        multiply(s->count, true, b.height - b.width, b.width, -1, b.L + b.width, b.height, s->below, 1,
                 s->x + p->first * run);
        solve_block(s, k, true, s->x + p->first * run);
    }
}

vem_status vemi_sparse_solve(vemi_solver *solver, int32_t count, double *x) {
    const vemi_sparse *f = solver->state;
    const ptrdiff_t run = (ptrdiff_t)f->shape.dim * count, n = f->shape.n_points;
    double *room = vemi_allocate((n + f->shape.tallest) * run, sizeof *room);
    if (!room) return VEM_ERROR_MEMORY;
    const substitution s = {f, count, room, room + n * run};
    for (ptrdiff_t k = 0; k < n; k++) COPY(s.x + k * run, x + f->shape.order[k] * run, run);
    if (run == 3)
        substitute(3, &s);
    else
        substitute(run, &s);
    for (ptrdiff_t k = 0; k < n; k++) COPY(x + f->shape.order[k] * run, s.x + k * run, run);
    vemi_free(room);
    return VEM_OK;
}
