/* The paper's problems beyond its own use of them: refined, in rubber, stepped explicitly, and loaded harder. */
#include "meshes/meshes.h"
#include "paper/study.h"
#include "support/cells.h"

#include "one_blas_thread.h"
#include <stdio.h>
#include <stdlib.h>

static void load_cantilever(vem_model *model, int32_t dimension, const double *traction, double pulse) {
    vem_curve *curve = NULL;
    if (pulse > 0) assert_ok(vem_curve_create_half_sine(pulse, &curve));
    assert_ok(vem_model_fix(model, "xmin", VEM_AXIS_ALL));
    assert_ok(vem_model_add_load(model, "xmax", VEM_LOAD_TRACTION, dimension, traction, curve));
    vem_curve_destroy(curve);
}

static void pulse_2d(vem_model *model) {
    load_cantilever(model, 2, (const double[]){0, 4000}, PULSE);
}

/* Half the pulse's height. Under all of it the trapezoidal rule itself gains energy, whatever the mass. */
static void step_load_2d(vem_model *model) {
    load_cantilever(model, 2, (const double[]){0, 2000}, 0);
}

static void double_pulse_3d(vem_model *model) {
    load_cantilever(model, 3, (const double[]){0, 0, 2400}, PULSE);
}

static void stop_end(vem_model *model) {
    assert_ok(vem_model_fix(model, "xmin", VEM_AXIS_X));
}

static history history_of(const problem *p, const char *element, const char *cells, int32_t preset) {
    solution s = solve(p, find_variant(element), cells, preset);
    solution_free(&s);
    return s.history;
}

START_TEST(errors_are_measured_at_the_last_probe) {
    const problem p = {.steps = 2, .n_probes = 2};
    const history reference = {{{9, 9, 9}, {0, 3, -4}}}, h = {{{0, 0, 0}, {0, 3, -3}}};
    assert_near(history_error(&p, &h, &reference), 20, 1e-12);
    assert_near(peak_error(&p, &h, &reference), -25, 1e-12);
}
END_TEST

static double one(const double *point, double t) {
    (void)point, (void)t;
    return 1;
}

/* A bar that does not move is 100 % from a displacement of 1, in its history and in its peak. */
START_TEST(a_missed_limit_fails_a_study) {
    const problem bar = {.size = "1x1", .set_up = stop_end, .dt = 1e-7, .steps = 2, .n_probes = 1, .probes = {{1, 1}}};
    study s = {.name = "rest", .title = "Rest", .description = "", .problem = &bar, .exact = one, .limits_on_peak = _i};
    char *arguments[] = {"rest", (char *)test_temp_path("rest")};
    s.comparisons[0] = (comparison){"Limits", {{.element = "Q2S", .cells = "2x2", .published = 101, .robust = 101}}};
    ck_assert_int_eq(study_main(&s, 2, arguments), EXIT_SUCCESS);
    s.comparisons[0].entries[0].robust = 99;
    ck_assert_int_eq(study_main(&s, 2, arguments), EXIT_FAILURE);
}
END_TEST

/* Halving the cells must at least halve each error. On the coarsest meshes the error, a lag in phase, levels off. */
START_TEST(beam2d_converges_on_nonconvex_cells) {
    const problem beam = {.size = "30x5",
                          .set_up = pulse_2d,
                          .dt = 1e-6,
                          .steps = 300,
                          .axis = 1,
                          .n_probes = 2,
                          .probes = {{15, 2.5}, {30, 2.5}}};
    const char *const elements[][2] = {{"Animal", "Animal-BI"}, {"C", "C-BI"}};
    const char *const meshes[] = {"12x2", "24x4", "48x8"};
    const history reference = read_reference(&beam, "beam2d");
    double before[3] = {INFINITY, INFINITY, INFINITY};
    for (int level = 0; level < 3; level++) {
        const history centroid = history_of(&beam, elements[_i][0], meshes[level], VEM_PRESET_PUBLISHED);
        const history exact = history_of(&beam, elements[_i][1], meshes[level], VEM_PRESET_PUBLISHED);
        const double now[3] = {history_error(&beam, &centroid, &reference), history_error(&beam, &exact, &reference),
                               history_error(&beam, &centroid, &exact)};
        printf("beam2d %s %s: centroid mass %.2f %%, exact mass %.2f %%, apart %.3f %%\n", elements[_i][0],
               meshes[level], now[0], now[1], now[2]);
        for (int k = 0; k < 3; k++) {
            ck_assert_double_lt(now[k], before[k] / 2);
            before[k] = now[k];
        }
    }
}
END_TEST

static double rubber_deflection(const char *spec, const vem_formulation *formulation) {
    vem_mesh *mesh = NULL;
    vem_material *rubber = NULL;
    vem_model *model = NULL;
    vem_integrator *integrator = NULL;
    int32_t n = 0;
    const double *X = NULL;
    assert_ok(mesh_generate(spec, &mesh));
    assert_ok(vem_material_create_neo_hooke_moduli(400942, 80.1938, 1, &rubber));
    assert_ok(vem_model_create(mesh, formulation, rubber, &model));
    load_cantilever(model, 2, (const double[]){0, 6.25}, 0);
    assert_ok(vem_integrator_create(model, &integrator));
    assert_ok(vem_integrator_set_scheme(integrator, VEM_SCHEME_STATIC));
    assert_ok(vem_integrator_step(integrator, 1));
    assert_ok(vem_model_get_size(model, &n, NULL, NULL));
    assert_ok(vem_mesh_get_coordinates(mesh, &X));
    double *u = zeros(n), corner = NAN;
    assert_ok(vem_integrator_get_state(integrator, NULL, NULL, u, NULL, NULL));
    for (int32_t k = 0; k < n; k += 2)
        if (hypot(X[k] - 48, X[k + 1] - 60) < 1e-9) corner = u[k + 1];
    free(u);
    vem_integrator_destroy(integrator);
    vem_model_destroy(model);
    vem_material_destroy(rubber);
    vem_mesh_destroy(mesh);
    return corner;
}

START_TEST(cook_in_rubber_locks_only_without_the_cap) {
    const char *const specs[] = {"q2s:8x8:0,0/48,44/48,60/0,44", "voronoi:256:0,0/48,44/48,60/0,44"};
    vem_formulation *published = NULL;
    assert_ok(vem_formulation_create(VEM_PRESET_PUBLISHED, &published));
    const double robust = rubber_deflection(specs[_i], NULL), locked = rubber_deflection(specs[_i], published);
    assert_ok(vem_formulation_set_poisson_cap(published, 0.3));
    const double capped = rubber_deflection(specs[_i], published);
    vem_formulation_destroy(published);
    printf("cook-rubber %s: robust %.3f, published %.3f, published with the cap %.3f\n", specs[_i], robust, locked,
           capped);
    const double finer =
        rubber_deflection(_i ? "voronoi:1024:0,0/48,44/48,60/0,44" : "q2s:16x16:0,0/48,44/48,60/0,44", NULL);
    assert_near(finer, 6.93, fmin(0.02 * 6.93, fabs(robust - 6.93) / 1.5)); /* it converges, at least at a low order */
    assert_near(capped, 6.93, 0.02 * 6.93);
    ck_assert_double_lt(locked, capped);
}
END_TEST

START_TEST(explicit_steps_match_bar3d) {
    const problem bar = {.size = "30x5x5",
                         .set_up = stop_end,
                         .velocity = {2e4, 0, 0},
                         .scheme = VEM_SCHEME_EXPLICIT,
                         .dt = 5e-8,
                         .steps = 400,
                         .n_probes = 2,
                         .probes = {{15, 2.5, 2.5}, {30, 2.5, 2.5}}};
    const history reference = read_reference(&bar, "bar3d"), h = history_of(&bar, "H2S", "25x4x4", _i);
    const double error = history_error(&bar, &h, &reference);
    printf("bar3d H2S 25x4x4, explicit, %s: %.2f %%\n", _i == VEM_PRESET_ROBUST ? "robust" : "published", error);
    ck_assert_double_le(error, 3);
}
END_TEST

/* With few iterations allowed, it has to cut its steps. */
START_TEST(beam3d_finishes_with_long_steps_and_twice_the_load) {
    const int32_t preset = _i == 1;
    const bool hurried = _i == 2, conserving = _i == 3;
    const problem beam = {.size = "30x5x5", .set_up = double_pulse_3d};
    vem_mesh *mesh = NULL;
    vem_integrator *integrator = NULL;
    vem_model *model = create_model(&beam, find_variant("H1"), "24x4x4", preset, &mesh);
    assert_ok(vem_integrator_create(model, &integrator));
    if (conserving) assert_ok(vem_integrator_set_scheme(integrator, VEM_SCHEME_ENERGY_MOMENTUM));
    if (hurried) assert_ok(vem_integrator_set_newton(integrator, 1e-8, 8, 12));
    for (int step = 0; step < 30; step++) assert_ok(vem_integrator_step(integrator, 1e-5));
    double time = 0, work = 0, kinetic = 0, strain = 0;
    int64_t cuts = 0;
    assert_ok(vem_integrator_get_state(integrator, &time, &work, NULL, NULL, NULL));
    assert_ok(vem_integrator_get_energy(integrator, &kinetic, &strain));
    assert_ok(vem_integrator_get_count(integrator, VEM_COUNT_CUTS, &cuts));
    printf("beam3d, 30 steps at twice the load, %s%s: %d cuts, energy over work %.3f\n",
           preset == VEM_PRESET_ROBUST ? "robust" : "published", hurried ? ", 8 iterations" : "", (int)cuts,
           (kinetic + strain) / work);
    if (hurried) ck_assert_int_gt(cuts, 0);
    assert_near(time, 3e-4, 1e-16);
    assert_near((kinetic + strain) / work, 1, conserving ? 1e-8 : 0.1);
    vem_integrator_destroy(integrator);
    vem_model_destroy(model);
    vem_mesh_destroy(mesh);
}
END_TEST

START_TEST(acceleration_stays_bounded_with_the_singular_mass) {
    const problem beam = {.size = "30x5", .set_up = step_load_2d};
    vem_mesh *mesh = NULL;
    vem_integrator *integrator = NULL;
    int32_t n = 0;
    vem_model *model = create_model(&beam, find_variant("Q2S"), "25x4", VEM_PRESET_PUBLISHED, &mesh);
    assert_ok(vem_model_get_size(model, &n, NULL, NULL));
    assert_ok(vem_integrator_create(model, &integrator));
    double *a = zeros(n), largest[2] = {0, 0};
    for (int step = 1; step <= 2000; step++) {
        assert_ok(vem_integrator_step(integrator, 1e-6));
        assert_ok(vem_integrator_get_state(integrator, NULL, NULL, NULL, NULL, a));
        for (int32_t k = 0; k < n && step >= 10; k++) largest[step > 1000] = fmax(largest[step > 1000], fabs(a[k]));
    }
    printf("beam2d under a step load: largest acceleration %.3g, then %.3g\n", largest[0], largest[1]);
    ck_assert(largest[0] > 0 && isfinite(largest[0]));
    ck_assert_double_le(largest[1], 2 * largest[0]);
    free(a);
    vem_integrator_destroy(integrator);
    vem_model_destroy(model);
    vem_mesh_destroy(mesh);
}
END_TEST

Suite *test_suite(void) {
    use_one_blas_thread();
    TCase *tests = tcase_create("benchmarks");
    tcase_add_test(tests, errors_are_measured_at_the_last_probe);
    tcase_add_loop_test(tests, a_missed_limit_fails_a_study, 0, 2);
    tcase_add_loop_test(tests, beam2d_converges_on_nonconvex_cells, 0, 2);
    tcase_add_loop_test(tests, cook_in_rubber_locks_only_without_the_cap, 0, 2);
    tcase_add_loop_test(tests, explicit_steps_match_bar3d, 0, 2);
    tcase_add_loop_test(tests, beam3d_finishes_with_long_steps_and_twice_the_load, 0, 4);
    tcase_add_test(tests, acceleration_stays_bounded_with_the_singular_mass);
    return test_suite_of(tests);
}
