/* What the tangents of reduced and of full integration share: S on all nodes, the volume's second derivative, and the
 * way from a batch's lanes to the caller's blocks. */
#ifndef VEM_ELEMENT_FITTED_BLOCKS_H
#define VEM_ELEMENT_FITTED_BLOCKS_H

#include "element/fitted/modes.h"

/* out[c * c_stride + j] = sum_l S_kl[i][j] factors[l][c], for the row i of blocks S_kl, which are [l][dim][dim]. The
 * sums stay in registers. */
INLINE void multiply_row(int dim, int32_t m, const lanes *row, int n_factors, const lanes *factors, int c_stride,
                         lanes *out) {
    lanes sum[4][3] = {0};
    for (int32_t l = 0; l < m; l++)
        EACH (c, n_factors)
            EACH (j, dim) sum[c][j] += row[l * dim * dim + j] * factors[l * n_factors + c];
    EACH (c, n_factors)
        EACH (j, dim) out[c * c_stride + j] = sum[c][j];
}

/* Sy[a][i][L][j] = sum_l S_al[i][j] y_l[L], which is zero at the pivots; and S_pivots[a][p], the block of S between
 * node a and pivot p. */
INLINE void multiply_stiffness(int dim, batch *b, const lanes *y, lanes *Sy, lanes *S_pivots) {
    const int32_t row = (dim + 1) * dim * dim;
    lanes *blocks = take_scratch(b, b->m * dim * dim), *weights = take_scratch(b, b->m * (dim + 1));
    CLEAR(Sy, (dim + 1) * dim * dim * dim);
    CLEAR(S_pivots, (dim + 1) * row);
    for (int32_t k = 0; k < b->m; k++)
        EACH (p, dim + 1) weights[k * (dim + 1) + p] = pivot_weight(dim, b, k, p);
    for (int32_t k = 0; k < b->m; k++) {
        for (int32_t l = 0; l < b->m; l++) {
            lanes room[9];
            const lanes *S = stiffness_block(dim, b, MAX(k, l), MIN(k, l), room);
            if (l <= k)
                EACH (i, dim * dim) blocks[l * dim * dim + i] = S[i];
            if (l > k)
                EACH_IJ (dim) blocks[(l * dim + i) * dim + j] = S[j * dim + i];
        }
        for (int i = 0; i < dim; i++) {
            multiply_row(dim, b->m, blocks + i * dim, dim, y, dim, Sy + ((dim + 1 + k) * dim + i) * dim * dim);
            multiply_row(dim, b->m, blocks + i * dim, dim + 1, weights, dim * dim,
                         S_pivots + (dim + 1 + k) * row + i * dim);
        }
    }
    for (int32_t k = 0; k < b->m; k++)
        for (int p = 0; p <= dim; p++) {
            const lanes weight = pivot_weight(dim, b, k, p);
            for (int32_t i = 0; i < (p + 1) * dim * dim; i++)
                S_pivots[p * row + i] += weight * S_pivots[(dim + 1 + k) * row + i];
        }
}

/* The block of S between any two nodes a >= c. */
INLINE const lanes *block_between(int dim, const batch *b, const lanes *S_pivots, int32_t a, int32_t c, lanes *room) {
    return c <= dim ? S_pivots + (a * (dim + 1) + c) * dim * dim
                    : stiffness_block(dim, b, a - dim - 1, c - dim - 1, room);
}

/* The caller's order may have the two nodes the other way round. */
INLINE void store_block(int dim, const batch *b, int32_t a, int32_t c, lanes K[3][3]) {
    double *to[LANES];
    lanes entries[9];
    lane_mask reversed;
    EACH (l, LANES) {
        to[l] = block_in(dim, b, l, a, c);
        LANE(reversed, l) = -(element_in(b, l)->order[a] < element_in(b, l)->order[c]);
    }
    if (a == c)
        EACH_IJ (dim) K[i][j] = K[MAX(i, j)][MIN(i, j)]; /* symmetric to the bit */
    EACH_IJ (dim) entries[i * dim + j] = i == j ? K[i][i] : choose(reversed, K[j][i], K[i][j]);
    store_across(entries, dim * dim, to);
}

/* The second derivative of the volume. Cells whose faces differ take turns. */
INLINE void find_pairs(int dim, const batch *b, const lanes *x, lanes *pairs) {
    const int32_t size = 3 * triangle(b->n);
    const vemi_surface *surface = &element_in(b, 0)->surface;
    CLEAR(pairs, size);
    for (int32_t face = 0; b->same_topology && face < surface->n_faces; face++)
        add_face_stiffness(dim, surface, face, x, 3, pairs);
    for (int l = 0; LANES > 1 && l < b->count && !b->same_topology; l++) {
        double room[LANE_ROOM], own[size];
        CLEAR(own, size);
        vemi_volume_stiffness(&element_in(b, l)->surface, take_lane(dim * b->n, x, l, room), 3, own);
        for (int32_t k = 0; k < size; k++) LANE(pairs[k], l) = own[k];
    }
}

/* Gives the room for find_pairs, and readies the rest of the tangent's scratch: see count_scratch_on_stack. */
INLINE lanes *open_tangent(int dim, batch *b) {
    const vem_element *e = element_in(b, 0);
    for (int l = 0; l < b->count; l++)
        if (element_in(b, l)->n_nodes > b->n)
            CLEAR(b->cells[l]->blocks, dim * dim * triangle(element_in(b, l)->n_nodes));
    if (LANES > 1) return take_scratch(b, count_pair_scratch(e));
    lanes *pairs = (lanes *)(b->cells[0]->blocks + dim * dim * triangle(e->n_nodes));
    if (!count_scratch_on_stack(e)) b->scratch = pairs + count_pair_scratch(e);
    return pairs;
}

#endif
