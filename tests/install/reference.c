/* reference MESH pulse|hht|plastic|reduced|static STEPS [DECK]
 * Prints what the built-in integrator gives for the hosts' cantilever: the time and the loaded end's mean deflection.
 * DECK gets the same problem as a whole Abaqus deck. */
#include "meshes/meshes.h"
#include "vem-run/uel_deck.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double young = 210000, poisson = 0.3, density = 2.7e-9, thickness = 2, dt = 1e-6, pulse = 126e-6;
static const double yield = 20000, hardening = 20000;

typedef struct {
    const char *name, *step, *procedure;
    int32_t scheme, preset;
    bool linear, plastic;
    int32_t integration;
} analysis;

/* Generalised-alpha with a spectral radius of 1/2 is the method of Hilber, Hughes and Taylor with alpha = -1/3. That
 * case has a linear material, for which it does not matter whether forces or displacements are blended, and a sudden
 * load, which needs an initial acceleration. */
static const analysis analyses[] = {
    {"pulse", "NLGEOM=YES", "DYNAMIC, DIRECT, ALPHA=0.", VEM_SCHEME_NEWMARK, VEM_PRESET_FITTED, false, false, 1},
    {"hht", "NLGEOM=NO", "DYNAMIC, DIRECT, ALPHA=-0.3333333333333333", VEM_SCHEME_GENERALIZED_ALPHA, VEM_PRESET_ROBUST,
     true, false, 0},
    {"plastic", "NLGEOM=YES", "DYNAMIC, DIRECT, ALPHA=0.", VEM_SCHEME_NEWMARK, VEM_PRESET_FITTED_PLANE_STRESS, false,
     true, 1},
    {"reduced", "NLGEOM=YES", "DYNAMIC, DIRECT, ALPHA=0.", VEM_SCHEME_NEWMARK, VEM_PRESET_FITTED, false, true, 0},
    {"static", "NLGEOM=YES", "STATIC, DIRECT", VEM_SCHEME_STATIC, VEM_PRESET_PUBLISHED, false, false, 0},
};

static void check(vem_status status) {
    if (status == VEM_OK) return;
    fprintf(stderr, "reference: %s\n", vem_last_error());
    exit(EXIT_FAILURE);
}

static vem_model *create_model(const vem_mesh *mesh, int32_t dimension, const analysis *run) {
    vem_material *material = NULL;
    vem_formulation *formulation = NULL;
    vem_curve *curve = NULL;
    vem_model *model = NULL;
    double traction[3] = {0};
    traction[dimension - 1] = 1200;
    check(run->plastic
              ? vem_material_create_j2(young, poisson, density, 1, (double[]){0}, &yield, hardening, 0, 0, &material)
              : (run->linear ? vem_material_create_linear : vem_material_create_neo_hooke)(young, poisson, density,
                                                                                           &material));
    check(vem_formulation_create(run->preset, &formulation));
    check(vem_formulation_set_integration(formulation, run->integration));
    check(vem_formulation_set_thickness(formulation, thickness));
    if (!run->linear) check(vem_curve_create_half_sine(pulse, &curve));
    check(vem_model_create(mesh, formulation, material, &model));
    check(vem_model_fix(model, "xmin", VEM_AXIS_ALL));
    check(vem_model_add_load(model, "xmax", VEM_LOAD_TRACTION, dimension, traction, curve));
    vem_curve_destroy(curve);
    vem_formulation_destroy(formulation);
    vem_material_destroy(material);
    return model;
}

static void append_step(const char *path, const analysis *run, long steps, int32_t dimension, int32_t n,
                        const double *load) {
    FILE *file = fopen(path, "a");
    if (!file) exit(EXIT_FAILURE);
    fprintf(file, "*BOUNDARY\nxmin, 1, %d\n*AMPLITUDE, NAME=FACTOR\n", dimension);
    for (long i = 0; i <= steps; i++) {
        double time = (double)i * dt;
        fprintf(file, "%.6e, %.13e\n", time, run->linear ? 1 : time < pulse ? sin(M_PI * time / pulse) : 0);
    }
    fprintf(file, "*STEP, %s\n*%s\n%e, %e\n*CLOAD, AMPLITUDE=FACTOR\n", run->step, run->procedure, dt,
            (double)steps * dt);
    for (int32_t i = 0; i < n; i++)
        if (load[i] != 0) fprintf(file, "%d, %d, %.13e\n", i / dimension + 1, i % dimension + 1, load[i]);
    fputs("*END STEP\n", file);
    fclose(file);
}

static void print_history(const vem_model *model, const analysis *run, long steps, int32_t n, const double *load) {
    vem_integrator *integrator = NULL;
    double *u = calloc((size_t)n, sizeof *u);
    check(vem_integrator_create(model, &integrator));
    check(vem_integrator_set_scheme(integrator, run->scheme));
    check(vem_integrator_set_spectral_radius(integrator, 0.5));
    for (long step = 0; step < steps; step++) {
        double time = 0, work = 0, force = 0;
        check(vem_integrator_step(integrator, dt));
        check(vem_integrator_get_state(integrator, &time, NULL, u, NULL, NULL));
        for (int32_t i = 0; i < n; i++) work += load[i] * u[i], force += load[i];
        printf("%.12g %.12g\n", time, work / force);
    }
    vem_integrator_destroy(integrator);
    free(u);
}

int main(int argc, char **argv) {
    const analysis *run = NULL;
    for (size_t i = 0; argc >= 4 && i < sizeof analyses / sizeof *analyses; i++)
        if (strcmp(argv[2], analyses[i].name) == 0) run = &analyses[i];
    if (!run) return EXIT_FAILURE;
    long steps = strtol(argv[3], NULL, 10);
    vem_mesh *mesh = NULL;
    int32_t dimension = 0, n = 0;
    check(mesh_generate(argv[1], &mesh));
    check(vem_mesh_get_size(mesh, &dimension, NULL, NULL, NULL, NULL));
    vem_model *model = create_model(mesh, dimension, run);
    check(vem_model_get_size(model, &n, NULL, NULL));
    double *load = calloc((size_t)n, sizeof *load);
    check(vem_model_load(model, pulse / 2, load));
    if (argc > 4) {
        check(uel_deck_write(argv[4], mesh, run->preset, run->integration,
                             run->plastic ? UEL_PLASTIC_REALS : UEL_ELASTIC_REALS,
                             (double[]){young, poisson, density, thickness, yield, hardening, 0, 0}));
        append_step(argv[4], run, steps, dimension, n, load);
    }
    print_history(model, run, steps, n, load);
    free(load);
    vem_model_destroy(model);
    vem_mesh_destroy(mesh);
    return EXIT_SUCCESS;
}
