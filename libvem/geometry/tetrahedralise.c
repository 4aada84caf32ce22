/* Fills a closed surface of triangles with tetrahedra on its own nodes: a cone from the best node that sees all the
 * rest, after cutting off corners if none does. Signed tetrahedra made this way always sum to the cell, so if every
 * one of them is positive they tile it, and no test for overlap is needed. */
#include "geometry/submesh.h"

enum { MAX_ROUNDS = 4 };

typedef struct {
    const vemi_shape *shape;
    double least_height; /* below it a tetrahedron counts as flat */
    int32_t n_triangles, count;
    vemi_facet *triangles; /* the surface of what is still to fill */
    vemi_simplex *tetrahedra;
    int32_t *degree; /* by node: its number of triangles when the round began */
} filling;

static bool touches(vemi_facet f, int32_t node) {
    return f.v[0] == node || f.v[1] == node || f.v[2] == node;
}

/* Volume over the cube of the edges' root mean square, for a node behind a triangle; 0 if flat or in front. */
static double quality(const filling *s, vemi_facet f, int32_t node) {
    const vec3 *x = s->shape->x;
    const vec3 a = sub(x[f.v[0]], x[node]), b = sub(x[f.v[1]], x[node]), c = sub(x[f.v[2]], x[node]);
    const vec3 normal = cross(sub(b, a), sub(c, a)), sum = add(a, add(b, c));
    if (dot(normal, a) <= s->least_height * norm(normal)) return 0;
    const double squares = 4 * (dot(a, a) + dot(b, b) + dot(c, c)) - dot(sum, sum);
    return dot(normal, a) / (squares * sqrt(squares));
}

static void add_tetrahedron(filling *s, vemi_facet f, int32_t node) {
    s->tetrahedra[s->count++] = (vemi_simplex){.v = {f.v[0], f.v[1], f.v[2], node}};
}

static bool fill_with_cone(filling *s) {
    int32_t tip = -1;
    double best = 0;
    for (int32_t node = 0; node < s->shape->n_nodes; node++) {
        double worst = s->degree[node] > 0 && s->degree[node] < s->n_triangles ? 1 : 0;
        for (int32_t t = 0; t < s->n_triangles && worst > best; t++)
            if (!touches(s->triangles[t], node)) worst = fmin(worst, quality(s, s->triangles[t], node));
        if (worst <= best) continue;
        best = worst;
        tip = node;
    }
    for (int32_t t = 0; t < s->n_triangles && tip >= 0; t++)
        if (!touches(s->triangles[t], tip)) add_tetrahedron(s, s->triangles[t], tip);
    return tip >= 0;
}

/* Replaces the three triangles at a convex corner by the one beneath it. */
static void cut_corner(filling *s, int32_t node) {
    int32_t at[3], rim[3][2], found = 0;
    for (int32_t t = 0; t < s->n_triangles; t++)
        for (int k = 0; k < 3; k++) {
            if (s->triangles[t].v[k] != node) continue;
            if (found == 3) return;
            rim[found][0] = s->triangles[t].v[(k + 1) % 3];
            rim[found][1] = s->triangles[t].v[(k + 2) % 3];
            at[found++] = t;
        }
    if (found != 3) return;
    const int32_t a = rim[0][0], b = rim[0][1], c = rim[1][0] == b ? rim[1][1] : rim[2][1];
    if (quality(s, (vemi_facet){{c, b, a}}, node) == 0) return;
    s->triangles[at[0]] = (vemi_facet){{a, b, c}};
    add_tetrahedron(s, s->triangles[at[0]], node);
    s->triangles[at[2]] = s->triangles[--s->n_triangles];
    s->triangles[at[1]] = s->triangles[--s->n_triangles];
}

/* A short edge makes tetrahedra as thin as itself, and they are sound; much thinner ones come from coplanar nodes. */
static double least_height(const filling *s) {
    const vemi_shape *shape = s->shape;
    double shortest = shape->measure / (shape->radius * shape->radius);
    for (int32_t t = 0; t < s->n_triangles; t++)
        for (int k = 0; k < 3; k++) {
            const double length = norm(sub(shape->x[s->triangles[t].v[k]], shape->x[s->triangles[t].v[(k + 1) % 3]]));
            shortest = MIN(shortest, length);
        }
    return fmax(1e-4 * shortest, 1e-13 * shape->radius);
}

vem_status vemi_tetrahedralise(vemi_pool *pool, const vemi_shape *shape, int32_t n_triangles,
                               const vemi_facet *triangles, vemi_simplex *tetrahedra, int32_t *count) {
    filling s = {.shape = shape, .n_triangles = n_triangles, .tetrahedra = tetrahedra};
    TAKE_COPY(pool, s.triangles, triangles, n_triangles);
    TAKE(pool, s.degree, shape->n_nodes);
    s.least_height = least_height(&s);
    *count = 0;
    for (int round = 0; round < MAX_ROUNDS; round++) {
        CLEAR(s.degree, shape->n_nodes);
        for (int32_t t = 0; t < s.n_triangles; t++)
            for (int k = 0; k < 3; k++) s.degree[s.triangles[t].v[k]]++;
        if (fill_with_cone(&s)) {
            *count = s.count;
            break;
        }
        const int32_t before = s.count;
        for (int32_t node = 0; node < shape->n_nodes; node++)
            if (s.degree[node] == 3 && s.n_triangles > 4) cut_corner(&s, node);
        if (s.count == before) break;
    }
    return VEM_OK;
}
