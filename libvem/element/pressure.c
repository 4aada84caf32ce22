/* A pressure that follows a face. Its force is the pressure times the derivative of the enclosed volume. */
#include "element/element.h"
#include "geometry/enclosed_volume.h"

void vemi_face_pressure(const vem_element *e, int32_t face, uint16_t *nodes, int32_t n, const double *x,
                        double pressure, double *force, double *blocks) {
    const int dim = e->dim;
    uint16_t offsets[2] = {0, (uint16_t)(e->surface.offsets[face + 1] - e->surface.offsets[face])};
    const vemi_surface alone = {
        dim, 1, offsets, nodes, e->surface.ring, e->surface.kinds ? e->surface.kinds + face : NULL};
    CLEAR(force, dim * n);
    vemi_volume_gradient(&alone, x, x, force);
    for (int32_t i = 0; i < dim * n; i++) force[i] *= -pressure * e->thickness;
    if (!blocks) return;
    CLEAR(blocks, dim * dim * triangle(n));
    vemi_volume_stiffness(&alone, x, dim * dim, blocks);
    for (double *at = blocks; at < blocks + dim * dim * triangle(n); at += dim * dim) {
        double block[3][3] = {0};
        add_pair(dim == 2 ? 2 : 3, pressure * e->thickness, at, block);
        FOR_IJ if (i < dim && j < dim) at[i * dim + j] = block[i][j];
    }
}

vem_status vem_element_pressure(const vem_element *e, int32_t face, double pressure, const double *u, double *force,
                                double *k) {
    REQUIRE_GIVEN(e);
    REQUIRE_INDEX(face, e->surface.n_faces);
    REQUIRE_RANGE(pressure, -1e40, 1e40);
    REQUIRE_GIVEN(force);
    const int32_t dim = e->dim, size = dim * e->n_nodes, first = e->surface.offsets[face];
    double x[size];
    uint16_t nodes[e->n_nodes];
    for (int32_t i = 0; i < size; i++) {
        x[i] = u ? u[i] : 0;
        REQUIRE(fabs(x[i]) <= 1e40, "u[%d] is %g, but must be within 1e40", i, x[i]);
    }
    for (int32_t i = 0; i < dim * e->n_used; i++) x[e->order[i / dim] * dim + i % dim] += e->x[i];
    for (int32_t corner = first; corner < e->surface.offsets[face + 1]; corner++)
        nodes[corner - first] = (uint16_t)node_at_corner(e, corner);
    vemi_face_pressure(e, face, nodes, e->n_nodes, x, pressure, force, k);
    if (k) vemi_expand_blocks(e, k, k);
    return VEM_OK;
}
