/* Dense and banded matrices by LAPACK and BLAS.
 *
 * Cholesky's method works on panels of columns, each only as tall as the band is there: a mesh's band is mostly far
 * narrower than at its widest. A dense matrix is one panel. A matrix that proves indefinite goes to LU with pivoting.
 * The *_work entry points neither allocate nor print. */
#include "base/os/limits.h"
#include "linear/solver.h"

#include <cblas.h>
#include <lapacke.h>

/* By columns, from the diagonal block down. */
typedef struct {
    int32_t first, width, height;
    int64_t start;
} panel;

typedef struct {
    int32_t n, bandwidth, n_panels;
    int32_t *place; /* by row: its number in the band */
    panel *panels;
    lapack_int *pivots;
    int64_t size; /* of `matrix` */
    double *matrix, *diagonal, *x;
} band;

static bool is_dense(const band *b) {
    return b->n_panels == 1;
}

/* An LU band has both triangles, and room for as much again of fill. */
static int64_t lu_height(const band *b) {
    return is_dense(b) ? b->n : 3 * (int64_t)b->bandwidth + 1;
}

/* Entry (i, j) is column(j)[i]. */
static double *column(const band *b, bool lu, int32_t j) {
    if (lu) return b->matrix + j * lu_height(b) + (is_dense(b) ? 0 : 2 * b->bandwidth - j);
    const panel *p = &b->panels[j / b->panels[0].width];
    return b->matrix + p->start + (int64_t)(j - p->first) * p->height - p->first;
}

/* LAPACK indexes an array with 32-bit integers, and one that needs more than the machine has would only thrash. */
static vem_status make_room(band *b, int64_t size, bool one_array) {
    const double bytes = 8 * (double)size;
    if (size <= b->size) return VEM_OK;
    const bool fits = (!one_array || size <= INT32_MAX) && vemi_fits_in_memory(bytes);
    double *larger = fits ? vemi_allocate(size, sizeof *larger) : NULL;
    ENSURE(larger, VEM_ERROR_MEMORY,
           "out of memory: the %s matrix of %d unknowns and bandwidth %d needs %.3g GB. Choose the sparse solver, give "
           "the integrator a "
           "solver of the host's, use the explicit scheme, or coarsen the mesh",
           is_dense(b) ? "dense" : "banded", b->n, b->bandwidth, bytes / 1e9);
    vemi_free(b->matrix);
    b->matrix = larger;
    b->size = size;
    return VEM_OK;
}

static void fill(band *b, const vemi_pattern *p, const double *values, bool lu) {
    CLEAR(b->matrix, lu ? lu_height(b) * b->n : b->panels[b->n_panels].start);
    for (int32_t row = 0; row < p->n; row++) {
        const int32_t j = b->place[row], top = lu ? 0 : j;
        double *to = column(b, lu, j), unwanted; /* by symmetry, this row is that column */
        for (int64_t k = p->offsets[row / p->dim]; k < p->offsets[row / p->dim + 1]; k++) {
            const int32_t first = b->place[p->neighbours[k] * p->dim]; /* a point's rows stay together */
            for (int32_t i = first; i < first + p->dim; i++) *(i >= top ? to + i : &unwanted) = *values++;
        }
        b->diagonal[j] = fabs(to[j]);
    }
}

/* Factors each panel in turn, and takes its outer product from the panels that it reaches. */
static vem_status cholesky(vemi_solver *solver, const band *b, bool *definite) {
    for (const panel *p = b->panels; p < b->panels + b->n_panels; p++) {
        double *L = b->matrix + p->start;
        const int32_t end = p->first + p->height;
        *definite = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', p->width, L, p->height) == 0;
        if (!*definite) return VEM_OK;
        TRY(vemi_report_work(solver, VEM_PHASE_FACTORING, (double)p->width * p->height * p->height,
                             (double)p->first / b->n));
        cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, p->height - p->width, p->width, 1,
                    L, p->height, L + p->width, p->height);
        for (const panel *q = p + 1; q->first < end; q++) {
            const double *rows = L + (q->first - p->first);
            cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, end - q->first, MIN(q->width, end - q->first),
                        p->width, -1, rows, p->height, rows, p->height, 1, b->matrix + q->start, q->height);
        }
    }
    return VEM_OK;
}

static bool pivoted_lu(const band *b) {
    const lapack_int n = b->n, kd = b->bandwidth, ld = (lapack_int)lu_height(b);
    return 0 == (is_dense(b) ? LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, b->matrix, ld, b->pivots)
                             : LAPACKE_dgbtrf_work(LAPACK_COL_MAJOR, n, n, kd, kd, b->matrix, ld, b->pivots));
}

static vem_status factor(vemi_solver *solver, const double *values) {
    band *b = solver->state;
    fill(b, &solver->pattern, values, false);
    bool regular = false;
    TRY(cholesky(solver, b, &regular));
    const bool lu = solver->indefinite = !regular;
    solver->n_negative = lu ? -1 : 0;
    if (lu) {
        TRY(make_room(b, lu_height(b) * b->n, true));
        fill(b, &solver->pattern, values, true);
        regular = pivoted_lu(b);
    }
    for (int32_t j = 0; j < b->n && regular; j++) {
        const double pivot = column(b, lu, j)[j];
        regular = (lu ? fabs(pivot) : pivot * pivot) > SMALLEST_PIVOT * b->diagonal[j];
    }
    ENSURE(regular, VEM_ERROR_SINGULAR, "the matrix is singular");
    return VEM_OK;
}

/* L y = x panel by panel, then L^T x = y backwards. */
static void substitute(const band *b) {
    for (int pass = 0; pass < 2 * b->n_panels; pass++) {
        const bool forward = pass < b->n_panels;
        const panel *p = &b->panels[forward ? pass : 2 * b->n_panels - 1 - pass];
        const int32_t w = p->width, h = p->height;
        const double *L = b->matrix + p->start;
        double *x = b->x + p->first;
        if (!forward) cblas_dgemv(CblasColMajor, CblasTrans, h - w, w, -1, L + w, h, x + w, 1, 1, x, 1);
        cblas_dtrsv(CblasColMajor, CblasLower, forward ? CblasNoTrans : CblasTrans, CblasNonUnit, w, L, h, x, 1);
        if (forward) cblas_dgemv(CblasColMajor, CblasNoTrans, h - w, w, -1, L + w, h, x, 1, 1, x + w, 1);
    }
}

/* LAPACK's solves can fail only for a bad argument. */
static vem_status solve(vemi_solver *solver, double *x) {
    const band *b = solver->state;
    const lapack_int n = b->n, kd = b->bandwidth, ld = (lapack_int)lu_height(b);
    for (int32_t i = 0; i < n; i++) b->x[b->place[i]] = x[i];
    if (!solver->indefinite)
        substitute(b);
    else if (is_dense(b))
        LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'N', n, 1, b->matrix, ld, b->pivots, b->x, n);
    else
        LAPACKE_dgbtrs_work(LAPACK_COL_MAJOR, 'N', n, kd, kd, 1, b->matrix, ld, b->pivots, b->x, n);
    for (int32_t i = 0; i < n; i++) x[i] = b->x[b->place[i]];
    return VEM_OK;
}

static void release(vemi_solver *solver) {
    vemi_free(((band *)solver->state)->matrix);
}

/* Fill reaches as far down in a column as any column before it does. One more panel, an empty one, marks the end. */
static vem_status cut_panels(vemi_solver *solver, band *b, int32_t width) {
    const vemi_pattern *pattern = &solver->pattern;
    const int32_t dim = pattern->dim;
    b->n_panels = (b->n - 1) / width + 1;
    TAKE(&solver->pool, b->panels, b->n_panels + 1);
    for (int32_t row = 0; row < b->n && !is_dense(b); row++) {
        int32_t *end = &b->panels[b->place[row] / width].height;
        for (int64_t k = pattern->offsets[row / dim]; k < pattern->offsets[row / dim + 1]; k++)
            *end = MAX(*end, b->place[pattern->neighbours[k] * dim] + dim);
    }
    for (int32_t k = 0, end = width; k < b->n_panels; k++) {
        panel *p = &b->panels[k];
        end = MAX(end, p->height);
        p->width = MIN(width, b->n - p->first);
        p->height = end - p->first;
        p[1].first = p->first + p->width;
        p[1].start = p->start + (int64_t)p->width * p->height;
        solver->factor_flops += (double)p->width * p->height * (p->height - 2.0 * p->width / 3);
        solver->solve_flops += (double)p->width * (4.0 * p->height - 2 * p->width);
    }
    return VEM_OK;
}

static vem_status reserve(vemi_solver *solver) {
    band *b = solver->state;
    return make_room(b, b->panels[b->n_panels].start, is_dense(b));
}

vem_status vemi_plan_band(vemi_solver *solver, bool dense) {
    const int32_t n = solver->pattern.n;
    band *b;
    TAKE(&solver->pool, b, 1);
    *b = (band){.n = n, .bandwidth = n - 1};
    solver->state = b;
    solver->reserve = reserve;
    solver->factor = factor;
    solver->solve_one = solve;
    solver->release = release;
    TAKE(&solver->pool, b->place, n);
    for (int32_t row = 0; row < n; row++) b->place[row] = row;
    vemi_pool scratch = {0};
    if (!dense) TRY(vemi_pool_close(&scratch, vemi_order_band(&scratch, solver->pattern, b->place, &b->bandwidth)));
    TAKE(&solver->pool, b->pivots, n);
    TAKE(&solver->pool, b->diagonal, n);
    TAKE(&solver->pool, b->x, n);
    const int32_t width = b->bandwidth < 200 ? 16 : b->bandwidth < 800 ? 32 : 96;
    return cut_panels(solver, b, dense ? n : MIN(width, n));
}
