/* The hourglass energy e = mu h . S h / 2 of a batch, with h_k = G^T y_k, and its first derivative. */
#ifndef VEM_ELEMENT_FITTED_HOURGLASS_H
#define VEM_ELEMENT_FITTED_HOURGLASS_H

#include "element/fitted/batch.h"

typedef struct {
    lanes G[3][3];
    lanes *y, *h, *t; /* [m][dim], and a ring's two more. h is the elastic part, and t = de / dh */
    lanes *plastic;
    lanes energy;
    lanes M[3][3]; /* de / dG */
    lanes *force;  /* [n][dim]: de / du */
} hourglass;

/* The weight of a pivot in y_k = u_k + sum_p weight u_p. */
INLINE lanes pivot_weight(int dim, const batch *b, int32_t k, int pivot) {
    const lanes *lambda = b->barycentric + k * dim;
    if (pivot > 0) return -lambda[pivot - 1];
    return dim == 2 ? lambda[0] + lambda[1] - 1 : lambda[0] + lambda[1] + lambda[2] - 1;
}

/* The block S_kl with k >= l, which is built in `room` unless it is stored. */
INLINE const lanes *stiffness_block(int dim, const batch *b, int32_t k, int32_t l, lanes *room) {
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

/* Takes a derivative with respect to G = (F + cof F) / 2 to the one with respect to F. */
INLINE void pull_back(int dim, lanes F[3][3], lanes M[3][3], lanes P[3][3]) {
    lanes turned[3][3];
    if (dim == 2) cofactor_lanes(2, M, turned);
    if (dim == 3) FOR_IJ {
            const int i1 = (i + 1) % 3, i2 = (i + 2) % 3, j1 = (j + 1) % 3, j2 = (j + 2) % 3;
            turned[i][j] =
                F[i1][j1] * M[i2][j2] - F[i1][j2] * M[i2][j1] - F[i2][j1] * M[i1][j2] + F[i2][j2] * M[i1][j1];
        }
    EACH_IJ (dim) P[i][j] = 0.5 * (M[i][j] + turned[i][j]);
}

/* Of hourglass node k. */
INLINE lanes less_linear_field(int dim, const batch *b, const lanes *u, int32_t k, int i) {
    lanes y = u[(dim + 1 + k) * dim + i];
    EACH (p, dim) y -= b->barycentric[k * dim + p] * u[(p + 1) * dim + i];
    return is_ring(dim, b) ? y + pivot_weight(dim, b, k, 0) * u[i] : y;
}

INLINE void find_hourglass_part(int dim, const batch *b, const lanes *u, lanes F[3][3], hourglass *out) {
    lanes(*G)[3] = out->G;
    cofactor_lanes(dim, F, G);
    EACH_IJ (dim) G[i][j] = b->material->law->small_strain ? splat(i == j) : 0.5 * (F[i][j] + G[i][j]);
    for (int32_t k = 0; k < b->m; k++) {
        lanes y[3], h[3] = {0};
        EACH (i, dim) {
            y[i] = less_linear_field(dim, b, u, k, i);
            EACH (j, dim) h[j] += G[i][j] * y[i];
        }
        EACH (i, dim) {
            out->y[k * dim + i] = y[i];
            out->h[k * dim + i] = h[i];
        }
    }
    for (int k = 0; is_ring(dim, b) && k < 2; k++) {
        lanes roll = {0};
        for (int32_t a = 0; a < b->n; a++) roll += b->roll[2 * a + k] * u[2 * a];
        out->h[2 * b->m + k] = roll;
    }
}

/* The history has the plastic part as a nodal field, of which any linear part is void. */
INLINE void take_off_plastic_part(int dim, const batch *b, hourglass *out) {
    const double *given[LANES];
    EACH (l, LANES) given[l] = b->cells[l]->old_history + b->material->n_history;
    gather_field(dim, b, given, 0, out->force);
    for (int32_t k = 0; k < b->m; k++)
        EACH (i, dim) out->plastic[k * dim + i] = less_linear_field(dim, b, out->force, k, i);
    for (int k = 0; is_ring(dim, b) && k < 2; k++)
        EACH (l, LANES) LANE(out->plastic[2 * b->m + k], l) = given[l][2 * element_in(b, l)->n_nodes + k];
    for (int32_t k = 0; k < dim * b->m + 2 * is_ring(dim, b); k++) out->h[k] -= out->plastic[k];
}

INLINE void write_plastic_part(int dim, const batch *b, const hourglass *hg, lanes kept) {
    for (int32_t k = 0; k < dim * b->m + 2 * is_ring(dim, b); k++) hg->plastic[k] += (1 - kept) * hg->h[k];
    for (int l = 0; l < b->count; l++) {
        const vem_element *e = element_in(b, l);
        double *to = b->cells[l]->new_history + b->material->n_history;
        if (e->n_nodes > b->n) CLEAR(to, dim * e->n_nodes);
        for (int32_t a = 0; a < b->n; a++)
            EACH (i, dim) to[e->order[a] * dim + i] = a > dim ? LANE(hg->plastic[(a - dim - 1) * dim + i], l) : 0;
        for (int k = 0; is_ring(dim, b) && k < 2; k++) to[2 * e->n_nodes + k] = LANE(hg->plastic[2 * b->m + k], l);
    }
}

/* The rest of `out`, given G, y and h. */
INLINE void find_hourglass_force(int dim, const batch *b, lanes F[3][3], hourglass *out) {
    const double mu = b->material->least_mu;
    lanes M[3][3] = {0}, P[3][3] = {0}, on_pivots[4][3] = {0}, twice_energy = {0};
    apply_stiffness(dim, b, out->h, out->t);
    for (int32_t k = 0; k < b->m; k++) {
        lanes t[3];
        EACH (i, dim) out->t[k * dim + i] = t[i] = mu * out->t[k * dim + i];
        twice_energy += dot_lanes(dim, t, out->h + k * dim);
        EACH (i, dim) {
            const lanes force = out->force[(dim + 1 + k) * dim + i] = dot_lanes(dim, out->G[i], t);
            EACH (p, dim + 1) on_pivots[p][i] += pivot_weight(dim, b, k, p) * force;
            EACH (j, dim) M[i][j] += out->y[k * dim + i] * t[j];
        }
    }
    out->energy = 0.5 * twice_energy;
    EACH (p, dim + 1)
        EACH (i, dim) out->force[p * dim + i] = on_pivots[p][i];
    EACH_IJ (dim) out->M[i][j] = M[i][j];
    for (int k = 0; is_ring(dim, b) && k < 2; k++) {
        const lanes roll = out->h[2 * b->m + k];
        out->energy += 0.5 * mu * roll * roll;
        for (int32_t a = 0; a < b->n; a++) out->force[2 * a] += mu * roll * b->roll[2 * a + k];
    }
    if (b->material->law->small_strain) return;
    pull_back(dim, F, M, P);
    for (int32_t a = 0; a < b->n; a++)
        EACH (i, dim) out->force[a * dim + i] += dot_lanes(dim, P[i], b->B + a * dim);
}

#endif
