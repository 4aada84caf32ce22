/* The stress of a sub-mesh element: that of its projection, at the nodes too. */
#include "element/submesh/submesh.h"

vem_status vemi_submesh_stress(const vem_element *e, const vem_material *m, const double *u, const double *history,
                               mat3 *F, mat3 *cauchy, double *nodal) {
    const vemi_submesh_element *own = (const vemi_submesh_element *)e;
    const int32_t dim = e->dim, n = e->n_nodes;
    const double *B = own->rows + n;
    mat3 H = {0};
    for (int32_t a = 0; a < n; a++) {
        const vec3 relative = sub(point_of(u, dim, a), point_of(u, dim, own->corners[0]));
        FOR_IJ if (j < dim) H.x[i][j] += relative.x[i] * B[j * n + a];
    }
    vemi_point_response law;
    TRY(vemi_cauchy_stress(m, &(vemi_point){.H = H, .old_history = history}, 0, &law, cauchy));
    *F = shift(H, 1);
    for (int32_t k = 0; nodal && k < e->surface.offsets[e->surface.n_faces]; k++)
        COPY(nodal + 9 * own->corners[k], cauchy, 9);
    return VEM_OK;
}
