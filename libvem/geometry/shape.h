/* A cell's boundary, checked, tidied and turned outward. In 2D the faces are edges, and z is 0. */
#ifndef VEM_GEOMETRY_SHAPE_H
#define VEM_GEOMETRY_SHAPE_H

#include "base/disjoint_sets.h"
#include "geometry/polygon.h"

enum { MAX_CELL_CORNERS = 8 * VEM_MAX_CELL_NODES }; /* of all faces together; a triangulated torus has 6 a node */

/* A cell as a caller describes it. A polygon needs no faces. */
typedef struct {
    int32_t dim, n_nodes, n_faces;
    const double *coordinates;
    const int32_t *offsets, *corners;
    const int64_t *labels; /* what messages call the nodes, or NULL */
    const int32_t *loop;   /* a polygon's nodes along its outline; NULL if they are numbered so */
    const bool *mid_edge;  /* by node, for a cell of second order; else NULL */
} vemi_outline;

typedef struct {
    vemi_outline given;
    int32_t dim, n_nodes, n_faces;
    int32_t *offsets, *corners; /* the nodes of each face; faces keep their numbers, so a collapsed one is empty */
    int32_t n_used, *loop;      /* the nodes that are on a face; in 2D, anticlockwise */
    vec3 origin;                /* their mean */
    vec3 *x;                    /* the nodes, from the origin */
    double radius, measure;
} vemi_shape;

/* The shape points into the outline's arrays and the pool. */
vem_status vemi_shape_create(vemi_pool *pool, const vemi_outline *outline, vemi_shape *shape);

/* Turns a polyhedron's faces outward and finds its measure, or finds that they do not close. */
vem_status vemi_orient_faces(vemi_pool *pool, vemi_shape *shape);

/* How many times a face, or a polygon's edge, winds about a point: its share of the full solid or plane angle. */
double vemi_winding(const vemi_shape *shape, int32_t face, vec3 point);

/* Cuts a face of m corners into m - 2 triangles of corner positions, turned as the face is. They depend on the face's
 * coordinates alone, so the cells on both sides agree. With `for_cone`, convex faces become fans from their
 * lexicographically first node, which lets a convex cell be filled from its own first node. */
vem_status vemi_cut_face(vemi_pool *pool, const vemi_shape *shape, int32_t face, bool for_cone, vemi_facet *triangles);

/* Refuses a face that clearly crosses itself. */
vem_status vemi_check_face(vemi_pool *pool, const vemi_shape *shape, int32_t face);

/* Refuses a polyhedron that clearly passes through itself. */
vem_status vemi_check_for_piercing(vemi_pool *pool, const vemi_shape *shape);

static inline int32_t face_size(const vemi_shape *shape, int32_t face) {
    return shape->offsets[face + 1] - shape->offsets[face];
}

static inline int32_t *nodes_of_face(const vemi_shape *shape, int32_t face) {
    return shape->corners + shape->offsets[face];
}

static inline vec3 face_centre(const vemi_shape *shape, int32_t face) {
    vec3 sum = {0};
    for (int32_t k = shape->offsets[face]; k < shape->offsets[face + 1]; k++)
        sum = add(sum, shape->x[shape->corners[k]]);
    return scale(1.0 / face_size(shape, face), sum);
}

/* The vector area of a polyhedron's face, which is the same for every way of cutting it. */
static inline vec3 face_area(const vemi_shape *shape, int32_t face) {
    const int32_t *nodes = nodes_of_face(shape, face);
    const vec3 *x = shape->x;
    vec3 sum = {0};
    for (int32_t k = 2; k < face_size(shape, face); k++)
        sum = add(sum, cross(sub(x[nodes[k - 1]], x[nodes[0]]), sub(x[nodes[k]], x[nodes[0]])));
    return scale(0.5, sum);
}

static inline long long node_label(const vemi_shape *shape, int32_t node) {
    return shape->given.labels ? shape->given.labels[node] : node;
}

static inline void reverse(int32_t *items, int32_t count) {
    for (int32_t i = 0, j = count - 1; i < j; i++, j--) {
        const int32_t kept = items[i];
        items[i] = items[j];
        items[j] = kept;
    }
}

static inline bool coincide(const double *coordinates, int dim, int32_t a, int32_t b) {
    const vec3 p = point_of(coordinates, dim, a), q = point_of(coordinates, dim, b);
    return p.x[0] == q.x[0] && p.x[1] == q.x[1] && p.x[2] == q.x[2];
}

#endif
