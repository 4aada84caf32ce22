/* Prints sums of the energy, the force and the tangent of a batch under each preset, for two builds to agree on. */
#include <math.h>
#include <stdio.h>
#include <vem/vem.h>

static double weighted_sum(const double *values, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++) sum += values[i] * sin(i * i);
    return sum;
}

static int print_batch(const vem_formulation *f, const vem_material *m, int dim) {
    static const double brick[24] = {0, 0, 0, 2, 0, 0, 2, 1, 0, 0, 1, 0, 0, 0, 1, 2, 0, 1, 2.2, 1.2, 1.3, 0, 1, 1},
                        ell[12] = {0, 0, 2, 0, 2, 1, 1, 1, 1, 3, 0, 3};
    const int size = dim == 3 ? 24 : 12;
    double u[48], r[48], k[2 * 24 * 24], energy[2];
    vem_element *e;
    for (int i = 0; i < 48; i++) u[i] = 0.05 * cos(i * i);
    if (dim == 3 ? vem_element_create(f, VEM_CELL_HEXAHEDRON, brick, &e) : vem_element_create_polygon(f, 6, ell, &e))
        return 1;
    const vem_element *both[2] = {e, e};
    if (vem_element_update_batch(2, both, m, 0, 0, NULL, NULL, u, NULL, NULL, energy, r, k)) return 1;
    printf("%.7g %.7g %.7g\n", energy[0] + energy[1], weighted_sum(r, 2 * size), weighted_sum(k, 2 * size * size));
    vem_element_destroy(e);
    return 0;
}

int main(void) {
    for (int trial = 0; trial < 8; trial++) {
        const int preset = trial % 4;
        vem_formulation *f;
        vem_material *m;
        if (vem_material_create_mooney_rivlin(100, 1, trial < 4 ? 0 : 0.5, 1, &m) ||
            vem_formulation_create(preset < 3 ? preset : VEM_PRESET_FITTED, &f) ||
            vem_formulation_set_integration(f, preset == 3) || print_batch(f, m, 2) || print_batch(f, m, 3))
            return 1;
        vem_formulation_destroy(f);
        vem_material_destroy(m);
    }
    return 0;
}
