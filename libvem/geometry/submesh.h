/* A cell cut into simplices, with the projection and the moments that belong to that cut of its faces.
 *
 * The sub-mesh stands on *points*: the nodes, then the centres of the faces that are fanned, then the apex. A centre
 * moves with the mean of its face's nodes, and the apex with the projected field u_Pi, so neither adds an unknown. */
#ifndef VEM_GEOMETRY_SUBMESH_H
#define VEM_GEOMETRY_SUBMESH_H

#include "geometry/shape.h"

typedef struct {
    int32_t v[4];     /* dim + 1 points, in rising order: a centre comes after the nodes, and the apex last */
    double weight;    /* its volume, scaled so that all sum to the cell's */
    vec3 gradient[3]; /* of the shape functions of all vertices but the last */
    vec3 base;        /* where the last vertex is */
} vemi_simplex;

typedef struct {
    vemi_shape shape;
    double volume;
    vec3 centroid;      /* from the shape's origin, as are all positions here */
    mat3 second_moment; /* the integral of x x^T */
    double *share;      /* by node: u_Pi(x) = sum (share + projection . x) u */
    vec3 *projection;
    double *corner_area; /* by corner: the integral of its node's shape function over that face */

    int32_t submesh; /* the kind that was built */
    bool tiles;      /* the simplices fill the cell exactly, and their mean gradient is the projection's */
    int32_t n_fans, *fan_face;
    vec3 *x; /* by point */
    int32_t n_simplices;
    vemi_simplex *simplices;
} vemi_submesh;

static inline int32_t apex_of(const vemi_submesh *cell) {
    return cell->shape.n_nodes + cell->n_fans;
}

vem_status vemi_submesh_create(vemi_pool *pool, const vemi_outline *outline, int32_t submesh, vemi_submesh *cell);

/* Tetrahedra on the nodes alone that fill a surface of triangles; *count is 0 if none were found. There are never more
 * of them than triangles. Only their vertices are set. */
vem_status vemi_tetrahedralise(vemi_pool *pool, const vemi_shape *shape, int32_t n_triangles,
                               const vemi_facet *triangles, vemi_simplex *tetrahedra, int32_t *count);

/* A field's values at the points, weighted by c[point * stride], are a weighted sum of its nodal values too. These
 * leave those weights in the nodes' places: for the sub-mesh field u_h with the apex at the origin, and for the
 * remainder u_h - u_Pi, which is zero at every apex. */
void vemi_weights_of_field(const vemi_submesh *cell, double *c, int32_t stride);
void vemi_weights_of_remainder(const vemi_submesh *cell, double *c, int32_t stride);

/* The nodal weights[n_nodes] of the sub-mesh field at a position in the caller's frame, and how far the position is
 * outside the cell, in radii; 0 if inside. */
vem_status vemi_interpolate(vemi_pool *pool, const vemi_submesh *cell, vec3 position, double *weights, double *outside);

#endif
