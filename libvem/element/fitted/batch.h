/* A batch: cells of one material and one number of nodes, one in each vector lane. This moves their data into the lanes
 * and out again. Nodal arrays are [node][dim], in the element's own order. */
#ifndef VEM_ELEMENT_FITTED_BATCH_H
#define VEM_ELEMENT_FITTED_BATCH_H

#include "element/fitted/fitted.h"
#include "geometry/enclosed_volume.h"
#include "material/law.h"

typedef struct {
    const vem_material *material;
    int count;
    const vemi_evaluation *cells[LANES]; /* spare lanes repeat the last */
    bool same_topology, ring;
    int32_t n, m, rank; /* see vemi_fitted_layout */
    lanes volume, tau, thickness;
    const lanes *B, *X, *barycentric, *S, *hoop, *roll, *for_points;
    bool S_in_blocks; /* a lone cell's kernel has put another matrix in its place: see block_in */
    lanes *scratch;   /* what has not been taken yet */
} batch;

INLINE lanes *take_scratch(batch *b, int32_t count) {
    return (b->scratch += count) - count;
}

/* The scratch that a kernel keeps on its stack, which serves a lone cell. */
INLINE int32_t count_stack(const vemi_evaluation *cells) {
    const vem_element *e = cells->element;
    return LANES > 1 ? 1 : count_force_scratch(e) + (cells->blocks ? count_scratch_on_stack(e) : 0);
}

INLINE bool is_ring(int dim, const batch *b) {
    return dim == 2 && b->ring;
}

INLINE const vem_element *element_in(const batch *b, int lane) {
    return b->cells[lane]->element;
}

/* Where the caller's blocks have that of two nodes. */
INLINE double *block_in(int dim, const batch *b, int lane, int32_t a, int32_t c) {
    const int32_t row = element_in(b, lane)->order[a], column = element_in(b, lane)->order[c];
    return b->cells[lane]->blocks + (triangle(MAX(row, column)) + MIN(row, column)) * dim * dim;
}

/* to[k] gets from[lane][k] in each lane. Whole vectors are read and written, so both need room beyond `count`. */
INLINE void load_across(const double *const from[LANES], int32_t count, lanes *to) {
    for (int32_t k = 0; k < count; k += LANES) {
        lanes square[LANES];
        EACH (l, LANES) square[l] = load(from[l] + k);
        transpose_lanes(square);
        EACH (l, LANES) to[k + l] = square[l];
    }
}

/* The reverse, for a constant count, and without writing beyond it. The spare lanes go first, to be overwritten. */
INLINE void store_across(const lanes *from, int count, double *const to[LANES]) {
    EACH (k, count / LANES) {
        lanes square[LANES];
        EACH (l, LANES) square[l] = from[k * LANES + l];
        transpose_lanes(square);
        EACH (l, LANES) store(to[LANES - 1 - l] + k * LANES, square[LANES - 1 - l]);
    }
    EACH (k, count % LANES)
        EACH (l, LANES) to[LANES - 1 - l][count - 1 - k] = LANE(from[count - 1 - k], LANES - 1 - l);
}

INLINE void open_batch(int dim, int count, const vemi_evaluation *cells, batch *b) {
    const vemi_fitted_element *first = (const vemi_fitted_element *)cells->element;
    const vemi_fitted_layout at = layout_of(dim, first);
    const double *from[LANES];
    b->count = count;
    b->same_topology = true;
    EACH (l, LANES) {
        b->cells[l] = &cells[MIN(l, count - 1)];
        from[l] = ((const vemi_fitted_element *)element_in(b, l))->constants;
        LANE(b->thickness, l) = element_in(b, l)->thickness;
        b->same_topology &= element_in(b, l)->topology == first->base.topology;
    }
    const lanes *constants = LANES == 1 ? (const lanes *)from[0] : b->scratch;
    if (LANES > 1) load_across(from, at.size, take_scratch(b, at.size + LANES));
    b->n = at.n;
    b->m = at.m;
    b->rank = LANES == 1 ? first->rank : 0;
    b->volume = constants[at.volume];
    b->tau = constants[at.tau];
    b->B = constants + at.B;
    b->X = constants + at.X;
    b->barycentric = constants + at.barycentric;
    b->S = constants + at.S;
    b->ring = dim == 2 && first->base.surface.ring;
    b->hoop = constants + at.hoop;
    b->roll = constants + at.roll;
    b->for_points = constants + at.points;
}

/* A nodal field from each lane's array, less its value at node 0 along the axes from `first_axis` on. */
INLINE void gather_field(int dim, const batch *b, const double *const given[LANES], int first_axis, lanes *u) {
    for (int l = 0; l < LANES; l++) {
        const uint16_t *order = element_in(b, l)->order;
        for (int32_t a = 0; a < b->n; a++)
            EACH (i, dim) LANE(u[a * dim + i], l) = given[l][order[a] * dim + i];
    }
    for (int32_t a = b->n - 1; a >= 0; a--)
        EACH (i, dim)
            if (i >= first_axis) u[a * dim + i] -= u[i];
}

/* To move a ring outward strains it. */
INLINE void gather_displacement(int dim, const batch *b, int when, lanes *u) {
    const double *given[LANES];
    EACH (l, LANES) given[l] = b->cells[l]->u[when];
    gather_field(dim, b, given, is_ring(dim, b), u);
}

INLINE void scatter_force(int dim, const batch *b, const lanes *r) {
    for (int l = 0; l < b->count; l++) {
        const vem_element *e = element_in(b, l);
        double *to = b->cells[l]->r;
        if (e->n_nodes > b->n) CLEAR(to, dim * e->n_nodes);
        for (int32_t a = 0; a < b->n; a++)
            EACH (i, dim) to[e->order[a] * dim + i] = LANE(r[a * dim + i], l);
    }
}

/* A small array of one lane. Only cells with a stored S share a batch. */
enum { LANE_ROOM = 3 * (MOST_DENSE_NODES + 4) };

INLINE const double *take_lane(int32_t count, const lanes *x, int lane, double *room) {
    if (LANES == 1) return (const double *)x;
    for (int32_t k = 0; k < count; k++) room[k] = LANE(x[k], lane);
    return room;
}

/* Gives v / V - 1 and g = dv / du, given tr H; and leaves the positions in x. Cells whose faces differ take turns. */
INLINE lanes change_of_volume(int dim, const batch *b, const lanes *u, lanes trace_H, lanes *x, lanes *g) {
    const int32_t size = dim * b->n;
    lanes cubic_part = {0}, work = {0};
    for (int32_t k = 0; k < size; k++) {
        x[k] = b->X[k] + u[k];
        g[k] = splat(0);
    }
    if (b->same_topology) cubic_part = volume_gradient(dim, &element_in(b, 0)->surface, x, u, g);
    for (int l = 0; LANES > 1 && l < LANES && !b->same_topology; l++) {
        double own_x[LANE_ROOM], own_u[LANE_ROOM], own_g[LANE_ROOM], part = 0;
        if (l == 0 || l < b->count) {
            CLEAR(own_g, size);
            part = vemi_volume_gradient(&element_in(b, l)->surface, take_lane(size, x, l, own_x),
                                        take_lane(size, u, l, own_u), own_g);
        }
        LANE(cubic_part, l) = l < b->count ? part : LANE(cubic_part, l - 1);
        for (int32_t k = 0; k < size; k++) LANE(g[k], l) = own_g[k];
    }

    for (int32_t k = 0; k < size; k++) work += u[k] * (dim == 2 ? g[k] *= b->thickness : g[k]);
    return 0.5 * (trace_H + (work - b->thickness * cubic_part) / b->volume);
}

/* H = F - I; gives its trace. */
INLINE lanes mean_gradient(int dim, const batch *b, const lanes *u, lanes H[3][3]) {
    lanes sum[3][3] = {0};
    for (int32_t a = 0; is_ring(dim, b) && a < b->n; a++) sum[2][2] += u[2 * a] * b->hoop[a];
    for (int32_t a = !is_ring(dim, b); a < b->n; a++)
        EACH_IJ (dim) sum[i][j] += u[a * dim + i] * b->B[a * dim + j];
    FOR_IJ H[i][j] = sum[i][j];
    return sum[0][0] + sum[1][1] + sum[2][2];
}

/* v / V as the linearisation about the last iterate expects it. `last` and H get that iterate's displacement and
 * gradient; x and g are scratch. */
INLINE lanes expect_volume(int dim, const batch *b, const lanes *u, lanes *last, lanes H[3][3], lanes *x, lanes *g) {
    lanes change = {0};
    gather_displacement(dim, b, LAST_ITERATE, last);
    const lanes dilation = change_of_volume(dim, b, last, mean_gradient(dim, b, last, H), x, g);
    for (int32_t k = 0; k < dim * b->n; k++) change += g[k] * (u[k] - last[k]);
    return 1 + dilation + change / b->volume;
}

#endif
