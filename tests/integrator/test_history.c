/* Runs with history, pressure and prescribed motion; and the warnings that a run can give. */
#include "support/bodies.h"
#include "support/laws.h"

#include <stdbool.h>

static const int32_t schemes[] = {VEM_SCHEME_STATIC, VEM_SCHEME_NEWMARK, VEM_SCHEME_GENERALIZED_ALPHA,
                                  VEM_SCHEME_EXPLICIT};

static int64_t history_size(const test_body *b) {
    int64_t count;
    assert_ok(vem_model_get_history_size(b->model, &count));
    return count;
}

static double *history_of(const test_body *b) {
    double *history = test_doubles(history_size(b));
    assert_ok(vem_integrator_get_result(b->it, VEM_STATE_HISTORY, history));
    return history;
}

static test_body bent_beam(int index, int law) {
    test_body b = body_make(index % 2 ? "voronoi:40:4x1x1" : "q1:16x4:4x1", test_preset, test_law(law));
    body_cantilever(&b, index % 2 ? 1.1 : 0.85, 12);
    return b;
}

START_TEST(a_restart_continues_the_same) {
    test_body b = bent_beam(_i, _i / 8 ? LAW_MAXWELL : LAW_J2);
    double *expected = test_doubles(b.n);
    body_start(&b, schemes[_i / 2 % 4]);
    body_step(&b, 20, 0.25);
    const double *history = history_of(&b), time = b.time, work = b.work;
    double *state = memcpy(test_doubles(3 * b.n), b.u, 3 * (size_t)b.n * sizeof *b.u), losses[2];
    assert_ok(vem_integrator_get_result(b.it, VEM_STATE_LOSSES, losses));
    ck_assert(losses[0] > 0.1 * work);
    body_step(&b, 8, 0.25);
    memcpy(expected, b.u, (size_t)b.n * sizeof *b.u);
    body_start(&b, schemes[_i / 2 % 4]);
    assert_ok(vem_integrator_set_history(b.it, history));
    assert_ok(vem_integrator_set_state(b.it, time, work, state, state + b.n, state + 2 * b.n));
    body_step(&b, 8, 0.25);
    /* The explicit scheme estimates its step anew, and so may divide differently. */
    assert_near(test_distance(b.u, expected, b.n), 0, (_i / 2 % 4 == 3 ? 1e-3 : 1e-6) * test_largest(expected, b.n));
    body_free(&b);
}

START_TEST(the_energy_balances) {
    test_body b = bent_beam(_i, LAW_J2_CURVED);
    double losses[2];
    body_start(&b, schemes[_i / 2]);
    body_step(&b, 200, 0.05);
    assert_ok(vem_integrator_get_result(b.it, VEM_STATE_LOSSES, losses));
    ck_assert(losses[0] > 0.1 * b.work);
    assert_near(b.kinetic + b.strain + losses[0], b.work, 0.01 * b.work);
    body_free(&b);
}

START_TEST(threads_give_the_same_bits) {
    test_body b = bent_beam(_i, LAW_J2);
    const double *found[2];
    for (int k = 0; k < 2; k++) {
        assert_ok(vem_model_set_threads(b.model, 1 + 2 * k));
        body_start(&b, schemes[_i / 2]);
        body_step(&b, 10, 0.5);
        found[k] = history_of(&b);
    }
    ck_assert(test_largest(found[0], history_size(&b)) > 0);
    ck_assert_mem_eq(found[0], found[1], (size_t)history_size(&b) * sizeof(double));
    body_free(&b);
}

static vem_status stop_after(void *left, double time, int32_t iteration, double residual) {
    (void)time, (void)iteration, (void)residual;
    return --*(int *)left > 0 ? VEM_OK : VEM_ERROR_CANCELLED;
}

START_TEST(a_failed_step_leaves_the_history) {
    test_body b = bent_beam(0, LAW_J2);
    int left = 3;
    body_start(&b, schemes[_i]);
    body_step(&b, 8, 0.5);
    const double *before = history_of(&b);
    assert_ok(vem_integrator_set_monitor(b.it, stop_after, &left));
    assert_status(vem_integrator_step(b.it, 1.5), VEM_ERROR_CANCELLED);
    ck_assert_mem_eq(history_of(&b), before, (size_t)history_size(&b) * sizeof(double));
    body_free(&b);
}

void dgesv_(const int *n, const int *columns, double *A, const int *lda, int *pivots, double *x, const int *ldx,
            int *info);

/* One iteration of a host's own Newton method. Gives the residual before it. */
static double iterate(test_body *b, double time, const double *old, double *new) {
    int64_t count, *offsets = (int64_t *)test_doubles(b->n + 1);
    assert_ok(vem_model_get_size(b->model, NULL, &count, NULL));
    int32_t *columns = (int32_t *)test_doubles(count), *held = (int32_t *)test_doubles(b->n), one = 1, info;
    double *k = test_doubles(count), *full = test_doubles(b->n * b->n), *r = test_doubles(b->n),
           *at = test_doubles(b->n), size = 0;
    assert_ok(vem_model_pattern(b->model, offsets, columns));
    assert_ok(vem_model_supports(b->model, time, held, at));
    assert_ok(vem_model_update(b->model, time, 1, b->u, old, new, NULL, r, k));
    for (int32_t i = 0; i < b->n; i++) {
        for (int64_t e = offsets[i]; e < offsets[i + 1]; e++)
            full[columns[e] * b->n + i] = held[i] ? columns[e] == i : k[e];
        if (held[i]) r[i] = b->u[i] - at[i];
        size = hypot(size, r[i]);
    }
    dgesv_(&b->n, &one, full, &b->n, held, r, &b->n, &info);
    ck_assert_int_eq(info, 0);
    for (int32_t i = 0; i < b->n; i++) b->u[i] -= r[i];
    return size;
}

/* A tapered bar is pulled until it necks. A host then takes the next step, with a fresh tangent at each iteration. */
START_TEST(newtons_method_converges_quadratically_in_necking) {
    vem_formulation *rings = test_formulation(test_preset, VEM_SECTION_AXISYMMETRIC);
    test_body b = body_make_with("q1:4x12:0,0/0.95,0/1,3/0,3", rings, test_law(LAW_J2_CURVED));
    vem_formulation_destroy(rings);
    vem_curve *ramp;
    assert_ok(vem_curve_create_table(2, (double[]){0, 100}, (double[]){0, 1}, &ramp));
    assert_ok(vem_model_fix(b.model, "ymin", VEM_AXIS_Y));
    assert_ok(vem_model_prescribe(b.model, "ymax", VEM_AXIS_Y, 2, (double[]){0, 3}, ramp));
    vem_curve_destroy(ramp);
    body_start(&b, VEM_SCHEME_STATIC);
    body_step(&b, 49, 1);
    double *before = memcpy(test_doubles(b.n), b.u, (size_t)b.n * sizeof *b.u), *new = test_doubles(history_size(&b));
    body_step(&b, 1, 1);
    ck_assert(body_probe(&b, b.u, (double[]){0.95, 0}, 0) < 2 * body_probe(&b, b.u, (double[]){1, 3}, 0));
    for (int32_t i = 0; i < b.n; i++) b.u[i] = 2 * b.u[i] - before[i];
    double residuals[8];
    int count = 0;
    do residuals[count] = iterate(&b, 51, history_of(&b), new);
    while (residuals[count++] > 1e-10 && count < 8);
    ck_assert_int_le(count, 5);
    for (int k = 1; k < count; k++) ck_assert(residuals[k] < fmax(10 * pow(residuals[k - 1], 2), 1e-10));
    body_free(&b);
}

START_TEST(other_combinations_are_refused_with_the_cure) {
    test_preset = VEM_PRESET_FITTED;
    test_body b = bent_beam(0, LAW_J2);
    vem_model *model;
    assert_fails(vem_model_create(b.mesh, NULL, test_law(LAW_J2), &model), VEM_ERROR_ARGUMENT, "fitted");
    assert_fails(vem_model_evaluate(b.model, b.u, NULL, b.v, NULL), VEM_ERROR_ARGUMENT, "vem_model_update");
    assert_fails(vem_model_stress(b.model, b.u, NULL, test_doubles(600)), VEM_ERROR_ARGUMENT, "vem_model_result");
    body_start(&b, VEM_SCHEME_NEWMARK);
    assert_fails(vem_integrator_set_scheme(b.it, VEM_SCHEME_ENERGY_MOMENTUM), VEM_ERROR_ARGUMENT, "generalised-alpha");
    assert_fails(vem_integrator_set_damping(b.it, 0, 0.1), VEM_ERROR_ARGUMENT, "mass");
    body_free(&b);
}

/* A sudden pressure all round does the work p (V - v), whatever the scheme. */
START_TEST(a_pressures_work_is_counted) {
    static const char *const specs[] = {"voronoi:12:1x1x1", "voronoi:12:1x1", "voronoi:12:1x1"};
    vem_formulation *f = test_formulation(VEM_PRESET_FITTED, _i % 3 == 2 ? VEM_SECTION_AXISYMMETRIC : 0);
    test_body b = body_make_with(specs[_i % 3], f, test_law(LAW_NEO_HOOKE));
    vem_formulation_destroy(f);
    double F[12 * 9], lost = 0, measure;
    assert_ok(vem_model_add_load(b.model, NULL, VEM_LOAD_PRESSURE, 1, (double[]){50}, NULL));
    body_start(&b, _i / 3);
    body_step(&b, 50, 0.0005);
    assert_ok(vem_model_stress(b.model, b.u, F, NULL));
    for (int32_t c = 0; c < 12; c++) {
        const double *f = F + 9 * c;
        assert_ok(vem_mesh_get_cell(b.mesh, c, NULL, NULL, NULL, &measure));
        lost += measure * (1 - f[0] * (f[4] * f[8] - f[5] * f[7]) + f[1] * (f[3] * f[8] - f[5] * f[6]) -
                           f[2] * (f[3] * f[7] - f[4] * f[6]));
    }
    if (_i % 3 < 2) assert_near(b.work, 50 * lost, 1e-3 * b.work);
    assert_near(b.kinetic + b.strain, b.work, 0.01 * b.work);
    body_free(&b);
}

START_TEST(a_rotation_is_exact_at_any_angle) {
    test_body b = body_make("h1:3x2x2", VEM_PRESET_FITTED, test_law(LAW_NEO_HOOKE));
    const double third = 2 * M_PI / 3 / sqrt(3) * 4; /* a turn and a third about (1, 1, 1) takes x to y */
    vem_curve *ramp;
    assert_ok(vem_curve_create_table(2, (double[]){0, 1}, (double[]){0, 1}, &ramp));
    assert_ok(
        vem_model_rotate(b.model, "xmin", VEM_AXIS_ALL, (double[]){0, 0, 0}, (double[]){third, third, third}, ramp));
    vem_curve_destroy(ramp);
    body_start(&b, VEM_SCHEME_STATIC);
    body_step(&b, 2, 0.5);
    for (int32_t i = 0; i < b.n; i++) assert_near(b.x[i] + b.u[i], b.x[i / 3 * 3 + (i + 2) % 3], 1e-7);
    body_free(&b);
}

START_TEST(a_spin_is_about_the_centre_of_mass) {
    test_body b = body_make("voronoi:9:2x1x4", VEM_PRESET_FITTED, NULL);
    assert_ok(vem_model_rigid_velocity(b.model, NULL, (double[]){0, 0, 5}, (double[]){0, 0, 3}, b.v));
    for (int32_t i = 0; i < b.n; i += 3)
        assert_near(test_distance(b.v + i, (double[]){-3 * (b.x[i + 1] - 0.5), 3 * (b.x[i] - 1), 5}, 3), 0, 1e-12);
    body_free(&b);
}

/* The base accelerates by 6 t, so it has moved by t^3; and a spline through a cubic is that cubic, away from its ends.
 */
START_TEST(a_table_prescribes_smooth_motion) {
    test_body b = body_make("q1:1x1", VEM_PRESET_FITTED, test_law(LAW_LINEAR));
    double times[41], values[41], reactions[8], total = 0;
    vem_curve *curve;
    for (int k = 0; k <= 40; k++)
        values[k] = _i == VEM_SPLINE_VALUES ? pow(times[k] = k / 20.0, 3) : 6 * (times[k] = k / 20.0);
    assert_ok(vem_curve_create_spline(_i, 41, times, values, &curve));
    assert_ok(vem_model_prescribe(b.model, NULL, VEM_AXIS_ALL, 2, (double[]){1, 0}, curve));
    vem_curve_destroy(curve);
    body_start(&b, VEM_SCHEME_NEWMARK);
    body_step(&b, 73, 0.0137);
    assert_ok(vem_integrator_get_reactions(b.it, reactions));
    for (int i = 0; i < 8; i += 2) total += reactions[i];
    assert_near(b.u[0], pow(b.time, 3), 1e-9);
    assert_near(total, 6 * b.time, 1e-6);
    body_free(&b);
}

/* Euler's stress is pi^2 E t^2 / (48 L^2), with E / (1 - nu^2) in plane strain. */
START_TEST(a_strut_past_eulers_load_is_warned_of) {
    test_body b = body_make("q1:20x2:20x1", VEM_PRESET_FITTED, test_law(LAW_NEO_HOOKE));
    const double euler = M_PI * M_PI * J2_YOUNG / 0.91 / (48 * 400);
    assert_ok(vem_model_fix(b.model, "xmin", VEM_AXIS_ALL));
    assert_ok(
        vem_model_add_load(b.model, "xmax", VEM_LOAD_TRACTION, 2, (double[]){(_i % 2 ? -1.1 : -0.9) * euler, 0}, NULL));
    body_start(&b, VEM_SCHEME_STATIC);
    assert_ok(vem_integrator_set_solver(b.it, _i / 2));
    body_step(&b, 1, 1);
    ck_assert_int_eq(test_count_warnings(VEM_WARNING_UNSTABLE), _i % 2);
    body_free(&b);
}

START_TEST(a_gain_of_energy_is_warned_of) {
    test_body b = body_make("h1:2x2x2:3x2x1", VEM_PRESET_FITTED, test_law(LAW_NEO_HOOKE));
    body_start(&b, _i ? VEM_SCHEME_NEWMARK : VEM_SCHEME_ENERGY_MOMENTUM);
    assert_ok(vem_model_rigid_velocity(b.model, NULL, NULL, (double[]){0.3, 4, 0.3}, b.v));
    assert_ok(vem_integrator_set_state(b.it, 0, 0, NULL, b.v, NULL));
    body_read(&b);
    const double first = b.kinetic;
    for (int step = 0; step < 600 && b.kinetic + b.strain < 2 * first; step++) body_step(&b, 1, 0.15);
    ck_assert_int_eq(b.kinetic + b.strain > 2 * first, _i);
    ck_assert_int_eq(test_count_warnings(VEM_WARNING_ENERGY), _i);
    body_free(&b);
}

static void with_history(TCase *tests) {
    tcase_add_loop_test(tests, a_restart_continues_the_same, 0, 16);
    tcase_add_loop_test(tests, the_energy_balances, 0, 8);
    tcase_add_loop_test(tests, threads_give_the_same_bits, 0, 8);
    tcase_add_loop_test(tests, a_failed_step_leaves_the_history, 0, 4);
    tcase_add_test(tests, newtons_method_converges_quadratically_in_necking);
}

Suite *test_suite(void) {
    TCase *tests = tcase_create("history");
    tcase_add_test(tests, other_combinations_are_refused_with_the_cure);
    tcase_add_loop_test(tests, a_pressures_work_is_counted, 0, 12);
    tcase_add_test(tests, a_rotation_is_exact_at_any_angle);
    tcase_add_test(tests, a_spin_is_about_the_centre_of_mass);
    tcase_add_loop_test(tests, a_table_prescribes_smooth_motion, 0, 2);
    tcase_add_loop_test(tests, a_strut_past_eulers_load_is_warned_of, 0, 8);
    tcase_add_loop_test(tests, a_gain_of_energy_is_warned_of, 0, 2);
    return test_add_integrations(test_suite_of(tests), with_history);
}
