/* From a tessellation of Neper's to Young's modulus of polycrystalline copper, with one element a grain.
 *
 *     neper -T -n 200 -crysym cubic -o copper
 *     cc polycrystal.c $(pkg-config --cflags --libs vem-io) && ./a.out copper.tess
 *
 * Many random grains have 124 to 132 GPa, by Hashin and Shtrikman's bounds. */
#include <stdio.h>
#include <stdlib.h>
#include <vem/io.h>

static void check(vem_status status) {
    if (status == VEM_OK) return;
    fprintf(stderr, "polycrystal: %s\n", vem_last_error());
    exit(EXIT_FAILURE);
}

static vem_material *create_copper(void) {
    const double c11 = 168.4, c12 = 121.4, c44 = 75.4;
    double moduli[6][6] = {{c11, c12, c12}, {c12, c11, c12}, {c12, c12, c11}};
    vem_material *copper = NULL;
    moduli[3][3] = moduli[4][4] = moduli[5][5] = c44;
    check(vem_material_create_anisotropic(*moduli, 1, &copper));
    return copper;
}

/* The box rests on rollers at three faces, and is pulled at a fourth. It stores E strain^2 / 2 for each volume. */
static double modulus_along(int axis, const vem_mesh *mesh, const vem_formulation *fitted, const vem_material *copper) {
    static const char *const low[3] = {"x0", "y0", "z0"}, *const high[3] = {"x1", "y1", "z1"};
    const double strain = 1e-6, *x = NULL;
    double length = 0, volume = 0, measure = 0, energy = 0, pull[3] = {0};
    int32_t n_nodes = 0, n_cells = 0;
    vem_model *model = NULL;
    vem_integrator *run = NULL;
    check(vem_mesh_get_size(mesh, NULL, &n_nodes, NULL, &n_cells, NULL));
    check(vem_mesh_get_coordinates(mesh, &x));
    for (int32_t node = 0; node < n_nodes; node++, x += 3) length = x[axis] > length ? x[axis] : length;
    for (int32_t cell = 0; cell < n_cells; cell++) {
        check(vem_mesh_get_cell(mesh, cell, NULL, NULL, NULL, &measure));
        volume += measure;
    }
    pull[axis] = strain * length;

    check(vem_model_create(mesh, fitted, copper, &model)); /* which turns the crystal in each grain */
    for (int k = 0; k < 3; k++) check(vem_model_fix(model, low[k], 1 << k));
    check(vem_model_prescribe(model, high[axis], 1 << axis, 3, pull, NULL));
    check(vem_integrator_create(model, &run));
    check(vem_integrator_set_scheme(run, VEM_SCHEME_STATIC));
    check(vem_integrator_step(run, 1));
    check(vem_integrator_get_energy(run, NULL, &energy));
    vem_integrator_destroy(run);
    vem_model_destroy(model);
    return 2 * energy / (volume * strain * strain);
}

int main(int argc, char **argv) {
    vem_mesh *mesh = NULL;
    vem_formulation *fitted = NULL;
    vem_material *copper = create_copper();
    int32_t dimension = 0;
    double mean = 0;
    if (argc != 2) check(vem_set_last_error(VEM_ERROR_ARGUMENT, "usage: polycrystal FILE.tess"));
    check(vem_io_read_mesh(argv[1], &mesh));
    check(vem_mesh_get_size(mesh, &dimension, NULL, NULL, NULL, NULL));
    if (dimension != 3) check(vem_set_last_error(VEM_ERROR_ARGUMENT, "the tessellation must be a box in 3D"));
    check(vem_formulation_create(VEM_PRESET_FITTED, &fitted));
    check(vem_formulation_set_integration(fitted, VEM_INTEGRATION_FULL));
    for (int axis = 0; axis < 3; axis++) {
        const double modulus = modulus_along(axis, mesh, fitted, copper);
        printf("along %c: %.1f GPa\n", "xyz"[axis], modulus);
        mean += modulus / 3;
    }
    printf("mean: %.1f GPa\n", mean);
    vem_formulation_destroy(fitted);
    vem_material_destroy(copper);
    vem_mesh_destroy(mesh);
    return EXIT_SUCCESS;
}
