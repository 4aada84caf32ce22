/* The tangent of a batch. All that passes through F is gathered for each node in W_a[i][j][L], the second derivative by
 * u_ai and F_jL, counting half of that by F twice. The block of two nodes is then
 *
 *     K_ab = W_a . B_b + (W_b . B_a)^T + G S_ab G^T + two symmetric products of vectors + prestress d^2 v
 *
 * where the vectors are those of the volume and of the hourglass energy. */
#ifndef VEM_ELEMENT_FITTED_TANGENT_H
#define VEM_ELEMENT_FITTED_TANGENT_H

#include "element/fitted/blocks.h"
#include "element/fitted/hourglass.h"
#include "element/fitted/point.h"

typedef struct {
    lanes *W;        /* [n][dim][dim][dim] */
    lanes *S_pivots; /* [n][dim + 1][dim][dim]: S between each node and the pivots */
    lanes *sigma, *along_sigma,
        *along_force;  /* [n][dim]: K has sigma (x) along_sigma and force (x) along_force, both ways */
    lanes *along_hoop; /* and, for a ring, hoop (x) this */
} tangent;

/* Turns S y, in W, into the hourglass energy's second derivative by y and F; and adds that by F twice to A. */
INLINE void add_rotation_terms(int dim, const batch *b, hourglass *hg, point *p, const tangent *K) {
    const lanes modulus = p->stiffening * b->material->least_mu;
    lanes Y[3][3][3][3] = {0}, half[3][3][3][3];
    for (int32_t k = 0; k < b->m; k++) {
        lanes *W = K->W + (dim + 1 + k) * dim * dim * dim, Z[3][3][3], by_G[3][3], by_F[3][3];
        EACH (I, dim)
            EACH_IJ (dim) Z[I][i][j] = modulus * W[(I * dim + i) * dim + j];
        for (int c = 0; c < dim; c++) {
            EACH_IJ (dim) {
                by_G[i][j] = i == c ? p->stiffening * hg->t[k * dim + j] : splat(0);
                EACH (I, dim) {
                    by_G[i][j] += hg->G[c][I] * Z[I][i][j];
                    Y[c][I][i][j] += hg->y[k * dim + c] * Z[I][i][j];
                }
            }
            pull_back(dim, p->F, by_G, by_F);
            EACH_IJ (dim) W[(c * dim + i) * dim + j] = by_F[i][j];
        }
        for (int pivot = 0; pivot <= dim; pivot++) {
            const lanes weight = pivot_weight(dim, b, k, pivot);
            for (int i = 0; i < dim * dim * dim; i++) K->W[pivot * dim * dim * dim + i] += weight * W[i];
        }
    }
    for (int k = 0; k < dim * dim; k++) {
        lanes by_F[3][3];
        pull_back(dim, p->F, Y[k / dim][k % dim], by_F);
        EACH_IJ (dim) half[i][j][k / dim][k % dim] = by_F[i][j];
    }
    for (int k = 0; k < dim * dim; k++) {
        lanes by_F[3][3];
        pull_back(dim, p->F, half[k / dim][k % dim], by_F);
        EACH_IJ (dim) p->law.A[k / dim][k % dim][i][j] += by_F[i][j];
    }
    if (dim == 2) return;
    LOOP_IJ { /* cof F is quadratic */
        const int i1 = (i + 1) % 3, i2 = (i + 2) % 3, j1 = (j + 1) % 3, j2 = (j + 2) % 3;
        const lanes moment = 0.5 * p->stiffening * hg->M[i][j];
        p->law.A[i1][j1][i2][j2] += moment;
        p->law.A[i2][j2][i1][j1] += moment;
        p->law.A[i1][j2][i2][j1] -= moment;
        p->law.A[i2][j1][i1][j2] -= moment;
    }
}

/* Everything but the blocks themselves. g becomes sigma. */
INLINE void prepare_tangent(int dim, batch *b, hourglass *hg, point *p, lanes *g, tangent *K) {
    const bool finite = !b->material->law->small_strain;
    *K = (tangent){.sigma = g};
    K->W = take_scratch(b, b->n * dim * dim * dim);
    K->S_pivots = take_scratch(b, b->n * (dim + 1) * dim * dim);
    K->along_sigma = take_scratch(b, b->n * dim);
    K->along_force = take_scratch(b, b->n * dim);
    K->along_hoop = take_scratch(b, b->n * dim);
    for (int k = 0; k < dim * dim; k++)
        EACH_IJ (dim) p->law.A[k / dim][k % dim][i][j] *= b->volume;
    multiply_stiffness(dim, b, hg->y, K->W, K->S_pivots);
    if (finite)
        add_rotation_terms(dim, b, hg, p, K);
    else
        CLEAR(K->W, b->n * dim * dim * dim);
    for (int k = 0; k < dim * dim; k++)
        EACH_IJ (dim) p->law.A[k / dim][k % dim][i][j] *= 0.5;
    const lanes per_volume = 1 / (b->volume * (1 + p->dilation));
    for (int32_t a = 0; a < b->n; a++)
        for (int i = 0; i < dim; i++) {
            const lanes *B = b->B + a * dim;
            const int32_t row = a * dim + i;
            EACH (j, dim)
                EACH (L, dim) {
                    lanes sum = K->W[(row * dim + j) * dim + L];
                    EACH (J, dim) sum += B[J] * p->law.A[i][J][j][L];
                    K->W[(row * dim + j) * dim + L] = sum;
                }
            K->along_force[row] = 0.5 * p->curvature * hg->force[row];
            if (b->material->n_history)
                K->along_force[row] += at_node(dim, b, p->cross, a, i) + p->mean_cross * g[row] / b->volume;
            K->sigma[row] =
                finite ? (g[row] * per_volume - at_node(dim, b, p->inverse_F, a, i)) * (1.0 / (dim + is_ring(dim, b)))
                       : splat(0);
            K->along_sigma[row] =
                finite ? b->volume * (at_node(dim, b, p->Q, a, i) + 0.5 * p->rho * K->sigma[row]) : splat(0);
            if (is_ring(dim, b))
                K->along_hoop[row] = b->volume * (at_node(dim, b, p->law.A[2][2], a, i) -
                                                  (i == 0) * 0.5 * p->law.A[2][2][2][2] * b->hoop[a]);
        }
}

INLINE void add_ring_terms(const batch *b, const point *p, const tangent *K, int32_t a, int32_t c, lanes block[3][3]) {
    block[0][0] += p->stiffening * b->material->least_mu * dot_lanes(2, b->roll + 2 * a, b->roll + 2 * c);
    EACH (i, 2) {
        block[0][i] += b->hoop[a] * K->along_hoop[2 * c + i];
        block[i][0] += K->along_hoop[2 * a + i] * b->hoop[c];
    }
}

INLINE void find_block(int dim, const batch *b, hourglass *hg, lanes scaled_G[3][3], const tangent *K, int32_t a,
                       int32_t c, lanes block[3][3]) {
    lanes room[9], half[3][3];
    const lanes *S = block_between(dim, b, K->S_pivots, a, c, room);
    EACH_IJ (dim) half[j][i] = dot_lanes(dim, S + i * dim, hg->G[j]);
    EACH_IJ (dim) {
        const int32_t row = a * dim + i, column = c * dim + j;
        lanes sum = dot_lanes(dim, scaled_G[i], half[j]);
        EACH (L, dim) sum += K->W[(row * dim + j) * dim + L] * b->B[c * dim + L];
        EACH (L, dim) sum += K->W[(column * dim + i) * dim + L] * b->B[a * dim + L];
        sum += K->sigma[row] * K->along_sigma[column];
        sum += K->along_sigma[row] * K->sigma[column];
        sum += hg->force[row] * K->along_force[column];
        block[i][j] = sum + K->along_force[row] * hg->force[column];
    }
}

INLINE void write_tangent(int dim, batch *b, hourglass *hg, point *p, const lanes *x, lanes *g) {
    tangent K;
    lanes scaled_G[3][3], block[3][3], *pairs = open_tangent(dim, b);
    const bool finite = !b->material->law->small_strain;
    prepare_tangent(dim, b, hg, p, g, &K);
    EACH_IJ (dim) scaled_G[i][j] = p->stiffening * b->material->least_mu * hg->G[i][j];
    if (finite) find_pairs(dim, b, x, pairs);
    for (int32_t a = 0; a < b->n; a++)
        for (int32_t c = 0; c <= a; c++) {
            find_block(dim, b, hg, scaled_G, &K, a, c, block);
            if (finite) add_pair(dim, p->prestress * b->thickness, pairs + 3 * (triangle(a) + c), block);
            if (is_ring(dim, b)) add_ring_terms(b, p, &K, a, c, block);
            store_block(dim, b, a, c, block);
        }
}

#endif
