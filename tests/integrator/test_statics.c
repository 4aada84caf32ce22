/* Statics and modes against theory. */
#include "support/bodies.h"

static double tip_deflection(const char *spec, double poisson, double traction) {
    vem_material *m;
    assert_ok(vem_material_create_neo_hooke(1, poisson, 1, &m));
    test_body b = body_make(spec, VEM_PRESET_ROBUST, m);
    body_cantilever(&b, traction, 0);
    body_start(&b, VEM_SCHEME_STATIC);
    body_step(&b, 1, 1);
    const double deflection = body_probe(&b, b.u, (double[]){6, 0.5, 0.5}, 2);
    body_free(&b);
    vem_material_destroy(m);
    return deflection;
}

START_TEST(rubber_does_not_lock) {
    const char *spec = _i ? "voronoi:160:6x1x1" : "h1:24x4x4:6x1x1";
    const double soft = tip_deflection(spec, 0.45, 1e-3), rubber = tip_deflection(spec, 0.4999, 1e-3);
    assert_near(rubber / soft, 1, 0.1);
    assert_near(rubber / (1e-3 * 216 * 4), 1, 0.1); /* P L^3 / (3 E I) */
}

/* The tip goes down by half the length, and the bulk modulus is 5,000 times the shear modulus. */
START_TEST(rubber_takes_a_long_step_without_a_cut) {
    vem_material *m;
    assert_ok(vem_material_create_mooney_rivlin(1667, (2 - _i) / 12.0, _i / 12.0, 1, &m));
    test_body b = body_make("h1:12x3x3:6x1x1", VEM_PRESET_ROBUST, m);
    body_cantilever(&b, 0.005, 0);
    body_start(&b, VEM_SCHEME_STATIC);
    body_step(&b, 1, 1);
    ck_assert(body_count(&b, VEM_COUNT_CUTS) == 0 && body_probe(&b, b.u, (double[]){6, 0.5, 0.5}, 2) > 2.5);
    body_free(&b);
    vem_material_destroy(m);
}

/* Bisshopp and Drucker's elastica: at P L^2 / (E I) = 10 the tip has dropped 0.8106 L and drawn back 0.5550 L. */
START_TEST(one_step_reaches_the_elastica) {
    vem_material *m;
    assert_ok(vem_material_create_neo_hooke(1, 0, 1, &m));
    test_body b = body_make("q2s:200x4:50x1", VEM_PRESET_ROBUST, m);
    body_cantilever(&b, 10.0 / 12 / 2500, 0);
    body_start(&b, VEM_SCHEME_STATIC);
    body_step(&b, 1, 1);
    assert_near(body_probe(&b, b.u, (double[]){50, 0.5}, 1) / 50, 0.8106, 0.005);
    assert_near(body_probe(&b, b.u, (double[]){50, 0.5}, 0) / 50, -0.5550, 0.005);
    body_free(&b);
    vem_material_destroy(m);
}

/* The convergence test has no units: a load of any size in any units gives the same shape. */
START_TEST(tiny_loads_and_odd_units_converge_alike) {
    const double young[] = {1, 2e11, 1e-9, 1}, strain[] = {1e-12, 1e-7, 1e-7, 0};
    const char *const specs[] = {"q1:3x3", "q1:3x3:1e-6x1e-6", "q1:3x3:1e5x1e5", "q1:3x3"};
    vem_material *m;
    assert_ok(vem_material_create_neo_hooke(young[_i], 0, 1, &m));
    test_body b = body_make(specs[_i], VEM_PRESET_ROBUST, m);
    assert_ok(vem_model_fix(b.model, "xmin", VEM_AXIS_ALL));
    assert_ok(vem_model_add_load(b.model, "xmax", VEM_LOAD_TRACTION, 2, (double[]){young[_i] * strain[_i], 0}, NULL));
    body_start(&b, VEM_SCHEME_STATIC);
    body_step(&b, 2, 1);
    for (int32_t i = 0; i < b.n; i += 2)
        assert_near(b.u[i], strain[_i] * b.x[i], 1e-6 * strain[_i] * test_largest(b.x, b.n));
    assert_near(b.work, b.strain, 1e-3 * b.strain);
    body_free(&b);
    vem_material_destroy(m);
}

START_TEST(a_static_result_starts_a_transient_at_rest) {
    test_body b = body_make("h1:6x2x2:30x5x5", _i, NULL);
    body_cantilever(&b, 1000, 0);
    body_start(&b, VEM_SCHEME_STATIC);
    body_step(&b, 1, 1);
    double *bent = memcpy(test_doubles(b.n), b.u, (size_t)b.n * sizeof *b.u), sum = 0;
    assert_ok(vem_integrator_get_reactions(b.it, b.a));
    for (int32_t i = 2; i < b.n; i += 3) sum += b.a[i];
    assert_near(sum, -25000, 1e-3);
    assert_ok(vem_integrator_set_scheme(b.it, VEM_SCHEME_NEWMARK));
    body_step(&b, 20, 1e-6);
    assert_near(test_distance(b.u, bent, b.n), 0, 1e-6 * test_largest(bent, b.n));
    body_free(&b);
}

START_TEST(an_unsupported_body_is_told_so) {
    test_body b = body_make(_i ? "h1:2x2x2" : "q1:2x2", VEM_PRESET_ROBUST, NULL);
    body_start(&b, VEM_SCHEME_STATIC);
    assert_fails(vem_integrator_step(b.it, 1), VEM_ERROR_SINGULAR, _i ? "not supported: statics needs 6" : "needs 3");
    assert_ok(vem_model_fix(b.model, "xmin", VEM_AXIS_X));
    body_start(&b, VEM_SCHEME_STATIC);
    assert_fails(vem_integrator_step(b.it, 1), VEM_ERROR_SINGULAR, _i ? "needs 3" : "needs 1");
    body_free(&b);
}

/* Two blocks of 16 x 16 cells that share one corner. */
START_TEST(a_hinge_is_no_support) {
    enum { SIDE = 33, CELLS = 512 };
    static double x[2 * SIDE * SIDE];
    static int32_t loops[4 * CELLS];
    static int64_t offsets[CELLS + 1];
    for (int32_t i = 0; i < 2 * SIDE * SIDE; i++) x[i] = 0.1 / 16 * (i % 2 ? (int)(i / 2 / SIDE) : i / 2 % SIDE);
    for (int32_t c = 0; c < CELLS; c++) {
        const int32_t corner = c / 16 * SIDE + c % 16 + c / 256 * 16;
        memcpy(loops + 4 * c, (int32_t[]){corner, corner + 1, corner + SIDE + 1, corner + SIDE}, 4 * sizeof corner);
        offsets[c + 1] = 4 * (c + 1);
    }
    vem_material *m;
    test_body b = {0};
    assert_ok(vem_material_create_linear(2.1e11, 0.3, 7850, &m));
    assert_ok(vem_mesh_create(2, SIDE * SIDE, x, CELLS, NULL, offsets, loops, NULL, NULL, &b.mesh));
    assert_ok(vem_model_create(b.mesh, NULL, m, &b.model));
    assert_ok(vem_model_fix(b.model, "xmin", VEM_AXIS_ALL));
    assert_ok(vem_model_add_load(b.model, NULL, VEM_LOAD_GRAVITY, 2, (double[]){0, -9.81}, NULL));
    body_start(&b, VEM_SCHEME_STATIC);
    assert_ok(vem_integrator_set_newton(b.it, 1e-8, 40, 2));
    if (vem_integrator_set_solver(b.it, _i) != VEM_OK) test_skip(vem_last_error());
    assert_fails(vem_integrator_step(b.it, 1), VEM_ERROR_SINGULAR, "hinge");
    vem_material_destroy(m);
    body_free(&b);
}

/* Its softest mode is 1e-13 of its stiffest. */
START_TEST(a_very_slender_beam_is_no_hinge) {
    vem_material *m;
    assert_ok(vem_material_create_linear(1, 0, 1, &m));
    test_body b = body_make("q2s:2000x2:1000x1", VEM_PRESET_ROBUST, m);
    body_cantilever(&b, 1e-9, 0);
    body_start(&b, VEM_SCHEME_STATIC);
    body_step(&b, 1, 1);
    assert_near(body_probe(&b, b.u, (double[]){1000, 0.5}, 1), 4, 0.2); /* P L^3 / (3 E I) */
    body_free(&b);
    vem_material_destroy(m);
}

/* 49 steps of 1 / 49 end just short of the ramp's top. */
START_TEST(a_ramp_that_has_ended_leaves_the_support_at_rest) {
    test_body b = body_make("q1:2x1", VEM_PRESET_ROBUST, NULL);
    vem_curve *ramp;
    assert_ok(vem_curve_create_table(2, (double[]){0, 1}, (double[]){0, 1}, &ramp));
    assert_ok(vem_model_prescribe(b.model, "xmin", VEM_AXIS_ALL, 2, (double[]){0.2, 0}, ramp));
    body_start(&b, VEM_SCHEME_STATIC);
    body_step(&b, 49, 1.0 / 49);
    assert_ok(vem_integrator_set_scheme(b.it, VEM_SCHEME_NEWMARK));
    body_read(&b);
    assert_near(b.kinetic, 0, 0);
    vem_curve_destroy(ramp);
    body_free(&b);
}

START_TEST(a_row_of_cells_under_the_centroid_rule_is_told_the_cure) {
    test_body b = body_make(_i ? "h1:4x1x1" : "q1:1x1", VEM_PRESET_PUBLISHED, NULL);
    body_start(&b, VEM_SCHEME_NEWMARK);
    assert_fails(vem_integrator_step(b.it, 1e-6), VEM_ERROR_SINGULAR, "exact mass rule");
    body_free(&b);
}

/* Euler and Bernoulli: f = x^2 sqrt(E I / (rho A)) / (2 pi L^2), with cos x cosh x = -1. */
START_TEST(a_slender_cantilever_has_the_frequencies_of_beam_theory) {
    vem_material *m;
    assert_ok(vem_material_create_neo_hooke(1, 0, 1, &m));
    test_body b = body_make("q2s:500x6:100x1", VEM_PRESET_ROBUST, m);
    assert_ok(vem_model_fix(b.model, "xmin", VEM_AXIS_ALL));
    body_start(&b, VEM_SCHEME_NEWMARK);
    const double roots[] = {1.875104, 4.694091, 7.854757};
    double found[3];
    assert_ok(vem_integrator_modes(b.it, 3, found, NULL));
    for (int k = 0; k < 3; k++) assert_near(found[k] / (roots[k] * roots[k] / sqrt(12) / (2 * M_PI * 1e4)), 1, 0.01);
    body_free(&b);
    vem_material_destroy(m);
}

START_TEST(a_free_body_has_its_rigid_modes_and_no_more) {
    test_body b = body_make(_i / N_PRESETS ? "voronoi:14:2x1x1" : "animal:4x3:2x1", _i % N_PRESETS, NULL);
    const int rigid = 3 * (b.dim - 1);
    double found[9], *shapes = test_doubles(9 * b.n);
    body_start(&b, VEM_SCHEME_NEWMARK);
    assert_ok(vem_integrator_modes(b.it, 9, found, shapes));
    const double *K = body_matrix(&b, b.u), *M = body_matrix(&b, NULL), top = pow(2 * M_PI * found[8], 2);
    for (int k = 0; k < 9; k++) {
        ck_assert(k < rigid ? found[k] == 0 : found[k] > 0.1 * found[8]);
        const double *shape = shapes + k * b.n, square = pow(2 * M_PI * found[k], 2);
        double modal_mass = 0, worst = 0, largest = 0;
        for (int32_t i = 0; i < b.n; i++) {
            double force = 0, momentum = 0;
            for (int32_t j = 0; j < b.n; j++) force += K[i * b.n + j] * shape[j], momentum += M[i * b.n + j] * shape[j];
            modal_mass += shape[i] * momentum;
            worst = fmax(worst, fabs(force - square * momentum));
            largest = fmax(largest, top * fabs(momentum));
        }
        assert_near(modal_mass, 1, 1e-10);
        assert_near(worst / largest, 0, 1e-4);
    }
    if (_i % N_PRESETS == VEM_PRESET_PUBLISHED)
        assert_fails(vem_integrator_modes(b.it, b.n, shapes, NULL), VEM_ERROR_ARGUMENT, "has only");
    body_free(&b);
}

/* Loose squares, of which each is larger than the one before by `growth`: none, very little, or some. */
START_TEST(any_number_of_modes_is_found_among_many_equal_ones) {
    enum { PARTS = 14 };
    const double growth = (double[]){0, 1e-6, 0.1}[_i / 2];
    const int held = _i % 2, rigid = held ? 0 : 3 * PARTS;
    double x[8 * PARTS], found[5 * PARTS];
    int32_t loops[4 * PARTS];
    int64_t offsets[PARTS + 1] = {0};
    for (int32_t a = 0; a < 4 * PARTS; a++) {
        const int part = a / 4;
        x[2 * a] = (1 + growth * (PARTS - 1 - part)) * (a % 4 == 1 || a % 4 == 2);
        x[2 * a + 1] = (1 + growth * (PARTS - 1 - part)) * (a % 4 > 1) + 5 * part;
        offsets[part + 1] = (loops[a] = a) + 1;
    }
    double one[4];
    for (int32_t parts = 1; parts <= PARTS; parts += PARTS - 1) {
        test_body b = {0};
        assert_ok(vem_mesh_create(2, 4 * parts, x, parts, NULL, offsets, loops, NULL, NULL, &b.mesh));
        assert_ok(vem_model_create(b.mesh, NULL, test_steel(), &b.model));
        if (held) assert_ok(vem_model_fix(b.model, "xmin", VEM_AXIS_ALL));
        body_start(&b, VEM_SCHEME_NEWMARK);
        if (parts == 1) assert_ok(vem_integrator_modes(b.it, 4, one, NULL));
        for (int32_t count = 1; parts > 1 && count <= rigid + 5; count++) {
            assert_ok(vem_integrator_modes(b.it, count, found, NULL));
            for (int32_t k = 0; k < count && k < rigid; k++) assert_near(found[k], 0, 0);
            if (count > rigid) assert_near(found[rigid] / one[held ? 0 : 3], 1, 1e-8); /* the largest square's */
            if (count > rigid && growth == 0) assert_near(found[count - 1] / found[rigid], 1, 1e-8);
        }
        body_free(&b);
    }
}

/* A column's first frequency passes through zero at Euler's load, pi^2 E I / (4 L^2). Beyond it the straight column's
 * tangent is indefinite, and is still solved. */
START_TEST(modes_feel_the_deformed_state) {
    vem_material *m;
    vem_curve *ramp;
    assert_ok(vem_material_create_neo_hooke(1, 0, 1, &m));
    assert_ok(vem_curve_create_table(2, (double[]){0, 2}, (double[]){0, 2}, &ramp));
    test_body b = body_make("q2s:100x4:25x1", VEM_PRESET_ROBUST, m);
    assert_ok(vem_model_fix(b.model, "xmin", VEM_AXIS_ALL));
    assert_ok(vem_model_add_load(b.model, "xmax", VEM_LOAD_TRACTION, 2, (double[]){-M_PI * M_PI / 48 / 625, 0}, ramp));
    body_start(&b, VEM_SCHEME_STATIC);
    double found[4];
    for (int k = 0; k < 4; k++) {
        body_step(&b, k > 0, k == 1 ? 0.96 : 0.08);
        assert_ok(vem_integrator_modes(b.it, 1, found + k, NULL));
    }
    ck_assert(found[1] > 0 && found[1] < 0.3 * found[0] && found[2] < 0 && found[3] < found[2]);
    vem_curve_destroy(ramp);
    vem_material_destroy(m);
    body_free(&b);
}

Suite *test_suite(void) {
    TCase *tests = tcase_create("statics");
    tcase_add_loop_test(tests, rubber_does_not_lock, 0, 2);
    tcase_add_loop_test(tests, rubber_takes_a_long_step_without_a_cut, 0, 2);
    tcase_add_test(tests, one_step_reaches_the_elastica);
    tcase_add_loop_test(tests, tiny_loads_and_odd_units_converge_alike, 0, 4);
    tcase_add_loop_test(tests, a_static_result_starts_a_transient_at_rest, 0, 2);
    tcase_add_loop_test(tests, an_unsupported_body_is_told_so, 0, 2);
    tcase_add_loop_test(tests, a_row_of_cells_under_the_centroid_rule_is_told_the_cure, 0, 2);
    tcase_add_loop_test(tests, a_hinge_is_no_support, VEM_SOLVER_BANDED, VEM_SOLVER_HOST);
    tcase_add_test(tests, a_ramp_that_has_ended_leaves_the_support_at_rest);
    tcase_add_test(tests, a_slender_cantilever_has_the_frequencies_of_beam_theory);
    tcase_add_loop_test(tests, a_free_body_has_its_rigid_modes_and_no_more, 0, 2 * N_PRESETS);
    tcase_add_loop_test(tests, any_number_of_modes_is_found_among_many_equal_ones, 0, 6);
    tcase_add_test(tests, a_very_slender_beam_is_no_hinge);
    tcase_add_test(tests, modes_feel_the_deformed_state);
    return test_suite_of(tests);
}
