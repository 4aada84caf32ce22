/* What a host's law is told, what it may tell, and which histories are states. */
#include "support/bodies.h"
#include "support/laws.h"

enum { POINT_SIZE = VEM_POINT_HEATING + 1, OWN = 1 + POINT_SIZE, BEFORE_OWN = 2 + 21 + POINT_SIZE };

/* Neo-Hookean. It starts with its cell's label as its first number, and keeps what it was last told after that. */
static vem_status recorder(void *context, const double *point, const double *old_F, const double *F, const double *old,
                           double *new, double *measures, double *P, double *A) {
    (void)context, (void)old_F, (void)old;
    if (point[VEM_POINT_STARTS] != 0) new[0] = point[VEM_POINT_CELL];
    memcpy(new + 1, point, POINT_SIZE * sizeof *point);
    return test_host_neo_hooke((double[]){3, 1}, F, measures, P, A);
}

START_TEST(a_law_knows_where_and_when_it_is) {
    vem_material *m;
    vem_curve *ramp;
    int64_t size;
    assert_ok(vem_material_create_law(recorder, NULL, OWN, 1, &m));
    test_body b = body_make("h1:2x1x1:4x2x2", PRESET_FULL, m);
    assert_ok(vem_curve_create_table(2, (double[]){0, 1}, (double[]){0, 1}, &ramp));
    assert_ok(vem_model_prescribe(b.model, NULL, VEM_AXIS_ALL, 3, (double[]){0, 5, 0}, ramp));
    assert_ok(vem_model_add_load(b.model, NULL, VEM_LOAD_TEMPERATURE, 1, (double[]){40}, ramp));
    body_start(&b, VEM_SCHEME_STATIC);
    body_step(&b, 3, 0.25);
    assert_ok(vem_model_get_history_size(b.model, &size));
    double *history = test_doubles(size);
    assert_ok(vem_integrator_get_result(b.it, VEM_STATE_HISTORY, history));
    for (int k = 0; k < 16; k++) {
        const int cell = k / 8, q = k % 8;
        const double *own = history + cell * size / 2 + 2 + q * (BEFORE_OWN + OWN + 1) + BEFORE_OWN, *point = own + 1;
        const double expected[POINT_SIZE] = {0,    cell + 1, q, [VEM_POINT_DISPLACEMENT + 1] = 3.75, 0, 2, -1, 2, 0.5,
                                             0.25, 20,       10};
        ck_assert(own[0] == cell + 1);
        for (int i = 0; i < POINT_SIZE; i++) {
            const int axis = i - VEM_POINT_POSITION;
            if (axis >= 0 && axis < 3)
                assert_near(fabs(point[i] - 1 - (axis == 0) * 2 * cell), sqrt(1.0 / 3), 1e-12);
            else
                assert_near(point[i], expected[i], 1e-12);
        }
    }
    body_free(&b);
    vem_curve_destroy(ramp);
    vem_material_destroy(m);
}

static vem_status crystal_with_history(void *context, const double *old_F, const double *F, double dt,
                                       const double *old, double *new, double *measures, double *P, double *A) {
    (void)old_F, (void)dt, (void)old, (void)new;
    return vem_material_evaluate(context, F, measures, P, A);
}

START_TEST(modes_and_the_critical_step_have_the_laws_own_stiffness) {
    double C[36] = {0}, frequencies[2][3], steps[2];
    vem_material *m[2];
    for (int i = 0; i < 6; i++) C[7 * i] = i == 0 ? 140 : i < 3 ? 10 : 5;
    assert_ok(vem_material_create_anisotropic(C, 1, &m[0]));
    assert_ok(vem_material_create_history_callback(crystal_with_history, m[0], 0, 1, &m[1]));
    for (int k = 0; k < 2; k++) {
        test_body b = body_make("h1:8x2x2:8x1x1", VEM_PRESET_FITTED + _i, m[k]);
        assert_ok(vem_model_fix(b.model, "xmin", VEM_AXIS_ALL));
        body_start(&b, VEM_SCHEME_EXPLICIT);
        assert_ok(vem_integrator_critical_step(b.it, &steps[k]));
        assert_ok(vem_integrator_modes(b.it, 3, frequencies[k], NULL));
        body_free(&b);
    }
    for (int k = 0; k < 3; k++) assert_near(frequencies[1][k] / frequencies[0][k], 1, 0.01);
    assert_near(steps[1] / steps[0], 1, 0.05);
    for (int k = 0; k < 2; k++) vem_material_destroy(m[k]);
}

START_TEST(what_cannot_be_a_state_is_refused) {
    test_body b = body_make("h1:2x1x1", VEM_PRESET_FITTED + _i, test_law(LAW_J2));
    int64_t size;
    assert_ok(vem_model_get_history_size(b.model, &size));
    double *history = test_doubles(size), *point = history + size / 2 + 2 * _i;
    body_start(&b, VEM_SCHEME_STATIC);
    point[1] = -5;
    assert_fails(vem_integrator_set_history(b.it, history), VEM_ERROR_ARGUMENT, "plastic strain");
    assert_status(vem_model_update(b.model, 0, 0, b.u, history, NULL, NULL, NULL, NULL), VEM_ERROR_ARGUMENT);
    point[1] = 0.1;
    assert_ok(vem_integrator_set_history(b.it, history));
    point[2] = -2;
    assert_status(vem_integrator_set_history(b.it, history), VEM_ERROR_ARGUMENT);
    body_free(&b);
}

START_TEST(an_element_warns_once_of_a_material_that_it_does_not_fit) {
    vem_formulation *f = test_formulation(VEM_PRESET_FITTED, 0);
    vem_material *rubber;
    vem_element *e;
    double energy, u[24] = {0};
    assert_ok(vem_material_create_neo_hooke(1, 0.4999, 1, &rubber));
    if (_i) assert_ok(vem_formulation_set_material(f, rubber));
    assert_ok(cell_create(cell_cube(), f, &e));
    for (int call = 0; call < 2; call++) assert_ok(vem_element_evaluate(e, rubber, u, &energy, NULL, NULL));
    ck_assert_int_eq(test_count_warnings(VEM_WARNING_INPUT), 1 - _i);
    vem_element_destroy(e);
    vem_material_destroy(rubber);
    vem_formulation_destroy(f);
}

Suite *test_suite(void) {
    TCase *tests = tcase_create("host's law");
    tcase_add_test(tests, a_law_knows_where_and_when_it_is);
    tcase_add_loop_test(tests, modes_and_the_critical_step_have_the_laws_own_stiffness, 0, 2);
    tcase_add_loop_test(tests, what_cannot_be_a_state_is_refused, 0, 2);
    tcase_add_loop_test(tests, an_element_warns_once_of_a_material_that_it_does_not_fit, 0, 2);
    return test_suite_of(tests);
}
