/* What a host with its own loop needs besides forces: batches, the critical step and shape values. */
#include "meshes/meshes.h"
#include "support/bodies.h"
#include "support/laws.h"

enum { MOST_CELLS = 200, N_MESHES = 6 };

static const char *const specs[N_MESHES] = {"h1:8x6x3:4x3x1",  "voronoi:40:4x2x2", "h2s:3x2x1:3x2x1",
                                            "voronoi:150:4x2", "q2s:5x3:4x2",      "dent:3x2x2:3x2x2"};

/* A mesh's elements, and their entries of a global vector, one after another. */
typedef struct {
    vem_mesh *mesh;
    int32_t dim, n, count, size[MOST_CELLS], start[MOST_CELLS + 1], dofs[96 * MOST_CELLS];
    int64_t n_entries, n_history;
    double x[96 * MOST_CELLS];
    vem_element *elements[MOST_CELLS];
} host;

static void add_element(host *h, int32_t c, const vem_formulation *f, const vem_material *m) {
    const int32_t *nodes, *offsets, *corners;
    const double *all;
    int32_t type, n, n_faces, n_history;
    double *x = h->x + h->start[c];
    assert_ok(vem_mesh_get_coordinates(h->mesh, &all));
    assert_ok(vem_mesh_get_cell(h->mesh, c, &type, &n, &nodes, NULL));
    assert_ok(vem_mesh_get_faces(h->mesh, c, &n_faces, &offsets, &corners));
    h->start[c + 1] = h->start[c] + (h->size[c] = h->dim * n);
    for (int i = 0; i < h->size[c]; i++) x[i] = all[h->dofs[h->start[c] + i] = h->dim * nodes[i / h->dim] + i % h->dim];
    assert_ok(type == VEM_CELL_POLYHEDRON
                  ? vem_element_create_polyhedron(f, n, x, n_faces, offsets, corners, &h->elements[c])
              : type == VEM_CELL_POLYGON ? vem_element_create_polygon(f, n, x, &h->elements[c])
                                         : vem_element_create(f, type, x, &h->elements[c]));
    assert_ok(vem_element_get_history_size(h->elements[c], m, &n_history));
    h->n_entries += h->size[c] * h->size[c];
    h->n_history += n_history;
}

static host *host_on(const char *spec, int32_t preset, const vem_material *m) {
    static host h;
    memset(&h, 0, sizeof h);
    vem_formulation *f = test_formulation(preset, 0);
    assert_ok(vem_formulation_set_material(f, m));
    assert_ok(mesh_generate(spec, &h.mesh));
    assert_ok(vem_mesh_get_size(h.mesh, &h.dim, &h.n, NULL, &h.count, NULL));
    h.n *= h.dim;
    for (int32_t c = 0; c < h.count; c++) add_element(&h, c, f, m);
    vem_formulation_destroy(f);
    return &h;
}

static void host_free(host *h) {
    for (int32_t c = 0; c < h->count; c++) vem_element_destroy(h->elements[c]);
    vem_mesh_destroy(h->mesh);
}

static vem_status update(const host *h, const vem_material *m, const double *u, const double *old, double *new,
                         double *energy, double *r, double *k) {
    return vem_element_update_batch(h->count, (const vem_element *const *)h->elements, m, 0.5, 0.5, NULL, NULL, u, old,
                                    new, energy, r, k);
}

START_TEST(a_batch_gives_what_lone_elements_do) {
    const int preset = _i / N_MESHES % N_PRESETS,
              has_history = preset >= VEM_PRESET_FITTED && _i >= N_MESHES * N_PRESETS;
    const vem_material *m = test_law(!has_history ? LAW_NEO_HOOKE : _i % 2 ? LAW_J2 : LAW_MAXWELL);
    host *h = host_on(specs[_i % N_MESHES], preset, m);
    const int32_t total = h->start[h->count];
    double *u = test_doubles(total), *r = test_doubles(total), *k = test_doubles(h->n_entries),
           *energy = test_doubles(h->count), *old = test_doubles(h->n_history + 1),
           *new = test_doubles(h->n_history + 1), *lone_k = test_doubles(96 * 96),
           *lone_new = test_doubles(h->n_history + 1), lone_r[96], lone_energy;
    for (int i = 0; i < total; i++) u[i] = 0.03 * sin(h->x[i - i % h->dim] + 2 * h->x[i]);
    assert_ok(update(h, m, u, old, new, energy, r, k));
    for (int32_t c = 0, n_history; c < h->count; k += h->size[c] * h->size[c], new += n_history, c++) {
        assert_ok(vem_element_get_history_size(h->elements[c], m, &n_history));
        assert_ok(
            vem_element_update(h->elements[c], m, 0.5, u + h->start[c], old, lone_new, &lone_energy, lone_r, lone_k));
        assert_near(energy[c], lone_energy, 1e-9);
        assert_near(test_distance(r + h->start[c], lone_r, h->size[c]), 0, 1e-9);
        assert_near(test_distance(k, lone_k, h->size[c] * h->size[c]), 0, 1e-7);
        assert_near(test_distance(new, lone_new, n_history), 0, 1e-9);
    }
    for (int i = h->start[3]; i < h->start[4]; i += h->dim) u[i] = -2 * h->x[i];
    assert_fails(update(h, m, u, old, NULL, NULL, r, NULL), VEM_ERROR_INVERTED, "element 3:");
    host_free(h);
}

/* The growth of noise over 300 steps of central differences, on element calls alone; infinite if a cell inverts. */
static double growth(const host *h, const vem_material *m, double dt) {
    const int32_t total = h->start[h->count];
    double *mass = test_doubles(h->n), *u = test_doubles(h->n), *v = test_doubles(h->n), *own = test_doubles(total),
           *r = test_doubles(total);
    uint64_t seed = 1;
    for (int32_t c = 0; c < h->count; c++) assert_ok(vem_element_lumped_mass(h->elements[c], m, r + h->start[c]));
    for (int i = 0; i < total; i++) mass[h->dofs[i]] += r[i];
    for (int i = 0; i < h->n; i++) u[i] = test_uniform(&seed, -1e-6, 1e-6);
    for (int step = 0; step < 300; step++) {
        for (int i = 0; i < total; i++) own[i] = u[h->dofs[i]];
        if (update(h, m, own, NULL, NULL, NULL, r, NULL) != VEM_OK) return INFINITY;
        for (int i = 0; i < total; i++) v[h->dofs[i]] -= (step ? dt : dt / 2) * r[i] / mass[h->dofs[i]];
        for (int i = 0; i < h->n; i++) u[i] += dt * v[i];
    }
    return test_largest(u, h->n) / 1e-6;
}

START_TEST(the_critical_step_is_stable_and_twice_it_is_not) {
    const vem_material *m = test_law(_i / N_MESHES ? LAW_CRYSTAL : LAW_NEO_HOOKE);
    host *h = host_on(specs[_i % N_MESHES], VEM_PRESET_FITTED, m);
    double least = INFINITY, dt, *k = test_doubles(96 * 96), u[96] = {0};
    for (int32_t c = 0; c < h->count; c++) {
        assert_ok(vem_element_tangent(h->elements[c], m, u, k));
        assert_ok(vem_element_critical_step(h->elements[c], m, k, &dt));
        least = fmin(least, dt);
    }
    ck_assert_double_lt(growth(h, m, least), 10);
    ck_assert(growth(h, m, 2 * least) > 1e3);
    host_free(h);
}

START_TEST(shape_values_interpolate_and_hold_linear_fields) {
    host *h = host_on(specs[_i], VEM_PRESET_FITTED, test_steel());
    uint64_t seed = 5;
    for (int32_t c = 0; c < h->count; c++) {
        const double *x = h->x + h->start[c];
        const int n = h->size[c] / h->dim, node = test_below(&seed, n);
        double weights[48], point[3], sums[4] = {0};
        assert_ok(vem_element_shape(h->elements[c], x + h->dim * node, weights));
        for (int a = 0; a < n; a++) assert_near(weights[a], a == node, 1e-9);
        assert_ok(vem_element_get_geometry(h->elements[c], NULL, point));
        for (int i = 0; i < h->dim; i++) point[i] += test_uniform(&seed, 0, 1) * (x[h->dim * node + i] - point[i]);
        assert_ok(vem_element_shape(h->elements[c], point, weights));
        for (int a = 0; a < n; a++)
            for (int i = 0; i <= h->dim; i++) sums[i] += weights[a] * (i < h->dim ? x[h->dim * a + i] : 1);
        for (int i = 0; i <= h->dim; i++) assert_near(sums[i], i < h->dim ? point[i] : 1, 1e-9);
    }
    host_free(h);
}

START_TEST(bad_arguments_are_refused) {
    host *h = host_on("h1:2x1x1", VEM_PRESET_FITTED, test_steel());
    double u[48] = {0}, k[576] = {0}, dt;
    assert_fails(update(h, test_steel(), NULL, NULL, NULL, NULL, NULL, NULL), VEM_ERROR_ARGUMENT, "u");
    assert_fails(update(h, test_law(LAW_J2), u, NULL, NULL, NULL, NULL, NULL), VEM_ERROR_ARGUMENT, "old_history");
    u[30] = NAN;
    assert_fails(update(h, test_steel(), u, NULL, NULL, NULL, NULL, NULL), VEM_ERROR_ARGUMENT, "element 1:");
    assert_fails(vem_element_critical_step(h->elements[0], test_steel(), k, &dt), VEM_ERROR_ARGUMENT, "no tangent");
    assert_status(vem_element_shape(h->elements[0], u + 29, k), VEM_ERROR_ARGUMENT);
    host_free(h);
}

Suite *test_suite(void) {
    TCase *tests = tcase_create("host's calls");
    tcase_add_loop_test(tests, a_batch_gives_what_lone_elements_do, 0, 2 * N_MESHES * N_PRESETS);
    tcase_add_loop_test(tests, the_critical_step_is_stable_and_twice_it_is_not, 0, 2 * N_MESHES);
    tcase_add_loop_test(tests, shape_values_interpolate_and_hold_linear_fields, 0, N_MESHES);
    tcase_add_test(tests, bad_arguments_are_refused);
    return test_suite_of(tests);
}
