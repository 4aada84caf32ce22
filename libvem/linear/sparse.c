/* Left-looking supernodal factorisation. Each panel takes its updates from earlier panels in one fixed order, so any
 * number of threads gives the same bits. Threads first take whole subtrees, and then single panels near the root, each
 * of which can start on its updates while those before it are still being factored. */
#include "linear/sparse.h"

#include "base/os/limits.h"
#include "base/sort.h"

#include <cblas.h>
#include <lapacke.h>
#include <sched.h>

enum {
    STRIP_HEIGHT = 960, /* an update is made and scattered in strips of so many rows, which stay in the cache */
    SUBTREES_PER_THREAD = 16
};
static const double FLOPS_WORTH_THREADS = 1e8;

typedef struct vemi_sparse_task {
    int32_t first, end; /* panels */
} task;

typedef struct vemi_sparse_worker {
    int32_t *position; /* by point: its row in the panel in hand */
    double *strip, *diagonal;
} worker;

typedef struct {
    vemi_solver *solver;
    const vemi_sparse *f;
    const double *values;
    atomic_int next_task;
    atomic_bool stopped;
    atomic_llong flops_done;
} factorisation;

static void load_panel(const factorisation *job, int32_t index, worker *w) {
    const vemi_supernodes *s = &job->f->shape;
    const vemi_pattern *pattern = &job->solver->pattern;
    const vemi_panel *p = &s->panels[index];
    const vemi_block b = block_of(job->f, index);
    const int dim = s->dim;
    CLEAR(b.L, (int64_t)b.width * b.height);
    for (int32_t k = 0; k < p->height; k++) w->position[p->rows[k]] = k * dim;
    for (int j = 0; j < b.width; j++) {
        const int32_t point = p->first + j / dim, own = s->order[point];
        const double *row =
            job->values + first_entry(dim, pattern->offsets, own, j % dim); /* by symmetry, that column */
        double *column = b.L + (int64_t)j * b.height;
        for (int64_t k = pattern->offsets[own]; k < pattern->offsets[own + 1]; k++, row += dim) {
            const int32_t other = s->place[pattern->neighbours[k]];
            for (int i = 0; other >= point && i < dim; i++) column[w->position[other] + i] = row[i];
        }
        w->diagonal[j] = fabs(column[j]);
    }
}

/* C = beta C - L_rows S L_columns^T, where both are rows of one earlier panel. If they start alike, only the lower
 * triangle of the top square is needed. */
static void multiply(vemi_block from, int n_negative, int row, int m, int column, int n, double beta, double *C,
                     int ld) {
    const int square = row == column && n > 24 ? n : 0;
    for (int first = 0, end; first < from.width; first = end) {
        const double *L = from.L + (int64_t)first * from.height, sign = first < n_negative ? 1 : -1;
        end = first < n_negative ? n_negative : from.width;
        if (square)
            cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, n, end - first, sign, L + column, from.height, beta, C,
                        ld);
        if (m > square)
            cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, m - square, n, end - first, sign, L + row + square,
                        from.height, L + column, from.height, beta, C + square, ld);
        beta = 1;
    }
}

/* Adds the strip of the rows from `first` to `end`, of the update's columns. */
INLINE void scatter(int dim, const int32_t *rows, const vemi_update *u, int32_t first, int32_t end, const worker *w,
                    vemi_block to) {
    int32_t position[STRIP_HEIGHT];
    for (int32_t k = first; k < end; k++) position[k - first] = w->position[rows[k]];
    for (int32_t c = u->begin; c < u->end; c++)
        EACH (j, dim) {
            double *restrict column = to.L + (int64_t)(w->position[rows[c]] + j) * to.height;
            const double *restrict strip = w->strip + ((c - u->begin) * dim + j) * (end - first) * dim;
            for (int32_t k = MAX(c - first, 0); k < end - first; k++)
                // NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): the first loop set position[k]
                EACH (i, dim) column[position[k] + i] += strip[k * dim + i];
        }
}

static void apply_update(const vemi_sparse *f, const vemi_update *u, const worker *w, vemi_block to) {
    const vemi_panel *p = &f->shape.panels[u->panel];
    const vemi_block from = block_of(f, u->panel);
    const int dim = f->shape.dim, n = (u->end - u->begin) * dim, column = u->begin * dim,
              n_negative = f->pivots[u->panel].n_negative;
    const int top = w->position[p->rows[u->begin]], m = from.height - column;
    if (w->position[p->rows[p->height - 1]] - top == m - dim) { /* its rows are one run of the panel's */
        multiply(from, n_negative, column, m, column, n, 1, to.L + (int64_t)top * to.height + top, to.height);
        return;
    }
    for (int32_t first = u->begin, end; first < p->height; first = end) {
        end = MIN(first + STRIP_HEIGHT / dim, p->height);
        multiply(from, n_negative, first * dim, (end - first) * dim, column, n, 0, w->strip, (end - first) * dim);
        if (dim == 3) scatter(3, p->rows, u, first, end, w, to);
        if (dim == 2) scatter(2, p->rows, u, first, end, w, to);
        if (dim == 1) scatter(1, p->rows, u, first, end, w, to);
    }
}

/* With D the matrix's own diagonal, D^-1/2 A D^-1/2 = Q E Q^T gives L = D^1/2 Q |E|^1/2. That is as stable as any
 * pivoting within the block, and E has its inertia. A is in the strip. */
static bool factor_indefinite(vemi_block b, worker *w, vemi_pivots *pivots) {
    const int n = b.width;
    double *Q = w->strip, *rows = Q + n * n, E[PANEL_WIDTH], *D = w->diagonal;
    for (int j = 0; j < n; j++) D[j] = D[j] > 0 ? 1 / sqrt(D[j]) : 1;
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++) Q[j * n + i] = i < j ? 0 : Q[j * n + i] * D[i] * D[j];
    if (!vemi_all_finite(Q, n * n) || LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'V', 'L', n, Q, n, E, rows, 64 * n) != 0)
        return false;
    for (int k = 0; k < n; k++) {
        if (fabs(E[k]) <= SMALLEST_PIVOT) return false;
        pivots->n_negative += E[k] < 0;
        for (int j = 0; j < n; j++) {
            b.L[(int64_t)j * b.height + k] = Q[k * n + j] * D[j] / sqrt(fabs(E[k]));
            Q[k * n + j] *= D[j] / copysign(sqrt(fabs(E[k])), E[k]);
        }
    }
    for (int first = n, m; first < b.height; first += m) {
        m = MIN(PANEL_WIDTH, b.height - first);
        LAPACKE_dlacpy_work(LAPACK_COL_MAJOR, 'A', m, n, b.L + first, b.height, rows, m);
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, m, n, n, 1, rows, m, Q, n, 0, b.L + first, b.height);
    }
    return pivots->inverted = true;
}

static bool factor_block(vemi_block b, worker *w, vemi_pivots *pivots) {
    const int n = b.width;
    LAPACKE_dlacpy_work(LAPACK_COL_MAJOR, 'A', n, n, b.L, b.height, w->strip, n);
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', n, b.L, b.height) != 0) return factor_indefinite(b, w, pivots);
    for (int j = 0; j < n; j++) {
        const double pivot = b.L[(int64_t)j * b.height + j];
        if (!(pivot * pivot > SMALLEST_PIVOT * w->diagonal[j])) return false;
    }
    cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, b.height - n, n, 1, b.L, b.height,
                b.L + n, b.height);
    return true;
}

/* Only the first worker is on the host's own thread, so only that one reports. */
static vem_status factor_panel(factorisation *job, int32_t index, worker *w) {
    const vemi_sparse *f = job->f;
    const vemi_panel *p = &f->shape.panels[index];
    load_panel(job, index, w);
    for (const vemi_update *u = f->shape.updates + p->first_update; u < f->shape.updates + p[1].first_update; u++) {
        while (!f->pivots[u->panel].factored && !job->stopped) sched_yield();
        if (job->stopped) return VEM_OK;
        apply_update(f, u, w, block_of(f, index));
        const double flops = p->flops / (double)(p[1].first_update - p->first_update);
        if (w == f->workers)
            TRY(vemi_report_work(job->solver, VEM_PHASE_FACTORING, flops, (double)job->flops_done / f->shape.flops));
    }
    ENSURE(factor_block(block_of(f, index), w, &f->pivots[index]), VEM_ERROR_SINGULAR, "the matrix is singular");
    f->pivots[index].factored = true;
    job->flops_done += (long long)p->flops;
    return VEM_OK;
}

/* A task waits only for those before it, which some thread has in hand; so one thread alone gets through them too. */
static vem_status work(void *context, int32_t index) {
    factorisation *job = context;
    vem_status status = VEM_OK;
    for (int t; !job->stopped && (t = job->next_task++) < job->f->n_tasks;)
        for (int32_t p = job->f->tasks[t].first; p < job->f->tasks[t].end && !job->stopped; p++)
            if ((status = factor_panel(job, p, &job->f->workers[index])) != VEM_OK) job->stopped = true;
    return status;
}

static vem_status factor(vemi_solver *solver, const double *values) {
    const vemi_sparse *f = solver->state;
    factorisation job = {solver, f, .values = values};
    CLEAR(f->pivots, f->shape.n_panels);
    TRY(vemi_team_run(solver->context.team, f->n_threads, work, &job));
    solver->n_negative = 0;
    for (int32_t p = 0; p < f->shape.n_panels; p++) solver->n_negative += f->pivots[p].n_negative;
    solver->indefinite = solver->n_negative > 0;
    return VEM_OK;
}

/* The largest subtrees that are light enough, heaviest first; then the other panels. */
static vem_status plan_tasks(vemi_solver *solver, vemi_sparse *f, vemi_pool *scratch) {
    const vemi_supernodes *s = &f->shape;
    const double light = s->flops / (SUBTREES_PER_THREAD * f->n_threads);
    double *weight;
    int32_t *size;
    vemi_keyed *roots;
    TAKE(scratch, weight, s->n_panels);
    TAKE(scratch, size, s->n_panels);
    TAKE(scratch, roots, s->n_panels);
    for (int32_t p = 0; p < s->n_panels; p++) {
        weight[p] += s->panels[p].flops;
        size[p]++;
        if (s->panels[p].parent < 0) continue;
        weight[s->panels[p].parent] += weight[p];
        size[s->panels[p].parent] += size[p];
    }
    for (int32_t p = 0; p < s->n_panels; p++)
        if (s->panels[p].parent < 0 || weight[s->panels[p].parent] > light)
            roots[f->n_tasks++] = (vemi_keyed){weight[p] > light ? 0 : -weight[p], p};
    sort_by_key(roots, f->n_tasks);
    TAKE(&solver->pool, f->tasks, f->n_tasks);
    for (int32_t t = 0; t < f->n_tasks; t++) {
        const int32_t p = roots[t].index;
        f->tasks[t] = (task){p + 1 - (weight[p] > light ? 1 : size[p]), p + 1};
    }
    return VEM_OK;
}

static vem_status reserve(vemi_solver *solver) {
    vemi_sparse *f = solver->state;
    const vemi_supernodes *s = &f->shape;
    const int64_t size = s->panels[s->n_panels].start;
    f->numbers = vemi_fits_in_memory(8 * (double)size) ? vemi_allocate_unset(size, sizeof *f->numbers) : NULL;
    ENSURE(f->numbers, VEM_ERROR_MEMORY,
           "out of memory: the sparse factor of %d unknowns needs %.3g GB. Give the integrator a solver of the host's, "
           "use the explicit scheme, or coarsen the mesh",
           solver->pattern.n, 8e-9 * (double)size);
    f->n_threads = solver->context.team && s->flops > FLOPS_WORTH_THREADS
                       ? vemi_count_blas_callers(solver->context.team->size)
                       : 1;
    TAKE(&solver->pool, f->pivots, s->n_panels);
    TAKE(&solver->pool, f->workers, f->n_threads);
    const int32_t widest = MIN(PANEL_WIDTH, s->tallest * s->dim);
    for (worker *w = f->workers; w < f->workers + f->n_threads; w++) {
        TAKE(&solver->pool, w->position, s->n_points);
        TAKE(&solver->pool, w->strip, STRIP_HEIGHT * widest);
        TAKE(&solver->pool, w->diagonal, widest);
    }
    vemi_pool scratch = {0};
    return vemi_pool_close(&scratch, plan_tasks(solver, f, &scratch));
}

static void release(vemi_solver *solver) {
    vemi_free(((vemi_sparse *)solver->state)->numbers);
}

vem_status vemi_plan_sparse(vemi_solver *solver) {
    vemi_sparse *f;
    vemi_pool scratch = {0};
    TAKE(&solver->pool, f, 1);
    TRY(vemi_pool_close(&scratch, vemi_find_supernodes(solver, &scratch, &f->shape)));
    solver->state = f;
    solver->reserve = reserve;
    solver->factor = factor;
    solver->solve_several = vemi_sparse_solve;
    solver->release = release;
    solver->factor_flops = f->shape.flops;
    solver->solve_flops = 4 * (double)f->shape.panels[f->shape.n_panels].start;
    return VEM_OK;
}
