/* factor MESH [THREADS] orders, factors and solves a step's matrix: by our sparse solver or, if compiled WITH_CHOLMOD,
 * by CHOLMOD with METIS. With 0 threads it only orders. Memory is what the process grows by. */
#include "linear/solver.h"
#include "model/model.h"
#include "timing.h"

#include "one_blas_thread.h"

static int64_t *row_offsets;
static int32_t *columns;

#if defined(WITH_CHOLMOD)
#include <cholmod.h>

static cholmod_common common;
static cholmod_sparse matrix;
static cholmod_factor *factors;

/* It takes our own arrays, of which it reads one triangle. */
static void analyse(vemi_pattern p, double *values, vemi_team *team) {
    (void)team;
    int *offsets = (int *)row_offsets;
    for (int32_t row = 0; row <= p.n; row++) offsets[row] = (int)row_offsets[row];
    matrix =
        (cholmod_sparse){(size_t)p.n, (size_t)p.n,          (size_t)offsets[p.n],  offsets,     columns,    .x = values,
                         .stype = 1,  .itype = CHOLMOD_INT, .xtype = CHOLMOD_REAL, .sorted = 1, .packed = 1};
    cholmod_start(&common);
    common.nmethods = 1;
    common.method[0].ordering = CHOLMOD_METIS;
    factors = cholmod_analyze(&matrix, &common);
    printf("flops %g\nentries %g\n", common.fl, common.lnz);
}

static void factor(const double *values) {
    (void)values;
    if (!cholmod_factorize(&matrix, factors, &common) || common.status != CHOLMOD_OK) exit(1);
}

static void solve(double *x) {
    cholmod_dense b = {matrix.nrow, 1, matrix.nrow, matrix.nrow, x, .xtype = CHOLMOD_REAL};
    cholmod_dense *found = cholmod_solve(CHOLMOD_A, factors, &b, &common);
    COPY(x, found->x, matrix.nrow);
    cholmod_free_dense(&found, &common);
}
#else
static vemi_solver solver;

static void analyse(vemi_pattern p, const double *values, vemi_team *team) {
    (void)values;
    check(vemi_solver_open(&solver, VEM_SOLVER_SPARSE, (vemi_solver_context){.team = team}, p));
    printf("flops %g\nentries %g\n", solver.factor_flops, solver.solve_flops / 4);
}

static void factor(const double *values) {
    check(solver.factor(&solver, values));
}

static void solve(double *x) {
    check(vemi_solve(&solver, 1, x));
}
#endif

int main(int argc, char **argv) {
    vem_mesh *mesh = load_mesh(argc > 1 ? argv[1] : "");
    vemi_team team = {.size = argc > 2 ? (int32_t)strtol(argv[2], NULL, 10) : 1};
    vem_material *m;
    vem_formulation *f;
    vem_model *model;
    vemi_pattern p = {.dim = 3};
    int64_t entries;
    use_one_blas_thread();
    check(vem_material_create_linear(1, 0.3, 1, &m));
    check(vem_formulation_create(VEM_PRESET_FITTED, &f));
    check(vem_mesh_agglomerate(mesh, NULL, NULL));
    check(vem_model_create(mesh, f, m, &model));
    check(vem_model_get_size(model, &p.n, &entries, NULL));
    check(vem_mesh_get_coordinates(mesh, &p.coordinates));
    p.offsets = model->body->offsets;
    p.neighbours = model->body->neighbours;
    double *values = doubles(entries), *x = doubles(p.n), start;
    check(vem_model_pattern(model, row_offsets = (int64_t *)doubles(p.n + 1),
                            columns = (int32_t *)doubles(entries / 2 + 1)));
    check(vem_model_evaluate(model, x, NULL, NULL, values));
    for (int32_t row = 0; row < p.n; row++)
        for (int64_t k = row_offsets[row]; k < row_offsets[row + 1]; k++)
            x[row] += (values[k] += columns[k] == row ? 1e-3 : 0) * sin(columns[k]);
    const double before = peak_memory();
    start = now();
    analyse(p, values, &team);
    printf("order %g\n", now() - start);
    start = now();
    if (team.size == 0) exit(0);
    factor(values);
    printf("factor %g\n", now() - start);
    start = now();
    solve(x);
    printf("solve %g\nmemory %g\nunknowns %d\n", now() - start, peak_memory() - before, p.n);
    print_digest(x, p.n);
    for (int32_t row = 0; row < p.n; row++)
        if (!(fabs(x[row] - sin(row)) < 1e-6)) return 1;
    return 0;
}
