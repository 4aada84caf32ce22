/* The orientations of anisotropic materials. */
#include "input.h"
#include "table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Turns about z, the new x and the newest z: Rz(phi1) Rx(Phi) Rz(phi2). */
void axes_from_euler(const double *angles, double *axes) {
    double c[3], s[3];
    for (int k = 0; k < 3; k++) {
        c[k] = cos(angles[k] * M_PI / 180);
        s[k] = sin(angles[k] * M_PI / 180);
    }
    const double R[3][3] = {{c[0] * c[2] - s[0] * c[1] * s[2], -c[0] * s[2] - s[0] * c[1] * c[2], s[0] * s[1]},
                            {s[0] * c[2] + c[0] * c[1] * s[2], c[0] * c[1] * c[2] - s[0] * s[2], -c[0] * s[1]},
                            {s[1] * s[2], s[1] * c[2], c[1]}};
    memcpy(axes, R, sizeof R);
}

bool has_orientations(const body *b) {
    const double *axes;
    return vem_mesh_get_attribute(b->mesh, VEM_MESH_ORIENTATIONS, &axes) == VEM_OK && axes;
}

void orient_cells(const body *b, const option *o) {
    static const table_column columns[] = {{"first angle", "phi1"}, {"second angle", "phi"}, {"third angle", "phi2"}};
    const bool random = strcmp(o->value, "random") == 0;
    table t = random ? (table){.count = b->n_cells} : table_read(o, o->value, 3, columns);
    if (t.count != b->n_cells) refuse(o, "has %d orientations for %d cells", t.count, b->n_cells);
    double *axes = allocate((size_t)b->n_cells, 9 * sizeof *axes);
    unsigned short seed[3] = {1, 2, 3};
    for (int32_t cell = 0; cell < b->n_cells; cell++) {
        double angles[3];
        for (int k = 0; k < 3; k++) /* all orientations are as likely where cos Phi is spread evenly */
            angles[k] = !random  ? t.columns[k][cell]
                        : k == 1 ? acos(2 * erand48(seed) - 1) * 180 / M_PI
                                 : 360 * erand48(seed);
        axes_from_euler(angles, axes + 9 * (int64_t)cell);
    }
    require(o, vem_mesh_set_attribute(b->mesh, VEM_MESH_ORIENTATIONS, axes));
    free(axes);
    table_free(&t);
}
