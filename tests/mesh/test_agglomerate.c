/* Agglomeration: the polytopes are sound, and nodes, cells and sets go on meaning the user's own. */
#include "meshes/meshes.h"
#include "support/bodies.h"

enum { MOST = 432 };

/* A generated mesh with its inner nodes shaken, its cells shuffled, and its left half as a set. */
static vem_mesh *shaken(int dim, uint64_t seed, double offset) {
    vem_mesh *regular, *mesh;
    int32_t n_nodes, n_cells, n_left = 0, data[4 * MOST], types[MOST], left[MOST];
    int64_t offsets[MOST + 1] = {0};
    const double *given;
    assert_ok(mesh_generate(dim == 2 ? "t1:12x9:12x9" : "tet:6x4x3:6x4x3", &regular));
    assert_ok(vem_mesh_get_size(regular, NULL, &n_nodes, NULL, &n_cells, NULL));
    assert_ok(vem_mesh_get_coordinates(regular, &given));
    const double *size = dim == 2 ? (double[]){12, 9, 0} : (double[]){6, 4, 3};
    double *x = test_doubles(dim * n_nodes);
    for (int32_t i = 0; i < dim * n_nodes; i++)
        x[i] = offset + given[i] + (given[i] > 0 && given[i] < size[i % dim] ? test_uniform(&seed, -0.2, 0.2) : 0);
    for (int32_t c = 0; c < n_cells; c++) {
        const int32_t *nodes;
        assert_ok(vem_mesh_get_cell(regular, c * 101 % n_cells, &types[c], NULL, &nodes, NULL));
        memcpy(data + offsets[c], nodes, (size_t)(dim + 1) * sizeof *data);
        offsets[c + 1] = offsets[c] + dim + 1;
        if (given[dim * nodes[0]] + given[dim * nodes[1]] + given[dim * nodes[2]] < 1.5 * size[0]) left[n_left++] = c;
    }
    assert_ok(vem_mesh_create(dim, n_nodes, x, n_cells, types, offsets, data, NULL, NULL, &mesh));
    assert_ok(vem_mesh_add_set(mesh, "left", VEM_CELLS, n_left, left));
    vem_mesh_destroy(regular);
    return mesh;
}

static vem_model *fitted_model(const vem_mesh *mesh) {
    vem_formulation *f;
    vem_model *model;
    assert_ok(vem_formulation_create(VEM_PRESET_FITTED, &f));
    assert_ok(vem_model_create(mesh, f, test_steel(), &model));
    vem_formulation_destroy(f);
    return model;
}

START_TEST(groups_keep_every_node_facet_and_set) {
    const int dim = 2 + _i % 2;
    vem_mesh *mesh = shaken(dim, (uint64_t)_i, 0), *moved = shaken(dim, (uint64_t)_i, 1000), *coarse;
    int32_t groups[2][MOST], n_nodes, n_facets[2], n_cells[2], count, sizes[MOST] = {0}, in_left[MOST] = {0};
    const int32_t *left;
    assert_ok(vem_mesh_agglomerate(mesh, groups[0], &coarse));
    assert_ok(vem_mesh_agglomerate(moved, groups[1], NULL));
    assert_ok(vem_mesh_get_size(mesh, NULL, &n_nodes, &n_facets[0], &n_cells[0], NULL));
    assert_ok(vem_mesh_get_size(coarse, NULL, NULL, &n_facets[1], &n_cells[1], NULL));
    ck_assert_mem_eq(groups[0], groups[1], (size_t)n_cells[0] * sizeof(int32_t));
    ck_assert_int_eq(n_facets[0], n_facets[1]);
    assert_near((double)n_cells[0] / n_cells[1], dim == 2 ? 4.5 : 9, dim == 2 ? 1 : 2);
    assert_ok(vem_mesh_select(coarse, NULL, VEM_NODES, &count, NULL));
    ck_assert_int_eq(count, n_nodes);
    assert_ok(vem_mesh_get_set(mesh, 0, NULL, NULL, &count, &left));
    for (int32_t k = 0; k < count; k++) in_left[groups[0][left[k]]]++;
    double measure[MOST] = {0}, own;
    for (int32_t c = 0; c < n_cells[0]; c++) {
        assert_ok(vem_mesh_get_cell(mesh, c, NULL, NULL, NULL, &own));
        measure[groups[0][c]] += own;
        sizes[groups[0][c]]++;
    }
    for (int32_t g = 0; g < n_cells[1]; g++) {
        assert_ok(vem_mesh_get_cell(coarse, g, NULL, NULL, NULL, &own));
        assert_near(own, measure[g], 1e-12);
        ck_assert(in_left[g] == 0 || in_left[g] == sizes[g]);
    }
    vem_mesh_destroy(mesh);
    vem_mesh_destroy(moved);
    vem_mesh_destroy(coarse);
}

/* Two materials in series under a traction, with no Poisson effect, have one stress and two strains. */
START_TEST(loads_materials_and_results_mean_the_users_cells) {
    const int dim = 2 + _i;
    test_body b = {.dim = dim};
    int32_t nodes[MOST], count = 0, n_cells;
    assert_ok(mesh_generate(dim == 2 ? "t1:6x4:6x4" : "tet:6x4x3:6x4x3", &b.mesh));
    assert_ok(vem_mesh_get_size(b.mesh, NULL, &b.n_nodes, NULL, &n_cells, NULL));
    assert_ok(vem_mesh_get_coordinates(b.mesh, &b.x));
    for (int32_t node = 0; node < b.n_nodes; node++)
        if (b.x[dim * node] <= 3) nodes[count++] = node;
    assert_ok(vem_mesh_add_set(b.mesh, "soft", VEM_NODES, count, nodes));
    assert_ok(vem_mesh_agglomerate(b.mesh, NULL, NULL));
    b.model = fitted_model(b.mesh);
    for (int k = 0; k < 2; k++) {
        vem_material *m;
        assert_ok(vem_material_create_linear(k ? 1 : 3, 0, 1, &m));
        assert_ok(vem_model_set_material(b.model, k ? "soft" : NULL, m));
        vem_material_destroy(m);
    }
    assert_ok(vem_model_fix(b.model, "xmin", VEM_AXIS_ALL));
    assert_ok(vem_model_add_load(b.model, "xmax", VEM_LOAD_TRACTION, dim, (double[]){0.1, 0, 0}, NULL));
    b.n = dim * b.n_nodes;
    b.u = test_doubles(b.n), b.v = test_doubles(b.n), b.a = test_doubles(b.n);
    body_start(&b, VEM_SCHEME_STATIC);
    body_step(&b, 1, 1);
    assert_near(body_probe(&b, b.u, (double[]){4.5, 1.3, 0.7}, 0), 0.35, 1e-10);
    double *stress = test_doubles(9 * n_cells);
    assert_ok(vem_model_stress(b.model, b.u, NULL, stress));
    for (int32_t k = 0; k < 9 * n_cells; k++) assert_near(stress[k], k % 9 ? 0 : 0.1, 1e-10);
    assert_ok(vem_model_result(b.model, "soft", b.u, NULL, VEM_RESULT_NODAL_STRESS, stress));
    for (int32_t node = 0; node < b.n_nodes; node++)
        assert_near(stress[9 * node], b.x[dim * node] <= 3 ? 0.1 : 0, 1e-10);
    /* Side by side under one strain they have two stresses, of which the seam shows the larger. */
    assert_ok(vem_model_result(b.model, NULL, test_affine(dim, b.n_nodes, b.x, (double[]){1, 0, 0, 0, 1.1, 0, 0, 0, 1}),
                               NULL, VEM_RESULT_NODAL_STRESS, stress));
    for (int32_t node = 0; node < b.n_nodes; node++)
        assert_near(stress[9 * node + 4], b.x[dim * node] < 3 ? 0.1 : 0.3, 1e-10);
    body_free(&b);
}

START_TEST(a_set_that_comes_too_late_is_refused_with_the_cure) {
    vem_mesh *mesh = shaken(3, 1, 0);
    assert_ok(vem_mesh_agglomerate(mesh, NULL, NULL));
    assert_ok(vem_mesh_add_set(mesh, "one", VEM_CELLS, 1, (int32_t[]){0}));
    vem_model *model = fitted_model(mesh);
    assert_fails(vem_model_set_material(model, "one", test_steel()), VEM_ERROR_ARGUMENT,
                 "before the mesh is agglomerated");
    vem_model_destroy(model);
    assert_ok(vem_mesh_agglomerate(mesh, NULL, NULL));
    model = fitted_model(mesh);
    assert_ok(vem_model_set_material(model, "one", test_steel()));
    vem_model_destroy(model);
    vem_mesh_destroy(mesh);
}

START_TEST(cells_that_lock_are_named) {
    static const struct {
        const char *spec, *words;
        int32_t preset;
    } cases[] = {{"tet:3x3x3", "Agglomerate", VEM_PRESET_FITTED},
                 {"h1:10x1x1:100x10x1", "Use the fitted", VEM_PRESET_ROBUST},
                 {"voronoi:40:100x10x0.2", "thin and distorted", VEM_PRESET_FITTED},
                 {"h1:1x1x1:1x1x1e-4", "round-off", VEM_PRESET_FITTED},
                 {"h1:10x1x1:100x10x1", NULL, VEM_PRESET_FITTED},
                 {"voronoi:40:1x1x1", NULL, VEM_PRESET_FITTED},
                 {"voronoi:40:1x1x1", NULL, VEM_PRESET_ROBUST}};
    while (vem_next_warning(NULL)) continue;
    test_body b = body_make(cases[_i].spec, cases[_i].preset, NULL);
    int32_t kind = -1;
    const char *text = vem_next_warning(&kind);
    if (cases[_i].words) ck_assert(text && kind == VEM_WARNING_LOCKING && strstr(text, cases[_i].words));
    ck_assert_pstr_eq(cases[_i].words ? vem_next_warning(NULL) : text, NULL);
    body_free(&b);
}

Suite *test_suite(void) {
    TCase *tests = tcase_create("agglomerate");
    tcase_add_loop_test(tests, groups_keep_every_node_facet_and_set, 0, 12);
    tcase_add_loop_test(tests, loads_materials_and_results_mean_the_users_cells, 0, 2);
    tcase_add_test(tests, a_set_that_comes_too_late_is_refused_with_the_cure);
    tcase_add_loop_test(tests, cells_that_lock_are_named, 0, 7);
    return test_suite_of(tests);
}
