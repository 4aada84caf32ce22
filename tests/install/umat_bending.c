/* The limit moment of a beam whose material is the UMAT of examples/hosts/umat: in one step and in twenty, on two
 * layers of quadrilaterals or hexahedra and on four. Prints each over the moment of theory, and fails if one is too far
 * off. */
#include "hosts/umat/adapter.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static const double props[4] = {200000, 0.3, 200, 0};

static void check(vem_status status) {
    if (status == VEM_OK) return;
    fprintf(stderr, "%s\n", vem_last_error());
    exit(EXIT_FAILURE);
}

/* A column of cells, 0.5 long, 1 deep about y = 0, and 0.25 wide. */
static vem_mesh *create_mesh(int dim, int layers, double *x) {
    const int plane = 2 * (layers + 1), corners[8] = {0, 1, 3, 2, plane, plane + 1, plane + 3, plane + 2};
    int32_t types[4], nodes[32];
    int64_t offsets[5] = {0};
    vem_mesh *mesh;
    for (int a = 0; a < (dim - 1) * plane; a++) {
        const int layer = a % plane / 2;
        x[dim * a + dim - 1] = a < plane ? 0 : 0.25;
        x[dim * a] = 0.5 * (a % 2);
        x[dim * a + 1] = (double)layer / layers - 0.5;
    }
    for (int c = 0; c < layers; c++) {
        types[c] = dim == 2 ? VEM_CELL_QUADRILATERAL : VEM_CELL_HEXAHEDRON;
        offsets[c + 1] = offsets[c] + (1 << dim);
        for (int k = 0; k < 1 << dim; k++) nodes[offsets[c] + k] = 2 * c + corners[k];
    }
    check(vem_mesh_create(dim, (dim - 1) * plane, x, layers, types, offsets, nodes, NULL, NULL, &mesh));
    check(vem_mesh_add_set(mesh, "middle", VEM_NODES, 1, &layers));
    return mesh;
}

/* The surface is strained twenty times as far as at first yield. */
static double moment(const vem_material *m, int dim, int layers, int steps) {
    double x[60], forces[60], sum = 0;
    vem_mesh *mesh = create_mesh(dim, layers, x);
    vem_formulation *f;
    vem_model *model;
    vem_curve *ramp;
    vem_integrator *it;
    check(vem_formulation_create(VEM_PRESET_FITTED, &f));
    check(vem_formulation_set_integration(f, VEM_INTEGRATION_FULL));
    check(vem_model_create(mesh, f, m, &model));
    check(vem_curve_create_table(2, (double[]){0, 1}, (double[]){0, 1}, &ramp));
    check(vem_model_fix(model, "xmin", VEM_AXIS_X));
    check(vem_model_fix(model, "middle", VEM_AXIS_Y));
    if (dim == 3) check(vem_model_fix(model, "zmin", VEM_AXIS_Z));
    check(vem_model_rotate(model, "xmax", VEM_AXIS_X, (double[]){0.5, 0, 0}, (double[]){0, 0, 0.02}, ramp));
    check(vem_integrator_create(model, &it));
    check(vem_integrator_set_scheme(it, VEM_SCHEME_STATIC));
    check(vem_integrator_set_newton(it, 1e-8, 40, 0));
    for (int step = 0; step < steps; step++) check(vem_integrator_step(it, 1.0 / steps));
    check(vem_integrator_get_reactions(it, forces));
    for (int a = 0; a < 2 * (dim - 1) * (layers + 1); a += 2) sum += forces[dim * a] * x[dim * a + 1];
    vem_integrator_destroy(it);
    vem_curve_destroy(ramp);
    vem_model_destroy(model);
    vem_formulation_destroy(f);
    vem_mesh_destroy(mesh);
    return sum / (props[2] / 4 * (dim == 2 ? 2 / sqrt(3) : 0.25));
}

int main(void) {
    umat_data data = {"STEEL", .n_props = 4, .n_statev = 1, props, .plastic_strain = 1};
    vem_material *m;
    int missed = 0;
    check(umat_material_create(&data, 1, &m));
    for (int dim = 2; dim <= 3; dim++)
        for (int layers = 2; layers <= 4; layers += 2) {
            const double one = moment(m, dim, layers, 1), twenty = moment(m, dim, layers, 20);
            printf("history UMAT, %dD, %d layers: limit moment %.4f in one step, %.4f in twenty\n", dim, layers, one,
                   twenty);
            missed |= fmax(fabs(one - 1), fabs(twenty - 1)) > (layers == 2 ? 0.1 : 0.04) || fabs(one - twenty) > 0.01;
        }
    vem_material_destroy(m);
    return missed;
}
