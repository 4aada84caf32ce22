/* libvem's side of `make bench`:  measure WHAT MESH robust|published|mooney-rivlin [THREADS]  prints lines of "name
 * value". WHAT is assembly, element, explicit or implicit. */
#include "element/submesh/submesh.h"
#include "meshes/meshes.h"
#include "model/model.h"

#include <cblas.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>

static vem_mesh *mesh;
static vem_formulation *formulation;
static vem_material *steel;
static vem_model *model;
static vem_integrator *integrator;
static int32_t n_cells, n;
static double *u, *r, *k;

static void check(vem_status status) {
    if (status == VEM_OK) return;
    (void)fprintf(stderr, "measure: %s\n", vem_last_error());
    exit(1);
}

static double *doubles(int64_t count) {
    double *array = calloc((size_t)count, sizeof *array);
    if (!array) check(vem_set_last_error(VEM_ERROR_MEMORY, NULL));
    return array;
}

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

static int compare(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* The median time of a job, over a third of a second and at least five runs. */
static double seconds(void (*job)(void)) {
    static double times[4096];
    size_t count = 0;
    job();
    for (const double end = now() + 0.3; count < 5 || (count < 4096 && now() < end); count++) {
        const double start = now();
        job();
        times[count] = now() - start;
    }
    qsort(times, count, sizeof *times, compare);
    return times[count / 2];
}

static void assemble_tangent(void) {
    check(vem_model_evaluate(model, u, NULL, NULL, k));
}

static void assemble_residual(void) {
    check(vem_model_evaluate(model, u, NULL, r, NULL));
}

/* Any bit of any entry changes it. */
static void print_digest(const double *values, int64_t count) {
    uint32_t digest = 0;
    for (size_t i = 0; i < 8 * (size_t)count; i++) digest = 31 * digest + ((const unsigned char *)values)[i];
    printf("digest %u\n", digest);
}

static void measure_assembly(void) {
    k = doubles(count_entries(model));
    printf("tangent %g\nresidual %g\n", seconds(assemble_tangent) / n_cells, seconds(assemble_residual) / n_cells);
    print_digest(k, count_entries(model));
}

static vem_element **elements;
static double *local_u, *blocks;

static void create_elements(void) {
    static vemi_cell_buffer cell;
    const vemi_outline *o = &cell.outline;
    for (int32_t c = 0; c < n_cells; c++) {
        vemi_outline_cell(mesh->grid, c, &cell);
        vem_element_destroy(elements[c]);
        check(vem_element_create_polyhedron(formulation, o->n_nodes, o->coordinates, o->n_faces, o->offsets, o->corners,
                                            &elements[c]));
    }
}

static void call_elements(void) {
    for (int32_t c = 0; c < n_cells; c++) check(vem_element_evaluate(elements[c], steel, local_u, NULL, r, k));
}

static void call_kernels(void) {
    for (int32_t c = 0; c < n_cells; c++)
        check(vemi_element_evaluate(steel, &(vemi_evaluation){elements[c], {local_u}, NULL, r, blocks}));
}

/* Counted from the source of the kernel for force and tangent in 3D, without idle lanes. A point takes 63 for its
 * gradient and 256 for the law; 48 for each vertex's force, b and p; and 66 for each block. A step of condensation is a
 * block's multiply-add, 18, or its sum, 9. */
static double count_flops(const vem_element *base) {
    const vemi_submesh_element *e = (const vemi_submesh_element *)base;
    const int32_t n = base->n_nodes, vertices = e->balanced ? 3 : 4;
    double flops = (63 + 256 + 48 * vertices + 66 * triangle(vertices)) * e->n_points + 18 * (10 * n + 5 * triangle(n));
    for (int32_t fan = 0; fan < e->n_fans; fan++) {
        const int32_t m = base->offsets[e->fan_face[fan] + 1] - base->offsets[e->fan_face[fan]];
        flops += 27 * triangle(m) + 18 * m;
    }
    return flops + (e->balanced ? 9 * n * (n + 2) : 0);
}

enum { DGEMM_SIZE = 1000 };

static void call_dgemm(void) {
    const int m = DGEMM_SIZE;
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, m, m, m, 1, k, m, k, m, 0, k + m * m, m);
}

static size_t last_size;

static void *recording_allocator(void *context, void *block, size_t size) {
    if (size > 0 && size < *(size_t *)context) last_size = size;
    if (size > 0) return realloc(block, size);
    free(block);
    return NULL;
}

static void measure_element(void) {
    size_t scratch_block = 16384; /* anything smaller that is allocated is the element itself */
    elements = (vem_element **)doubles(n_cells);
    local_u = doubles(3 * model->body->most_nodes);
    blocks = doubles(9 * model->body->most_blocks);
    k = doubles(2 * DGEMM_SIZE * DGEMM_SIZE);
    for (int32_t i = 0; i < 3 * model->body->most_nodes; i++) local_u[i] = 1e-9 * sin(i);
    printf("create %g\n", seconds(create_elements) / n_cells);
    printf("call %g\n", seconds(call_elements) / n_cells);
    double flops = 0;
    for (int32_t c = 0; c < n_cells; c++) flops += count_flops(elements[c]);
    printf("flop_rate %g\n", flops / seconds(call_kernels));
    printf("dgemm_rate %g\n", 2 * pow(DGEMM_SIZE, 3) / seconds(call_dgemm));
    vem_set_allocator(recording_allocator, &scratch_block);
    create_elements();
    printf("bytes %zu\n", last_size);
}

/* beam3d's supports and load. */
static void measure_steps(int32_t scheme, int steps) {
    vem_curve *pulse;
    double dt = 1e-6;
    check(vem_curve_create_half_sine(126e-6, &pulse));
    check(vem_model_fix(model, "xmin", VEM_AXIS_ALL));
    check(vem_model_add_load(model, "xmax", VEM_LOAD_TRACTION, 3, (double[]){0, 0, 1200}, pulse));
    vem_curve_destroy(pulse);
    check(vem_integrator_create(model, &integrator));
    check(vem_integrator_set_scheme(integrator, scheme));
    if (scheme == VEM_SCHEME_EXPLICIT) check(vem_integrator_critical_step(integrator, &dt));
    const double start = now();
    for (int step = 0; step < steps; step++)
        check(vem_integrator_step(integrator, scheme == VEM_SCHEME_EXPLICIT ? 0.9 * dt : dt));
    printf("steps %g\n", now() - start);
    check(vem_integrator_get_state(integrator, NULL, NULL, u, NULL, NULL));
    print_digest(u, n);
}

int main(int argc, char **argv) {
    if (argc < 4)
        check(vem_set_last_error(VEM_ERROR_ARGUMENT,
                                 "usage: measure WHAT MESH robust|published|mooney-rivlin [THREADS]"));
    openblas_set_num_threads(1);
    if (strcmp(argv[3], "mooney-rivlin") == 0)
        check(vem_material_create_mooney_rivlin(175000, 30000, 10000, 2.7e-9, &steel));
    else
        check(vem_material_create_neo_hooke(210000, 0.3, 2.7e-9, &steel));
    check(vem_formulation_create(strcmp(argv[3], "published") == 0 ? VEM_PRESET_PUBLISHED : VEM_PRESET_ROBUST,
                                 &formulation));
    const double start = now();
    check(mesh_generate(argv[2], &mesh));
    check(vem_model_create(mesh, formulation, steel, &model));
    printf("set_up %g\n", now() - start);
    check(vem_model_set_threads(model, argc > 4 ? (int32_t)strtol(argv[4], NULL, 10) : 1));
    n_cells = mesh->grid->n_cells;
    n = count_unknowns(model);
    u = doubles(n);
    r = doubles(n);
    const double *x = mesh->grid->coordinates;
    for (int32_t i = 0; i < n; i++) u[i] = 0.01 * sin(x[i - i % 3] + x[i] / 3);

    if (strcmp(argv[1], "assembly") == 0) measure_assembly();
    if (strcmp(argv[1], "element") == 0) measure_element();
    if (strcmp(argv[1], "explicit") == 0) measure_steps(VEM_SCHEME_EXPLICIT, 300);
    if (strcmp(argv[1], "implicit") == 0) measure_steps(VEM_SCHEME_NEWMARK, 20);
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    printf("memory %g\n", 1024 * (double)usage.ru_maxrss);
    return 0;
}
