/* A host that keeps an element's history. A steel square in plane stress is pulled by 2 % and pushed back, while its
 * top is free to move. Prints the stretch, the force and the plastic strain.
 *
 *     cc history.c $(pkg-config --cflags --libs vem) -lm */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <vem/vem.h>

enum { STEPS = 10, MAX_ITERATIONS = 20 };

static void check(vem_status status) {
    if (status == VEM_OK) return;
    fprintf(stderr, "history: %s\n", vem_last_error());
    exit(EXIT_FAILURE);
}

/* Newton's method for the one unknown, the rise of the top nodes. Every iteration starts from the same old history. */
static double balance(const vem_element *cell, const vem_material *steel, double *u, const double *old, double *new) {
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        double r[8], k[8][8];
        check(vem_element_update(cell, steel, 1.0 / STEPS, u, old, new, NULL, r, *k));
        if (fabs(r[5] + r[7]) < 1e-8) return r[2] + r[4];
        u[5] = u[7] -= (r[5] + r[7]) / (k[5][5] + k[5][7] + k[7][5] + k[7][7]);
    }
    check(vem_set_last_error(VEM_ERROR_CONVERGENCE, "Newton's method did not converge"));
    return 0;
}

int main(void) {
    const double xy[8] = {0, 0, 1, 0, 1, 1, 0, 1}, strain = 0, yield = 400, hardening = 2000;
    double u[8] = {0}, plastic_strain = 0;
    vem_material *steel = NULL;
    vem_formulation *plane_stress = NULL;
    vem_element *cell = NULL;
    int32_t size = 0;
    check(vem_material_create_j2(200000, 0.3, 7.85e-9, 1, &strain, &yield, hardening, 0, 0, &steel));
    check(vem_formulation_create(VEM_PRESET_FITTED_PLANE_STRESS, &plane_stress));
    check(vem_formulation_set_integration(plane_stress, VEM_INTEGRATION_FULL));
    check(vem_element_create_polygon(plane_stress, 4, xy, &cell));

    /* Two arrays, which start as zeros, and change places once a step has converged. */
    check(vem_element_get_history_size(cell, steel, &size));
    double *both = calloc(2 * (size_t)size, sizeof *both);
    if (!both) return EXIT_FAILURE;
    for (int step = 1; step <= 2 * STEPS; step++) {
        double *old = step % 2 ? both : both + size, *new = step % 2 ? both + size : both;
        const double pull = 0.02 * (1 - fabs(1 - (double)step / STEPS));
        u[5] = u[7] -= 0.3 * (pull - u[2]); /* an elastic guess */
        u[2] = u[4] = pull;
        const double force = balance(cell, steel, u, old, new);
        check(vem_element_result(cell, steel, u, new, VEM_RESULT_PLASTIC_STRAIN, &plastic_strain));
        printf("%.3f %9.3f %.6f\n", 1 + pull, force, plastic_strain);
    }

    free(both);
    vem_element_destroy(cell);
    vem_formulation_destroy(plane_stress);
    vem_material_destroy(steel);
    return EXIT_SUCCESS;
}
