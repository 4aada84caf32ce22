/* A displacement is chosen, with gradients of up to 0.3, and the body force that balances it is applied. */
#include "meshes/meshes.h"
#include "paper/solve.h"
#include "support/cells.h"

#include "one_blas_thread.h"
#include <stdio.h>
#include <stdlib.h>

/* u_i = AMPLITUDE sin(WAVES_i . X + i) */
static const double AMPLITUDE = 0.15, WAVES[3][3] = {{1.5, 2, -1}, {-2, 1, 1.5}, {1, -1.5, 2}};

static double phase(int d, int i, const double *X) {
    double sum = i;
    for (int j = 0; j < d; j++) sum += WAVES[i][j] * X[j];
    return sum;
}

static void exact_gradient(int d, const double *X, double *F) {
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            F[3 * i + j] = (i == j) + (i < d && j < d ? AMPLITUDE * WAVES[i][j] * cos(phase(d, i, X)) : 0);
}

/* P = kappa/2 (J^2 - 1) F^-T + mu J^(-2/3) (F - I1/3 F^-T) with kappa = 2 and mu = 1, independently of the library. */
static double exact_stress(int d, const double *X, int i, int j) {
    double F[9], cofactor[9], I1 = 0;
    exact_gradient(d, X, F);
    for (int k = 0; k < 9; k++) {
        const int a = (k / 3 + 1) % 3 * 3, b = (k / 3 + 2) % 3 * 3, p = (k + 1) % 3, q = (k + 2) % 3;
        cofactor[k] = F[a + p] * F[b + q] - F[a + q] * F[b + p];
        I1 += F[k] * F[k];
    }
    const double J = F[0] * cofactor[0] + F[1] * cofactor[1] + F[2] * cofactor[2], inverse = cofactor[3 * i + j] / J;
    return (J * J - 1) * inverse + pow(J, -2.0 / 3) * (F[3 * i + j] - I1 / 3 * inverse);
}

/* -Div P, by central differences. */
static double body_force(int d, const double *X, int i) {
    const double h = 1e-5;
    double force = 0;
    for (int j = 0; j < d; j++)
        for (int side = -1; side <= 1; side += 2) {
            double Y[3] = {0};
            for (int k = 0; k < d; k++) Y[k] = X[k] + (k == j) * side * h;
            force -= side * exact_stress(d, Y, i, j) / (2 * h);
        }
    return force;
}

static vem_model *loaded_model(const vem_mesh *mesh, int32_t preset, int d, int32_t n, const double *X) {
    vem_formulation *formulation = test_formulation(preset, 0);
    vem_material *material = NULL;
    vem_model *model = NULL;
    assert_ok(vem_material_create_neo_hooke_moduli(2, 1, 1, &material));
    assert_ok(vem_model_create(mesh, formulation, material, &model));
    double *u = zeros(n), *force = zeros(n);
    for (int32_t k = 0; k < n; k++) {
        u[k] = AMPLITUDE * sin(phase(d, k % d, &X[k - k % d]));
        force[k] = body_force(d, &X[k - k % d], k % d);
    }
    const char *const sides[] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
    for (int s = 0; s < 2 * d; s++) assert_ok(vem_model_prescribe(model, sides[s], VEM_AXIS_ALL, n, u, NULL));
    assert_ok(vem_model_add_load(model, NULL, VEM_LOAD_GRAVITY, n, force, NULL));
    free(force);
    free(u);
    vem_material_destroy(material);
    vem_formulation_destroy(formulation);
    return model;
}

/* L2 norms of the error in the nodal values, in the projected displacement and in its gradient. */
typedef struct {
    double size, nodal, displacement, gradient;
} errors;

/* Adds a cell's squared errors, by the rule that shares its measure equally among its nodes. */
static void add_cell(const vem_mesh *mesh, int32_t d, int32_t cell, const double *X, const double *u, const double *F,
                     errors *e) {
    const int32_t *nodes = NULL;
    int32_t count = 0;
    double measure = 0, mean_X[3] = {0}, mean_u[3] = {0}, exact_F[9];
    assert_ok(vem_mesh_get_cell(mesh, cell, NULL, &count, &nodes, &measure));
    for (int32_t k = 0; k < d * count; k++) {
        mean_X[k % d] += X[d * nodes[k / d] + k % d] / count;
        mean_u[k % d] += u[d * nodes[k / d] + k % d] / count;
    }
    for (int32_t a = 0; a < count; a++) {
        const double *point = &X[d * nodes[a]];
        exact_gradient(d, point, exact_F);
        for (int k = 0; k < 9; k++) e->gradient += measure / count * pow(F[k] - exact_F[k], 2);
        for (int i = 0; i < d; i++) {
            const double exact = AMPLITUDE * sin(phase(d, i, point));
            double projected = mean_u[i];
            for (int j = 0; j < d; j++) projected += (F[3 * i + j] - (i == j)) * (point[j] - mean_X[j]);
            e->displacement += measure / count * pow(projected - exact, 2);
            e->nodal += measure / count * pow(u[d * nodes[a] + i] - exact, 2);
        }
    }
}

static errors solve_on(const char *spec, int32_t preset) {
    vem_mesh *mesh = NULL;
    vem_integrator *integrator = NULL;
    int32_t d = 0, n_nodes = 0, n_cells = 0;
    const double *X = NULL;
    assert_ok(mesh_generate(spec, &mesh));
    assert_ok(vem_mesh_get_size(mesh, &d, &n_nodes, NULL, &n_cells, NULL));
    assert_ok(vem_mesh_get_coordinates(mesh, &X));
    ck_assert(d == 2 || d == 3);
    vem_model *model = loaded_model(mesh, preset, d, d * n_nodes, X);
    double *u = zeros(d * n_nodes), *F = zeros(9 * n_cells);
    assert_ok(vem_integrator_create(model, &integrator));
    assert_ok(vem_integrator_set_scheme(integrator, VEM_SCHEME_STATIC));
    assert_ok(vem_integrator_step(integrator, 1));
    assert_ok(vem_integrator_get_state(integrator, NULL, NULL, u, NULL, NULL));
    assert_ok(vem_model_stress(model, u, F, NULL));
    errors e = {0};
    for (int32_t c = 0; c < n_cells; c++) add_cell(mesh, d, c, X, u, &F[9 * c], &e);
    free(F);
    free(u);
    vem_integrator_destroy(integrator);
    vem_model_destroy(model);
    vem_mesh_destroy(mesh);
    return (errors){pow(n_cells, -1.0 / d), sqrt(e.nodal), sqrt(e.displacement), sqrt(e.gradient)};
}

static const char *const refinements[][2] = {
    {"voronoi:256", "voronoi:1024"},           {"animal:8x8", "animal:16x16"}, {"c:8x8", "c:16x16"},
    {"voronoi:64:1x1x1", "voronoi:512:1x1x1"}, {"dent:3x3x3", "dent:6x6x6"},   {"c:3x3x3", "c:6x6x6"},
};

/* The nodal error is no measure of the order on meshes this coarse, where the exact boundary holds most nodes. */
START_TEST(orders_are_two_and_one) {
    const char *const *specs = refinements[_i / N_PRESETS];
    const errors coarse = solve_on(specs[0], _i % N_PRESETS), fine = solve_on(specs[1], _i % N_PRESETS);
    const double refinement = log(coarse.size / fine.size);
    const double displacement = log(coarse.displacement / fine.displacement) / refinement;
    const double gradient = log(coarse.gradient / fine.gradient) / refinement;
    printf("%s to %s, %s: displacement %.1e, order %.2f; gradient %.1e, order %.2f; nodes %.1e, order %.2f\n", specs[0],
           specs[1], preset_name(_i % N_PRESETS), fine.displacement, displacement, fine.gradient, gradient, fine.nodal,
           log(coarse.nodal / fine.nodal) / refinement);
    assert_near(displacement, 2, 0.15);
    assert_near(gradient, 1, 0.1);
    ck_assert_double_lt(fine.nodal, fine.displacement);
}
END_TEST

Suite *test_suite(void) {
    use_one_blas_thread();
    TCase *tests = tcase_create("manufactured");
    tcase_add_loop_test(tests, orders_are_two_and_one, 0, 6 * N_PRESETS);
    return test_suite_of(tests);
}
