#include "support/bodies.h"

#include <stdbool.h>

static const char *const meshes[] = {"q2s:3x2",  "voronoi:20",   "animal:3x3",       "c:2x2",
                                     "h1:3x2x2", "h2s:2x2x2",    "voronoi:12:1x1x1", "dent:2x2x2",
                                     "c:2x1x2",  "animal:2x2x2", "tet:2x2x1"};
enum { N_MESHES = sizeof meshes / sizeof *meshes };
static const char *const sides[] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};

static double sum_along(const test_body *b, const double *vector, int axis) {
    double sum = 0;
    for (int32_t i = axis; i < b->n; i += b->dim) sum += vector[i];
    return sum;
}

/* Under a uniform finite strain the internal force is the load of the tractions P N: zero at every inner node. */
START_TEST(the_patch_test_holds) {
    test_body b = body_make(meshes[_i / N_PRESETS], _i % N_PRESETS, NULL);
    const double z = b.dim == 3 ? 0.1 : 0, F[9] = {1.2, 0.3, 0, -0.1, 0.9, 2 * z, 0, z, 1 + z};
    double P[9], density, energy, *r = test_doubles(b.n), *load = test_doubles(b.n),
                                  *u = test_affine(b.dim, b.n_nodes, b.x, F);
    assert_ok(vem_material_evaluate(test_steel(), F, &density, P, NULL));
    for (int side = 0; side < 2 * b.dim; side++) {
        const double sign = side % 2 ? 1 : -1,
                     t[3] = {sign * P[side / 2], sign * P[3 + side / 2], sign * P[6 + side / 2]};
        assert_ok(vem_model_add_load(b.model, sides[side], VEM_LOAD_TRACTION, b.dim, t, NULL));
    }
    assert_ok(vem_model_evaluate(b.model, u, &energy, r, NULL));
    assert_ok(vem_model_load(b.model, 0, load));
    assert_near(energy, density, 1e-12 * density);
    assert_near(test_distance(r, load, b.n), 0, 1e-11 * STEEL_YOUNG);

    int32_t n_cells;
    assert_ok(vem_mesh_get_size(b.mesh, NULL, NULL, NULL, &n_cells, NULL));
    double *mean = test_doubles(9 * n_cells);
    assert_ok(vem_model_stress(b.model, u, mean, NULL));
    for (int32_t c = 0; c < n_cells; c++) assert_near(test_distance(mean + 9 * c, F, 9), 0, 1e-12);

    /* Solving for it, from the sides' displacement alone, finds the same field. */
    for (int side = 0; side < 2 * b.dim; side++)
        assert_ok(vem_model_prescribe(b.model, sides[side], VEM_AXIS_ALL, b.n, u, NULL));
    body_start(&b, VEM_SCHEME_STATIC);
    body_step(&b, 1, 1);
    assert_near(test_distance(b.u, u, b.n), 0, 1e-9);
    body_free(&b);
}

START_TEST(the_global_tangent_is_the_derivative) {
    test_body b = body_make(meshes[_i / N_PRESETS], _i % N_PRESETS, NULL);
    double *r = test_doubles(2 * b.n), *moved = test_doubles(b.n);
    for (int32_t i = 0; i < b.n; i++) b.u[i] = 0.05 * sin(3 * b.x[i] + b.x[i - i % b.dim]);
    for (int side = 0; side < 2; side++) {
        for (int32_t i = 0; i < b.n; i++) moved[i] = b.u[i] + (side ? 1e-8 : -1e-8) * cos(i);
        assert_ok(vem_model_evaluate(b.model, moved, NULL, r + side * b.n, NULL));
    }
    const double *K = body_matrix(&b, b.u), largest = test_largest(K, b.n * b.n);
    for (int32_t i = 0; i < b.n; i++) {
        double product = 0;
        for (int32_t j = 0; j < b.n; j++) product += K[i * b.n + j] * cos(j);
        assert_near((r[b.n + i] - r[i]) / 2e-8, product, 1e-6 * largest);
    }
    body_free(&b);
}

/* At any point for a linear field, and at the nodes for every field. */
START_TEST(probes_interpolate) {
    test_body b = body_make(meshes[_i / N_PRESETS], _i % N_PRESETS, NULL);
    uint64_t seed = 2;
    for (int k = 0; k < 30; k++) {
        double point[3] = {test_uniform(&seed, 0, 1), test_uniform(&seed, 0, 1), test_uniform(&seed, 0, 1)};
        if (k % 3 == 0) point[k % 2] = 1;
        assert_near(body_probe(&b, b.x, point, 1), point[1], 1e-12);
    }
    for (int32_t i = 0; i < b.n; i++) b.u[i] = sin(i);
    for (int32_t i = 0; i < b.n; i += b.dim) assert_near(body_probe(&b, b.u, b.x + i, 0), b.u[i], 1e-9);
    int32_t cell;
    double weights[VEM_MAX_CELL_NODES];
    const bool snaps = _i % N_PRESETS >= VEM_PRESET_FITTED;
    assert_fails(vem_model_locate(b.model, (double[]){snaps ? 1.3 : 1.001, 0.5, 0.5}, &cell, weights),
                 VEM_ERROR_ARGUMENT, "outside");
    if (snaps) assert_near(body_probe(&b, b.x, (double[]){1.001, 0.5, 0.5}, 0), 1, 1e-12);
    body_free(&b);
}

START_TEST(loads_have_their_totals) {
    test_body b = body_make("h1:4x2x2:4x3x2", VEM_PRESET_ROBUST, NULL);
    vem_material *heavy;
    vem_curve *table;
    int32_t edge[3], count = 0;
    for (int32_t a = 0; a < b.n_nodes; a++)
        if (b.x[3 * a] == 4 && b.x[3 * a + 2] == 2) edge[count++] = a;
    assert_ok(vem_mesh_add_set(b.mesh, "edge", VEM_NODES, count, edge));
    assert_ok(vem_mesh_add_set(b.mesh, "one", VEM_CELLS, 1, (int32_t[]){0}));
    assert_ok(vem_mesh_add_set(b.mesh, "facet", VEM_FACETS, 1, (int32_t[]){0}));
    vem_model_destroy(b.model);
    assert_ok(vem_model_create(b.mesh, NULL, test_steel(), &b.model));
    assert_ok(vem_material_create_linear(1, 0, 2, &heavy));
    assert_ok(vem_curve_create_table(3, (double[]){1, 2, 4}, (double[]){1, 3, -1}, &table));

    assert_ok(vem_model_add_load(b.model, "edge", VEM_LOAD_LINE, 3, (double[]){5, 0, 0}, NULL));
    assert_ok(vem_model_add_load(b.model, "facet", VEM_LOAD_FORCE, 3, (double[]){0, 1, 0}, table));
    assert_ok(vem_model_add_load(b.model, "one", VEM_LOAD_GRAVITY, 3, (double[]){0, 0, -10}, NULL));
    assert_ok(vem_model_set_material(b.model, "one", heavy));
    vem_material_destroy(heavy);
    vem_curve_destroy(table);
    const double times[] = {0, 1.5, 3.5, 9}, factors[] = {1, 2, 0, -1};
    for (int k = 0; k < 4; k++) {
        assert_ok(vem_model_load(b.model, times[k], b.u));
        assert_near(sum_along(&b, b.u, 0), 5 * 3, 1e-13);
        assert_near(sum_along(&b, b.u, 1), 4 * factors[k], 1e-13);
        assert_near(sum_along(&b, b.u, 2), -10 * 2 * 1.5, 1e-13);
    }
    const double *M = body_matrix(&b, NULL);
    double total = 0;
    for (int32_t i = 0; i < b.n * b.n; i++) total += M[i];
    assert_near(total / 3, 2 * 1.5 + 22.5 * STEEL_DENSITY, 1e-13);

    assert_fails(vem_model_fix(b.model, "left", VEM_AXIS_X), VEM_ERROR_ARGUMENT, "no set called \"left\"");
    assert_fails(vem_model_add_load(b.model, "edge", VEM_LOAD_TRACTION, 3, b.x, NULL), VEM_ERROR_ARGUMENT, "no facets");
    assert_fails(vem_model_add_load(b.model, NULL, VEM_LOAD_FORCE, 2, b.x, NULL), VEM_ERROR_ARGUMENT, "n_values is 2");
    assert_fails(vem_curve_create_table(2, (double[]){1, 1}, b.x, &table), VEM_ERROR_ARGUMENT, "increase");
    body_free(&b);
}

START_TEST(a_traction_on_cells_leaves_their_neighbours_alone) {
    test_body b = body_make("q1:3x1:3x1", VEM_PRESET_ROBUST, NULL);
    assert_ok(vem_mesh_add_set(b.mesh, "ends", VEM_CELLS, 2, (int32_t[]){0, 2}));
    vem_model_destroy(b.model);
    assert_ok(vem_model_create(b.mesh, NULL, test_steel(), &b.model));
    assert_ok(vem_model_add_load(b.model, "ends", VEM_LOAD_TRACTION, 2, (double[]){1, 0}, NULL));
    assert_ok(vem_model_load(b.model, 0, b.u));
    assert_near(sum_along(&b, b.u, 0), 6, 1e-14);
    assert_fails(vem_model_fix(b.model, "ends", VEM_AXIS_Z), VEM_ERROR_ARGUMENT, "no z");
    body_free(&b);
}

START_TEST(the_last_support_counts_and_unused_nodes_are_held) {
    vem_mesh *mesh;
    vem_model *model;
    vem_integrator *it;
    assert_ok(vem_mesh_create(2, 4, (double[]){0, 0, -9, 9, 1, 0, 0, 1}, 1, NULL, (int64_t[]){0, 3},
                              (int32_t[]){0, 2, 3}, NULL, NULL, &mesh));
    assert_ok(vem_model_create(mesh, NULL, test_steel(), &model));
    vem_mesh_destroy(mesh);
    assert_ok(vem_model_fix(model, "xmin", VEM_AXIS_ALL));
    assert_ok(vem_model_prescribe(model, "ymax", VEM_AXIS_Y, 2, (double[]){7, 0.25}, NULL));
    int32_t held[8];
    double u[8];
    assert_ok(vem_model_supports(model, 0, held, u));
    ck_assert_mem_eq(held, ((int32_t[]){1, 1, 1, 1, 0, 0, 1, 1}), sizeof held);
    assert_near(test_distance(u, (double[8]){[7] = 0.25}, 8), 0, 0);

    assert_ok(vem_integrator_create(model, &it));
    assert_ok(vem_model_fix(model, NULL, VEM_AXIS_ALL)); /* too late for the integrator */
    vem_model_destroy(model);
    assert_ok(vem_integrator_step(it, 1e-6));
    assert_ok(vem_integrator_get_state(it, NULL, NULL, u, NULL, NULL));
    ck_assert(u[2] == 0 && u[4] < 0 && u[7] == 0.25);
    vem_integrator_destroy(it);
}

START_TEST(any_number_of_threads_gives_the_same_bits) {
    test_body b = body_make(_i ? "voronoi:40:3x1x1" : "q1:50x30", VEM_PRESET_ROBUST, NULL);
    int64_t count;
    assert_ok(vem_model_get_size(b.model, NULL, &count, NULL));
    const int64_t size = 1 + b.n + count;
    double *one = test_doubles(size), *many = test_doubles(size);
    for (int32_t i = 0; i < b.n; i++) b.u[i] = 0.05 * sin(3 * b.x[i]);
    assert_ok(vem_model_evaluate(b.model, b.u, one, one + 1, one + 1 + b.n));
    for (int32_t threads = 2; threads < 8; threads += 3) {
        int32_t read;
        assert_ok(vem_model_set_threads(b.model, threads));
        assert_ok(vem_model_get_threads(b.model, &read));
        assert_ok(vem_model_evaluate(b.model, b.u, many, many + 1, many + 1 + b.n));
        ck_assert(read == threads && memcmp((char *)one, (char *)many, (size_t)size * sizeof *one) == 0);
    }
    b.u[b.n - b.dim] = -50; /* another thread's message reaches this one */
    assert_fails(vem_model_evaluate(b.model, b.u, NULL, many, NULL), VEM_ERROR_INVERTED, "cell ");
    body_free(&b);
}

Suite *test_suite(void) {
    TCase *tests = tcase_create("model");
    tcase_add_loop_test(tests, the_patch_test_holds, 0, N_PRESETS * N_MESHES);
    tcase_add_loop_test(tests, the_global_tangent_is_the_derivative, 0, N_PRESETS * N_MESHES);
    tcase_add_loop_test(tests, probes_interpolate, 0, N_PRESETS * N_MESHES);
    tcase_add_test(tests, loads_have_their_totals);
    tcase_add_test(tests, a_traction_on_cells_leaves_their_neighbours_alone);
    tcase_add_test(tests, the_last_support_counts_and_unused_nodes_are_held);
    tcase_add_loop_test(tests, any_number_of_threads_gives_the_same_bits, 0, 2);
    return test_suite_of(tests);
}
