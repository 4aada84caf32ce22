/* Fails each allocation in turn. The call must say so and leak nothing, and the same call must then succeed, with the
 * result of a run in which nothing failed. */
#include "support/cells.h"

#include <stdio.h>
#include <stdlib.h>

static struct { int64_t live, made, fail_at; } heap;

static void *allocate(void *context, void *block, size_t size) {
    (void)context;
    if (size == 0) {
        heap.live--;
        free(block);
        return NULL;
    }
    if (++heap.made == heap.fail_at) return NULL;
    heap.live += !block;
    return realloc(block, size);
}

static int failures;

static int must_repeat(vem_status status) {
    if (status == VEM_OK) return 0;
    assert_fails(status, VEM_ERROR_MEMORY, "out of memory");
    return ++failures;
}

#define PERSIST(call)                                                                                                  \
    do {                                                                                                               \
        if (must_repeat(call)) assert_ok(call);                                                                        \
    } while (0)

static vem_model *set_up(int32_t preset) {
    static const double x[] = {0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 0, 0, 1, 1, 0, 1, 1, 1, 1, 0, 1, 1, 2, 0.5, 0.5};
    vem_material *m;
    vem_formulation *f;
    vem_mesh *mesh;
    vem_curve *table, *sine;
    vem_model *model;
    vem_element *e;
    PERSIST(vem_material_create_neo_hooke(1, 0.3, 1, &m));
    PERSIST(vem_formulation_create(preset, &f));
    PERSIST(cell_create(cell_sample(2 + 6 * preset), f, &e));
    PERSIST(vem_mesh_create(3, 9, x, 2, (int32_t[]){VEM_CELL_HEXAHEDRON, VEM_CELL_PYRAMID}, (int64_t[]){0, 8, 13},
                            (int32_t[]){0, 1, 2, 3, 4, 5, 6, 7, 1, 2, 6, 5, 8}, NULL, (int64_t[]){1, 2}, &mesh));
    PERSIST(vem_mesh_add_set(mesh, "tip", VEM_CELLS, 1, (int32_t[]){1}));
    vem_mesh *merged;
    PERSIST(vem_mesh_merge_points(mesh, 0, NULL, &merged));
    PERSIST(vem_mesh_select(merged, "tip", VEM_NODES, NULL, NULL));
    vem_mesh_destroy(merged);
    PERSIST(vem_curve_create_table(2, (double[]){0, 1}, (double[]){1, 2}, &table));
    PERSIST(vem_curve_create_half_sine(3, &sine));
    PERSIST(vem_model_create(mesh, f, m, &model));
    PERSIST(vem_model_set_material(model, "tip", m));
    PERSIST(vem_model_prescribe(model, "xmin", VEM_AXIS_ALL, 3, (double[]){0.01, 0, 0}, sine));
    for (int32_t kind = VEM_LOAD_FORCE; kind <= VEM_LOAD_GRAVITY; kind++)
        PERSIST(vem_model_add_load(model, "tip", kind, 3, (double[]){0, 0, 1e-3}, table));
    vem_element_destroy(e);
    vem_curve_destroy(table);
    vem_curve_destroy(sine);
    vem_mesh_destroy(mesh);
    vem_formulation_destroy(f);
    vem_material_destroy(m);
    return model;
}

static void simulate(int32_t preset, double *u) {
    static double values[27 * 27], weights[VEM_MAX_CELL_NODES];
    vem_model *model = set_up(preset);
    vem_integrator *it;
    int32_t cell;
    PERSIST(vem_model_mass(model, values));
    PERSIST(vem_model_locate(model, (double[]){0.5, 0.5, 0.5}, &cell, weights));
    PERSIST(vem_integrator_create(model, &it));
    PERSIST(vem_integrator_set_state(it, 0, 0, NULL, NULL, NULL));
    for (int32_t scheme = VEM_SCHEME_STATIC; scheme >= 0; scheme--) {
        assert_ok(vem_integrator_set_scheme(it, scheme));
        PERSIST(vem_integrator_step(it, 0.2));
    }
    PERSIST(vem_integrator_get_energy(it, u + 27, u + 28));
    PERSIST(vem_integrator_modes(it, 1, u + 29, values));
    PERSIST(vem_integrator_get_state(it, NULL, NULL, u, NULL, NULL));
    vem_integrator_destroy(it);
    vem_model_destroy(model);
}

START_TEST(each_allocation_can_fail) {
    double expected[30], found[30];
    vem_allocator_fn read;
    vem_set_allocator(allocate, NULL);
    vem_get_allocator(&read, NULL);
    ck_assert(read == allocate);
    simulate(_i, expected);
    const int64_t total = heap.made;
    for (heap.fail_at = 1; heap.fail_at <= total; heap.fail_at++) {
        heap.made = failures = 0;
        simulate(_i, found);
        ck_assert(failures == 1 && heap.live == 0);
        assert_near(test_distance(found, expected, 30), 0, 1e-8);
    }
    printf("%lld allocations were failed in turn\n", (long long)total);
    (void)fflush(stdout);
    vem_set_allocator(NULL, NULL);
}

START_TEST(element_calls_allocate_nothing) {
    vem_element *e = cell_element(cell_sample(17), VEM_PRESET_ROBUST);
    double *u = test_doubles(192), *r = test_doubles(192), *k = test_doubles(192 * 192);
    const vem_material *m = test_steel();
    vem_set_allocator(allocate, NULL);
    assert_ok(vem_element_evaluate_dynamic(e, m, u, u, 1, NULL, r, k));
    assert_ok(vem_element_mass(e, m, k));
    vem_set_allocator(NULL, NULL);
    ck_assert_int_eq(heap.made, 0);
    vem_element_destroy(e);
}

Suite *test_suite(void) {
    TCase *tests = tcase_create("memory");
    tcase_add_loop_test(tests, each_allocation_can_fail, 0, 2);
    tcase_add_test(tests, element_calls_allocate_nothing);
    return test_suite_of(tests);
}
