/* Hard cells: what is accepted is sound, and what is not says why. */
#include "base/tensor.h"
#include "support/cells.h"

static const double STRETCH[9] = {1.2, 0.3, 0, -0.1, 0.9, 0.2, 0, 0.1, 1.1};

/* Scaled to a unit diagonal, so that a short edge does not hide the other modes. */
static int count_zero_modes(int32_t n, double *matrix) {
    double *root = test_doubles(n);
    for (int32_t i = 0; i < n; i++) root[i] = sqrt(matrix[i * n + i]);
    for (int32_t i = 0; i < n * n; i++) matrix[i] /= root[i / n] * root[i % n];
    const double *values = test_eigenvalues(n, matrix);
    int count = 0;
    assert_near(fmin(values[0], 0), 0, 2e-14);
    while (count < n && values[count] < 2e-14) count++;
    return count;
}

/* Under a uniform stress P the force is that of the traction P N on the boundary. Its moment sum r (x) X is V P. */
static void assert_patch(const test_cell *c, const vem_element *e, double tolerance, double *r) {
    double F[9], P[9], density, energy;
    FOR_IJ F[3 * i + j] = i < c->dim && j < c->dim ? STRETCH[3 * i + j] : i == j;
    assert_ok(vem_material_evaluate(test_steel(), F, &density, P, NULL));
    assert_ok(vem_element_evaluate(e, test_steel(), test_affine(c->dim, c->n, c->x, F), &energy, r, NULL));
    assert_near(energy / c->measure, density, tolerance * density);
    FOR_IJ if (i < c->dim && j < c->dim) {
        double moment = 0;
        for (int32_t a = 0; a < c->n; a++) moment += r[a * c->dim + i] * (c->x[a * c->dim + j] - c->x[j]);
        assert_near(moment / c->measure, P[3 * i + j], tolerance * STEEL_YOUNG);
    }
}

static void assert_mass(const test_cell *c, const vem_element *e, int32_t preset, double tolerance) {
    const int32_t n = c->dim * c->n;
    double *mass = test_doubles(n * n), *lumped = test_doubles(n), total = 0, lumped_total = 0, moment = 0, centroid[3];
    assert_ok(vem_element_mass(e, test_steel(), mass));
    assert_ok(vem_element_lumped_mass(e, test_steel(), lumped));
    assert_ok(vem_element_get_geometry(e, NULL, centroid));
    for (int32_t i = 0; i < n; i += c->dim) {
        ck_assert(lumped[i] > 0);
        lumped_total += lumped[i];
        for (int32_t j = 0; j < n; j++) total += mass[i * n + j];
        for (int32_t j = 0; j < n; j += c->dim) moment += mass[i * n + j] * (c->x[j] - centroid[0]);
    }
    assert_near(total / (STEEL_DENSITY * c->measure), 1, tolerance);
    assert_near(lumped_total / total, 1, tolerance);
    assert_near(moment / total, 0, tolerance * test_largest(c->x, n));
    if (preset != VEM_PRESET_PUBLISHED) ck_assert_int_eq(count_zero_modes(n, mass), 0);
}

static void assert_sound(test_cell *c, int32_t preset, double tolerance, uint64_t *seed) {
    const int32_t n = c->dim * c->n;
    double volume, *k = test_doubles(n * n), *r = test_doubles(2 * n);
    for (int pass = 0; pass < 2; pass++) {
        vem_element *e = cell_element(pass ? cell_shuffle(c, seed) : c, preset);
        assert_ok(vem_element_get_geometry(e, &volume, NULL));
        assert_near(volume / c->measure, 1, tolerance);
        assert_patch(c, e, tolerance, r + pass * n);
        assert_mass(c, e, preset, tolerance);
        assert_ok(vem_element_tangent(e, test_steel(), test_doubles(n), k));
        ck_assert_int_eq(count_zero_modes(n, k), 3 * (c->dim - 1));
        vem_element_destroy(e);
    }
    assert_near(test_distance(r, r + n, n), 0, tolerance * test_largest(r, n));
}

START_TEST(hard_cells_are_sound_at_any_size_and_place) {
    uint64_t seed = 1;
    assert_sound(cell_sample(_i / N_PRESETS), _i % N_PRESETS, 1e-9, &seed);
    assert_sound(cell_map(cell_sample(_i / N_PRESETS), (double[]){1e-7, 0, 0, 0, 1e-7, 0, 0, 0, 1e-7}, 0),
                 _i % N_PRESETS, 1e-9, &seed);
    /* At 4e6 the coordinates themselves are rounded by 5e-10, and the thinnest cell is 0.01 thick. */
    assert_sound(cell_map(cell_sample(_i / N_PRESETS), (double[]){10, 0, 0, 0, 10, 0, 0, 0, 10}, 4e6), _i % N_PRESETS,
                 1e-7, &seed);
}

static test_cell *random_voxels(uint64_t *seed) {
    int at[9][3] = {{0}}, count = 1;
    for (int attempt = 0; attempt < 8; attempt++) {
        memcpy(at[count], at[test_below(seed, count)], sizeof *at);
        at[count][test_below(seed, 3)] += 2 * test_below(seed, 2) - 1;
        int first = 0;
        while (memcmp(at[first], at[count], sizeof *at) != 0) first++;
        count += first == count;
    }
    return cell_voxels(count, (const int(*)[3])at);
}

START_TEST(random_cells_are_sound) {
    uint64_t seed = 100 + (uint64_t)_i;
    for (int k = 0; k < 30; k++) {
        test_cell *c = k % 3 == 2 ? random_voxels(&seed) : cell_star(4 + test_below(&seed, 12), 0.95, &seed);
        if (k % 3 == 1) cell_extrude(c, pow(10, test_uniform(&seed, -1.5, 1)));
        double A[9];
        test_rotation(c->dim, test_uniform(&seed, 0, 6), A);
        for (int i = 0; i < 9; i++) A[i] += test_uniform(&seed, -0.25, 0.25);
        assert_sound(cell_map(c, A, 0), _i % N_PRESETS, 1e-9, &seed);
    }
}

/* The exact rule has the inertia of the ring: a 3 x 3 square less its middle, 1 high. */
START_TEST(the_exact_mass_has_the_cells_inertia) {
    const test_cell *c = cell_sample(15);
    vem_formulation *f;
    vem_element *e;
    assert_ok(vem_formulation_create(_i % 2, &f));
    assert_ok(vem_formulation_set_mass_rule(f, VEM_MASS_EXACT));
    assert_ok(vem_formulation_set_beta(f, 0.4, 0.2 * _i));
    assert_ok(cell_create(c, f, &e));
    const int32_t n = 3 * c->n;
    double *mass = test_doubles(n * n), inertia = 0;
    assert_ok(vem_element_mass(e, test_steel(), mass));
    for (int32_t i = 0; i < n; i += 3)
        for (int32_t j = 0; j < n; j += 3) inertia += (c->x[i] - 1.5) * mass[i * n + j] * (c->x[j] - 1.5);
    assert_near(inertia / STEEL_DENSITY, (81.0 - 1) / 12, 1e-12);
    vem_element_destroy(e);
    vem_formulation_destroy(f);
}

/* The square's two triangles have their centroids 1/6 from its own, along x. */
START_TEST(the_submesh_rule_weighs_the_simplices_centroids) {
    const test_cell *c = cell_polygon(4, (double[]){-0.5, -0.5, 0.5, -0.5, 0.5, 0.5, -0.5, 0.5});
    vem_formulation *f;
    vem_element *e;
    assert_ok(vem_formulation_create(VEM_PRESET_PUBLISHED, &f));
    assert_ok(vem_formulation_set_mass_rule(f, VEM_MASS_SUBMESH));
    assert_ok(vem_formulation_set_beta(f, 0.4, _i));
    assert_ok(cell_create(c, f, &e));
    double mass[64], inertia = 0;
    assert_ok(vem_element_mass(e, test_steel(), mass));
    for (int i = 0; i < 8; i += 2)
        for (int j = 0; j < 8; j += 2) inertia += c->x[i] * mass[i * 8 + j] * c->x[j];
    assert_near(inertia / STEEL_DENSITY, 1.0 / 36, 1e-15);
    vem_element_destroy(e);
    vem_formulation_destroy(f);
}

static int32_t submesh_of(const test_cell *c, int32_t preset) {
    vem_element *e = cell_element(c, preset);
    int32_t submesh;
    assert_ok(vem_element_get_submesh(e, &submesh));
    vem_element_destroy(e);
    return submesh;
}

START_TEST(a_fallback_can_be_seen) {
    ck_assert_int_eq(submesh_of(cell_cube(), VEM_PRESET_PUBLISHED), VEM_SUBMESH_NODES);
    ck_assert_int_eq(submesh_of(cell_sample(10), VEM_PRESET_PUBLISHED), VEM_SUBMESH_NODES);   /* a short edge */
    ck_assert_int_eq(submesh_of(cell_sample(14), VEM_PRESET_PUBLISHED), VEM_SUBMESH_CENTRED); /* Schoenhardt */
    ck_assert_int_eq(submesh_of(cell_sample(1), VEM_PRESET_ROBUST), VEM_SUBMESH_CENTRED);
    ck_assert_int_eq(submesh_of(cell_sample(2), VEM_PRESET_ROBUST), VEM_SUBMESH_NODES); /* the comb */
}

/* A hexahedron collapsed to a wedge, by repeated numbers or by repeated coordinates, has that wedge's forces. */
START_TEST(a_collapsed_cell_is_the_simpler_cell) {
    const int dim = 2 + _i / N_PRESETS % 2;
    double expected[24], found[24], folded[24] = {0}, u[24];
    test_cell *c = cell_polygon(3, (double[]){0, 0, 1, 0, 1, 1});
    vem_element *simple = cell_element(dim == 3 ? cell_extrude(c, 1) : c, _i % N_PRESETS);
    for (int32_t i = 0; i < dim * c->n; i++) u[i] = 0.1 * sin(c->x[i - i % dim] + 2 * c->x[i] + i % dim);
    assert_ok(vem_element_residual(simple, test_steel(), u, expected));

    c = cell_polygon(4, (double[]){0, 0, 1, 0, 1, 1, 1, 1});
    if (dim == 3) cell_extrude(c, 1);
    for (int32_t k = 0; _i >= 2 * N_PRESETS && k < c->offsets[c->n_faces]; k++) c->corners[k] -= c->corners[k] % 4 == 3;
    vem_element *collapsed = cell_element(c, _i % N_PRESETS);
    for (int32_t i = 0; i < dim * c->n; i++) u[i] = 0.1 * sin(c->x[i - i % dim] + 2 * c->x[i] + i % dim);
    assert_ok(vem_element_residual(collapsed, test_steel(), u, found));
    for (int32_t i = 0; i < dim * c->n; i++)
        folded[(i / dim / 4 * 3 + MIN(i / dim % 4, 2)) * dim + i % dim] += found[i];
    assert_near(test_distance(folded, expected, dim * c->n / 4 * 3), 0, 1e-9);
    vem_element_destroy(simple);
    vem_element_destroy(collapsed);
}

/* The ends of the short edge change places at the bottom, which tangles that face and the one beside it. */
START_TEST(a_tangled_short_edge_is_still_a_cell) {
    test_cell *c = cell_extrude(cell_polygon(5, (double[]){0, 0, 1, 0, 1, 0.97, 0.97, 1, 0, 1}), 1);
    memcpy(c->x + 6, (double[]){0.97, 1, 0, 1, 0.97, 0}, 6 * sizeof(double));
    vem_element *e = cell_element(c, _i);
    double k[900], r[30];
    assert_ok(vem_element_get_geometry(e, &c->measure, NULL));
    assert_near(c->measure, 1, 0.03);
    assert_patch(c, e, 1e-12, r);
    assert_ok(vem_element_tangent(e, test_steel(), test_doubles(30), k));
    ck_assert_int_eq(count_zero_modes(30, k), 6);
    vem_element_destroy(e);
}

static void assert_refused(const test_cell *c, vem_status status, const char *text) {
    vem_element *e;
    assert_fails(cell_create(c, NULL, &e), status, text);
    ck_assert_ptr_null(e);
}

START_TEST(bad_polygons_are_refused) {
    assert_refused(cell_polygon(4, (double[]){0, 0, 2, 1, 2, 0, 0, 2}), VEM_ERROR_GEOMETRY, "crosses itself");
    assert_refused(cell_polygon(6, (double[]){0, 0, 1, 1, 3, 3, 3, -1, 1, 1, 0, 2}), VEM_ERROR_GEOMETRY, "crosses");
    assert_refused(cell_polygon(5, (double[]){0, 0, 2, 0, 1, 0, 1, 1, 0, 1}), VEM_ERROR_GEOMETRY, "runs back");
    assert_refused(cell_polygon(3, (double[]){0, 0, 1, 1, 2, 2}), VEM_ERROR_GEOMETRY, "no area");
    assert_refused(cell_polygon(3, (double[]){1, 1, 1, 1, 1, 1}), VEM_ERROR_GEOMETRY, "no area");
    assert_refused(cell_polygon(8, (double[]){0, 0, 1, 0, 1, 1, 0, 1, 0, 0, 1, 0, 1, 1, 0, 1}), VEM_ERROR_GEOMETRY,
                   "itself");
    assert_refused(cell_polygon(2, (double[]){0, 0, 1, 1}), VEM_ERROR_ARGUMENT, "at least 3");
    assert_refused(cell_polygon(3, (double[]){0, 0, 1, NAN, 2, 2}), VEM_ERROR_ARGUMENT, "[3] is nan");
    assert_refused(cell_polygon(3, (double[]){0, 0, 1e200, 0, 0, 1e200}), VEM_ERROR_LIMIT, "size");
    uint64_t seed = 1;
    assert_refused(cell_star(VEM_MAX_CELL_NODES + 1, 0, &seed), VEM_ERROR_LIMIT, "1024");
}

START_TEST(bad_polyhedra_are_refused) {
    test_cell *c = cell_cube();
    c->n_faces--;
    assert_refused(c, VEM_ERROR_GEOMETRY, "open");
    assert_refused(cell_map(cell_cube(), (double[]){1, 0, 0.5, 0, 1, 0.5, 0, 0, 0}, 0), VEM_ERROR_GEOMETRY,
                   "no volume");
    cell_cube()->corners[5] = 8;
    assert_refused(c, VEM_ERROR_ARGUMENT, "face 1 uses node 8");
    cell_sample(8)->corners[6] = 1;
    assert_refused(c, VEM_ERROR_GEOMETRY, "face 0 uses node 1 twice");
    cell_cube()->x[3 * c->n++] = 0.5;
    assert_refused(c, VEM_ERROR_GEOMETRY, "node 8 is on no face");
    assert_refused(cell_extrude(cell_polygon(4, (double[]){0, 0, 2, 1, 2, 0, 0, 2}), 1), VEM_ERROR_GEOMETRY,
                   "crosses itself");
    cell_cube()->offsets[1] = 2;
    assert_refused(c, VEM_ERROR_ARGUMENT, "face 0 has 2 nodes");
    cell_cube()->n_faces = VEM_MAX_CELL_FACES + 1;
    assert_refused(c, VEM_ERROR_LIMIT, "2048");
}

/* A cube's corner is pushed in along its diagonal, and on through the bottom. Stretching the cell changes nothing. */
START_TEST(a_cell_that_pierces_itself_is_refused) {
    const double thinness = _i ? 1e-3 : 1;
    for (int step = 0; step < 2; step++) {
        vem_element *e;
        test_cell *c = cell_cube();
        memcpy(c->x + 18, step ? (double[]){0.2, 0.2, -0.5} : (double[]){0.4, 0.4, 0.4}, 3 * sizeof(double));
        cell_map(c, (double[]){1, 0, 0, 0, 1, 0, 0, 0, thinness}, 0);
        assert_fails(cell_create(c, NULL, &e), step ? VEM_ERROR_GEOMETRY : VEM_OK, step ? "crosses itself" : "");
        vem_element_destroy(e);
    }
}

/* Whatever is accepted, however tangled, has a positive definite mass. */
START_TEST(accepted_cells_have_a_positive_mass) {
    uint64_t seed = 3;
    int accepted = 0;
    for (int trial = 0; trial < 2000; trial++) {
        vem_element *e;
        double mass[576];
        test_cell *c = cell_cube();
        for (int i = 0; i < 24; i++) c->x[i] += test_uniform(&seed, -0.8, 0.8);
        vem_formulation *f;
        assert_ok(vem_formulation_create(_i ? VEM_PRESET_FITTED : VEM_PRESET_ROBUST, &f));
        const vem_status status = cell_create(c, f, &e);
        vem_formulation_destroy(f);
        if (status != VEM_OK) continue;
        accepted++;
        assert_ok(vem_element_mass(e, test_steel(), mass));
        ck_assert_double_gt(test_eigenvalues(24, mass)[0], 0);
        vem_element_destroy(e);
    }
    ck_assert(accepted > 200 && accepted < 1900);
}

Suite *test_suite(void) {
    TCase *tests = tcase_create("cells");
    tcase_add_loop_test(tests, hard_cells_are_sound_at_any_size_and_place, 0, N_PRESETS * N_SAMPLE_CELLS);
    tcase_add_loop_test(tests, random_cells_are_sound, 0, 4 * N_PRESETS);
    tcase_add_loop_test(tests, the_exact_mass_has_the_cells_inertia, 0, 6);
    tcase_add_loop_test(tests, the_submesh_rule_weighs_the_simplices_centroids, 0, 2);
    tcase_add_test(tests, a_fallback_can_be_seen);
    tcase_add_loop_test(tests, a_collapsed_cell_is_the_simpler_cell, 0, 4 * N_PRESETS);
    tcase_add_loop_test(tests, a_tangled_short_edge_is_still_a_cell, 0, N_PRESETS);
    tcase_add_test(tests, bad_polygons_are_refused);
    tcase_add_test(tests, bad_polyhedra_are_refused);
    tcase_add_loop_test(tests, a_cell_that_pierces_itself_is_refused, 0, 2);
    tcase_add_loop_test(tests, accepted_cells_have_a_positive_mass, 0, 2);
    return test_suite_of(tests);
}
