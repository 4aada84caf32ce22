/* Polyhedra that pass through themselves. Smoothing and round-off leave cells slightly tangled, which does no harm, so
 * only a clear case is refused. Faces are fanned about their centres, as the elements have them. */
#include "geometry/shape.h"

/* How deep an edge must go on both sides of a face, and how far within its rim: in units of the cell's half-width, once
 * it has been stretched to be round. */
static const double MARGIN = 0.08;

/* Adds the moments of the cone from the origin over a face. Returns whether all of it has a positive volume. */
static bool add_cone(const vemi_shape *s, int32_t face, vec3 *first, mat3 *second) {
    const int32_t m = face_size(s, face), *nodes = nodes_of_face(s, face);
    const vec3 c = face_centre(s, face);
    bool positive = true;
    for (int32_t k = 0, before = m - 1; k < m; before = k++) {
        const vec3 a = s->x[nodes[before]], b = s->x[nodes[k]], sum = add(a, add(b, c));
        const double volume = dot(cross(a, b), c) / 6;
        positive &= volume >= 0;
        if (!first) continue;
        *first = add(*first, scale(volume / 4, sum));
        FOR_IJ second->x[i][j] +=
            volume / 20 * (a.x[i] * a.x[j] + b.x[i] * b.x[j] + c.x[i] * c.x[j] + sum.x[i] * sum.x[j]);
    }
    return positive;
}

static double mean_product(const vemi_shape *s, int i, int j) {
    double product = 0;
    for (int32_t k = 0; k < s->n_used; k++) product += s->x[s->loop[k]].x[i] * s->x[s->loop[k]].x[j] / s->n_used;
    return product;
}

/* Stretches the nodes, by Gram and Schmidt on their coordinates, until each has a mean square of 1. */
static void make_round(vemi_shape *s) {
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < i; j++) {
            const double product = mean_product(s, i, j);
            for (int32_t a = 0; a < s->n_nodes; a++) s->x[a].x[i] -= product * s->x[a].x[j];
        }
        const double size = sqrt(mean_product(s, i, i));
        for (int32_t a = 0; a < s->n_nodes; a++) s->x[a].x[i] /= size;
    }
}

/* A region that is inside out counts negatively, and enough of it leaves the cell with a negative moment of inertia. */
static bool has_positive_inertia(const vemi_shape *s) {
    vec3 first = {0};
    mat3 second = {0};
    double volume = 0;
    for (int32_t f = 0; f < s->n_faces; f++) {
        if (face_size(s, f) == 0) continue;
        add_cone(s, f, &first, &second);
        volume += dot(face_centre(s, f), face_area(s, f)) / 3;
    }
    FOR_IJ second.x[i][j] -= first.x[i] * first.x[j] / volume;
    return second.x[0][0] > 0 && cofactor(second).x[2][2] > 0 && determinant(second) > 0;
}

static double distance_to_rim(const vemi_shape *s, int32_t face, vec3 point) {
    const int32_t m = face_size(s, face), *nodes = nodes_of_face(s, face);
    double nearest = INFINITY;
    for (int32_t k = 0, before = m - 1; k < m; before = k++) {
        const vec3 edge = sub(s->x[nodes[k]], s->x[nodes[before]]), away = sub(point, s->x[nodes[before]]);
        const double along = fmin(fmax(dot(away, edge) / dot(edge, edge), 0), 1);
        nearest = fmin(nearest, norm(sub(away, scale(along, edge))));
    }
    return nearest;
}

/* Crossings are counted with their signs, since a fan folds back over the notch of a non-convex face. */
static bool pierces(const vemi_shape *s, int32_t from, int32_t to, int32_t face, vec3 c) {
    const int32_t m = face_size(s, face), *nodes = nodes_of_face(s, face);
    const vec3 p = sub(s->x[from], c), q = sub(s->x[to], c), along = sub(q, p);
    int crossings = 0;
    bool clear = false;
    for (int32_t k = 0, before = m - 1; k < m; before = k++) {
        if (nodes[k] == from || nodes[k] == to) return false;
        const vec3 a = sub(s->x[nodes[before]], c), b = sub(s->x[nodes[k]], c), normal = cross(a, b);
        const double above = dot(normal, p), below = dot(normal, q);
        if ((above > 0) == (below > 0)) continue;
        const bool side = dot(cross(sub(a, p), sub(b, p)), along) > 0;
        if (side != (dot(cross(p, a), along) <= 0) || side != (dot(cross(p, b), along) > 0)) continue;
        crossings += above > 0 ? 1 : -1;
        const vec3 hit = add(s->x[from], scale(above / (above - below), along));
        clear |= fmin(fabs(above), fabs(below)) > MARGIN * norm(normal) && distance_to_rim(s, face, hit) > MARGIN;
    }
    return crossings != 0 && clear;
}

static vem_status check_edges_against(const vemi_shape *s, int32_t face) {
    const vec3 centre = face_centre(s, face);
    for (int32_t f = 0; f < s->n_faces; f++)
        for (int32_t k = s->offsets[f], before = s->offsets[f + 1] - 1; k < s->offsets[f + 1]; before = k++) {
            const int32_t a = s->corners[before], b = s->corners[k];
            ENSURE(a > b || !pierces(s, a, b, face, centre), VEM_ERROR_GEOMETRY,
                   "the polyhedron crosses itself: the edge from node %lld to node %lld passes through face %d",
                   node_label(s, a), node_label(s, b), face);
        }
    return VEM_OK;
}

vem_status vemi_check_for_piercing(vemi_pool *pool, const vemi_shape *shape) {
    bool star_shaped = true; /* all of it can be seen from the origin, as in most cells */
    for (int32_t f = 0; f < shape->n_faces && star_shaped; f++)
        if (face_size(shape, f) > 0) star_shaped = add_cone(shape, f, NULL, NULL);
    if (star_shaped) return VEM_OK;
    vemi_shape round = *shape;
    TAKE_COPY(pool, round.x, shape->x, shape->n_nodes);
    make_round(&round);
    for (int32_t f = 0; f < shape->n_faces; f++)
        if (face_size(shape, f) > 0) TRY(check_edges_against(&round, f));
    ENSURE(has_positive_inertia(&round), VEM_ERROR_GEOMETRY,
           "the polyhedron crosses itself: a part of it is inside out");
    return VEM_OK;
}
