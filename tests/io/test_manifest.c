/* Other people's meshes, listed with their right answers in ../shared/meshes/manifest.tsv. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include "io/files.h"
#include "support/cells.h"

enum { ROWS = 35 };

typedef struct {
    char name[128], kinds[1024];
    int32_t dimension, n_nodes, n_cells; /* dimension 0: to be refused */
    double measure;
} row;

static row manifest_row(int index) {
    contents all = load_file(test_shared_path("meshes/manifest.tsv"));
    const char *line = all.bytes;
    for (int i = 0; i <= index; i++) line = strchr(line, '\n') + 1;
    row r;
    char fields[4][32];
    ck_assert_int_eq(sscanf(line, "%127s %31s %31s %31s %31s %1023[^\t]", r.name, fields[0], fields[1], fields[2],
                            fields[3], r.kinds),
                     6);
    r.dimension = (int32_t)strtol(fields[0], NULL, 10);
    r.n_nodes = (int32_t)strtol(fields[1], NULL, 10);
    r.n_cells = (int32_t)strtol(fields[2], NULL, 10);
    r.measure = strtod(fields[3], NULL);
    free(all.bytes);
    return r;
}

static double measure_of(const vem_mesh *mesh, int32_t n_cells) {
    double total = 0, measure;
    for (int32_t c = 0; c < n_cells; c++) {
        assert_ok(vem_mesh_get_cell(mesh, c, NULL, NULL, NULL, &measure));
        total += measure;
    }
    return total;
}

/* The manifest has ten digits, fewer for single precision, and only the corners of second-order cells. */
START_TEST(counts_and_measure) {
    row r = manifest_row(_i);
    vem_mesh *mesh;
    vem_status status = vem_io_read_mesh(test_shared_path("meshes/%s", r.name), &mesh);
    if (!r.dimension) {
        assert_fails(status, VEM_ERROR_GEOMETRY, "a surface in space");
        return;
    }
    assert_ok(status);
    int32_t dimension, n_nodes, n_cells;
    assert_ok(vem_mesh_get_size(mesh, &dimension, &n_nodes, NULL, &n_cells, NULL));
    ck_assert_int_eq(dimension, r.dimension);
    ck_assert_int_eq(n_nodes, r.n_nodes);
    ck_assert_int_eq(n_cells, r.n_cells);
    double tolerance = strstr(r.kinds, "loat32") || strstr(r.kinds, "corner-only") ? 1e-6 : 1e-9;
    assert_near(measure_of(mesh, n_cells), r.measure, tolerance * r.measure);
    vem_mesh_destroy(mesh);
}

/* ---- Mechanics -------------------------------------------------------------------------------------------------- */

typedef struct {
    row r;
    vem_mesh *mesh;
    vem_material *material;
    vem_model *model;
    int32_t d, n;
    const double *x;
    double volume;
    double *u, *r_or_v;
    int32_t *held;
} body;

/* The published preset's sub-mesh cuts a warped face along a diagonal, so its volume is not quite the mesh's. */
static double volume_of_elements(const body *b, const vem_formulation *f) {
    double total = 0, volume, xyz[3 * VEM_MAX_CELL_NODES];
    for (int32_t c = 0; c < b->r.n_cells; c++) {
        int32_t n_nodes, n_faces;
        const int32_t *nodes, *offsets, *positions;
        vem_element *e;
        assert_ok(vem_mesh_get_cell(b->mesh, c, NULL, &n_nodes, &nodes, NULL));
        assert_ok(vem_mesh_get_faces(b->mesh, c, &n_faces, &offsets, &positions));
        for (int32_t i = 0; i < 3 * n_nodes; i++) xyz[i] = b->x[3 * nodes[i / 3] + i % 3];
        assert_ok(vem_element_create_polyhedron(f, n_nodes, xyz, n_faces, offsets, positions, &e));
        assert_ok(vem_element_get_geometry(e, &volume, NULL));
        vem_element_destroy(e);
        total += volume;
    }
    return total;
}

/* The fitted preset takes a second-order cell's faces as curved, and the mesh's measure does not. */
static double bulge_of_curved_cells(const body *b, const vem_formulation *f) {
    double total = 0, measure, volume, x[60];
    for (int32_t c = 0; c < b->r.n_cells; c++) {
        int32_t type, n_nodes;
        const int32_t *nodes;
        vem_element *e;
        assert_ok(vem_mesh_get_cell(b->mesh, c, &type, &n_nodes, &nodes, &measure));
        if (type < VEM_CELL_TRIANGLE_6 || type > VEM_CELL_PYRAMID_13) continue;
        for (int32_t i = 0; i < b->d * n_nodes; i++) x[i] = b->x[b->d * nodes[i / b->d] + i % b->d];
        assert_ok(vem_element_create(f, type, x, &e));
        assert_ok(vem_element_get_geometry(e, &volume, NULL));
        vem_element_destroy(e);
        total += volume - measure;
    }
    return total;
}

static bool set_up(body *b, int index, bool exact_mass) {
    b->r = manifest_row(index / N_PRESETS);
    if (!b->r.dimension) return false;
    vem_formulation *f;
    assert_ok(vem_io_read_mesh(test_shared_path("meshes/%s", b->r.name), &b->mesh));
    for (int32_t what = VEM_MESH_SECTION; what <= VEM_MESH_THICKNESS;
         what++) /* the patch test is one of plane strain */
        assert_ok(vem_mesh_set_attribute(b->mesh, what, NULL));
    f = test_formulation(index % N_PRESETS, 0);
    if (index % N_PRESETS >= VEM_PRESET_FITTED) assert_ok(vem_mesh_agglomerate(b->mesh, NULL, NULL));
    if (exact_mass) assert_ok(vem_formulation_set_mass_rule(f, VEM_MASS_EXACT));
    assert_ok(vem_material_create_neo_hooke(1, 0.3, 1, &b->material));
    assert_ok(vem_model_create(b->mesh, f, b->material, &b->model));
    assert_ok(vem_mesh_get_coordinates(b->mesh, &b->x));
    b->d = b->r.dimension;
    b->n = b->d * b->r.n_nodes;
    bool is_recut = index % N_PRESETS == VEM_PRESET_PUBLISHED && strstr(b->r.kinds, "another face split");
    b->volume = is_recut ? volume_of_elements(b, f) : measure_of(b->mesh, b->r.n_cells);
    if (index % N_PRESETS >= VEM_PRESET_FITTED) b->volume += bulge_of_curved_cells(b, f);
    vem_formulation_destroy(f);
    b->u = calloc((size_t)b->n, sizeof *b->u);
    b->r_or_v = calloc((size_t)b->n, sizeof *b->r_or_v);
    b->held = calloc((size_t)b->n, sizeof *b->held);
    assert_ok(vem_model_supports(b->model, 0, b->held, NULL));
    return true;
}

static void tear_down(body *b) {
    vem_model_destroy(b->model);
    vem_material_destroy(b->material);
    vem_mesh_destroy(b->mesh);
    free(b->u);
    free(b->r_or_v);
    free(b->held);
}

static void assert_small(const body *b, int index, const char *what, double error, double limit) {
    if (getenv("VEM_SHOW_ERRORS")) printf("%s %.1e %s\n", what, error, b->r.name);
    if (!(error <= limit))
        test_fail(__FILE__, __LINE__, "%s, %s preset: %s is off by %g", b->r.name, preset_name(index % N_PRESETS), what,
                  error);
}

static void hold_boundary(body *b) {
    int32_t n_facets, cell, face;
    const int32_t *nodes, *offsets, *positions;
    assert_ok(vem_mesh_get_size(b->mesh, NULL, NULL, &n_facets, NULL, NULL));
    for (int32_t facet = 0; facet < n_facets; facet++) {
        assert_ok(vem_mesh_get_facet(b->mesh, facet, &cell, &face));
        assert_ok(vem_mesh_get_cell(b->mesh, cell, NULL, NULL, &nodes, NULL));
        assert_ok(vem_mesh_get_faces(b->mesh, cell, NULL, &offsets, &positions));
        for (int32_t i = offsets[face]; i < offsets[face + 1]; i++)
            for (int k = 0; k < b->d; k++) b->held[b->d * nodes[positions[i]] + k] = 1;
    }
}

/* Under a uniform F the inner nodes carry no force, the energy is V Psi, and the forces' moment sum r X^T is V P. */
START_TEST(patch_test) {
    body b;
    if (!set_up(&b, _i, false)) return;
    const double solid[9] = {1.3, 0.4, -0.2, -0.3, 0.8, 0.25, 0.1, -0.35, 1.2};
    const double plane[9] = {1.3, 0.4, 0, -0.3, 0.8, 0, 0, 0, 1};
    const double *F = b.d == 3 ? solid : plane, *r = b.r_or_v;
    for (int32_t i = 0; i < b.n; i++)
        for (int k = 0; k < b.d; k++)
            b.u[i] += (F[3 * (i % b.d) + k] - (i % b.d == k)) * (b.x[i - i % b.d + k] - b.x[k]);
    double psi, P[9], energy, moment[9] = {0}, largest = 0, inner = 0, error = 0;
    assert_ok(vem_material_evaluate(b.material, F, &psi, P, NULL));
    assert_ok(vem_model_evaluate(b.model, b.u, &energy, b.r_or_v, NULL));
    hold_boundary(&b);
    for (int32_t i = 0; i < b.n; i++) {
        largest = fmax(largest, fabs(r[i]));
        if (!b.held[i]) inner = fmax(inner, fabs(r[i]));
        for (int k = 0; k < b.d; k++) moment[3 * (i % b.d) + k] += r[i] * (b.x[i - i % b.d + k] - b.x[k]);
    }
    for (int k = 0; k < b.d * b.d; k++) {
        int entry = 3 * (k / b.d) + k % b.d;
        error += fabs(moment[entry] / b.volume - P[entry]);
    }
    assert_small(&b, _i, "inner_force", inner / largest, 1e-10);
    assert_small(&b, _i, "energy", fabs(energy / (b.volume * psi) - 1), 1e-10);
    assert_small(&b, _i, "mean_stress", error, 1e-10);
    tear_down(&b);
}

/* u = g t^2 / 2 and v = g t from the first step on. The waves' speed is about 1, so times are lengths. */
static vem_status fall(int index, bool exact_mass) {
    body b;
    if (!set_up(&b, index, exact_mass)) return VEM_OK;
    double dt = 0.1 * pow(b.volume, 1.0 / b.d), g[3] = {0.3 / dt, -1 / dt, 0.5 / dt}, error = 0, t;
    vem_integrator *it;
    assert_ok(vem_model_add_load(b.model, NULL, VEM_LOAD_GRAVITY, b.d, g, NULL));
    assert_ok(vem_integrator_create(b.model, &it));
    vem_status status = VEM_OK;
    for (int step = 1; step <= 2 && (status = vem_integrator_step(it, dt)) == VEM_OK; step++) {
        assert_ok(vem_integrator_get_state(it, &t, NULL, b.u, b.r_or_v, NULL));
        for (int32_t i = 0; i < b.n; i++) {
            double v = b.held[i] ? 0 : g[i % b.d] * t;
            error = fmax(error, fmax(fabs(b.r_or_v[i] - v), fabs(b.u[i] - v * t / 2) / t) / step);
        }
    }
    assert_small(&b, index, "free_fall", error, 1e-8);
    vem_integrator_destroy(it);
    tear_down(&b);
    return status;
}

/* The published mass sits on the cells' centroids, so a body of one or two cells turns without inertia. */
START_TEST(free_fall) {
    row r = manifest_row(_i / N_PRESETS);
    bool massless_turn =
        _i % N_PRESETS == VEM_PRESET_PUBLISHED && (r.n_cells <= 2 || strstr(r.kinds, "one cell of each type"));
    if (massless_turn) assert_fails(fall(_i, false), VEM_ERROR_SINGULAR, "exact mass rule");
    assert_ok(fall(_i, massless_turn));
}

START_TEST(no_row_is_left_out) {
    contents all = load_file(test_shared_path("meshes/manifest.tsv"));
    int lines = 0;
    for (size_t i = 0; i < all.size; i++) lines += all.bytes[i] == '\n';
    ck_assert_int_eq(lines, 1 + ROWS);
    free(all.bytes);
}

Suite *test_suite(void) {
    TCase *tests = tcase_create("manifest");
    tcase_add_test(tests, no_row_is_left_out);
    tcase_add_loop_test(tests, counts_and_measure, 0, ROWS);
    tcase_add_loop_test(tests, patch_test, 0, N_PRESETS * ROWS);
    tcase_add_loop_test(tests, free_fall, 0, N_PRESETS * ROWS);
    return test_suite_of(tests);
}
