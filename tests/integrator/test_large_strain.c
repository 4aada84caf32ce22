/* Stability at large elastic strain: of a host's rubber under full integration, and the range of reduced integration.
 */
#include "meshes/meshes.h"
#include "support/bodies.h"
#include "support/laws.h"

#include <stdbool.h>

enum { N_KINDS = 5, QUADRATIC_SIMPLICES = 4 };

/* Simplices with a node in the middle of each edge. */
static vem_mesh *with_mid_edge_nodes(vem_mesh *linear) {
    static const int edges[6][2] = {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}};
    static int32_t types[512], data[10 * 512], middle[256][256];
    static int64_t offsets[513];
    static double x[3 * 2048];
    int32_t dim, n_nodes, n_cells;
    const double *vertices;
    assert_ok(vem_mesh_get_size(linear, &dim, &n_nodes, NULL, &n_cells, NULL));
    assert_ok(vem_mesh_get_coordinates(linear, &vertices));
    memcpy(x, vertices, (size_t)(dim * n_nodes) * sizeof *x);
    memset(middle, 0, sizeof middle);
    for (int32_t c = 0, *to = data; c < n_cells; offsets[++c] = to - data) {
        const int32_t *nodes;
        assert_ok(vem_mesh_get_cell(linear, c, NULL, NULL, &nodes, NULL));
        types[c] = dim == 2 ? VEM_CELL_TRIANGLE_6 : VEM_CELL_TETRAHEDRON_10;
        for (int a = 0; a <= dim; a++) *to++ = nodes[a];
        for (int k = 0; k < 3 * (dim - 1); k++) {
            const int32_t a = nodes[edges[k][0]], b = nodes[edges[k][1]];
            if (!middle[a][b]) middle[a][b] = middle[b][a] = n_nodes++;
            *to++ = middle[a][b];
            for (int i = 0; i < dim; i++) x[dim * middle[a][b] + i] = (x[dim * a + i] + x[dim * b + i]) / 2;
        }
    }
    vem_mesh *mesh;
    assert_ok(vem_mesh_create(dim, n_nodes, x, n_cells, types, offsets, data, NULL, NULL, &mesh));
    vem_mesh_destroy(linear);
    return mesh;
}

static vem_mesh *mesh_of_kind(int dim, int kind) {
    static const char *const specs[2][N_KINDS] = {
        {"q1:32x16:1x0.5", "q2s:16x8:1x0.5", "voronoi:256:1x0.5", "t1:32x16:1x0.5", "t1:16x8:1x0.5"},
        {"h1:4x4x4", "h2s:2x2x2", "voronoi:27:1x1x1", "tet:4x4x4", "tet:2x2x2"}};
    vem_mesh *mesh;
    assert_ok(mesh_generate(specs[dim - 2][kind], &mesh));
    return kind == QUADRATIC_SIMPLICES ? with_mid_edge_nodes(mesh) : mesh;
}

/* A body on rollers, whose side xmax is moved to a stretch at time 1. It takes the mesh and the formulation. */
static test_body pulled_mesh(vem_mesh *mesh, vem_formulation *f, const vem_material *m, double stretch) {
    vem_curve *ramp;
    int32_t dim;
    assert_ok(vem_mesh_get_size(mesh, &dim, NULL, NULL, NULL, NULL));
    assert_ok(vem_mesh_agglomerate(mesh, NULL, NULL));
    const test_body b = body_on(mesh, f, m);
    for (int i = 0; i < (dim == 2 ? 2 : 3); i++)
        assert_ok(vem_model_fix(b.model, (const char *[]){"xmin", "ymin", "zmin"}[i], 1 << i));
    assert_ok(vem_curve_create_table(2, (double[]){0, 1}, (double[]){0, 1}, &ramp));
    assert_ok(vem_model_prescribe(b.model, "xmax", VEM_AXIS_X, dim, (double[]){stretch - 1, 0, 0}, ramp));
    vem_curve_destroy(ramp);
    vem_formulation_destroy(f);
    return b;
}

static test_body pulled(int dim, int kind, int32_t preset, const vem_material *m, double stretch) {
    return pulled_mesh(mesh_of_kind(dim, kind), test_formulation(preset, 0), m, stretch);
}

/* Neo-Hookean with kappa = 1000 and mu = 1, plus (I1_bar - 3)^3 / 60. */
static vem_status stiffening(void *context, const double *F, double *energy, double *P, double *A) {
    double I, dI[9], ddI[81]; /* I1_bar - 3 */
    (void)context;
    test_host_neo_hooke((double[]){0, 2}, F, &I, dI, ddI);
    test_host_neo_hooke((double[]){1000, 1}, F, energy, P, A);
    *energy += I * I * I / 60;
    for (int k = 0; k < 9; k++) P[k] += I * I / 20 * dI[k];
    for (int k = 0; A && k < 81; k++) A[k] += I * I / 20 * ddI[k] + I / 10 * dI[k / 9] * dI[k % 9];
    return VEM_OK;
}

/* An elastic law, as a UMAT would bring it. */
static vem_status rubber_with_history(void *context, const double *old_F, const double *F, double dt, const double *old,
                                      double *new, double *measures, double *P, double *A) {
    (void)context, (void)old_F, (void)dt, (void)old, (void)new;
    return test_host_neo_hooke((double[]){1000, 1}, F, measures, P, A);
}

static vem_material *rubber(bool with_history) {
    vem_material *m;
    assert_ok(with_history ? vem_material_create_history_callback(rubber_with_history, NULL, 0, 1, &m)
                           : vem_material_create_callback(stiffening, NULL, 1, &m));
    return m;
}

static void assert_stable(test_body *b) {
    body_start(b, VEM_SCHEME_STATIC);
    body_step(b, 10, 0.1);
    for (int32_t kind; vem_next_warning(&kind);) ck_assert(kind != VEM_WARNING_UNSTABLE && kind != VEM_WARNING_RANGE);
    body_free(b);
}

START_TEST(a_hosts_rubber_is_stable_under_full_integration) {
    vem_material *m = rubber(_i / N_KINDS);
    test_body b = pulled(3, _i % N_KINDS, PRESET_FULL, m, _i / N_KINDS ? 5 : 2.5);
    assert_stable(&b);
    vem_material_destroy(m);
}

START_TEST(flat_and_long_cells_are_stable_in_tension) {
    static const char *const specs[] = {"h1:4x4x2:1x1x5",    "h1:4x4x2:1x1x1",     "h1:4x4x2:1x1x0.35",
                                        "h1:4x4x2:1x1x0.1",  "h1:4x4x2:1x1x0.02",  "h2s:2x2x2:1x1x0.1",
                                        "tet:4x4x4:1x1x0.3", "tet:4x4x2:1x1x0.05", "voronoi:40:1x1x0.3"};
    vem_material *m;
    vem_mesh *mesh;
    assert_ok(vem_material_create_neo_hooke_moduli(_i % 2 ? 1000 : 2.2, 1, 1, &m));
    assert_ok(mesh_generate(specs[_i / 2], &mesh));
    test_body b = pulled_mesh(mesh, test_formulation(PRESET_FULL, 0), m, 5);
    assert_stable(&b);
    vem_material_destroy(m);
}

START_TEST(a_sheet_in_plane_stress_is_stable_in_tension) {
    vem_material *m;
    assert_ok(vem_material_create_neo_hooke_moduli(1000, 1, 1, &m));
    test_body b = pulled_mesh(mesh_of_kind(2, _i), test_formulation(PRESET_FULL, VEM_SECTION_PLANE_STRESS), m, 5);
    assert_stable(&b);
    vem_material_destroy(m);
}

/* To the ends of the range: the stiffening rubber is the first to give way in a pull, and a free surface in a push. */
START_TEST(reduced_integration_is_stable_within_its_range) {
    vem_material *m = rubber(false);
    test_body b = _i / N_KINDS ? pulled(3, _i % N_KINDS, VEM_PRESET_FITTED, m, 1.799)
                               : pulled(2, _i % N_KINDS, VEM_PRESET_FITTED, test_steel(), 0.661);
    assert_stable(&b);
    vem_material_destroy(m);
}

START_TEST(reduced_integration_warns_once_beyond_its_range_in_every_scheme) {
    test_body b = pulled(3, 0, VEM_PRESET_FITTED + _i % 2, test_law(LAW_NEO_HOOKE), _i / 2 % 2 ? 0.6 : 1.9);
    body_start(&b, _i / 4);
    body_step(&b, 10, 0.1);
    ck_assert_int_eq(test_count_warnings(VEM_WARNING_RANGE), 1 - _i % 2);
    body_free(&b);
}

START_TEST(reduced_integration_warns_of_a_hosts_law_with_history) {
    const vem_material *m = test_law(LAW_MAXWELL);
    test_body b = pulled(3, 0, VEM_PRESET_FITTED + _i, m, 1);
    ck_assert_int_eq(test_count_warnings(VEM_WARNING_LOCKING), 1 - _i);
    assert_ok(vem_model_set_material(b.model, NULL, m));
    ck_assert_int_eq(test_count_warnings(VEM_WARNING_LOCKING), 1 - _i);
    vem_element *e = cell_element(cell_cube(), VEM_PRESET_FITTED + _i);
    assert_ok(vem_element_get_history_size(e, m, NULL));
    ck_assert_int_eq(test_count_warnings(VEM_WARNING_LOCKING), 1 - _i);
    vem_element_destroy(e);
    body_free(&b);
}

Suite *test_suite(void) {
    TCase *tests = tcase_create("large strain");
    tcase_add_loop_test(tests, a_hosts_rubber_is_stable_under_full_integration, 0, 2 * N_KINDS);
    tcase_add_loop_test(tests, flat_and_long_cells_are_stable_in_tension, 0, 2 * 9);
    tcase_add_loop_test(tests, a_sheet_in_plane_stress_is_stable_in_tension, 0, N_KINDS);
    tcase_add_loop_test(tests, reduced_integration_is_stable_within_its_range, 0, 2 * N_KINDS);
    tcase_add_loop_test(tests, reduced_integration_warns_once_beyond_its_range_in_every_scheme, 0, 4 * 5);
    tcase_add_loop_test(tests, reduced_integration_warns_of_a_hosts_law_with_history, 0, 2);
    return test_suite_of(tests);
}
