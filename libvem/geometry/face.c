/* A polyhedron's face, seen flat. The view is made from the coordinates as given and in an order of the face's own, so
 * it is the same to the bit from the cells on both sides. */
#include "geometry/shape.h"

typedef struct {
    int32_t n;
    int32_t *corner; /* the position in the face of each point of the view */
    vec3 *p;         /* along the vector area, anticlockwise */
    bool reversed;
    double area, gross_area; /* gross: without the cancelling of parts that face opposite ways */
} view;

static vec3 corner_point(const vemi_shape *s, int32_t face, int32_t corner) {
    return point_of(s->given.coordinates, 3, nodes_of_face(s, face)[corner]);
}

static bool precedes(const vemi_shape *s, int32_t face, int32_t i, int32_t j) {
    const vec3 a = corner_point(s, face, i), b = corner_point(s, face, j);
    const int axis = a.x[0] != b.x[0] ? 0 : a.x[1] != b.x[1] ? 1 : 2;
    return a.x[axis] < b.x[axis];
}

/* Starts at the lexicographically first node, and heads for the earlier of its neighbours. */
static vem_status view_face(vemi_pool *pool, const vemi_shape *s, int32_t face, view *v) {
    const int32_t n = face_size(s, face);
    int32_t first = 0;
    for (int32_t k = 1; k < n; k++)
        if (precedes(s, face, k, first)) first = k;
    *v = (view){.n = n, .reversed = precedes(s, face, (first + n - 1) % n, (first + 1) % n)};
    TAKE(pool, v->corner, n);
    TAKE(pool, v->p, n);
    vec3 normal = {0}, reach = {0};
    for (int32_t k = 0; k < n; k++) {
        v->corner[k] = (v->reversed ? first + n - k : first + k) % n;
        v->p[k] = sub(corner_point(s, face, v->corner[k]), corner_point(s, face, first));
        if (dot(v->p[k], v->p[k]) > dot(reach, reach)) reach = v->p[k];
        if (k < 2) continue;
        const vec3 part = cross(v->p[k - 1], v->p[k]);
        normal = add(normal, part);
        v->gross_area += norm(part) / 2;
    }

    v->area = norm(normal) / 2;
    const vec3 across = cross(normal, reach);
    if (norm(across) == 0) return VEM_OK;
    const vec3 e2 = scale(1 / norm(across), across), e1 = cross(e2, scale(0.5 / v->area, normal));
    for (int32_t k = 0; k < n; k++) v->p[k] = (vec3){{dot(v->p[k], e1), dot(v->p[k], e2), 0}};
    return VEM_OK;
}

/* Smoothing and round-off leave short edges tangled. That does no harm, so only a gross crossing is refused, such as
 * comes from nodes in the wrong order. */
vem_status vemi_check_face(vemi_pool *pool, const vemi_shape *shape, int32_t face) {
    if (face_size(shape, face) <= 3) return VEM_OK;
    view v;
    TRY(view_face(pool, shape, face, &v));
    const double margin = 0.1 * shape->radius;
    ENSURE(v.gross_area < margin * shape->radius ||
               (v.area > 1e-6 * v.gross_area && !vemi_edges_cross(v.n, v.p, margin)),
           VEM_ERROR_GEOMETRY, "face %d crosses itself", face);
    return VEM_OK;
}

/* The angle by which the loop turns left at point k. */
static double bend(const view *v, int32_t k) {
    const vec3 a = v->p[(k + v->n - 1) % v->n], b = v->p[k], c = v->p[(k + 1) % v->n];
    return atan2(twice_area(a, b, c), dot(sub(b, a), sub(c, b)));
}

static bool is_strictly_convex(const view *v) {
    for (int32_t k = 0; k < v->n; k++) {
        const vec3 a = v->p[(k + v->n - 1) % v->n], b = v->p[k], c = v->p[(k + 1) % v->n];
        if (twice_area(a, b, c) <= 1e-4 * MAX(dot(sub(b, a), sub(c, b)), 0)) return false;
    }
    return true;
}

/* On a face of a second-order cell, corners alternate with nodes where the loop hardly turns. Cuts the corners off,
 * leaves the mid-edge nodes in the view, and returns the number of triangles. */
static int32_t clip_corners(view *v, vemi_facet *triangles) {
    const int32_t n = v->n;
    if (n != 6 && n != 8) return 0;
    const int32_t mid = bend(v, 1) < bend(v, 0); /* the first mid-edge node */
    for (int32_t k = mid; k < n; k += 2)
        if (fabs(bend(v, k)) > 0.25 || bend(v, (k + 1) % n) <= 0.25) return 0;
    for (int32_t k = mid; k < n; k += 2)
        triangles[k / 2] = (vemi_facet){{v->corner[k], v->corner[(k + 1) % n], v->corner[(k + 2) % n]}};
    for (int32_t k = mid; k < n; k += 2) {
        v->corner[k / 2] = v->corner[k];
        v->p[k / 2] = v->p[k];
    }
    return v->n = n / 2;
}

vem_status vemi_cut_face(vemi_pool *pool, const vemi_shape *shape, int32_t face, bool for_cone, vemi_facet *triangles) {
    view v;
    TRY(view_face(pool, shape, face, &v));
    vemi_facet *rest = triangles + (for_cone ? clip_corners(&v, triangles) : 0);
    if (for_cone && is_strictly_convex(&v)) {
        int32_t hub = 0;
        for (int32_t k = 1; k < v.n; k++)
            if (precedes(shape, face, v.corner[k], v.corner[hub])) hub = k;
        for (int32_t t = 0; t < v.n - 2; t++) rest[t] = (vemi_facet){{hub, (hub + t + 1) % v.n, (hub + t + 2) % v.n}};
    } else {
        bool valid; /* a triangle that faces the wrong way is given an apex of its own later */
        TRY(vemi_triangulate(pool, v.n, v.p, rest, &valid));
    }
    for (int32_t t = 0; t < v.n - 2; t++)
        for (int k = 0; k < 3; k++) rest[t].v[k] = v.corner[rest[t].v[k]];
    if (v.reversed)
        for (int32_t t = 0; t < face_size(shape, face) - 2; t++) reverse(triangles[t].v, 3);
    return VEM_OK;
}
