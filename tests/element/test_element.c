/* What every element must satisfy, on easy and hard cells under each preset. */
#include "element/full/full.h"
#include "support/cells.h"

static const double STRETCH[9] = {1.2, 0.3, 0, -0.1, 0.9, 0.2, 0, 0.1, 1.1};

static double diagonal_sum(const double *matrix, int32_t n) {
    double sum = 0;
    for (int32_t i = 0; i < n; i++) sum += matrix[i * n + i];
    return sum;
}

static void assert_single_values(const test_cell *c, const vem_formulation *f, const double *expected) {
    const int32_t d = c->dim, n = d * c->n;
    double u[24], r[24], k[576], mass[576], energy;
    vem_element *e;
    for (int32_t i = 0; i < n; i++) u[i] = 0.1 * c->x[i] * c->x[i - i % d + (i + 1) % d];
    assert_ok(cell_create(c, f, &e));
    assert_ok(vem_element_evaluate(e, test_steel(), u, &energy, r, k));
    if (vemi_is_fitted(vemi_formulation_or_default(f)))
        assert_ok(vem_element_tangent(e, test_steel(), (double[24]){0}, k));
    assert_ok(vem_element_mass(e, test_steel(), mass));
    const double found[] = {energy, r[0], diagonal_sum(k, n), diagonal_sum(mass, n) / STEEL_DENSITY};
    for (int i = 0; i < 4; i++) assert_near(found[i], expected[i], 1e-10 * fabs(expected[i]));
    vem_element_destroy(e);
}

START_TEST(the_prototypes_values_hold) {
    vem_formulation *f;
    assert_ok(vem_formulation_create(VEM_PRESET_PUBLISHED, &f));
    assert_single_values(cell_sample(0), f, (double[]){660.201394941, -16952.9312114, 1536116.88923, 0.781481481481});
    assert_ok(vem_formulation_set_mass_rule(f, VEM_MASS_EXACT));
    assert_single_values(cell_sample(0), f, (double[]){660.201394941, -16952.9312114, 1536116.88923, 1.54444444444});
    test_cell *cube = cell_cube();
    memcpy(cube->x + 18, (double[]){1.2, 1.1, 1.3}, 3 * sizeof(double));
    assert_single_values(cube, NULL, (double[]){3753.63721492, -8170.07397741, 1063716.42114, 0.968838374291});
    vem_formulation_destroy(f);
    assert_ok(vem_formulation_create(VEM_PRESET_FITTED, &f));
    assert_single_values(cube, f, (double[]){3854.61447157, -7627.89647313, 1065262.97384, 1.0410485586});
    assert_single_values(cell_polygon(6, (double[]){0, 0, 2, 0, 2, 1, 1, 1, 1, 3, 0, 3}), f,
                         (double[]){26646.0198798, -55636.7682703, 1946846.16616, 3.96666666667});
    vem_formulation_destroy(f);
}

/* A large affine displacement, and on top of it a ripple of the size of the cell's thinnest part. */
static double *deformation(const test_cell *c, double *thickness) {
    double *u = test_affine(c->dim, c->n, c->x, STRETCH);
    uint64_t seed = 5;
    *thickness = INFINITY;
    for (int32_t a = 0; a < c->n; a++)
        for (int32_t b = 0; b < a; b++)
            *thickness = fmin(*thickness, test_distance(c->x + a * c->dim, c->x + b * c->dim, c->dim));
    for (int32_t i = 0; i < c->dim * c->n; i++) u[i] += 0.02 * *thickness * test_uniform(&seed, -1, 1);
    return u;
}

static vem_material *rubber(int law) {
    static double moduli[2] = {5000, 3};
    vem_material *m = NULL;
    if (law == 0) assert_ok(vem_material_create_neo_hooke_moduli(5000, 3, 1, &m));
    if (law == 1) assert_ok(vem_material_create_mooney_rivlin(5000, 1, 0.5, 1, &m));
    if (law == 2) assert_ok(vem_material_create_linear(9, 0.45, 1, &m));
    if (law == 3) assert_ok(vem_material_create_callback(test_host_neo_hooke, moduli, 1, &m));
    return m;
}

static void assert_derivatives(const test_cell *c, const vem_element *e, const vem_material *m) {
    const int32_t n = c->dim * c->n;
    double thickness, energy[2], *u = deformation(c, &thickness), *r = test_doubles(3 * n), *k = test_doubles(n * n);
    assert_ok(vem_element_residual(e, m, u, r));
    assert_ok(vem_element_tangent(e, m, u, k));
    const double h = 1e-4 * thickness, stiffness = test_largest(k, n * n);
    for (int32_t j = 0; j < n; j++) {
        const double kept = u[j];
        for (int side = 0; side < 2; side++) {
            u[j] = kept + (2 * side - 1) * h;
            assert_ok(vem_element_evaluate(e, m, u, &energy[side], r + (1 + side) * n, NULL));
        }
        u[j] = kept;
        assert_near((energy[1] - energy[0]) / (2 * h), r[j], 1e-6 * test_largest(r, n) + 1e-14 * energy[0] / h);
        for (int32_t i = 0; i < n; i++) {
            assert_near((r[2 * n + i] - r[n + i]) / (2 * h), k[i * n + j], 1e-5 * stiffness);
            assert_near(k[i * n + j], k[j * n + i], 0);
        }
    }
}

START_TEST(residual_and_tangent_are_derivatives) {
    const test_cell *c = cell_sample(_i / N_PRESETS);
    vem_element *e = cell_element(c, _i % N_PRESETS);
    assert_derivatives(c, e, test_steel());
    vem_material *m = rubber(_i / N_PRESETS % 4);
    assert_derivatives(c, e, m);
    vem_material_destroy(m);
    vem_element_destroy(e);
}

START_TEST(a_large_rotation_gives_no_force) {
    const test_cell *c = cell_sample(_i / N_PRESETS);
    vem_element *e = cell_element(c, _i % N_PRESETS);
    const int32_t n = c->dim * c->n;
    double R[9], energy, *r = test_doubles(n), *k = test_doubles(n * n);
    test_rotation(c->dim, 2.3, R);
    assert_ok(vem_element_evaluate(e, test_steel(), test_affine(c->dim, c->n, c->x, R), &energy, r, k));
    assert_near(test_largest(r, n), 0, 1e-14 * test_largest(k, n * n) * test_largest(c->x, n));
    assert_near(energy, 0, 1e-16 * STEEL_YOUNG * c->measure);
    vem_element_destroy(e);
}

/* The reference is the portable kernel on a host's plain Neo-Hookean law, which shares no formula with the others. */
START_TEST(all_submesh_kernels_and_the_callback_agree) {
    const test_cell *c = cell_sample(_i / 2);
    vem_element *e = cell_element(c, _i % 2);
    vem_material *built_in = rubber(0), *host = rubber(3);
    const int32_t n = c->dim * c->n, entries = c->dim * c->dim * triangle(c->n), room = 1 + n + 9 * e->n_blocks;
    double thickness, *u = deformation(c, &thickness), *plain = test_doubles(room), *found = test_doubles(room);
    vemi_kernel *const *kernels = e->stabilisation->kernel;
    assert_ok(
        kernels[ISA_portable](host, 1, &(vemi_evaluation){e, {u}, plain, plain + 1, .blocks = plain + 1 + n}, NULL));
    for (int k = 2 * ISA_portable; k / 2 <= (int)vemi_best_isa(); k++) {
        assert_ok(kernels[k / 2](k % 2 ? host : built_in, 1,
                                 &(vemi_evaluation){e, {u}, found, found + 1, .blocks = found + 1 + n}, NULL));
        assert_near(found[0], plain[0], 1e-9 * plain[0]);
        assert_near(test_distance(found + 1, plain + 1, n), 0, 1e-9 * test_largest(plain + 1, n));
        assert_near(test_distance(found + 1 + n, plain + 1 + n, entries), 0,
                    1e-9 * test_largest(plain + 1 + n, entries));
    }
    vem_material_destroy(built_in);
    vem_material_destroy(host);
    vem_element_destroy(e);
}

/* The lanes hold the cell at other displacements, and with its faces in other orders. Each must give what the plain
 * formulas do, and the tangent that a lone cell has. */
START_TEST(all_fitted_kernels_agree_with_the_plain_formulas) {
    const bool full = _i >= 4 * N_SAMPLE_CELLS;
    test_cell *c = cell_sample(_i / 4 % N_SAMPLE_CELLS);
    vem_material *m = rubber(_i % 4);
    const int32_t n = c->dim * c->n, entries = c->dim * c->dim * triangle(c->n);
    vemi_evaluation cells[MAX_LANES];
    vem_element *e[MAX_LANES];
    uint64_t seed = 9;
    for (int l = 0; l < MAX_LANES; l++) {
        double thickness, *u = deformation(c, &thickness);
        for (int32_t i = 0; i < n; i++) u[i] *= 1 - 0.1 * l;
        e[l] = cell_element(l > 1 && c->dim == 3 ? cell_shuffle(c, &seed) : c, VEM_PRESET_FITTED + full);
        cells[l] =
            (vemi_evaluation){e[l], {u}, test_doubles(1), test_doubles(n), .blocks = test_doubles(9 * e[l]->n_blocks)};
    }
    double *scratch = test_doubles(MAX_LANES * (e[0]->lane_scratch + 1)), *r = test_doubles(n), energy;
    double *blocks = test_doubles(9 * e[0]->n_blocks);
    while ((uintptr_t)scratch % 64) scratch++;
    for (vemi_isa isa = ISA_scalar; isa <= (e[0]->lane_scratch ? vemi_best_isa() : ISA_scalar); isa++) {
        const int count = count_lanes_of(isa) - (isa > ISA_portable && _i % 2);
        assert_ok(e[0]->stabilisation->kernel[isa](m, count, cells, scratch));
        for (int l = 0; l < count; l++) {
            assert_ok((full ? vemi_full_reference : vemi_fitted_reference)(
                m, &(vemi_evaluation){e[l], {cells[l].u[CURRENT]}, &energy, .r = r}));
            assert_ok(
                vemi_element_evaluate(m, 1, &(vemi_evaluation){e[l], {cells[l].u[CURRENT]}, .blocks = blocks}, NULL));
            assert_near(*cells[l].energy, energy, 1e-9 * energy);
            assert_near(test_distance(cells[l].r, r, n), 0, 1e-9 * test_largest(r, n));
            assert_near(test_distance(cells[l].blocks, blocks, entries), 0, 1e-9 * test_largest(blocks, entries));
        }
    }
    for (int l = 0; l < MAX_LANES; l++) vem_element_destroy(e[l]);
    vem_material_destroy(m);
}

/* Adds a linear simplex's energy and force, from the material alone. */
static double add_simplex(int dim, const double *x, const double *u, const int32_t *v, double *r) {
    mat3 edges = shift((mat3){0}, 1), moved = {0}, P;
    FOR_IJ if (i < dim && j < dim) {
        edges.x[i][j] = x[v[j + 1] * dim + i] - x[v[0] * dim + i];
        moved.x[i][j] = u[v[j + 1] * dim + i] - u[v[0] * dim + i];
    }
    const mat3 F = shift(product(moved, transpose(inverse_transpose(edges))), 1);
    const double volume = fabs(determinant(edges)) / (dim == 2 ? 2 : 6);
    double energy;
    assert_ok(vem_material_evaluate(test_steel(), (const double *)&F, &energy, (double *)&P, NULL));
    const mat3 force = product(P, inverse_transpose(edges));
    FOR_IJ if (i < dim && j < dim) {
        r[v[j + 1] * dim + i] += volume * force.x[i][j];
        r[v[0] * dim + i] -= volume * force.x[i][j];
    }
    return volume * energy;
}

/* The dart has one triangulation, and the cube is a fan from its first node. */
START_TEST(beta_1_on_the_nodes_is_linear_simplices) {
    static const int32_t simplices[][4] = {{0, 1, 2},    {0, 2, 3},    {0, 1, 2, 6}, {0, 2, 3, 6},
                                           {0, 3, 7, 6}, {0, 7, 4, 6}, {0, 4, 5, 6}, {0, 5, 1, 6}};
    const test_cell *c = _i == 2 ? cell_sample(0) : cell_cube();
    vem_formulation *f;
    vem_element *e;
    assert_ok(vem_formulation_create(VEM_PRESET_PUBLISHED, &f));
    assert_ok(vem_formulation_set_beta(f, 1, 1));
    assert_ok(vem_formulation_set_mass_rule(f, VEM_MASS_EXACT));
    assert_ok(cell_create(c, f, &e));
    double thickness, *u = deformation(c, &thickness), energy, r[24], mass[576], sum = 0, forces[24] = {0};
    for (int s = _i == 2 ? 0 : 2; s < (_i == 2 ? 2 : 8); s++) sum += add_simplex(_i, c->x, u, simplices[s], forces);
    assert_ok(vem_element_evaluate(e, test_steel(), u, &energy, r, NULL));
    assert_near(energy, sum, 1e-12 * sum);
    assert_near(test_distance(r, forces, _i * c->n), 0, 1e-12 * STEEL_YOUNG);
    assert_ok(vem_element_mass(e, test_steel(), mass));
    assert_near(mass[0] / STEEL_DENSITY, c->measure * 2 / ((_i + 1) * (_i + 2)), 1e-14); /* node 0 is in them all */
    vem_element_destroy(e);
    vem_formulation_destroy(f);
}

START_TEST(the_dynamic_call_adds_the_mass) {
    const test_cell *c = cell_sample(_i);
    vem_element *e = cell_element(c, VEM_PRESET_ROBUST);
    const int32_t n = c->dim * c->n;
    double thickness, *u = deformation(c, &thickness), *a = test_doubles(n), *r = test_doubles(2 * n);
    double *k = test_doubles(2 * n * n), *mass = test_doubles(n * n);
    for (int32_t i = 0; i < n; i++) a[i] = 1e13 * sin(i);
    assert_ok(vem_element_evaluate(e, test_steel(), u, NULL, r, k));
    assert_ok(vem_element_mass(e, test_steel(), mass));
    assert_ok(vem_element_evaluate_dynamic(e, test_steel(), u, a, 4e12, NULL, r + n, k + n * n));
    for (int32_t i = 0; i < n * n; i++) {
        r[i / n] += mass[i] * a[i % n];
        k[i] += 4e12 * mass[i];
    }
    assert_near(test_distance(r, r + n, n), 0, 1e-13 * test_largest(r, n));
    assert_near(test_distance(k, k + n * n, n * n), 0, 1e-13 * test_largest(k, n * n));
    vem_element_destroy(e);
}

START_TEST(stress_is_that_of_the_mean_deformation) {
    const test_cell *c = cell_sample(8);
    vem_element *e = cell_element(c, _i);
    double F[9], cauchy[9], P[9];
    assert_ok(vem_element_stress(e, test_steel(), test_affine(3, c->n, c->x, STRETCH), F, cauchy));
    assert_ok(vem_material_evaluate(test_steel(), STRETCH, NULL, P, NULL));
    assert_near(test_distance(F, STRETCH, 9), 0, 1e-14);
    const double J = 1.197;
    FOR_IJ assert_near(J * cauchy[3 * i + j], dot(point_of(P, 3, i), point_of(STRETCH, 3, j)), 1e-8);
    vem_element_destroy(e);
}

START_TEST(thickness_scales_a_polygon) {
    const test_cell *c = cell_sample(1);
    vem_formulation *f = test_formulation(_i, 0);
    vem_element *thin = cell_element(c, _i), *thick;
    assert_ok(vem_formulation_set_thickness(f, 4));
    assert_ok(cell_create(c, f, &thick));
    double found[2][64] = {{0}}, *u = test_affine(2, c->n, c->x, STRETCH);
    for (int k = 0; k < 2; k++) {
        const vem_element *e = k ? thick : thin;
        assert_ok(vem_element_get_geometry(e, found[k], NULL));
        assert_ok(vem_element_evaluate(e, test_steel(), u, found[k] + 1, found[k] + 2, NULL));
        assert_ok(vem_element_body_force(e, test_steel(), (double[]){1, 2}, found[k] + 16));
        assert_ok(vem_element_traction(e, 2, (double[]){1, 2}, found[k] + 30));
        assert_ok(vem_element_lumped_mass(e, test_steel(), found[k] + 44));
    }
    for (int i = 0; i < 64; i++) assert_near(found[1][i], 4 * found[0][i], 1e-14 * fabs(found[1][i]));
    assert_near(found[0][30 + 5], 0.3, 1e-15); /* half of edge 2's length, times 2 */
    vem_element_destroy(thin);
    vem_element_destroy(thick);
    vem_formulation_destroy(f);
}

START_TEST(an_inverted_cell_has_its_own_status) {
    const test_cell *c = cell_cube();
    vem_element *e = cell_element(c, _i);
    vem_material *m = rubber(1);
    double u[24] = {[18] = -3, -3, -3}, r[24];
    assert_fails(vem_element_residual(e, test_steel(), u, r), VEM_ERROR_INVERTED, "det F");
    assert_fails(vem_element_residual(e, m, u, r), VEM_ERROR_INVERTED, "det F");
    u[18] = 1e200;
    assert_status(vem_element_residual(e, test_steel(), u, r), VEM_ERROR_INVERTED);
    u[5] = NAN;
    assert_fails(vem_element_residual(e, test_steel(), u, r), VEM_ERROR_ARGUMENT, "u[5] is nan");
    vem_material_destroy(m);
    vem_element_destroy(e);
}

Suite *test_suite(void) {
    TCase *tests = tcase_create("element");
    tcase_add_test(tests, the_prototypes_values_hold);
    tcase_add_loop_test(tests, residual_and_tangent_are_derivatives, 0, N_PRESETS * N_SAMPLE_CELLS);
    tcase_add_loop_test(tests, a_large_rotation_gives_no_force, 0, N_PRESETS * N_SAMPLE_CELLS);
    tcase_add_loop_test(tests, all_submesh_kernels_and_the_callback_agree, 0, 2 * N_SAMPLE_CELLS);
    tcase_add_loop_test(tests, all_fitted_kernels_agree_with_the_plain_formulas, 0, 8 * N_SAMPLE_CELLS);
    tcase_add_loop_test(tests, beta_1_on_the_nodes_is_linear_simplices, 2, 4);
    tcase_add_loop_test(tests, the_dynamic_call_adds_the_mass, 5, 7);
    tcase_add_loop_test(tests, stress_is_that_of_the_mean_deformation, 0, N_PRESETS);
    tcase_add_loop_test(tests, thickness_scales_a_polygon, 0, N_PRESETS);
    tcase_add_loop_test(tests, an_inverted_cell_has_its_own_status, 0, N_PRESETS);
    return test_suite_of(tests);
}
