/* What full integration adds, and what it must leave as it is. */
#include "base/jacobi.h"
#include "element/full/full.h"
#include "support/cells.h"
#include "support/laws.h"

static vem_element *fitted_to(const test_cell *c, int32_t preset, int32_t section, const vem_material *m) {
    vem_formulation *f = test_formulation(preset, section);
    vem_element *e;
    assert_ok(vem_formulation_set_material(f, m));
    assert_ok(cell_create(c, f, &e));
    vem_formulation_destroy(f);
    return e;
}

/* u_i = size X_i X_(i+1) / length */
static double *bent(const test_cell *c, double size, double length) {
    double *u = test_doubles(c->dim * c->n);
    for (int32_t i = 0; i < c->dim * c->n; i++)
        u[i] = size / length * c->x[i] * c->x[i - i % c->dim + (i + 1) % c->dim];
    return u;
}

static double *virgin(const vem_element *e, const vem_material *m) {
    int32_t size;
    assert_ok(vem_element_get_history_size(e, m, &size));
    return test_doubles(size);
}

static void put_points_on_principal_axes(const vem_element *e) {
    const int dim = e->dim, size = dim * dim;
    const double *arms = point_constants(e) + ARMS;
    double squares[9] = {0}, turn[9], *P = point_constants(e) + SLOPES;
    FOR_IJ if (i < dim && j < dim) EACH (k, 3) squares[i * dim + j] += arms[3 * k + i] * arms[3 * k + j];
    vemi_diagonalise(dim, squares, turn);
    for (int32_t entry = 0; entry < count_modes(e); entry++, P += dim * size) {
        double turned[27] = {0};
        FOR_IJ for (int k = 0; i < dim && j < dim && k < size; k++) turned[i * size + k] +=
            turn[i * dim + j] * P[j * size + k];
        COPY(P, turned, dim * size);
    }
}

/* From the same formulas in NumPy, with derivatives by a complex step. */
START_TEST(the_prototypes_values_hold) {
    static const double expected[2][2] = {{24642.215381, -59196.777872}, {24202.8075209, -19738.449837}};
    test_cell *c = _i ? cell_map(cell_cube(), (double[]){2, 0, 0, 0, 1.5, 0, 0, 0, 1}, 0)
                      : cell_polygon(6, (double[]){0, 0, 2, 0, 2, 1, 1, 1, 1, 3, 0, 3});
    if (_i) memcpy(c->x + 18, (double[]){2.2, 1.6, 1.3}, 3 * sizeof(double));
    vem_element *e = cell_element(c, PRESET_FULL);
    double energy, r[24];
    put_points_on_principal_axes(e);
    assert_ok(vem_element_evaluate(e, test_steel(), bent(c, 0.1, 1), &energy, r, NULL));
    assert_near(energy / expected[_i][0], 1, 1e-10);
    assert_near(r[0] / expected[_i][1], 1, 1e-10);
    vem_element_destroy(e);
}

START_TEST(a_sheared_brick_has_its_points_where_gauss_has_them) {
    const double edges[9] = {2, 0.7, 0.1, -0.3, 1, 0.4, 0.2, 0, 0.5};
    vem_element *e = cell_element(cell_map(cell_cube(), edges, 0), PRESET_FULL);
    mat3 map, arms;
    COPY(&map, edges, 1);
    COPY(&arms, point_constants(e) + ARMS, 1);
    arms = product(transpose(inverse_transpose(map)), arms);
    FOR_IJ assert_near(arms.x[i][j] * (12 * arms.x[i][j] * arms.x[i][j] - 1), 0, 1e-12);
    vem_element_destroy(e);
}

static test_cell *beside_the_axis(test_cell *c) {
    return cell_map(c, (double[]){1, 0, 0, 0, 1, 0, 0, 0, 1}, 1.1 * test_largest(c->x, c->dim * c->n));
}

/* The last law is one that the cell was not fitted to, for which a ring's two ways of bending are not kept apart. */
START_TEST(small_strain_is_that_of_reduced_integration) {
    const test_cell *c = beside_the_axis(cell_sample(_i % N_SAMPLE_CELLS));
    const int32_t n = c->dim * c->n, law = _i / N_SAMPLE_CELLS;
    vem_material *rubber;
    assert_ok(vem_material_create_neo_hooke(1, 0.499, 1, &rubber));
    const vem_material *m = law < N_LAWS ? test_law(law) : rubber;
    for (int32_t section = 0; section <= (c->dim == 3 ? 0 : law < N_LAWS ? 2 : 1); section++) {
        double *k[2], *stress[2], *u = bent(c, 1e-9, test_largest(c->x, n));
        for (int full = 0; full < 2; full++) {
            vem_element *e = fitted_to(c, VEM_PRESET_FITTED + full, section, law < N_LAWS ? m : test_steel());
            double *old = virgin(e, m), *new = virgin(e, m);
            assert_ok(
                vem_element_update(e, m, 0, test_doubles(n), old, NULL, NULL, NULL, k[full] = test_doubles(n * n)));
            assert_ok(vem_element_update(e, m, 0, u, old, new, NULL, NULL, NULL));
            assert_ok(vem_element_result(e, m, u, new, VEM_RESULT_NODAL_STRESS, stress[full] = test_doubles(9 * c->n)));
            vem_element_destroy(e);
        }
        assert_near(test_distance(k[0], k[1], n * n), 0, 1e-9 * test_largest(k[0], n * n));
        assert_near(test_distance(stress[0], stress[1], 9 * c->n), 0, 1e-4 * test_largest(stress[0], 9 * c->n));
    }
    vem_material_destroy(rubber);
}

static double energy_of(const test_cell *c, const vem_material *m, const double *u) {
    vem_element *e = fitted_to(c, PRESET_FULL, 0, m);
    double energy;
    assert_ok(vem_element_update(e, m, 1, u, virgin(e, m), NULL, &energy, NULL, NULL));
    vem_element_destroy(e);
    return energy;
}

/* x <- A (x + shift) - shift, for each node. */
static void map_field(const test_cell *c, const double *A, const double *shift, double *x) {
    for (int32_t a = 0; a < c->n; a++) {
        const vec3 offset = point_of(shift, c->dim, a), old = add(point_of(x, c->dim, a), offset);
        for (int i = 0; i < c->dim; i++) x[a * c->dim + i] = dot(point_of(A, 3, i), old) - offset.x[i];
    }
}

START_TEST(the_energy_is_objective_and_does_not_depend_on_how_the_cell_lies) {
    test_cell *c = cell_sample(_i / 2);
    const vem_material *m = test_law(_i % 2 ? LAW_J2 : LAW_NEO_HOOKE);
    const int32_t n = c->dim * c->n;
    double R[9], *u = bent(c, 0.2, test_largest(c->x, n));
    const double energy = energy_of(c, m, u);
    test_rotation(c->dim, 2.3, R);
    map_field(c, R, c->x, u);
    assert_near(energy_of(c, m, u), energy, 1e-9 * energy);
    for (int mirrored = 0; mirrored < 2; mirrored++) {
        test_rotation(c->dim, 0.7, R);
        for (int j = 0; mirrored && j < 3; j++) R[j] = -R[j];
        map_field(c, R, test_doubles(n), u);
        assert_near(energy_of(cell_map(c, R, 0), m, u), energy, 1e-8 * energy);
    }
}

static vem_status with_energy_at_rest(void *context, const double *F, double *energy, double *stress, double *tangent) {
    const vem_status status = test_host_neo_hooke(context, F, energy, stress, tangent);
    *energy += 600;
    return status;
}

START_TEST(a_constant_in_a_hosts_energy_changes_nothing_else) {
    const test_cell *c = cell_sample(8);
    const double *u = bent(c, 0.3, test_largest(c->x, 3 * c->n));
    vem_material *m;
    assert_ok(vem_material_create_callback(with_energy_at_rest, (double[]){800, 400}, 1, &m));
    assert_near(energy_of(c, m, u) - 600 * c->measure, energy_of(c, test_law(LAW_HOST), u), 1e-9);
    vem_material_destroy(m);
}

/* So a load that is held causes no creep, and a restart has the forces that the run had. */
START_TEST(a_step_leaves_a_state_that_does_not_flow) {
    const test_cell *c = beside_the_axis(cell_sample(_i / 3));
    const vem_material *m = test_law(LAW_J2_CURVED);
    const int32_t n = c->dim * c->n;
    vem_element *e = fitted_to(c, PRESET_FULL, _i % 3, m);
    double *history[2] = {virgin(e, m), virgin(e, m)}, *r[2] = {test_doubles(n), test_doubles(n)}, energy[2];
    for (int step = 0; step < 4; step++) {
        const double *u = bent(c, step < 2 ? 0.05 : -0.02, test_largest(c->x, n));
        assert_ok(vem_element_update(e, m, 1, u, history[step % 2], history[1 - step % 2], &energy[step % 2],
                                     r[step % 2], NULL));
        if (step % 2 == 0) continue;
        ck_assert(history[0][PLASTIC_STRAIN] > 0);
        assert_near(history[0][DISSIPATION], history[1][DISSIPATION], 1e-12 * history[1][DISSIPATION]);
        assert_near(energy[1], energy[0], 1e-9 * energy[0]);
        assert_near(test_distance(r[0], r[1], n), 0, 1e-9 * test_largest(r[0], n));
    }
    vem_element_destroy(e);
}

/* As docs/api.md has it. In an even pull, all points are alike, and nothing is in the hourglass modes. */
START_TEST(the_history_has_its_layout) {
    const test_cell *c = cell_cube();
    const vem_material *m = test_law(LAW_J2);
    vem_element *full = cell_element(c, PRESET_FULL), *reduced = cell_element(c, VEM_PRESET_FITTED);
    const double *u = test_affine(3, 8, c->x, (double[]){1.1, 0, 0, 0, 0.95, 0, 0, 0, 0.96});
    double *one = virgin(reduced, m), *all = virgin(full, m);
    int32_t size;
    assert_ok(vem_element_get_history_size(full, m, &size));
    ck_assert_int_eq(size, 2 + 8 * (8 + 1) + 24);
    assert_ok(vem_element_update(full, m, 1, u, virgin(full, m), all, NULL, NULL, NULL));
    assert_ok(vem_element_update(reduced, m, 1, u, virgin(reduced, m), one, NULL, NULL, NULL));
    assert_near(test_distance(all, one, 2), 0, 1e-13);
    for (int q = 0; q < 8; q++) assert_near(test_distance(all + 2 + 9 * q, one, 9), 0, 1e-13);
    assert_near(test_largest(all + 74, 24), 0, 1e-15);
    vem_element_destroy(full);
    vem_element_destroy(reduced);
}

/* A standard linear solid at small strain, integrated exactly for a strain that is linear in time. Its moduli fall to a
 * fifth, with the time constant 1. The history is the stress that is still to relax. */
static vem_status viscoelastic(void *context, const double *old_F, const double *F, double dt, const double *old,
                               double *left, double *measures, double *P, double *A) {
    const double share = dt > 0 ? -expm1(-dt) / dt : 1;
    (void)context, (void)measures;
    for (int k = 0; k < 9; k++) {
        P[k] = left[k] = exp(-dt) * old[k];
        for (int l = 0; l < 9; l++) {
            const double C = 1.5 * (k % 4 == 0 && l % 4 == 0) + (k == l) + (k == l % 3 * 3 + l / 3);
            const double more = 0.8 * share * C * (F[l] - old_F[l]);
            left[k] += more;
            P[k] += more + 0.2 * C * (F[l] - (l % 4 == 0));
            A[9 * k + l] = (0.2 + 0.8 * share) * C;
        }
    }
    return VEM_OK;
}

START_TEST(a_bent_cell_relaxes_as_its_law_does_in_one_step_or_many) {
    const test_cell *c = beside_the_axis(cell_sample(_i / 6));
    const int32_t n = c->dim * c->n, steps = _i % 2 ? 30 : 1;
    vem_material *m;
    assert_ok(vem_material_create_history_callback(viscoelastic, NULL, 9, 1, &m));
    vem_element *e = fitted_to(c, PRESET_FULL, _i / 2 % 3, m);
    double *history[2] = {virgin(e, m), virgin(e, m)}, *first = test_doubles(n), *r = test_doubles(n);
    double centroid[3], *u = test_doubles(n), length = test_largest(c->x, n);
    assert_ok(vem_element_get_geometry(e, NULL, centroid));
    for (int32_t i = 0; i < n; i += c->dim)
        u[i + 1] = 1e-4 / length * (c->x[i] - centroid[0]) * (c->x[i + 1] - centroid[1]);
    for (int step = 0; step <= steps; step++)
        assert_ok(vem_element_update(e, m, step ? 2.0 / steps : 0, u, history[step % 2], history[1 - step % 2], NULL,
                                     step ? r : first, NULL));
    for (int32_t i = 0; i < n; i++) first[i] *= 0.2 + 0.8 * exp(-2);
    assert_near(test_distance(r, first, n), 0, 1e-3 * test_largest(first, n));
    vem_element_destroy(e);
    vem_material_destroy(m);
}

/* One brick in pure bending, to ten times the strain of first yield. Its mean strain is zero. */
START_TEST(the_nodes_of_a_bent_brick_show_that_its_surface_has_yielded) {
    test_cell *c = cell_map(cell_cube(), (double[]){1, 0, 0, 0, 1, 0, 0, 0, 1}, -0.5);
    vem_material *m;
    double u[24] = {0}, stress[72], strain[8];
    assert_ok(vem_material_create_j2(2e5, 0.3, 1, 1, (double[]){0}, (double[]){200}, 0, 0, 0, &m));
    vem_element *e = fitted_to(c, PRESET_FULL, 0, m);
    for (int i = 0; i < 24; i++) u[i] = (double[]){0.02, -0.006, 0}[i % 3] * c->x[i] * c->x[i / 3 * 3 + 2];
    double *history = virgin(e, m);
    assert_ok(vem_element_update(e, m, 1, u, virgin(e, m), history, NULL, NULL, NULL));
    assert_ok(vem_element_result(e, m, u, history, VEM_RESULT_NODAL_STRESS, stress));
    assert_ok(vem_element_result(e, m, u, history, VEM_RESULT_NODAL_PLASTIC_STRAIN, strain));
    for (int a = 0; a < 8; a++) {
        assert_near(stress[9 * a], 400 * c->x[3 * a + 2], 4);
        assert_near(strain[a], 0.01 / sqrt(3) - 0.001, 4e-4); /* that of Gauss's points, which are alike */
    }
    vem_element_destroy(e);
    vem_material_destroy(m);
}

START_TEST(the_older_presets_refuse_it) {
    vem_formulation *f = test_formulation(_i, 0);
    assert_ok(vem_formulation_set_integration(f, VEM_INTEGRATION_REDUCED));
    assert_fails(vem_formulation_set_integration(f, VEM_INTEGRATION_FULL), VEM_ERROR_ARGUMENT, "fitted preset");
    assert_fails(vem_formulation_set_integration(f, 2), VEM_ERROR_ARGUMENT, "integration is 2");
    vem_formulation_destroy(f);
}

Suite *test_suite(void) {
    TCase *tests = tcase_create("full");
    tcase_add_loop_test(tests, the_prototypes_values_hold, 0, 2);
    tcase_add_test(tests, a_sheared_brick_has_its_points_where_gauss_has_them);
    tcase_add_loop_test(tests, small_strain_is_that_of_reduced_integration, 0, (N_LAWS + 1) * N_SAMPLE_CELLS);
    tcase_add_loop_test(tests, the_energy_is_objective_and_does_not_depend_on_how_the_cell_lies, 0, 2 * N_SAMPLE_CELLS);
    tcase_add_test(tests, a_constant_in_a_hosts_energy_changes_nothing_else);
    tcase_add_loop_test(tests, a_step_leaves_a_state_that_does_not_flow, 0, 3 * N_SAMPLE_CELLS);
    tcase_add_test(tests, the_history_has_its_layout);
    tcase_add_loop_test(tests, a_bent_cell_relaxes_as_its_law_does_in_one_step_or_many, 0, 6 * N_SAMPLE_CELLS);
    tcase_add_test(tests, the_nodes_of_a_bent_brick_show_that_its_surface_has_yielded);
    tcase_add_loop_test(tests, the_older_presets_refuse_it, 0, 2);
    return test_suite_of(tests);
}
