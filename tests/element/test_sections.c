/* The fitted element under every law, section and integration: history, plane stress, rings, and pressure. */
#include "element/full/full.h"
#include "support/cells.h"
#include "support/laws.h"

enum { N_SECTIONS = 3 };

typedef struct {
    const test_cell *cell;
    vem_element *e;
    const vem_material *m;
    int32_t n, section, n_history;
    double *old, *new;
} specimen;

/* A ring stands beside the axis, or on it. */
static specimen specimen_of(int sample, int32_t section, int law) {
    test_cell *c = cell_sample(sample);
    specimen s = {c, .m = test_law(law), c->dim * c->n, c->dim == 2 ? section : 0};
    vem_formulation *f = test_formulation(test_preset, s.section);
    double least = INFINITY;
    for (int32_t i = 0; i < s.n; i += c->dim) least = fmin(least, c->x[i]);
    for (int32_t i = 0; i < s.n; i += c->dim) c->x[i] += sample % 2 - least;
    assert_ok(vem_formulation_set_material(f, s.m));
    assert_ok(cell_create(c, f, &s.e));
    vem_formulation_destroy(f);
    assert_ok(vem_element_get_history_size(s.e, s.m, &s.n_history));
    s.old = test_doubles(s.n_history);
    s.new = test_doubles(s.n_history);
    return s;
}

static void commit(specimen *s, const double *u, double dt) {
    assert_ok(vem_element_update(s->e, s->m, dt, u, s->old, s->new, NULL, NULL, NULL));
    COPY(s->old, s->new, s->n_history);
}

/* u = (F - I) x, about the origin, so that a ring's hoop stretch is F_xx. */
static double *stretched(const specimen *s, const double *F) {
    const int dim = s->cell->dim;
    double *u = test_doubles(s->n);
    for (int32_t i = 0; i < s->n; i++)
        for (int j = 0; j < dim; j++) u[i] += (F[3 * (i % dim) + j] - (i % dim == j)) * s->cell->x[i / dim * dim + j];
    return u;
}

/* A smooth field, whose hourglass part is not small. It leaves the axis where it is. */
static double *wavy(const specimen *s, double size, double phase) {
    const int dim = s->cell->dim;
    const double length = test_largest(s->cell->x, s->n);
    double *u = test_doubles(s->n);
    for (int32_t i = 0; i < s->n; i++) {
        const double *x = s->cell->x + i / dim * dim;
        u[i] = size * x[0] * sin(phase + i % dim + (x[0] + 2 * x[1] + x[dim - 1]) / length);
    }
    return u;
}

/* A bar in the logarithmic strain, with Kirchhoff's stress. */
typedef struct {
    double modulus, plastic, accumulated;
} bar;

static double strain_bar(bar *b, double strain) {
    const double trial = b->modulus * (strain - b->plastic);
    const double flow = fmax(fabs(trial) - J2_YIELD - J2_HARDENING * b->accumulated, 0) / (b->modulus + J2_HARDENING);
    b->accumulated += flow;
    b->plastic += copysign(flow, trial);
    return b->modulus * (strain - b->plastic);
}

/* Along y, under uniaxial stress; in plane strain, a pure shear is the same bar with the modulus 3 mu. Each stage is
 * turned further, but for a ring. */
START_TEST(a_pull_to_twice_the_length_and_a_cycle_follow_the_closed_form) {
    static const double stretches[] = {1.005, 1.3, 2, 1.97, 1.97, 1.2, 0.7, 0.71, 1.5};
    specimen s = specimen_of(_i / N_SECTIONS, _i % N_SECTIONS, LAW_J2);
    const bool shears = s.cell->dim == 2 && s.section == VEM_SECTION_PLANE_STRAIN;
    bar b = {.modulus = shears ? 1.5 * J2_YOUNG / (1 + J2_POISSON) : J2_YOUNG};
    for (size_t stage = 0; stage < sizeof stretches / sizeof *stretches; stage++) {
        const double along = stretches[stage], tau = strain_bar(&b, log(along) * (shears ? 2 / sqrt(3) : 1));
        const double across = shears ? 1 / along : exp(-J2_POISSON * tau / J2_YOUNG - b.plastic / 2);
        const double principal[3] = {shears ? -tau / sqrt(3) : 0,
                                     shears ? tau / sqrt(3) : tau / (along * across * across)};
        double R[9], F[9], stress[9], value, volume;
        test_rotation(s.cell->dim, s.section == VEM_SECTION_AXISYMMETRIC ? 0 : 0.9 * (double)stage, R);
        for (int k = 0; k < 9; k++) F[k] = R[k] * (k % 3 == 1 ? along : across);
        const double *u = stretched(&s, F);
        commit(&s, u, 1);
        assert_ok(vem_element_result(s.e, s.m, u, s.old, VEM_RESULT_STRESS, stress));
        for (int k = 0; k < 9; k++)
            assert_near(stress[k],
                        R[k / 3 * 3] * principal[0] * R[k % 3 * 3] + R[k / 3 * 3 + 1] * principal[1] * R[k % 3 * 3 + 1],
                        1e-8 * J2_YIELD);
        assert_ok(vem_element_result(s.e, s.m, u, s.old, VEM_RESULT_PLASTIC_STRAIN, &value));
        assert_near(value, b.accumulated, 1e-8);
        assert_ok(vem_element_get_geometry(s.e, &volume, NULL));
        assert_ok(vem_element_result(s.e, s.m, u, s.old, VEM_RESULT_DISSIPATION, &value));
        assert_near(value / volume, b.accumulated * (J2_YIELD + J2_HARDENING * b.accumulated / 2), 1e-8 * J2_YIELD);
    }
    vem_element_destroy(s.e);
}

static const int samples[] = {0, 1, 2, 5, 8, 11, 14};
enum { N_SAMPLES = sizeof samples / sizeof *samples, N_COMBINATIONS = N_SAMPLES * N_SECTIONS * N_LAWS };

static specimen combination(int index) {
    specimen s =
        specimen_of(samples[index % N_SAMPLES], index / N_SAMPLES % N_SECTIONS, index / N_SAMPLES / N_SECTIONS);
    commit(&s, wavy(&s, 0.06, 0), 1);
    return s;
}

/* Under a host's law with history, the share that the rest keeps changes with u. Full integration leaves that out, so
 * its tangent is exact where the rest is unstrained. */
START_TEST(the_tangent_is_the_symmetric_derivative_of_the_force) {
    specimen s = combination(_i);
    const bool even = test_preset == PRESET_FULL && s.m == test_law(LAW_MAXWELL);
    if (even) CLEAR(s.old, s.n_history);
    if (even) commit(&s, stretched(&s, (double[]){1.1, 0, 0, 0.1, 0.95, 0, 0, 0, 1}), 1);
    double *u = even ? stretched(&s, (double[]){1.2, 0, 0, 0.1, 0.9, 0, 0, 0.1, 1}) : wavy(&s, 0.1, 0.5),
           *k = test_doubles(s.n * s.n), *r[2] = {test_doubles(s.n), test_doubles(s.n)};
    assert_ok(vem_element_update(s.e, s.m, 0.7, u, s.old, NULL, NULL, NULL, k));
    const double stiffness = test_largest(k, s.n * s.n), h = 1e-7;
    for (int32_t j = 0; j < s.n; j++) {
        for (int side = 0; side < 2; side++) {
            u[j] += side ? 2 * h : -h;
            assert_ok(vem_element_update(s.e, s.m, 0.7, u, s.old, NULL, NULL, r[side], NULL));
        }
        u[j] -= h;
        for (int32_t i = 0; i < s.n; i++) assert_near((r[1][i] - r[0][i]) / (2 * h), k[j * s.n + i], 1e-6 * stiffness);
    }
    vem_element_destroy(s.e);
}

START_TEST(the_kernel_agrees_with_the_reference) {
    specimen s = combination(_i);
    double *u = wavy(&s, 0.1, 0.5), energy[2], *r[2] = {test_doubles(s.n), test_doubles(s.n)};
    assert_ok(vem_element_update(s.e, s.m, 0.7, u, s.old, NULL, energy, r[0], NULL));
    assert_ok((test_preset == PRESET_FULL ? vemi_full_reference : vemi_fitted_reference)(
        s.m, &(vemi_evaluation){s.e, {u}, energy + 1, r[1], .dt = 0.7, s.old}));
    assert_near(energy[0], energy[1], 1e-9 * energy[1]);
    assert_near(test_distance(r[0], r[1], s.n), 0, 1e-9 * test_largest(r[1], s.n));
    vem_element_destroy(s.e);
}

/* Under an even hydrostatic stress, the internal force is that of a pressure on all faces. Off the axis, it also has
 * the hoop stress's pull. */
START_TEST(an_even_stress_balances_a_pressure) {
    specimen s = specimen_of(_i, VEM_SECTION_AXISYMMETRIC, LAW_NEO_HOOKE);
    const double *u = stretched(&s, (double[]){0.9, 0, 0, 0, 0.9, 0, 0, 0, 0.9});
    double stress[9], *r = test_doubles(s.n), *force = test_doubles(s.n);
    assert_ok(vem_element_stress(s.e, s.m, u, NULL, stress));
    assert_near(stress[8], J2_YOUNG / (3 - 6 * J2_POISSON) / 2 * (0.729 - 1 / 0.729), 1e-9);
    assert_ok(vem_element_residual(s.e, s.m, u, r));
    const double size = test_largest(r, s.n);
    for (int32_t face = 0; face < (s.cell->dim == 2 ? s.cell->n : s.cell->n_faces); face++) {
        assert_ok(vem_element_pressure(s.e, face, -stress[8], u, force, NULL));
        for (int32_t i = 0; i < s.n; i++) r[i] -= force[i];
    }
    assert_near(test_largest(r, s.n), 0, 1e-11 * size);
    vem_element_destroy(s.e);
}

START_TEST(the_load_stiffness_is_the_symmetric_part_of_the_derivative) {
    specimen s = specimen_of(_i / N_SECTIONS, _i % N_SECTIONS, LAW_NEO_HOOKE);
    double *u = wavy(&s, 0.1, 0), *k = test_doubles(s.n * s.n), *f[2] = {test_doubles(s.n), test_doubles(s.n)};
    assert_ok(vem_element_pressure(s.e, 1, 3, u, f[0], k));
    const double size = test_largest(k, s.n * s.n) + 1;
    for (int32_t j = 0; j < s.n; j++) {
        for (int side = 0; side < 2; side++) {
            u[j] += side ? 2e-5 : -1e-5;
            assert_ok(vem_element_pressure(s.e, 1, 3, u, f[side], NULL));
        }
        u[j] -= 1e-5;
        for (int32_t i = 0; i < 2 * s.n; i++)
            k[i < s.n ? i * s.n + j : j * s.n + i - s.n] += (f[1][i % s.n] - f[0][i % s.n]) / 4e-5;
    }
    assert_near(test_largest(k, s.n * s.n), 0, 1e-7 * size);
    vem_element_destroy(s.e);
}

START_TEST(plane_stress_has_none_across_the_plane) {
    specimen s = specimen_of(2, VEM_SECTION_PLANE_STRESS, _i);
    const double *u = stretched(&s, (double[]){1.2, 0.1, 0, -0.05, 0.95, 0, 0, 0, 1});
    double stress[9];
    commit(&s, u, 1);
    assert_ok(vem_element_result(s.e, s.m, u, s.old, VEM_RESULT_STRESS, stress));
    assert_near(stress[8], 0, 1e-9 * fabs(stress[0]));
    vem_element_destroy(s.e);
}

START_TEST(a_hosts_law_relaxes_with_the_time_step) {
    specimen s = specimen_of(_i, VEM_SECTION_PLANE_STRAIN, LAW_MAXWELL);
    const double *u = stretched(&s, (double[]){1.1, 0, 0, 0, 1, 0, 0, 0, 1});
    double stress[9];
    for (int step = 1; step <= 3; step++) {
        commit(&s, u, 0.5);
        assert_ok(vem_element_result(s.e, s.m, u, s.old, VEM_RESULT_STRESS, stress));
        assert_near(stress[0], 1.1 * J2_YOUNG * 0.105 * pow(1 + 0.5 / MAXWELL_TIME, -step), 1e-9);
    }
    vem_element_destroy(s.e);
}

START_TEST(a_call_without_history_names_the_material) {
    const vem_material *j2 = test_law(LAW_J2);
    vem_element *fitted = cell_element(cell_cube(), test_preset),
                *robust = cell_element(cell_cube(), VEM_PRESET_ROBUST);
    double *u = test_doubles(64), *out = test_doubles(600);
    assert_fails(vem_element_evaluate(fitted, j2, u, out, NULL, NULL), VEM_ERROR_ARGUMENT, "J2");
    assert_fails(vem_element_evaluate_dynamic(fitted, j2, u, u, 1, out, NULL, NULL), VEM_ERROR_ARGUMENT, "J2");
    assert_fails(vem_element_stress(fitted, j2, u, out, NULL), VEM_ERROR_ARGUMENT, "J2");
    assert_fails(vem_material_evaluate(j2, (double[]){1, 0, 0, 0, 1, 0, 0, 0, 1}, out, NULL, NULL), VEM_ERROR_ARGUMENT,
                 "J2");
    assert_fails(vem_element_update(robust, j2, 1, u, u, out, NULL, NULL, NULL), VEM_ERROR_ARGUMENT, "fitted");
    assert_fails(vem_element_update(fitted, j2, 1, u, out, out, NULL, NULL, NULL), VEM_ERROR_ARGUMENT, "apart");
    vem_element_destroy(fitted);
    vem_element_destroy(robust);
}

static void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_pull_to_twice_the_length_and_a_cycle_follow_the_closed_form, 0,
                        N_SAMPLE_CELLS * N_SECTIONS);
    tcase_add_loop_test(tests, the_tangent_is_the_symmetric_derivative_of_the_force, 0, N_COMBINATIONS);
    tcase_add_loop_test(tests, the_kernel_agrees_with_the_reference, 0, N_COMBINATIONS);
    tcase_add_loop_test(tests, an_even_stress_balances_a_pressure, 0, N_SAMPLE_CELLS);
    tcase_add_loop_test(tests, the_load_stiffness_is_the_symmetric_part_of_the_derivative, 0, 12 * N_SECTIONS);
    tcase_add_loop_test(tests, plane_stress_has_none_across_the_plane, 0, N_LAWS);
    tcase_add_loop_test(tests, a_hosts_law_relaxes_with_the_time_step, 0, 12);
    tcase_add_test(tests, a_call_without_history_names_the_material);
}

Suite *test_suite(void) {
    return test_add_integrations(suite_create("libvem"), add_tests);
}
