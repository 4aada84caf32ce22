#include <stdio.h>
#include <vem/vem.h>

int main(void) {
    const double xy[8] = {0, 0, 2, 0, 0.6, 0.6, 0, 2}; /* a non-convex cell */
    const double u[8] = {0, 0, 0.2, 0, 0.06, 0, 0, 0}; /* stretched by 10 % along x */
    double energy, r[8], k[8 * 8];
    vem_material *steel = NULL;
    vem_formulation *fitted = NULL;
    vem_element *cell = NULL;

    vem_status status = vem_material_create_neo_hooke(210000, 0.3, 7.85e-9, &steel);
    if (!status) status = vem_formulation_create(VEM_PRESET_FITTED, &fitted);
    if (!status) status = vem_formulation_set_integration(fitted, VEM_INTEGRATION_FULL);
    if (!status) status = vem_element_create_polygon(fitted, 4, xy, &cell);
    if (!status) status = vem_element_evaluate(cell, steel, u, &energy, r, k);
    if (!status) printf("energy %g, force on node 1 (%g, %g), stiffness %g\n", energy, r[2], r[3], k[0]);
    if (status) fprintf(stderr, "%s\n", vem_last_error());

    vem_element_destroy(cell);
    vem_formulation_destroy(fitted);
    vem_material_destroy(steel);
    return status != VEM_OK;
}
