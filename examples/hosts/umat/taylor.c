/* Taylor's copper bar strikes a wall at 227 m/s: once with libvem's own plasticity, and once with a UMAT.
 *
 *     gfortran -c umat.f90 && cc taylor.c adapter.c umat.o $(pkg-config --cflags --libs vem) -lgfortran -lm
 *     ./a.out [rings|bricks [explicit|implicit]] */
#include "adapter.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ACROSS = 4, ALONG = 40, MOST_NODES = (ACROSS + 1) * (ACROSS + 1) * (ALONG + 1), STEPS = 400 };
static const double radius = 3.2, length = 32.4, speed = 227e3, duration = 80e-6, density = 8.93e-9;
static const double props[4] = {117000, 0.35, 400, 100};

static void check(vem_status status) {
    if (status == VEM_OK) return;
    fprintf(stderr, "taylor: %s\n", vem_last_error());
    exit(EXIT_FAILURE);
}

/* Half a section or, in 3D, a quarter of the bar. The axis is the last coordinate. */
static vem_mesh *create_mesh(int dim) {
    static double x[3 * MOST_NODES];
    static int32_t types[MOST_NODES], nodes[8 * MOST_NODES];
    static int64_t offsets[MOST_NODES];
    const int row = ACROSS + 1, layer = dim == 3 ? row * row : row, up = dim == 3 ? row : layer;
    const int corners[8] = {0, 1, up + 1, up, layer, layer + 1, layer + up + 1, layer + up};
    int32_t n_cells = 0;
    for (int node = 0; node < layer * (ALONG + 1); node++) {
        const int i = node % row, j = node % layer / row, k = node / layer;
        const double s = (double)i / ACROSS, t = (double)j / ACROSS;
        x[dim * node] = radius * s * sqrt(1 - t * t / 2);
        x[dim * node + 1] = radius * t * sqrt(1 - s * s / 2);
        x[dim * node + dim - 1] = length * k / ALONG;
        if (i == ACROSS || j == ACROSS || k == ALONG) continue;
        types[n_cells] = dim == 3 ? VEM_CELL_HEXAHEDRON : VEM_CELL_QUADRILATERAL;
        for (int c = 0; c < 1 << dim; c++) nodes[offsets[n_cells] + c] = node + corners[c];
        offsets[n_cells + 1] = offsets[n_cells] + (1 << dim);
        n_cells++;
    }
    vem_mesh *mesh = NULL;
    check(vem_mesh_create(dim, layer * (ALONG + 1), x, n_cells, types, offsets, nodes, NULL, NULL, &mesh));
    return mesh;
}

static void strike(const char *name, const vem_material *material, int dim, int32_t scheme) {
    static const char *const sides[3] = {"xmin", "ymin", "zmin"};
    static double u[3 * MOST_NODES];
    double velocity[3] = {0};
    vem_mesh *mesh = create_mesh(dim);
    vem_formulation *formulation = NULL;
    vem_model *model = NULL;
    vem_integrator *run = NULL;
    int32_t n = 0;
    velocity[dim - 1] = -speed;
    check(vem_formulation_create(dim == 3 ? VEM_PRESET_FITTED : VEM_PRESET_FITTED_AXISYMMETRIC, &formulation));
    check(vem_formulation_set_integration(formulation, VEM_INTEGRATION_FULL));
    check(vem_model_create(mesh, formulation, material, &model));
    for (int axis = 0; axis < dim; axis++) check(vem_model_fix(model, sides[axis], 1 << axis));
    check(vem_model_get_size(model, &n, NULL, NULL));
    check(vem_model_rigid_velocity(model, NULL, velocity, NULL, u));
    check(vem_integrator_create(model, &run));
    check(vem_integrator_set_scheme(run, scheme));
    check(vem_integrator_set_state(run, 0, 0, NULL, u, NULL));
    for (int step = 0; step < STEPS; step++) check(vem_integrator_step(run, duration / STEPS));
    check(vem_integrator_get_state(run, NULL, NULL, u, NULL, NULL));
    printf("%-9s length %.3f mm, radius %.3f mm\n", name, length + u[n - 1], radius + u[dim * ACROSS]);
    vem_integrator_destroy(run);
    vem_model_destroy(model);
    vem_formulation_destroy(formulation);
    vem_mesh_destroy(mesh);
}

int main(int argc, char **argv) {
    const int dim = argc > 1 && strcmp(argv[1], "bricks") == 0 ? 3 : 2;
    const int32_t scheme = argc > 2 && strcmp(argv[2], "implicit") == 0 ? VEM_SCHEME_NEWMARK : VEM_SCHEME_EXPLICIT;
    umat_data data = {"COPPER", .n_props = 4, .n_statev = 1, props, .plastic_strain = 1};
    vem_material *built_in = NULL, *umat = NULL;
    check(vem_material_create_j2(props[0], props[1], density, 1, (double[]){0}, &props[2], props[3], 0, 0, &built_in));
    check(umat_material_create(&data, density, &umat));
    strike("built-in:", built_in, dim, scheme);
    strike("UMAT:", umat, dim, scheme);
    vem_material_destroy(built_in);
    vem_material_destroy(umat);
    return EXIT_SUCCESS;
}
