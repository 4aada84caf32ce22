/* The hourglass modes of a batch: the part y of a nodal field, their stiffness S, and their plastic part. Their arrays
 * are [m][dim], and a ring's have two more entries. */
#ifndef VEM_ELEMENT_FITTED_MODES_H
#define VEM_ELEMENT_FITTED_MODES_H

#include "element/fitted/batch.h"

/* The weight of a pivot in y_k = u_k + sum_p weight u_p. */
INLINE lanes pivot_weight(int dim, const batch *b, int32_t k, int pivot) {
    const lanes *lambda = b->barycentric + k * dim;
    if (pivot > 0) return -lambda[pivot - 1];
    return dim == 2 ? lambda[0] + lambda[1] - 1 : lambda[0] + lambda[1] + lambda[2] - 1;
}

/* The block S_kl with k >= l, which is built in `room` unless it is stored. */
INLINE const lanes *stiffness_block(int dim, const batch *b, int32_t k, int32_t l, lanes *room) {
    if (LANES == 1 && b->S_in_blocks) return (const lanes *)block_in(dim, b, 0, dim + 1 + k, dim + 1 + l);
    if (!b->rank) return b->S + (triangle(k) + l) * dim * dim;
    EACH_IJ (dim) room[i * dim + j] = splat(k == l && i == j);
    for (const lanes *U = b->S; U < b->S + b->rank * b->m * dim; U += b->m * dim)
        EACH_IJ (dim) room[i * dim + j] -= U[k * dim + i] * U[l * dim + j];
    EACH (i, dim * dim) room[i] *= b->tau;
    return room;
}

/* t = S h */
INLINE void apply_stiffness(int dim, const batch *b, const lanes *restrict h, lanes *restrict t) {
    const int32_t size = dim * b->m;
    const lanes *S = b->S;
    for (int32_t k = 0; k < b->m && !b->rank; k++) {
        lanes own[3], sum[3] = {0};
        EACH (i, dim) own[i] = h[k * dim + i];
        for (int32_t l = 0; l < k; l++, S += dim * dim)
            EACH_IJ (dim) {
                sum[i] += S[i * dim + j] * h[l * dim + j];
                t[l * dim + j] += S[i * dim + j] * own[i];
            }
        EACH (i, dim) t[k * dim + i] = sum[i] + dot_lanes(dim, S + i * dim, own);
        S += dim * dim;
    }
    for (int32_t k = 0; k < size && b->rank; k++) t[k] = b->tau * h[k];
    for (int32_t row = 0; row < b->rank; row++, S += size) {
        lanes along = {0};
        for (int32_t k = 0; k < size; k++) along += S[k] * h[k];
        for (int32_t k = 0; k < size; k++) t[k] -= b->tau * along * S[k];
    }
}

/* Of hourglass node k. */
INLINE lanes less_linear_field(int dim, const batch *b, const lanes *u, int32_t k, int i) {
    lanes y = u[(dim + 1 + k) * dim + i];
    EACH (p, dim) y -= b->barycentric[k * dim + p] * u[(p + 1) * dim + i];
    return is_ring(dim, b) ? y + pivot_weight(dim, b, k, 0) * u[i] : y;
}

/* The history has the plastic part as a nodal field, of which any linear part is void. `room` is scratch for one. */
INLINE void read_plastic_part(int dim, const batch *b, lanes *room, lanes *plastic) {
    const double *given[LANES];
    EACH (l, LANES) given[l] = b->cells[l]->old_history + start_of_plastic_part(element_in(b, 0), b->material);
    gather_field(dim, b, given, 0, room);
    for (int32_t k = 0; k < b->m; k++)
        EACH (i, dim) plastic[k * dim + i] = less_linear_field(dim, b, room, k, i);
    for (int k = 0; is_ring(dim, b) && k < 2; k++)
        EACH (l, LANES) LANE(plastic[2 * b->m + k], l) = given[l][2 * element_in(b, l)->n_nodes + k];
}

/* The plastic part grows by the share of the elastic part that is not kept. */
INLINE void write_plastic_part(int dim, const batch *b, const lanes *elastic, lanes kept, lanes *plastic) {
    for (int32_t k = 0; k < dim * b->m + 2 * is_ring(dim, b); k++) plastic[k] += (1 - kept) * elastic[k];
    for (int l = 0; l < b->count; l++) {
        const vem_element *e = element_in(b, l);
        double *to = b->cells[l]->new_history + start_of_plastic_part(e, b->material);
        if (e->n_nodes > b->n) CLEAR(to, dim * e->n_nodes);
        for (int32_t a = 0; a < b->n; a++)
            EACH (i, dim) to[e->order[a] * dim + i] = a > dim ? LANE(plastic[(a - dim - 1) * dim + i], l) : 0;
        for (int k = 0; is_ring(dim, b) && k < 2; k++) to[2 * e->n_nodes + k] = LANE(plastic[2 * b->m + k], l);
    }
}

#endif
