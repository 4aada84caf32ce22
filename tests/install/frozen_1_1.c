/* A host as it was written for libvem 1.1.0. NEVER EDIT IT: if it fails, a promise has been broken.
 * It carries the declarations and constants of that version in place of the header, as a compiled host does. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct opaque *handle;

const char *vem_last_error(void);
const char *vem_next_warning(int32_t *);
int32_t vem_material_create_j2(double, double, double, int32_t, const double *, const double *, double, double, double,
                               handle *);
int32_t vem_formulation_create(int32_t, handle *);
int32_t vem_element_create(handle, int32_t, const double *, handle *);
int32_t vem_element_get_history_size(handle, handle, int32_t *);
int32_t vem_element_update(handle, handle, double, const double *, const double *, double *, double *, double *,
                           double *);
int32_t vem_element_result(handle, handle, const double *, const double *, int32_t, double *);
int32_t vem_element_pressure(handle, int32_t, double, const double *, double *, double *);
int32_t vem_mesh_create(int32_t, int32_t, const double *, int32_t, const int32_t *, const int64_t *, const int32_t *,
                        const int64_t *, const int64_t *, handle *);
int32_t vem_mesh_set_attribute(handle, int32_t, const double *);
int32_t vem_mesh_agglomerate(handle, int32_t *, handle *);
int32_t vem_model_create(handle, handle, handle, handle *);
int32_t vem_model_add_load(handle, const char *, int32_t, int32_t, const double *, handle);
int32_t vem_model_add_tool(handle, const char *, int32_t, const double *, const double *, handle, double, double);
int32_t vem_model_result(handle, const char *, const double *, const double *, int32_t, double *);
int32_t vem_integrator_create(handle, handle *);
int32_t vem_integrator_set_scheme(handle, int32_t);
int32_t vem_integrator_step(handle, double);
int32_t vem_integrator_get_state(handle, double *, double *, double *, double *, double *);
int32_t vem_integrator_get_result(handle, int32_t, double *);
void vem_material_destroy(handle), vem_formulation_destroy(handle), vem_element_destroy(handle);
void vem_mesh_destroy(handle), vem_model_destroy(handle), vem_integrator_destroy(handle);

enum { FITTED = 2, TRIANGLE = 5, HEXAHEDRON = 12, STRESS = 0, PLASTIC_STRAIN = 2, SECTION = 0, AXISYMMETRIC = 2 };
enum { PRESSURE = 4, PLANE = 0, STATIC = 4, HISTORY = 0, CONTACT_FORCES = 2 };

static void expect(const char *what, double value, double expected) {
    if (fabs(value - expected) <= 1e-5 * fabs(expected)) return;
    printf("%s is %.12g, not %.12g; last error: %s\n", what, value, expected, vem_last_error());
    exit(EXIT_FAILURE);
}
#define CALL(call) expect(#call, call, 0)

/* A history of format 1, as a host has stored it: a cube that was stretched plastically to twice its length, without a
 * change of volume. Pulled on to e times that, it gains a plastic strain of 1, less the elastic 400 / (3 mu). */
static void stored_history(handle steel, handle fitted) {
    const double x[24] = {0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 0, 0, 1, 1, 0, 1, 1, 1, 1, 0, 1, 1};
    const double stored[32] = {400 * log(2), log(2), -0.75, 1, 1}, stretch = 2 * exp(1);
    double u[24], history[32], force[24], value, pushed = 0;
    int32_t size;
    handle cube;
    for (int i = 0; i < 24; i++) u[i] = x[i] * ((i % 3 ? 1 / sqrt(stretch) : stretch) - 1);
    CALL(vem_element_create(fitted, HEXAHEDRON, x, &cube));
    CALL(vem_element_get_history_size(cube, steel, &size));
    expect("the history's size", size, 32);
    CALL(vem_element_update(cube, steel, 1, u, stored, history, NULL, force, NULL));
    CALL(vem_element_result(cube, steel, u, history, PLASTIC_STRAIN, &value));
    expect("plastic strain", value, log(stretch) - 400 / 240000.0);
    expect("its place in the history", history[1], value);
    CALL(vem_element_pressure(cube, 1, 3, u, force, NULL));
    for (int i = 0; i < 24; i += 3) pushed += force[i];
    expect("the pressure's force", pushed, -3 / stretch);
    vem_element_destroy(cube);
}

/* A cylinder of radius 1 stands on a wall, under a pressure. */
static void on_a_wall(handle steel, handle fitted) {
    const double x[8] = {0, 0, 1, 0, 1, 1, 0, 1}, section = AXISYMMETRIC, pressure = 0.01, wall[4] = {0, 0, 0, 1};
    const int32_t types[2] = {TRIANGLE, TRIANGLE}, nodes[6] = {0, 1, 2, 0, 2, 3};
    const int64_t offsets[3] = {0, 3, 6};
    double u[8], history[64], force[2], stress[18];
    handle mesh, model, integrator;
    CALL(vem_mesh_create(2, 4, x, 2, types, offsets, nodes, NULL, NULL, &mesh));
    CALL(vem_mesh_set_attribute(mesh, SECTION, &section));
    CALL(vem_mesh_agglomerate(mesh, NULL, NULL));
    CALL(vem_model_create(mesh, fitted, steel, &model));
    CALL(vem_model_add_load(model, "ymax", PRESSURE, 1, &pressure, NULL));
    CALL(vem_model_add_tool(model, NULL, PLANE, wall, NULL, NULL, 0, 1));
    CALL(vem_integrator_create(model, &integrator));
    CALL(vem_integrator_set_scheme(integrator, STATIC));
    CALL(vem_integrator_step(integrator, 1));
    CALL(vem_integrator_get_state(integrator, NULL, NULL, u, NULL, NULL));
    CALL(vem_integrator_get_result(integrator, HISTORY, history));
    CALL(vem_integrator_get_result(integrator, CONTACT_FORCES, force));
    CALL(vem_model_result(model, NULL, u, history, STRESS, stress));
    expect("the wall's force", force[1], acos(-1) * pressure);
    expect("the second cell's stress", stress[9 + 4], -pressure);
    expect("having a warning", vem_next_warning(NULL) != NULL, 0);
    vem_integrator_destroy(integrator);
    vem_model_destroy(model);
    vem_mesh_destroy(mesh);
}

int main(void) {
    const double strain = 0, yield = 400;
    handle steel, fitted;
    CALL(vem_material_create_j2(208000, 0.3, 7.85e-9, 1, &strain, &yield, 0, 0, 0, &steel));
    CALL(vem_formulation_create(FITTED, &fitted));
    stored_history(steel, fitted);
    on_a_wall(steel, fitted);
    vem_formulation_destroy(fitted);
    vem_material_destroy(steel);
    return EXIT_SUCCESS;
}
