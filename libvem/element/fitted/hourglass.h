/* The hourglass energy e = mu h . S h / 2 of a batch, with h_k = G^T y_k, and its first derivative. */
#ifndef VEM_ELEMENT_FITTED_HOURGLASS_H
#define VEM_ELEMENT_FITTED_HOURGLASS_H

#include "element/fitted/modes.h"

typedef struct {
    lanes G[3][3];
    lanes *y, *h, *t; /* [m][dim], and a ring's two more. h is the elastic part, and t = de / dh */
    lanes energy;
    lanes M[3][3]; /* de / dG */
    lanes *force;  /* [n][dim]: de / du */
} hourglass;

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
