#include "base/disjoint_sets.h"
#include "linear/solver.h"
#include "support/cells.h"

enum { WIDE = 5, LONG = 30, N = WIDE * LONG };

/* The place in the strip of a row. Rows come in pairs, as the unknowns of a point in 2D do. */
static int place_of(int32_t row) {
    return row / 2 * 38 % (N / 2) * 2 + row % 2;
}

/* The five-point Laplacian on a strip, less `shift`, with its unknowns numbered out of order. */
static vemi_pattern strip(double shift, double *values) {
    static int64_t offsets[N + 1];
    static int32_t columns[5 * N];
    static double coordinates[N];
    for (int32_t row = 0; row < N; row++) {
        offsets[row + 1] = offsets[row];
        coordinates[row] = row % 2 ? 0 : place_of(row);
        for (int32_t column = 0; column < N; column++) {
            const int p = place_of(row), q = place_of(column), across = p % WIDE - q % WIDE,
                      along = p / WIDE - q / WIDE;
            if (across * across + along * along > 1) continue;
            columns[offsets[row + 1]] = column;
            values[offsets[row + 1]++] = row == column ? 4 - shift : -1;
        }
    }
    return (vemi_pattern){N, offsets, columns, 2, coordinates};
}

START_TEST(every_solver_solves_definite_and_indefinite_matrices) {
    if (_i == VEM_SOLVER_SPARSE && !HAVE_SPARSE_SOLVER) test_skip("built without CHOLMOD");
    double values[5 * N];
    vemi_solver solver;
    assert_ok(vemi_solver_open(&solver, _i, NULL, strip(0, values)));
    for (int k = 0; k < 3; k++) {
        const vemi_pattern p = strip(k == 1 ? 1.2345 : 0, values);
        double x[N] = {0};
        for (int32_t row = 0; row < N; row++)
            for (int64_t j = p.offsets[row]; j < p.offsets[row + 1]; j++) x[row] += values[j] * sin(p.columns[j]);
        assert_ok(solver.factor(&solver, values));
        assert_ok(solver.solve(&solver, x));
        ck_assert(solver.indefinite == (k == 1));
        for (int32_t row = 0; row < N; row++) assert_near(x[row], sin(row), 1e-10);
    }
    memset(values, 0, sizeof values);
    assert_fails(solver.factor(&solver, values), VEM_ERROR_SINGULAR, "singular");
    vemi_solver_close(&solver);
}

START_TEST(renumbering_finds_the_strips_width) {
    double values[5 * N];
    int32_t place[N], order[N], bandwidth, times[N] = {0};
    vemi_pool pool = {0};
    assert_ok(vemi_pool_close(&pool, vemi_order_band(&pool, strip(0, values), place, &bandwidth)));
    ck_assert_int_le(bandwidth, WIDE + 1);
    assert_ok(vemi_pool_close(&pool, vemi_order_by_dissection(&pool, strip(0, values), order)));
    for (int32_t row = 0; row < N; row++) ck_assert_int_eq(++times[place[row]], 1);
    for (int32_t row = 0; row < N; row++) ck_assert_int_eq(++times[order[row]], 2);
}

START_TEST(a_matrix_that_cannot_fit_is_refused_at_once) {
    vemi_solver solver;
    assert_fails(vemi_solver_open(&solver, VEM_SOLVER_DENSE, NULL, (vemi_pattern){.n = 1000000}), VEM_ERROR_MEMORY,
                 "needs 8e+03 GB");
    ck_assert_ptr_nonnull(strstr(vem_last_error(), "explicit scheme"));
}

static void identity(void *context, int32_t count, double *x, double *y) { // NOLINT(readability-non-const-parameter)
    (void)context;
    memcpy(y, x, N * (size_t)count * sizeof *x);
}

static vem_status go_on(void *context, int32_t iteration, double error) {
    (void)context, (void)iteration, (void)error;
    return VEM_OK;
}

/* What is left of the strip without the last rows of the order falls into two halves. */
START_TEST(dissection_ends_with_a_short_separator) {
    double values[5 * N];
    int32_t order[N], parent[N], size[N] = {0};
    bool last[N] = {0};
    vemi_pool pool = {0};
    const vemi_pattern p = strip(0, values);
    assert_ok(vemi_pool_close(&pool, vemi_order_by_dissection(&pool, p, order)));
    for (int32_t k = 0; k < N; k++) last[order[parent[k] = k]] = k >= N - WIDE - 1;
    for (int32_t row = 0; row < N; row++)
        for (int64_t k = p.offsets[row]; k < p.offsets[row + 1]; k++)
            if (!last[row] && !last[p.columns[k]]) unite(parent, row, p.columns[k]);
    for (int32_t row = 0; row < N; row++) ck_assert_int_le(++size[find_root(parent, row)], 0.55 * N);
}

START_TEST(the_lowest_eigenvalues_are_the_laplacians) {
    double values[5 * N], found[4];
    vemi_solver solver;
    assert_ok(vemi_solver_open(&solver, VEM_SOLVER_AUTO, NULL, strip(0, values)));
    assert_ok(solver.factor(&solver, values));
    assert_ok(vemi_lowest_modes(&(vemi_eigenproblem){&solver, values, 4, identity, go_on, NULL}, 4, found, NULL));
    for (int k = 0; k < 4; k++)
        assert_near(found[k], 4 - 2 * cos(PI / (WIDE + 1)) - 2 * cos(PI * (k + 1) / (LONG + 1)), 1e-10);
    vemi_solver_close(&solver);
}

Suite *test_suite(void) {
    TCase *tests = tcase_create("solver");
    tcase_add_loop_test(tests, every_solver_solves_definite_and_indefinite_matrices, VEM_SOLVER_AUTO, VEM_SOLVER_HOST);
    tcase_add_test(tests, renumbering_finds_the_strips_width);
    tcase_add_test(tests, dissection_ends_with_a_short_separator);
    tcase_add_test(tests, a_matrix_that_cannot_fit_is_refused_at_once);
    tcase_add_test(tests, the_lowest_eigenvalues_are_the_laplacians);
    return test_suite_of(tests);
}
