/* What the fitted element adds: bending, curved cells, stress at the nodes, and very thin or large cells. */
#include "geometry/cell_types.h"
#include "support/cells.h"

static const int32_t CURVED[] = {VEM_CELL_TRIANGLE_6,    VEM_CELL_QUADRILATERAL_8, VEM_CELL_TETRAHEDRON_10,
                                 VEM_CELL_HEXAHEDRON_20, VEM_CELL_WEDGE_15,        VEM_CELL_PYRAMID_13};
static const double MEASURE[] = {0.5, 1, 1.0 / 6, 1, 0.5, 1.0 / 3},
                    MEAN_X[] = {1.0 / 3, 0.5, 0.25, 0.5, 1.0 / 3, 0.375};
static const double PLANE_F[9] = {1.2, 0.3, 0, -0.1, 0.9, 0, 0, 0, 1};

/* In the unit square or cube. Each mid-edge node lies between its neighbours in a face. */
static const vemi_cell_type *straight_cell(int index, double *x) {
    static const char *const vertices[] = {
        "001001", "00101101", "000100010001", "000100110010001101111011", "000100010001101011", "000100110010001"};
    const vemi_cell_type *t = vemi_find_cell_type(CURVED[index]);
    int32_t offsets[MAX_TYPE_FACES + 1], corners[MAX_TYPE_CORNERS];
    for (int i = 0; vertices[index][i]; i++) x[i] = vertices[index][i] - '0';
    for (int32_t f = 0, n_faces = vemi_spell_faces(t, offsets, corners); f < n_faces; f++)
        for (int32_t k = offsets[f] + 1; k < offsets[f + 1]; k += 2)
            for (int i = 0; i < t->dim; i++)
                x[corners[k] * t->dim + i] = (x[corners[k - 1] * t->dim + i] +
                                              x[corners[k + 1 < offsets[f + 1] ? k + 1 : offsets[f]] * t->dim + i]) /
                                             2;
    return t;
}

static vem_element *typed(int32_t preset, int32_t type, const double *x) {
    vem_formulation *f;
    vem_element *e;
    assert_ok(vem_formulation_create(preset, &f));
    assert_ok(vem_element_create(f, type, x, &e));
    vem_formulation_destroy(f);
    return e;
}

static int count_soft_modes(const vem_element *e, int32_t n, double softest) {
    double *k = test_doubles(n * n);
    assert_ok(vem_element_tangent(e, test_steel(), test_doubles(n), k));
    const double *values = test_eigenvalues(n, k);
    int count = 0;
    while (count < n && values[count] < softest * values[n - 1]) count++;
    return count;
}

static void assert_patch(const vem_element *e, const vemi_cell_type *t, const double *x, double measure) {
    double volume, density, energy;
    assert_ok(vem_element_get_geometry(e, &volume, NULL));
    assert_near(volume, measure, 1e-14);
    assert_ok(vem_material_evaluate(test_steel(), PLANE_F, &density, NULL, NULL));
    assert_ok(vem_element_evaluate(e, test_steel(), test_affine(t->dim, t->n_nodes, x, PLANE_F), &energy, NULL, NULL));
    assert_near(energy, volume * density, 1e-12 * energy);
}

/* The map x -> x + 0.15 x^2 has the Jacobian 1 + 0.3 x, and y -> y + 0.2 x^2 bends the cell without changing it. Both
 * are quadratic, so the faces hold them exactly. The polytope's volume is another. */
START_TEST(a_curved_cell_has_its_true_volume_and_passes_the_patch_test) {
    double x[60] = {0}, share[60];
    const vemi_cell_type *t = straight_cell(_i, x);
    const int32_t n = t->dim * t->n_nodes;
    for (int32_t i = 0; i < n; i += t->dim) {
        x[i + 1] += 0.2 * x[i] * x[i];
        x[i] += 0.15 * x[i] * x[i];
    }
    vem_element *e = typed(VEM_PRESET_FITTED, t->type, x);
    assert_patch(e, t, x, MEASURE[_i] * (1 + 0.3 * MEAN_X[_i]));
    ck_assert_int_eq(count_soft_modes(e, n, 1e-6), 3 * (t->dim - 1));
    assert_ok(vem_element_lumped_mass(e, test_steel(), share));
    for (int32_t i = 0; i < n; i++) ck_assert(share[i] > 0);
    vem_element_destroy(e);
}

START_TEST(a_curved_cell_has_an_exact_tangent) {
    double x[60] = {0}, u[60] = {0}, r[2][60], *k = test_doubles(3600);
    const vemi_cell_type *t = straight_cell(_i, x);
    const int32_t n = t->dim * t->n_nodes;
    uint64_t seed = 4;
    for (int32_t i = 0; i < n; i++) {
        x[i] += test_uniform(&seed, -0.04, 0.04);
        u[i] = 0.2 * x[i] + test_uniform(&seed, -0.03, 0.03);
    }
    vem_element *e = typed(VEM_PRESET_FITTED, t->type, x);
    assert_ok(vem_element_tangent(e, test_steel(), u, k));
    const double stiffness = test_largest(k, n * n);
    for (int32_t j = 0; j < n; j++) {
        for (int side = 0; side < 2; side++) {
            u[j] += side ? 2e-6 : -1e-6;
            assert_ok(vem_element_residual(e, test_steel(), u, r[side]));
        }
        u[j] -= 1e-6;
        for (int32_t i = 0; i < n; i++) assert_near((r[1][i] - r[0][i]) / 2e-6, k[i * n + j], 1e-7 * stiffness);
    }
    vem_element_destroy(e);
}

/* A corner of an 8-node face takes -1/12 of an even load, and a mid-edge node 1/3. */
START_TEST(a_traction_is_shared_as_by_quadratic_elements) {
    double x[60] = {0}, force[60];
    vem_element *e = typed(VEM_PRESET_FITTED, straight_cell(3, x)->type, x);
    assert_ok(vem_element_traction(e, 5, (double[]){0, 0, 1}, force));
    for (int a = 0; a < 20; a++)
        assert_near(force[3 * a + 2], x[3 * a + 2] < 1 ? 0 : a < 8 ? -1.0 / 12 : 1.0 / 3, 1e-14);
    vem_element_destroy(e);
}

START_TEST(the_older_presets_take_a_typed_cell_as_a_polytope) {
    double x[60] = {0};
    const vemi_cell_type *t = straight_cell(_i / 2, x);
    vem_element *e = typed(_i % 2, t->type, x);
    assert_patch(e, t, x, MEASURE[_i / 2]);
    vem_element_destroy(e);
}

/* Saint-Venant's pure bending of a brick of 10 x 1 x 0.2 has the energy E I L / 2 per squared curvature, and the stress
 * E z. */
START_TEST(a_brick_bends_as_a_beam_does) {
    const double nu = _i % 2 ? 0.49 : 0.3, size[3] = {10, 1, 0.2};
    double x[60] = {0}, u[60], energy, stress[180];
    vem_material *m;
    vem_formulation *f;
    vem_element *e;
    straight_cell(3, x);
    for (int i = 0; i < 60; i++) x[i] = (x[i] - 0.5) * size[i % 3];
    for (int i = 0; i < 60; i += 3) {
        u[i] = x[i] * x[i + 2];
        u[i + 1] = -nu * x[i + 1] * x[i + 2];
        u[i + 2] = -(x[i] * x[i] + nu * (x[i + 2] * x[i + 2] - x[i + 1] * x[i + 1])) / 2;
    }
    assert_ok(vem_material_create_linear(1, nu, 1, &m));
    assert_ok(vem_formulation_create(VEM_PRESET_FITTED, &f));
    assert_ok(vem_formulation_set_material(f, m));
    assert_ok(vem_element_create(f, _i / 2 ? VEM_CELL_HEXAHEDRON_20 : VEM_CELL_HEXAHEDRON, x, &e));
    assert_ok(vem_element_evaluate(e, m, u, &energy, NULL, NULL));
    assert_near(energy / (10 * pow(0.2, 3) / 24), 1, 0.02);
    assert_ok(vem_element_result(e, m, u, NULL, VEM_RESULT_NODAL_STRESS, stress));
    for (int a = 0; a < (_i / 2 ? 20 : 8); a++)
        for (int k = 0; k < 9; k++) assert_near(stress[9 * a + k], k == 0 ? x[3 * a + 2] : 0, 0.03 * 0.1);
    vem_element_destroy(e);
    vem_formulation_destroy(f);
    vem_material_destroy(m);
}

START_TEST(a_slab_of_1000_to_1_has_only_its_rigid_modes) {
    vem_element *e =
        cell_element(cell_map(cell_cube(), (double[]){1, 0, 0, 0, 1, 0, 0, 0, 1e-3}, 0), VEM_PRESET_FITTED);
    ck_assert_int_eq(count_soft_modes(e, 24, 2e-15), 6);
    vem_element_destroy(e);
}

/* Past MOST_DENSE_NODES, S is kept in low-rank form. */
START_TEST(a_prism_of_100_sides_has_only_its_rigid_modes) {
    uint64_t seed = 1;
    test_cell *c = cell_star(100, 0.1, &seed);
    vem_element *e = cell_element(_i == 3 ? cell_extrude(c, 1) : c, VEM_PRESET_FITTED);
    ck_assert_int_eq(count_soft_modes(e, _i * c->n, 1e-9), 3 * (_i - 1));
    vem_element_destroy(e);
}

/* The kernel borrows the matrix's upper half as scratch. What follows the matrix is the host's. */
START_TEST(the_tangent_of_any_number_of_nodes_stays_within_its_matrix) {
    const int dim = _i % 3 ? 2 : 3;
    vem_formulation *f = test_formulation(VEM_PRESET_FITTED + _i / 3, _i % 3);
    for (int32_t sides = 3; sides <= (dim == 2 ? 280 : 66); sides += 1 + sides / 80) {
        uint64_t seed = 1;
        test_cell *c = cell_map(cell_star(sides, 0.1, &seed), (double[]){1, 0, 0, 0, 1, 0, 0, 0, 1}, 2);
        vem_element *e;
        assert_ok(cell_create(dim == 3 ? cell_extrude(c, 1) : c, f, &e));
        const int32_t n = dim * c->n;
        double *k = test_doubles(2 * n * n);
        assert_ok(vem_element_tangent(e, test_steel(), test_doubles(n), k));
        assert_near(test_largest(k + n * n, n * n), 0, 0);
        vem_element_destroy(e);
    }
    vem_formulation_destroy(f);
}

START_TEST(the_lumped_mass_keeps_the_centre_of_mass) {
    const test_cell *c = cell_sample(_i);
    vem_element *e = cell_element(c, VEM_PRESET_FITTED);
    double *lumped = test_doubles(c->dim * c->n), centroid[3];
    assert_ok(vem_element_lumped_mass(e, test_steel(), lumped));
    assert_ok(vem_element_get_geometry(e, NULL, centroid));
    for (int i = 0; i < c->dim; i++) {
        double moment = 0;
        for (int32_t k = i; k < c->dim * c->n; k += c->dim) moment += lumped[k] * c->x[k];
        assert_near(moment / (STEEL_DENSITY * c->measure), centroid[i], 1e-10);
    }
    vem_element_destroy(e);
}

START_TEST(the_settings_of_the_submesh_are_refused) {
    vem_formulation *f;
    assert_ok(vem_formulation_create(VEM_PRESET_FITTED, &f));
    assert_fails(vem_formulation_set_beta(f, 0.4, 0.4), VEM_ERROR_ARGUMENT, "no beta");
    assert_fails(vem_formulation_set_mass_rule(f, VEM_MASS_EXACT), VEM_ERROR_ARGUMENT, "no mass rule");
    assert_fails(vem_formulation_set_submesh(f, VEM_SUBMESH_NODES), VEM_ERROR_ARGUMENT, "no sub-mesh");
    assert_fails(vem_formulation_set_poisson_cap(f, 0.3), VEM_ERROR_ARGUMENT, "no Poisson cap");
    vem_formulation_destroy(f);
}

Suite *test_suite(void) {
    TCase *tests = tcase_create("fitted");
    tcase_add_loop_test(tests, a_curved_cell_has_its_true_volume_and_passes_the_patch_test, 0, 6);
    tcase_add_loop_test(tests, a_curved_cell_has_an_exact_tangent, 0, 6);
    tcase_add_test(tests, a_traction_is_shared_as_by_quadratic_elements);
    tcase_add_loop_test(tests, the_older_presets_take_a_typed_cell_as_a_polytope, 0, 12);
    tcase_add_loop_test(tests, a_brick_bends_as_a_beam_does, 0, 4);
    tcase_add_test(tests, a_slab_of_1000_to_1_has_only_its_rigid_modes);
    tcase_add_loop_test(tests, a_prism_of_100_sides_has_only_its_rigid_modes, 2, 4);
    tcase_add_loop_test(tests, the_tangent_of_any_number_of_nodes_stays_within_its_matrix, 0, 6);
    tcase_add_loop_test(tests, the_lumped_mass_keeps_the_centre_of_mass, 0, N_SAMPLE_CELLS);
    tcase_add_test(tests, the_settings_of_the_submesh_are_refused);
    return test_suite_of(tests);
}
