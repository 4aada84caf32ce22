/* The tangent of a batch of fully integrated cells, by the chain rule in three steps.
 *
 * 1. The second derivatives by the mean strain X and by w_k = dy_k - dF z_k, of which dz_k is a turn. Those by w twice,
 * T, take the place of the rest's blocks.
 * 2. dF z is moved from w to X.
 * 3. All that passes through X is gathered for each node in W_a[i], the second derivative by u_ai and X, counting half
 * of that by X twice. The block of two nodes is then
 *
 *        K_ab = W_a . dX / du_b + (W_b . dX / du_a)^T + T_ab + force (x) along_force, both ways + prestress d^2 v
 *
 *    where `force` is de / du. */
#ifndef VEM_ELEMENT_FULL_TANGENT_H
#define VEM_ELEMENT_FULL_TANGENT_H

#include "element/fitted/blocks.h"
#include "element/full/points.h"

typedef struct {
    strain half[MAX_STRAINS];     /* half of the second derivative by X twice; its symmetric part counts */
    strain mixed[3][MAX_STRAINS]; /* that by X and by each slope of the points' strain */
    lanes *W;                     /* [n + 1][dim][strains]. A ring's two more entries of z have the last node */
    lanes *T_ring;                /* [m + 1][dim][dim]: T between those and each node */
    lanes *T_pivots;              /* see multiply_stiffness */
    lanes *f, prestress;          /* dU / dw, and dU / dv */
    lanes *force, *along_force;
} full_tangent;

/* Adds sum[i][j] = sum over l of A[i][l] B[j][l], for matrices whose rows lie so far apart. The sums stay in registers.
 */
INLINE void multiply_tile(int rows, int columns, int depth, const lanes *A, int A_stride, const lanes *B, int B_stride,
                          lanes sum[][3]) {
    for (int l = 0; l < depth; l++)
        EACH (i, rows)
            EACH (j, columns) sum[i][j] += A[i * A_stride + l] * B[j * B_stride + l];
}

/* The slopes of the points' strain are F and J times something, so the moduli's moments act on X through them too. */
INLINE void condense_moduli(int dim, int d, const cell *c, points *all, full_tangent *K) {
    strain by_mean[MAX_STRAINS];
    for (int part = 0; part <= dim; part++)
        for (int j = 0; j < STRAINS(d); j++) {
            lanes column[MAX_STRAINS];
            const int mask = (1 << part) / 2;
            EACH (i, STRAINS(d)) column[i] = all->moduli[mask][j][i];
            for (int k = 0; c->finite && k < dim; k++)
                add_through_mean(d, c, c->slopes[k], all->moduli[mask ^ 1 << k][j], column);
            EACH (i, STRAINS(d)) (part ? K->mixed[part - 1] : by_mean)[i][j] = column[i];
        }
    for (int i = 0; i < STRAINS(d); i++) {
        for (int k = 0; c->finite && k < dim; k++) add_through_mean(d, c, c->slopes[k], K->mixed[k][i], by_mean[i]);
        EACH (j, STRAINS(d)) K->half[i][j] = 0.5 * by_mean[i][j];
    }
}

/* columns[i][k] gets the slopes of the points' strain under a unit w_i of one node. W starts with the terms that its
 * stress gives, where F and J multiply the slopes and where dF multiplies dz. */
INLINE void find_columns(int dim, int d, const batch *b, cell *c, points *all, const full_tangent *K, int32_t node,
                         lanes *columns, lanes traces[3][3]) {
    for (int i = 0; i < dim; i++) {
        lanes by_mean[MAX_STRAINS] = {0}, turn[3];
        EACH (j, dim) turn[j] = turn_of(dim, d, b, c, node, i, j);
        for (int k = 0; k < dim; k++) {
            lanes L[9] = {0}, shaped[MAX_STRAINS];
            EACH (j, dim)
                EACH (l, d * d) L[l] += turn[j] * unit_slope(dim, d, b, node * dim + j, k)[l];
            shape_slope(d, c, L, shaped);
            push_slope(d, c, shaped, columns + (i * dim + k) * STRAINS(d));
            traces[i][k] = shaped[VOLUME(d)];
            if (c->finite) add_through_mean(d, c, shaped, all->prestress[1 << k], by_mean);
        }
        if (c->finite && node < b->m)
            EACH (j, dim)
                EACH (l, dim) by_mean[j * d + l] -= K->f[node * dim + j] * turn[l];
        if (c->finite && d > dim && node == b->m) by_mean[8] -= K->f[node * dim + i] * turn[i];
        EACH (l, STRAINS(d)) K->W[((dim + 1 + node) * dim + i) * STRAINS(d) + l] = by_mean[l];
    }
}

/* out[i] += the moduli times a node's columns, for one part of the strain. */
INLINE void apply_moduli(int dim, int d, strain *const moduli[3], const lanes *columns, int out_stride, lanes *out) {
    enum { ROWS = 5 };
    for (int first = 0; first < STRAINS(d); first += ROWS) {
        lanes sum[ROWS][3] = {0};
        for (int k = 0; k < dim; k++)
            multiply_tile(ROWS, dim, STRAINS(d), moduli[k][first], MAX_STRAINS, columns + k * STRAINS(d),
                          dim * STRAINS(d), sum);
        EACH (l, ROWS)
            EACH (i, dim) out[i * out_stride + first + l] += sum[l][i];
    }
}

/* Where T of two nodes is kept: in the batch's copy of the rest, or a lone cell's in the caller's blocks. */
INLINE lanes *block_of_T(int dim, int d, const batch *b, const full_tangent *K, int32_t node, int32_t other) {
    if (d > dim && node == b->m) return K->T_ring + other * dim * dim;
    if (LANES == 1) return (lanes *)block_in(dim, b, 0, dim + 1 + node, dim + 1 + other);
    return (lanes *)b->S + (triangle(node) + other) * dim * dim;
}

/* sum += G R G^T, with the rest's factor in scaled_G. */
INLINE void add_rest(int dim, const batch *b, cell *c, lanes scaled_G[3][3], int32_t node, int32_t other,
                     lanes sum[3][3]) {
    lanes room[9], half[3][3];
    const lanes *R = stiffness_block(dim, b, node, other, room);
    EACH_IJ (dim) half[j][i] = dot_lanes(dim, R + i * dim, c->G[j]);
    EACH_IJ (dim) sum[i][j] += dot_lanes(dim, scaled_G[i], half[j]);
}

/* Step 1. The scratch is free again afterwards. */
INLINE void differentiate_by_modes(int dim, int d, batch *b, cell *c, points *all, full_tangent *K) {
    const int depth = dim * STRAINS(d), size = dim * depth;
    const bool moves_trace = b->material->n_history;
    lanes *columns = b->scratch, scaled_G[3][3];
    lanes(*traces)[3][3] = (void *)(columns + count_mode_nodes(dim, d, b) * size);
    EACH_IJ (dim) scaled_G[i][j] = all->slope * b->material->least_mu * c->G[i][j];
    for (int32_t node = 0; node < count_mode_nodes(dim, d, b); node++) {
        lanes *own = columns + node * size, moments[3 * 3 * MAX_STRAINS] = {0};
        find_columns(dim, d, b, c, all, K, node, own, traces[node]);
        apply_moduli(dim, d, (strain *const[3]){K->mixed[0], K->mixed[1], K->mixed[2]}, own, STRAINS(d),
                     K->W + (dim + 1 + node) * dim * STRAINS(d));
        for (int k = 0; k < dim; k++)
            apply_moduli(dim, d,
                         (strain *const[3]){all->moduli[1 << k ^ 1], all->moduli[1 << k ^ 2], all->moduli[1 << k ^ 4]},
                         own, depth, moments + k * STRAINS(d));
        for (int32_t other = 0; other <= node; other++) {
            lanes sum[3][3] = {0};
            multiply_tile(dim, dim, depth, moments, depth, columns + other * size, depth, sum);
            if (node < b->m) add_rest(dim, b, c, scaled_G, node, other, sum);
            if (moves_trace)
                EACH_IJ (dim)
                    sum[i][j] += all->slope * c->rest_bulk * dot_lanes(dim, traces[node][i], traces[other][j]);
            lanes *T = block_of_T(dim, d, b, K, node, other);
            EACH_IJ (dim) T[i * dim + j] = sum[i][j];
        }
    }
    b->rank = 0;
    b->S_in_blocks = true;
}

/* Step 2 for one node, given T times the part of all w that X causes, as more[i]. */
INLINE void move_to_mean(int dim, int d, const batch *b, const cell *c, int32_t node, strain *more, full_tangent *K) {
    lanes *W = K->W + (dim + 1 + node) * dim * STRAINS(d);
    for (int l = 0; l < STRAINS(d); l++) {
        lanes halfway[3];
        EACH (i, dim) {
            halfway[i] = W[i * STRAINS(d) + l] + 0.5 * more[i][l];
            W[i * STRAINS(d) + l] += more[i][l];
        }
        add_through_z(dim, d, b, c, node, halfway, K->half[l]);
    }
}

/* more[i] += row i of a block of T, or column i, times the part of the other node's w that X causes. */
INLINE void add_block_through_z(int d, const batch *b, const cell *c, const lanes *T, bool transposed, int32_t other,
                                strain *more) {
    EACH (i, 2) {
        const lanes row[2] = {T[transposed ? i : 2 * i], T[transposed ? i + 2 : 2 * i + 1]};
        add_through_z(2, d, b, c, other, row, more[i]);
    }
}

INLINE void differentiate_by_mean(int dim, int d, batch *b, const cell *c, full_tangent *K) {
    lanes *Tz = take_scratch(b, b->n * dim * dim * dim);
    K->T_pivots = take_scratch(b, b->n * (dim + 1) * dim * dim);
    multiply_stiffness(dim, b, c->z, Tz, K->T_pivots);
    for (int32_t node = 0; node < count_mode_nodes(dim, d, b); node++) {
        strain more[3] = {0};
        for (int i = 0; c->finite && node < b->m && i < dim; i++)
            EACH (j, dim)
                EACH (l, dim) more[i][j * d + l] = -Tz[(((dim + 1 + node) * dim + i) * dim + l) * dim + j];
        if (d > dim && node < b->m) add_block_through_z(d, b, c, K->T_ring + 4 * node, true, b->m, more);
        for (int32_t other = 0; d > dim && node == b->m && other <= node; other++)
            add_block_through_z(d, b, c, K->T_ring + 4 * other, false, other, more);
        move_to_mean(dim, d, b, c, node, more, K);
    }
}

/* The first half of step 3. */
INLINE void gather_by_node(int dim, int d, const batch *b, const cell *c, full_tangent *K) {
    const int size = dim * STRAINS(d);
    CLEAR(K->W, (dim + 1) * size);
    for (int32_t k = 0; k < b->m; k++)
        for (int p = 0; p <= dim; p++) {
            const lanes weight = pivot_weight(dim, b, k, p);
            for (int l = 0; l < size; l++) K->W[p * size + l] += weight * K->W[(dim + 1 + k) * size + l];
        }
    for (int32_t a = 0; a < b->n; a++)
        for (int l = 0; l < STRAINS(d); l++)
            EACH (i, dim) K->W[a * size + i * STRAINS(d) + l] += share_of_mean(dim, d, b, c, K->half[l], a, i);
}

/* The vectors of the rest's energy, and the prestress. */
INLINE void find_vectors(int dim, int d, batch *b, cell *c, points *all, full_tangent *K) {
    strain none[MAX_POINTS / 2 + 1] = {0}, by_mean;
    for (int vector = 0; vector < 3; vector++) {
        strain *moments[] = {none, all->cross, all->prestress};
        const lanes factor[] = {splat(1), 0.5 * all->curvature, all->slope};
        pull_moments(dim, d, b, c, moments[vector], factor[vector], K->f, by_mean);
        if (vector < 2) spread_force(dim, d, b, c, K->f, by_mean, vector ? K->along_force : K->force);
    }
    K->prestress = by_mean[VOLUME(d)] / b->volume;
}

INLINE void find_full_block(int dim, int d, const batch *b, const cell *c, const full_tangent *K, int32_t a,
                            int32_t other, lanes block[3][3]) {
    lanes room[9];
    const lanes *T = block_between(dim, b, K->T_pivots, a, other, room);
    EACH_IJ (dim) {
        const int32_t row = a * dim + i, column = other * dim + j;
        block[i][j] = T[i * dim + j] + share_of_mean(dim, d, b, c, K->W + row * STRAINS(d), other, j) +
                      share_of_mean(dim, d, b, c, K->W + column * STRAINS(d), a, i) +
                      K->force[row] * K->along_force[column] + K->along_force[row] * K->force[column];
    }
}

INLINE void write_full_tangent(int dim, int d, batch *b, cell *c, points *all) {
    full_tangent K;
    lanes block[3][3], *pairs = open_tangent(dim, b);
    K.W = take_scratch(b, (b->n + 1) * dim * STRAINS(d));
    K.T_ring = take_scratch(b, b->n * dim * dim);
    lanes **vectors[] = {&K.f, &K.force, &K.along_force};
    EACH (k, 3) *vectors[k] = take_scratch(b, b->n * dim);
    find_vectors(dim, d, b, c, all, &K);
    condense_moduli(dim, d, c, all, &K);
    differentiate_by_modes(dim, d, b, c, all, &K);
    differentiate_by_mean(dim, d, b, c, &K);
    gather_by_node(dim, d, b, c, &K);
    if (c->finite) find_pairs(dim, b, c->x, pairs);
    for (int32_t a = 0; a < b->n; a++)
        for (int32_t other = 0; other <= a; other++) {
            find_full_block(dim, d, b, c, &K, a, other, block);
            if (c->finite) add_pair(dim, K.prestress * b->thickness, pairs + 3 * (triangle(a) + other), block);
            store_block(dim, b, a, other, block);
        }
}

#endif
