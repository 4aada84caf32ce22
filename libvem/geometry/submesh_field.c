/* The sub-mesh field in terms of nodal values. */
#include "geometry/submesh.h"

static void spread_centres(const vemi_submesh *cell, double *c, int32_t stride) {
    const vemi_shape *s = &cell->shape;
    for (int32_t fan = 0; fan < cell->n_fans; fan++) {
        const int32_t m = face_size(s, cell->fan_face[fan]), *nodes = nodes_of_face(s, cell->fan_face[fan]);
        const double part = c[(s->n_nodes + fan) * stride] / m;
        for (int32_t k = 0; k < m; k++) c[nodes[k] * stride] += part;
    }
}

/* Adds the weights of  value u_Pi(0) + gradient . grad u_Pi. */
static void add_projection(const vemi_submesh *cell, double value, vec3 gradient, double *c, int32_t stride) {
    for (int32_t a = 0; a < cell->shape.n_nodes; a++)
        c[a * stride] += value * cell->share[a] + dot(gradient, cell->projection[a]);
}

void vemi_weights_of_field(const vemi_submesh *cell, double *c, int32_t stride) {
    spread_centres(cell, c, stride);
    const double at_apex = c[apex_of(cell) * stride];
    for (int32_t a = 0; a < cell->shape.n_nodes; a++) c[a * stride] += at_apex * cell->share[a];
}

void vemi_weights_of_remainder(const vemi_submesh *cell, double *c, int32_t stride) {
    spread_centres(cell, c, stride);
    double sum = 0;
    vec3 moment = {0};
    for (int32_t a = 0; a < cell->shape.n_nodes; a++) {
        sum += c[a * stride];
        moment = add(moment, scale(c[a * stride], cell->x[a]));
    }
    add_projection(cell, -sum, scale(-1, moment), c, stride);
}

/* Gives the barycentric coordinates of all vertices but the last, and returns how far x is outside the simplex. */
static double barycentric(int dim, const vemi_simplex *simplex, vec3 x, double *lambda) {
    double last = 1, outside = -INFINITY;
    vec3 sum = {0};
    for (int k = 0; k < dim; k++) {
        lambda[k] = dot(simplex->gradient[k], sub(x, simplex->base));
        last -= lambda[k];
        sum = add(sum, simplex->gradient[k]);
        outside = fmax(outside, -lambda[k] / norm(simplex->gradient[k]));
    }
    lambda[dim] = last;
    return fmax(outside, -last / norm(sum));
}

/* u_Pi, plus the remainder in the simplex that holds the position. Simplices that do not tile the cell can leave gaps,
 * where u_Pi is all there is, and can stick out of it, which only the winding number tells. */
vem_status vemi_interpolate(vemi_pool *pool, const vemi_submesh *cell, vec3 position, double *weights,
                            double *outside) {
    const vemi_shape *s = &cell->shape;
    const vec3 x = sub(position, s->origin);
    const vemi_simplex *nearest = cell->simplices;
    double distance = INFINITY, to_boundary = INFINITY, lambda[4], winding = 0, *c;
    for (const vemi_simplex *q = cell->simplices; q < cell->simplices + cell->n_simplices; q++) {
        const double gap = fmax(barycentric(s->dim, q, x, lambda), 0);
        vec3 sum = {0};
        for (int k = 0; k < s->dim; k++) sum = add(sum, q->gradient[k]);
        const double from_facet = fmax(gap, fabs(lambda[s->dim]) / norm(sum));
        if (gap < distance || (gap < 1e-12 * s->radius && from_facet < to_boundary)) nearest = q;
        distance = fmin(distance, gap);
        to_boundary = fmin(to_boundary, from_facet);
    }
    *outside = distance / s->radius;
    if (!cell->tiles) {
        for (int32_t face = 0; face < s->n_faces; face++) winding += vemi_winding(s, face, x);
        *outside = winding > 0.5 ? 0 : to_boundary / s->radius;
    }

    TAKE(pool, c, apex_of(cell) + 1);
    barycentric(s->dim, nearest, x, lambda);
    if (distance < 1e-6 * s->radius)
        for (int k = 0; k <= s->dim; k++) c[nearest->v[k]] = lambda[k];
    vemi_weights_of_remainder(cell, c, 1);
    add_projection(cell, 1, x, c, 1);
    COPY(weights, c, s->n_nodes);
    return VEM_OK;
}
