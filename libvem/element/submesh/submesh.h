/* The paper's stabilisation: a share beta of the energy comes from a sub-mesh of linear simplices.
 *
 * A cell of any shape becomes a list of quadrature points, each with a weight w and a displacement gradient H:
 *
 *     U = V (Psi - Psi^)(H_0) + sum_q w_q Psi^(H_q),     H_q = sum_(j < dim) (u[v_j] - u[v_dim]) (x) g_j
 *
 * Psi is the law's energy, and Psi^ the stabilising one of poisson_cap.h. Point 0 is the projection, and the others are
 * the simplices. Where those do not tile the cell, point 1 is their mean, with a negative weight.
 *
 * Each point has dim + 1 *vertices* v_j, whatever the number of nodes, so several points go through the processor's
 * vector lanes at once. Vertices are numbered
 *
 *     nodes | centres of fanned faces | rows: vertex mean, columns of B, columns of the simplices' mean B | one at rest
 *
 * A centre is the mean of its face's nodes, and a *row* is a weighted sum of all nodes. Forces and stiffness are first
 * gathered on the vertices, and then condensed to the nodes once. */
#ifndef VEM_ELEMENT_SUBMESH_SUBMESH_H
#define VEM_ELEMENT_SUBMESH_SUBMESH_H

#include "element/element.h"
#include "geometry/submesh.h"

typedef struct {
    uint16_t v[4];      /* in rising order */
    uint16_t column[2]; /* where v[0] and v[1] stand in the blocks of v[dim - 1] */
} vemi_quadrature_point;

typedef struct {
    vem_element base;
    int32_t n_fans, n_points;
    bool tiles;
    bool balanced; /* the one apex takes whatever balances the other vertices, found once and not point by point */
    double largest_bulk_ratio; /* kappa / mu at the Poisson cap */
    double *weight;            /* by point */
    double *gradient;          /* [j][J][point] */
    double *rows;              /* [row][node] */
    vec3 *apex;                /* by point, unless the simplices tile: where u_Pi moves the last vertex */
    int32_t *first_block;      /* by vertex: block (a, b) with a >= b is first_block[a] + b */
    vemi_quadrature_point *points;
    uint16_t *fan_face;
    uint16_t *corners; /* those of the surface, in rising order within each face */
} vemi_submesh_element;

enum { MAX_ROWS = 7 };

static inline int32_t first_row(const vemi_submesh_element *e) {
    return e->base.n_nodes + e->n_fans;
}

static inline int count_rows(int dim, bool tiles) {
    return 1 + (tiles ? dim : 2 * dim);
}

/* The first rows move an apex, so they have blocks with every vertex. The others have blocks with rows alone. */
static inline int count_apex_rows(int dim, bool tiles) {
    return tiles ? 1 : 1 + dim;
}

/* Fills in e->mass and e->lumped. */
vem_status vemi_submesh_mass(vemi_pool *pool, const vemi_submesh *cell, const vem_formulation *f, vem_element *e);

vemi_kernel VECTOR_BUILDS(vemi_submesh_kernel);
vemi_stress_fn vemi_submesh_stress;

#endif
