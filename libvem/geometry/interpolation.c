#include "geometry/interpolation.h"

#include "base/jacobi.h"

/* A sine below this counts as none: the point lies on the piece, or in its plane. */
static const double FLAT_ANGLE = 1e-9;

/* These give the weights of a piece's corners, which are measured from the point; and whether the point lies on the
 * piece, which then has all of the weight. Half an edge's angle has the tangent  sin / (1 + cos). */
static bool weigh_edge(const vec3 *v, double *w) {
    const double lengths[2] = {norm(v[0]), norm(v[1])}, both = lengths[0] * lengths[1], sine = cross(v[0], v[1]).x[2],
                 cosine = dot(v[0], v[1]);
    const bool on = cosine <= 0 && fabs(sine) <= FLAT_ANGLE * both;
    for (int k = 0; k < 2; k++)
        w[k] = on ? lengths[1 - k] : (cosine > 0 ? sine / (both + cosine) : (both - cosine) / sine) / lengths[k];
    return on;
}

/* The unit vectors over the triangle's solid angle sum to half of each side's angle times its normal. The weights
 * resolve that along the corners. */
static bool weigh_triangle(const vec3 *v, double *w) {
    const vec3 area = cross(sub(v[1], v[0]), sub(v[2], v[0]));
    const double volume = dot(v[0], area), reach = fmax(norm(v[0]), fmax(norm(v[1]), norm(v[2])));
    vec3 normals[3], sum = {0};
    bool within = dot(area, area) > 0;
    for (int k = 0; k < 3; k++) {
        normals[k] = cross(v[(k + 1) % 3], v[(k + 2) % 3]);
        w[k] = dot(normals[k], area);
        within &= w[k] >= -FLAT_ANGLE * dot(area, area);
    }
    if (fabs(volume) <= FLAT_ANGLE * reach * norm(area)) {
        if (!within) CLEAR(w, 3);
        return within;
    }
    for (int k = 0; k < 3; k++) {
        const double sine = norm(normals[k]);
        sum = add(sum, scale(atan2(sine, dot(v[(k + 1) % 3], v[(k + 2) % 3])) / (2 * sine), normals[k]));
    }
    for (int k = 0; k < 3; k++) w[k] = dot(sum, normals[k]) / volume;
    return false;
}

/* Adds a face's part, and says whether the point lies on it. The weights are then that face's alone. */
static bool weigh_face(const vemi_surface *s, int32_t face, int32_t n, const double *x, vec3 point, double *weights) {
    const int32_t size = s->offsets[face + 1] - s->offsets[face], n_pieces = s->dim == 3 && size > 3 ? size : size > 0;
    const uint16_t *nodes = s->corners + s->offsets[face] + (kind_of_face(s, face) == SECOND_HALF);
    const vec3 centre = vemi_face_centre(s, face, x);
    bool on = false;
    for (int32_t k = 0; k < n_pieces && !on; k++) {
        const int32_t ends[2] = {nodes[k], nodes[(k + 1) % size]};
        const vec3 v[3] = {sub(point_of(x, s->dim, ends[0]), point), sub(point_of(x, s->dim, ends[1]), point),
                           sub(n_pieces > 1 || s->dim == 2 ? centre : point_of(x, 3, nodes[2]), point)};
        double w[3];
        on = s->dim == 2 ? weigh_edge(v, w) : weigh_triangle(v, w);
        if (on) CLEAR(weights, n);
        for (int end = 0; end < 2; end++) weights[ends[end]] += w[end];
        if (s->dim == 3 && n_pieces == 1) weights[nodes[2]] += w[2];
        for (int32_t a = 0; n_pieces > 1 && a < size; a++) weights[nodes[a]] += w[2] / size;
    }
    return on;
}

void vemi_mean_value_weights(const vemi_surface *s, int32_t n, const double *x, vec3 point, double *weights) {
    double sum = 0;
    CLEAR(weights, n);
    for (int32_t face = 0; face < s->n_faces && !weigh_face(s, face, n, x, point, weights);) face++;
    for (int32_t a = 0; a < n; a++) sum += weights[a];
    for (int32_t a = 0; a < n; a++) weights[a] /= sum;
}

enum { N_QUADRATICS = 10 };

static void list_quadratics(vec3 p, double *values) {
    const double x = p.x[0], y = p.x[1], z = p.x[2];
    COPY(values, ((double[]){1, x, y, z, x * x, y * y, z * z, x * y, y * z, z * x}), N_QUADRATICS);
}

/* With the origin at the point, and P the monomials at the nodes, the change is P (P^T P)^+ ((1, 0, ...) - P^T
 * weights). */
void vemi_make_quadratic(int32_t n, const vec3 *x, double radius, vec3 point, double *weights) {
    double gram[N_QUADRATICS * N_QUADRATICS] = {0}, vectors[N_QUADRATICS * N_QUADRATICS], missed[N_QUADRATICS] = {1};
    double P[n][N_QUADRATICS];
    for (int32_t a = 0; a < n; a++) {
        list_quadratics(scale(1 / radius, sub(x[a], point)), P[a]);
        for (int k = 0; k < N_QUADRATICS; k++) missed[k] -= weights[a] * P[a][k];
        for (int k = 0; k < N_QUADRATICS * N_QUADRATICS; k++)
            gram[k] += P[a][k / N_QUADRATICS] * P[a][k % N_QUADRATICS];
    }
    vemi_diagonalise(N_QUADRATICS, gram, vectors);
    for (int m = 0; m < N_QUADRATICS && gram[m * (N_QUADRATICS + 1)] > 1e-12 * gram[0]; m++) {
        const double *vector = vectors + m * N_QUADRATICS;
        double along = 0;
        for (int k = 0; k < N_QUADRATICS; k++) along += vector[k] * missed[k] / gram[m * (N_QUADRATICS + 1)];
        for (int32_t a = 0; a < n; a++)
            for (int k = 0; k < N_QUADRATICS; k++) weights[a] += along * vector[k] * P[a][k];
    }
}
