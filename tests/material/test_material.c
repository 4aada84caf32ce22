#include "element/submesh/conserving.h"
#include "support/cells.h"

static const double F[9] = {1.2, 0.3, 0, -0.1, 0.9, 0.2, 0, 0.1, 1.1}, IDENTITY[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
static double moduli[2] = {500, 3};

enum { NEO_HOOKE, MOONEY, NEGATIVE_C01, CALLBACK, LINEAR, N_LAWS };

/* All with kappa = 500 and mu = 3. */
static vem_material *make(int law) {
    vem_material *m = NULL;
    if (law == NEO_HOOKE) assert_ok(vem_material_create_neo_hooke_moduli(500, 3, 1, &m));
    if (law == MOONEY) assert_ok(vem_material_create_mooney_rivlin(500, 1, 0.5, 1, &m));
    if (law == NEGATIVE_C01) assert_ok(vem_material_create_mooney_rivlin(500, 1.6, -0.1, 1, &m));
    if (law == CALLBACK) assert_ok(vem_material_create_callback(test_host_neo_hooke, moduli, 1, &m));
    if (law == LINEAR) assert_ok(vem_material_create_linear(9 * 500 * 3 / 1503.0, 1494 / 3006.0, 1, &m));
    return m;
}

START_TEST(neo_hooke_has_the_prototypes_values) {
    double energy, P[9];
    assert_ok(vem_material_evaluate(test_steel(), F, &energy, P, NULL));
    assert_near(energy, 11365.85415813, 1e-10 * energy);
    assert_near(P[0], 46799.48997373, 1e-10 * P[0]);
}

START_TEST(stress_and_tangent_are_derivatives) {
    vem_material *m = make(_i);
    double errors[2];
    assert_ok(vem_material_check(m, F, &errors[0], &errors[1]));
    assert_near(test_largest(errors, 2), 0, 1e-8);
    vem_material_destroy(m);
}

/* A mixed step that expects the very volume that it finds is a plain one. */
START_TEST(the_mixed_step_is_consistent) {
    vem_material *m = make(_i);
    const double J = 1.197;
    vemi_deformation at = {1, WANT_TANGENT, .kappa = 500};
    vemi_response plain, mixed;
    FOR_IJ at.H[i][j] = F[3 * i + j] - (i == j);
    assert_ok(respond(m, &at, &plain));
    at.expected_J = &J;
    assert_ok(respond(m, &at, &mixed));
    assert_near(test_distance((double *)plain.P, (double *)mixed.P, 9), 0, 1e-10);
    assert_near(test_distance((double *)plain.A, (double *)mixed.A, 81), 0, 1e-10);
    vem_material_destroy(m);
}

/* Also at strains where 1 + strain has lost half its digits; a host's law cannot know those. */
START_TEST(small_strains_follow_hookes_law) {
    vem_material *m = make(_i);
    const double e = _i == CALLBACK ? 1e-5 : 1e-9, lambda = 498;
    vemi_point_response r;
    assert_ok(vemi_respond_at_point(m, &(vemi_point){.H = {{{e, 2 * e, 0}}}}, WANT_ENERGY, &r));
    const double tolerance = _i == CALLBACK ? 1e-4 : 1e-6;
    assert_near(r.energy / (e * e * (lambda / 2 + 3 + 6)), 1, tolerance);
    assert_near(r.stress.x[0][0] / (e * (lambda + 6)), 1, tolerance);
    assert_near(r.stress.x[0][1] / (e * 6), 1, tolerance);
    assert_near(m->kappa, 500, 1e-9);
    assert_near(m->mu, 3, 1e-9);
    vem_material_destroy(m);
}

START_TEST(mooney_rivlin_has_its_energy) {
    vem_material *m = make(MOONEY);
    const double a = 1.5, b = 0.7, c = 1.1, J = a * b * c;
    const double I1 = a * a + b * b + c * c, I2 = a * a * b * b + b * b * c * c + c * c * a * a;
    double energy;
    assert_ok(vem_material_evaluate(m, (double[]){a, 0, 0, 0, b, 0, 0, 0, c}, &energy, NULL, NULL));
    assert_near(energy, 125 * (J * J - 1 - 2 * log(J)) + pow(J, -2.0 / 3) * I1 - 3 + 0.5 * (pow(J, -4.0 / 3) * I2 - 3),
                1e-12);
    vem_material_destroy(m);
}

START_TEST(the_conserving_stress_does_the_exact_work) {
    vem_material *m = make(_i);
    uint64_t seed = 1;
    for (int digits = 1; digits < 8; digits++) {
        vemi_deformation from = {1, WANT_ENERGY, .kappa = m->kappa}, to = from;
        FOR_IJ {
            from.H[i][j] = F[3 * i + j] - (i == j);
            to.H[i][j] = from.H[i][j] + pow(10, -digits) * test_uniform(&seed, -2, 2);
        }
        vemi_response start, step;
        double work = 0;
        assert_ok(respond(m, &from, &start));
        assert_ok(respond_over_step(m, from.H, &to, &step));
        FOR_IJ work += step.P[i][j] * (to.H[i][j] - from.H[i][j]);
        assert_near(work, step.energy - start.energy, 1e-12);
    }
    vem_material_destroy(m);
}

static vem_status faulty_law(void *context, const double *at, double *energy, double *stress, double *tangent) {
    test_host_neo_hooke(moduli, at, energy, stress, tangent);
    const int fault = *(const int *)context;
    if (fault == 1) stress[1] *= 1.5;
    if (fault == 2 && tangent) tangent[1] += 10;
    if (fault == 3) stress[4] = NAN;
    if (fault == 4) return vem_set_last_error(-77, "the chain is too long");
    return fault == 5 ? VEM_ERROR_INVERTED : VEM_OK;
}

START_TEST(faults_in_a_hosts_law_are_found) {
    int fault = 0;
    vem_material *m, *none;
    double stress_error, tangent_error;
    assert_ok(vem_material_create_callback(faulty_law, &fault, 1, &m));
    fault = 1;
    assert_ok(vem_material_check(m, F, &stress_error, NULL));
    ck_assert(stress_error > 1e-3);
    fault = 2;
    assert_ok(vem_material_check(m, F, &stress_error, &tangent_error));
    ck_assert(stress_error < 1e-8 && tangent_error > 1e-3);
    fault = 3;
    assert_fails(vem_material_evaluate(m, F, NULL, NULL, NULL), VEM_ERROR_CALLBACK, "not finite");
    fault = 4;
    assert_fails(vem_material_evaluate(m, F, NULL, NULL, NULL), VEM_ERROR_CALLBACK, "-77: the chain is too long");
    assert_status(vem_material_create_callback(faulty_law, &fault, 1, &none), VEM_ERROR_CALLBACK);
    fault = 5;
    assert_fails(vem_material_evaluate(m, F, NULL, NULL, NULL), VEM_ERROR_INVERTED, "inverted");
    assert_fails(vem_material_create_callback(test_host_neo_hooke, (double[]){1, -1}, 1, &none), VEM_ERROR_ARGUMENT,
                 "moduli");
    vem_material_destroy(m);
}

START_TEST(bad_input_is_named) {
    vem_material *m = (vem_material *)test_steel();
    assert_fails(vem_material_create_neo_hooke(1, 0.5, 1, &m), VEM_ERROR_ARGUMENT, "poisson is 0.5");
    ck_assert_ptr_null(m);
    assert_fails(vem_material_create_neo_hooke(-1, 0.3, 1, &m), VEM_ERROR_ARGUMENT, "young is -1");
    assert_fails(vem_material_create_linear(1, 0.3, 0, &m), VEM_ERROR_ARGUMENT, "density is 0");
    assert_fails(vem_material_create_mooney_rivlin(1, 1, -1, 1, &m), VEM_ERROR_ARGUMENT, "c10 + c01");
    double mirror[9];
    for (int k = 0; k < 9; k++) mirror[k] = -IDENTITY[k];
    assert_fails(vem_material_evaluate(test_steel(), mirror, NULL, NULL, NULL), VEM_ERROR_INVERTED, "det F = -1");
}

Suite *test_suite(void) {
    TCase *tests = tcase_create("material");
    tcase_add_test(tests, neo_hooke_has_the_prototypes_values);
    tcase_add_loop_test(tests, stress_and_tangent_are_derivatives, 0, N_LAWS);
    tcase_add_loop_test(tests, small_strains_follow_hookes_law, 0, N_LAWS);
    tcase_add_loop_test(tests, the_mixed_step_is_consistent, 0, N_LAWS);
    tcase_add_test(tests, mooney_rivlin_has_its_energy);
    tcase_add_loop_test(tests, the_conserving_stress_does_the_exact_work, 0, N_LAWS);
    tcase_add_test(tests, faults_in_a_hosts_law_are_found);
    tcase_add_test(tests, bad_input_is_named);
    return test_suite_of(tests);
}
