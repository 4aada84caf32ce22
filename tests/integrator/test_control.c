/* Step control, restarts, and what a host can put in: solvers, monitors, curves and laws. */
#include "support/bodies.h"

#include <lapacke.h>

static test_body swinging_beam(int32_t preset, int32_t scheme, const vem_material *m) {
    test_body b = body_make("h1:6x2x2:30x5x5", preset, m);
    body_cantilever(&b, 2000, 60e-6);
    body_start(&b, scheme);
    return b;
}

static double *copy_state(const test_body *b) {
    return memcpy(test_doubles(3 * b->n), b->u, 3 * (size_t)b->n * sizeof *b->u);
}

typedef struct {
    int32_t n;
    const int64_t *offsets;
    const int32_t *columns;
    double *matrix;
    int analyses;
    vem_status outcome;
} host;

static vem_status analyse(void *context, int32_t n, const int64_t *offsets, const int32_t *columns) {
    host *h = context;
    *h = (host){n, offsets, columns, test_doubles(n * n), h->analyses + 1, VEM_OK};
    return VEM_OK;
}

static vem_status factor(void *context, const double *values) {
    const host *h = context;
    memset(h->matrix, 0, (size_t)(h->n * h->n) * sizeof *h->matrix);
    for (int32_t row = 0; row < h->n; row++)
        for (int64_t k = h->offsets[row]; k < h->offsets[row + 1]; k++)
            h->matrix[row * h->n + h->columns[k]] = values[k];
    return LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'L', h->n, h->matrix, h->n) == 0 ? VEM_OK : VEM_ERROR_SINGULAR;
}

static vem_status solve(void *context, double *x) {
    const host *h = context;
    LAPACKE_dpotrs(LAPACK_COL_MAJOR, 'L', h->n, 1, h->matrix, h->n, x, h->n);
    if (h->outcome > 0) x[7] = NAN;
    return h->outcome > 0 ? VEM_OK : h->outcome;
}

START_TEST(all_solvers_give_one_history) {
    test_body b = swinging_beam(VEM_PRESET_ROBUST, VEM_SCHEME_NEWMARK, NULL);
    host h = {0};
    assert_ok(vem_integrator_set_solver(b.it, VEM_SOLVER_DENSE));
    body_step(&b, 30, 2e-6);
    const double *dense = copy_state(&b);
    body_start(&b, VEM_SCHEME_NEWMARK);
    if (_i == VEM_SOLVER_HOST) assert_ok(vem_integrator_set_host_solver(b.it, analyse, factor, solve, &h));
    assert_ok(vem_integrator_set_solver(b.it, _i));
    body_step(&b, 30, 2e-6);
    assert_near(test_distance(b.u, dense, b.n), 0, 1e-7 * test_largest(dense, b.n));
    ck_assert_int_lt(body_count(&b, VEM_COUNT_FACTORISATIONS), body_count(&b, VEM_COUNT_ITERATIONS) / 3);
    if (_i == VEM_SOLVER_HOST) {
        ck_assert_int_eq(h.analyses, 1);
        h.outcome = 1;
        assert_fails(vem_integrator_step(b.it, 2e-6), VEM_ERROR_CALLBACK, "not finite");
        h.outcome = VEM_ERROR_CONVERGENCE;
        assert_fails(vem_integrator_step(b.it, 2e-6), VEM_ERROR_CONVERGENCE, "halved 12 times");
    }
    body_free(&b);
}

START_TEST(a_restart_continues_the_run) {
    test_body b = swinging_beam(_i % N_PRESETS, _i / N_PRESETS, NULL);
    const double dt = _i / N_PRESETS == VEM_SCHEME_EXPLICIT ? 1e-7 : 2e-6,
                 damping = _i / N_PRESETS == VEM_SCHEME_EXPLICIT ? 0 : 1e-7;
    assert_ok(vem_integrator_set_damping(b.it, 1e3, damping));
    body_step(&b, 10, dt);
    const double *saved = copy_state(&b), time = b.time, work = b.work;
    body_step(&b, 10, dt);
    const double *straight = copy_state(&b), end_work = b.work;
    body_start(&b, _i / N_PRESETS);
    assert_ok(vem_integrator_set_damping(b.it, 1e3, damping));
    assert_ok(vem_integrator_set_state(b.it, time, work, saved, saved + b.n, saved + 2 * b.n));
    body_step(&b, 10, dt);
    assert_near(test_distance(b.u, straight, b.n), 0, 1e-7 * test_largest(straight, b.n));
    assert_near(b.work, end_work, 1e-7 * end_work);
    body_free(&b);
}

START_TEST(a_hard_step_is_cut_and_lands_on_time) {
    test_body b = swinging_beam(VEM_PRESET_ROBUST, VEM_SCHEME_NEWMARK, NULL);
    assert_ok(vem_integrator_set_newton(b.it, 1e-8, 5, 12));
    body_step(&b, 4, 25e-6);
    ck_assert(body_count(&b, VEM_COUNT_CUTS) > 0 && body_count(&b, VEM_COUNT_STEPS) > 4);
    assert_near(b.time, 100e-6, 1e-19);
    assert_near(b.kinetic + b.strain, b.work, 0.05 * b.work);
    body_free(&b);
}

static vem_status watch(void *context, double time, int32_t iteration, double residual) {
    ck_assert(iteration >= 0 && residual >= 0);
    return time > *(const double *)context ? vem_set_last_error(1, "enough") : VEM_OK;
}

static vem_status faulty_curve(void *context, double time, double *value) {
    value[0] = time > *(const double *)context ? NAN : 1;
    return time > 2 * *(const double *)context ? -1 : VEM_OK;
}

START_TEST(a_failed_step_loses_nothing_and_names_the_cause) {
    test_body b = swinging_beam(VEM_PRESET_ROBUST, VEM_SCHEME_NEWMARK, NULL);
    double limit = 1e-3, stop = 30e-6;
    vem_curve *curve;
    assert_ok(vem_curve_create_callback(faulty_curve, &limit, &curve));
    assert_ok(vem_model_add_load(b.model, "ymax", VEM_LOAD_FORCE, 3, (double[]){1, 0, 0}, curve));
    vem_curve_destroy(curve);
    body_start(&b, VEM_SCHEME_NEWMARK);
    body_step(&b, 5, 2e-6);
    const double *before = copy_state(&b), time = b.time;

    assert_fails(vem_integrator_step(b.it, 1.5e-3), VEM_ERROR_CALLBACK, "gave nan");
    assert_fails(vem_integrator_step(b.it, 3e-3), VEM_ERROR_CALLBACK, "curve callback returned -1");
    assert_ok(vem_integrator_set_newton(b.it, 1e-8, 1, 1));
    assert_fails(vem_integrator_step(b.it, 30e-6), VEM_ERROR_CONVERGENCE, "largest at node");
    assert_ok(vem_integrator_set_newton(b.it, 1e-8, 4, 12)); /* some parts succeed before the monitor objects */
    assert_ok(vem_integrator_set_monitor(b.it, watch, &stop));
    assert_fails(vem_integrator_step(b.it, 30e-6), VEM_ERROR_CANCELLED, "enough");
    assert_fails(vem_integrator_step(b.it, 0), VEM_ERROR_ARGUMENT, "dt is 0");
    for (int32_t i = 0; i < b.n; i++) b.u[i] = -2 * b.x[i];
    assert_fails(vem_integrator_set_state(b.it, 0, 0, b.u, NULL, NULL), VEM_ERROR_INVERTED, "cell ");

    body_read(&b);
    assert_near(test_distance(b.u, before, 3 * b.n), 0, 0);
    ck_assert(b.time == time && body_count(&b, VEM_COUNT_STEPS) == 5);
    body_step(&b, 1, 2e-6);
    body_free(&b);
}

START_TEST(crushing_a_body_names_the_cell) {
    test_body b = body_make("q1:1x1", VEM_PRESET_ROBUST, NULL);
    assert_ok(vem_model_fix(b.model, "xmin", VEM_AXIS_ALL));
    assert_ok(vem_model_prescribe(b.model, "xmax", VEM_AXIS_ALL, 2, (double[]){-1.5, 0}, NULL));
    body_start(&b, _i);
    assert_fails(vem_integrator_step(b.it, 1e-7), VEM_ERROR_INVERTED, "cell 0: the material is inverted");
    body_free(&b);
}

START_TEST(the_callback_neo_hookean_is_the_built_in_one) {
    double moduli[2] = {_i / 2 ? 5e6 : 175000, 80000};
    vem_material *m[2];
    const double *ends[2];
    assert_ok(vem_material_create_neo_hooke_moduli(moduli[0], moduli[1], STEEL_DENSITY, &m[0]));
    assert_ok(vem_material_create_callback(test_host_neo_hooke, moduli, STEEL_DENSITY, &m[1]));
    int32_t n = 0;
    for (int k = 0; k < 2; k++) {
        test_body b = swinging_beam(VEM_PRESET_ROBUST, _i % 2 ? VEM_SCHEME_ENERGY_MOMENTUM : VEM_SCHEME_NEWMARK, m[k]);
        vem_material_destroy(m[k]);
        body_step(&b, 20, 1e-6);
        ck_assert_int_eq(body_count(&b, VEM_COUNT_CUTS), 0);
        ends[k] = b.u;
        n = b.n;
        body_free(&b);
    }
    assert_near(test_distance(ends[0], ends[1], n), 0, 1e-7 * test_largest(ends[0], n));
}

/* Round-off is all that these residuals hold. */
START_TEST(rest_and_rigid_motion_converge) {
    vem_material *m;
    assert_ok(vem_material_create_callback(test_host_neo_hooke, (double[]){175000, 80000}, STEEL_DENSITY, &m));
    test_body b = body_make("voronoi:12:2x1x1", _i % N_PRESETS, _i / N_PRESETS % 2 ? m : NULL);
    double R[9];
    test_rotation(3, 1, R);
    const double *turned = test_affine(3, b.n_nodes, b.x, R), speed = _i / 4 ? 1e6 : 0;
    for (int32_t i = 0; i < b.n; i++) b.v[i] = speed;
    body_start(&b, VEM_SCHEME_NEWMARK);
    assert_ok(vem_integrator_set_state(b.it, 0, 0, turned, b.v, NULL));
    body_step(&b, 20, 1e-5);
    for (int32_t i = 0; i < b.n; i++) assert_near(b.u[i], turned[i] + speed * b.time, 1e-7);
    ck_assert_int_eq(body_count(&b, VEM_COUNT_CUTS), 0);
    vem_material_destroy(m);
    body_free(&b);
}

START_TEST(options_read_back) {
    test_body b = swinging_beam(VEM_PRESET_ROBUST, VEM_SCHEME_EXPLICIT, NULL);
    double x[6];
    int32_t k[4];
    vem_solve_fn solver;
    vem_monitor_fn monitor;
    void *contexts[2];
    assert_fails(vem_integrator_set_solver(b.it, VEM_SOLVER_HOST), VEM_ERROR_ARGUMENT, "host");
    assert_ok(vem_integrator_set_newmark(b.it, 0.3, 0.6));
    assert_ok(vem_integrator_set_damping(b.it, 1, 2));
    assert_ok(vem_integrator_set_host_solver(b.it, analyse, factor, solve, x));
    assert_ok(vem_integrator_set_monitor(b.it, watch, k));
    assert_ok(vem_integrator_get_newmark(b.it, x, x + 1));
    assert_ok(vem_integrator_get_damping(b.it, x + 2, x + 3));
    assert_ok(vem_integrator_get_spectral_radius(b.it, x + 4));
    assert_ok(vem_integrator_get_newton(b.it, x + 5, k, k + 1));
    assert_ok(vem_integrator_get_scheme(b.it, k + 2));
    assert_ok(vem_integrator_get_solver(b.it, k + 3));
    assert_ok(vem_integrator_get_host_solver(b.it, NULL, NULL, &solver, contexts));
    assert_ok(vem_integrator_get_monitor(b.it, &monitor, contexts + 1));
    assert_near(test_distance(x, (double[]){0.3, 0.6, 1, 2, 0.8, 1e-8}, 6), 0, 0);
    ck_assert_mem_eq(k, ((int32_t[]){40, 12, VEM_SCHEME_EXPLICIT, VEM_SOLVER_HOST}), sizeof k);
    ck_assert(solver == solve && monitor == watch && contexts[0] == x && contexts[1] == k);
    body_free(&b);
}

Suite *test_suite(void) {
    TCase *tests = tcase_create("control");
    tcase_add_loop_test(tests, all_solvers_give_one_history, VEM_SOLVER_BANDED, VEM_SOLVER_HOST + 1);
    tcase_add_loop_test(tests, a_restart_continues_the_run, 0, 5 * N_PRESETS);
    tcase_add_test(tests, a_hard_step_is_cut_and_lands_on_time);
    tcase_add_test(tests, a_failed_step_loses_nothing_and_names_the_cause);
    tcase_add_loop_test(tests, crushing_a_body_names_the_cell, 0, 5);
    tcase_add_loop_test(tests, the_callback_neo_hookean_is_the_built_in_one, 0, 4);
    tcase_add_loop_test(tests, rest_and_rigid_motion_converge, 0, 4 * N_PRESETS);
    tcase_add_test(tests, options_read_back);
    return test_suite_of(tests);
}
