/* The library as a guest among a host's threads. CI also runs this under ThreadSanitizer. */
#define _GNU_SOURCE /* NOLINT: for feenableexcept */
#include "support/bodies.h"

#include <fenv.h>
#include <pthread.h>

enum { N_THREADS = 6 };

#if !defined(__has_feature)
#define __has_feature(name) 0 // NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
#endif
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__) || __has_feature(address_sanitizer) ||               \
    __has_feature(thread_sanitizer)
enum { SMALL_STACK = 4096 * 1024 }; /* sanitizers pad every frame */
#else
enum { SMALL_STACK = 256 * 1024 };
#endif

typedef struct {
    const test_body *body;
    const vem_element *element;
    const vem_material *material;
    const double *u;
    double *results;
    int index;
    vem_status status;
    char message[64];
} task;

static void run_threads(void *(*work)(void *), task *tasks, int count, size_t stack) {
    pthread_t threads[N_THREADS];
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    if (stack) ck_assert_int_eq(pthread_attr_setstacksize(&attributes, stack), 0);
    for (int t = 0; t < count; t++) ck_assert_int_eq(pthread_create(&threads[t], &attributes, work, &tasks[t]), 0);
    for (int t = 0; t < count; t++) pthread_join(threads[t], NULL);
    pthread_attr_destroy(&attributes);
}

/* Shares the mesh, the material and the model, and has an integrator of its own. */
static void *simulate(void *argument) {
    task *t = argument;
    const test_body *b = t->body;
    vem_integrator *it = NULL;
    vem_model *own = NULL;
    t->status = vem_model_create(b->mesh, NULL, t->material, &own);
    if (t->status == VEM_OK) t->status = vem_integrator_create(b->model, &it);
    for (int step = 0; step < 10 && t->status == VEM_OK; step++) t->status = vem_integrator_step(it, 2e-6);
    if (t->status == VEM_OK) t->status = vem_integrator_get_state(it, NULL, NULL, t->results, NULL, NULL);
    if (t->status == VEM_OK) t->status = vem_model_evaluate(b->model, t->results, NULL, t->results + b->n, NULL);
    if (t->status == VEM_OK) t->status = vem_element_tangent(t->element, t->material, t->u, t->results + 2 * b->n);
    if (vem_integrator_step(it, -t->index) != VEM_OK) strncpy(t->message, vem_last_error(), sizeof t->message - 1);
    vem_integrator_destroy(it);
    vem_model_destroy(own);
    return NULL;
}

START_TEST(threads_share_const_handles_and_keep_their_own_errors) {
    test_body b = body_make("h1:6x2x2:30x5x5", _i, NULL);
    body_cantilever(&b, 2000, 60e-6);
    vem_element *e = cell_element(cell_cube(), _i);
    task tasks[N_THREADS];
    for (int t = 0; t < N_THREADS; t++)
        tasks[t] = (task){&b, e, test_steel(), b.u, test_doubles(2 * b.n + 576), .index = t + 1};
    run_threads(simulate, tasks, N_THREADS, 0);
    for (int t = 0; t < N_THREADS; t++) {
        assert_ok(tasks[t].status);
        assert_near(test_distance(tasks[t].results, tasks[0].results, 2 * b.n + 576), 0, 0);
        ck_assert(strncmp(tasks[t].message, "dt is -", 7) == 0 && tasks[t].message[7] == '1' + t);
    }
    vem_element_destroy(e);
    body_free(&b);
}

/* Our own threads, which ThreadSanitizer watches here: in a host's calls, in an integrator, and when one fails. */
START_TEST(any_number_of_threads_gives_the_same_bits) {
    test_body b = body_make("voronoi:200:30x5x5", _i % N_PRESETS, NULL);
    body_cantilever(&b, 2000, 60e-6);
    double *first = test_doubles(2 * b.n);
    for (int32_t threads = 1; threads <= 5; threads += 2) {
        assert_ok(vem_model_set_threads(b.model, threads));
        body_start(&b, _i / N_PRESETS ? VEM_SCHEME_EXPLICIT : VEM_SCHEME_NEWMARK);
        body_step(&b, 2, 2e-7);
        assert_ok(vem_model_evaluate(b.model, b.u, NULL, b.v, NULL));
        if (threads == 1) memcpy(first, b.u, 2 * (size_t)b.n * sizeof *first);
        assert_near(test_distance(b.u, first, 2 * b.n), 0, 0);
        for (int32_t i = 0; i < b.n; i++) b.u[i] = i % 3 == 0 ? -2 * fmax(b.x[i] - 25, 0) : 0;
        assert_fails(vem_model_evaluate(b.model, b.u, NULL, b.v, NULL), VEM_ERROR_INVERTED, "cell ");
    }
    body_free(&b);
}

static void *evaluate(void *argument) {
    task *t = argument;
    t->status =
        vem_element_evaluate(t->element, t->material, t->u, t->results, t->results + 1, t->results + 1 + t->index);
    if (!t->status)
        t->status = vem_element_result(t->element, t->material, t->u, NULL, VEM_RESULT_NODAL_STRESS,
                                       test_doubles(5 * t->index));
    return NULL;
}

/* A row of 255 voxels has the most nodes, and about as many fanned faces as they allow. The prism of 94 nodes is
 * the largest whose scratch goes on the stack. The tangent is gathered in place, so check it too. */
START_TEST(the_largest_cells_fit_a_small_stack) {
    static int row[255][3];
    uint64_t seed = 1;
    for (int k = 0; k < 255; k++) row[k][0] = k;
    const test_cell *c =
        _i / N_PRESETS == 0 ? cell_voxels(255, (const int(*)[3])row)
        : _i / N_PRESETS == 1
            ? cell_star(VEM_MAX_CELL_NODES, 0.3, &seed)
            : cell_extrude(cell_star(_i / N_PRESETS == 2 ? VEM_MAX_CELL_NODES / 2 : 47, 0.3, &seed), 1);
    vem_element *e = cell_element(c, _i % N_PRESETS);
    vem_material *m;
    assert_ok(vem_material_create_linear(1, 0.4, 1, &m));
    const int32_t n = c->dim * c->n;
    double *u = test_doubles(n), *r = test_doubles(1 + n + n * n) + 1;
    for (int32_t i = 0; i < n; i++) u[i] = sin(i);
    task t = {NULL, e, m, u, r - 1, .index = n};
    run_threads(evaluate, &t, 1, SMALL_STACK);
    assert_ok(t.status);
    const double largest = test_largest(r, n);
    for (int32_t i = 0; i < n; i++) {
        double product = 0;
        for (int32_t j = 0; j < n; j++) product += r[n + i * n + j] * u[j];
        assert_near(product, r[i], 1e-10 * largest);
    }
    vem_material_destroy(m);
    vem_element_destroy(e);
}

/* The flags stand in for traps on machines that have none. */
START_TEST(valid_input_raises_no_floating_point_exception) {
    vem_material *materials[3];
    assert_ok(vem_material_create_neo_hooke(1e9, 0.499, 1e3, &materials[0]));
    assert_ok(vem_material_create_mooney_rivlin(50, 1, 1, 1, &materials[1]));
    assert_ok(vem_material_create_linear(1, 0, 1, &materials[2]));
    const double size = _i / N_PRESETS % 2 ? 1 : 1e-7;
    const test_cell *c = cell_map(cell_sample(_i / N_PRESETS / 2), (double[]){size, 0, 0, 0, size, 0, 0, 0, size}, 0);
    const int32_t n = c->dim * c->n;
    double *r = test_doubles(n), *k = test_doubles(n * n), *at_rest = test_doubles(n), energy;
    const double *stretched = test_affine(c->dim, c->n, c->x, (double[]){2, 0.3, 0, 0, 0.7, 0, 0, 0, 1});
    feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
    vem_element *e = cell_element(c, _i % N_PRESETS);
    for (int m = 0; m < 6; m++) {
        const double *u = m % 2 ? stretched : at_rest;
        assert_ok(vem_element_evaluate_dynamic(e, materials[m / 2], u, u, 1, &energy, r, k));
        assert_ok(vem_element_stress(e, materials[m / 2], u, k, k + 9));
        assert_ok(vem_element_result(e, materials[m / 2], u, NULL, VEM_RESULT_NODAL_STRESS, k));
        assert_ok(vem_element_mass(e, materials[m / 2], k));
    }
    ck_assert_int_eq(fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW), 0);
    fedisableexcept(FE_ALL_EXCEPT);
    for (int m = 0; m < 3; m++) vem_material_destroy(materials[m]);
    vem_element_destroy(e);
}

Suite *test_suite(void) {
    TCase *tests = tcase_create("threads");
    tcase_add_loop_test(tests, threads_share_const_handles_and_keep_their_own_errors, 0, 2);
    tcase_add_loop_test(tests, any_number_of_threads_gives_the_same_bits, 0, 2 * N_PRESETS);
    tcase_add_loop_test(tests, the_largest_cells_fit_a_small_stack, 0, 4 * N_PRESETS);
    tcase_add_loop_test(tests, valid_input_raises_no_floating_point_exception, 0, 2 * N_PRESETS * N_SAMPLE_CELLS);
    return test_suite_of(tests);
}
