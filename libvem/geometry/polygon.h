/* Loops of points in the plane z = 0, anticlockwise. */
#ifndef VEM_GEOMETRY_POLYGON_H
#define VEM_GEOMETRY_POLYGON_H

#include "base/memory.h"
#include "base/tensor.h"

/* A triangle, or in 2D an edge, by its vertices. */
typedef struct {
    int32_t v[3];
} vemi_facet;

/* Twice the signed area of a triangle. */
static inline double twice_area(vec3 a, vec3 b, vec3 c) {
    return (b.x[0] - a.x[0]) * (c.x[1] - a.x[1]) - (b.x[1] - a.x[1]) * (c.x[0] - a.x[0]);
}

/* Whether two edges cross, each reaching more than `margin` beyond the other. Touching is no crossing. */
bool vemi_edges_cross(int32_t n, const vec3 *p, double margin);

/* The constrained Delaunay triangulation, n - 2 triangles. They always fit together along their edges; `valid` tells
 * whether each has a positive area too, as it will unless the loop runs over itself. */
vem_status vemi_triangulate(vemi_pool *pool, int32_t n, const vec3 *p, vemi_facet *triangles, bool *valid);

#endif
