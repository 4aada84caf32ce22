/* The algorithmic stress of the energy-momentum scheme at a quadrature point, for any objective law. */
#ifndef VEM_ELEMENT_SUBMESH_CONSERVING_H
#define VEM_ELEMENT_SUBMESH_CONSERVING_H

#include "element/submesh/poisson_cap.h"

/* The law as `like` asks for it, but at another H. */
INLINE vem_status respond_at(const vem_material *m, const vemi_deformation *like, lanes H[3][3], int want,
                             vemi_response *out) {
    vemi_deformation at = {.count = like->count, .want = want, .kappa = like->kappa};
    memcpy(at.H, H, sizeof at.H);
    return respond_capped(m, &at, out);
}

/* Adds half of the second Piola-Kirchhoff stress S = R^-1 P at C = I + E = R^T R, and half of its material stiffness,
 * carried from R to F by T = F R^-1. */
static vem_status add_gauss_point(const vem_material *m, const vemi_deformation *end, lanes E[3][3], lanes F[3][3],
                                  lanes S[3][3], lanes A[3][3][3][3]) {
    lanes H[3][3], G[3][3], here[3][3], T[3][3];
    vemi_response at;
    cholesky_gradient(E, H, G);
    TRY(respond_at(m, end, H, end->want & WANT_TANGENT, &at));
    FOR_IJ here[i][j] = G[0][i] * at.P[0][j] + G[1][i] * at.P[1][j] + G[2][i] * at.P[2][j];
    FOR_IJ S[i][j] += 0.25 * (here[i][j] + here[j][i]);
    if (!(end->want & WANT_TANGENT)) return VEM_OK;
    times_transpose(F, G, T);
    for (int J = 0; J < 3; J++)
        for (int L = 0; L < 3; L++) {
            lanes block[3][3], half[3][3];
            FOR_IJ block[j][i] = i == j ? at.A[i][J][j][L] - here[J][L] : at.A[i][J][j][L];
            times_transpose(T, block, half);
            FOR_IJ A[i][J][j][L] += 0.5 * dot_lanes(3, half[i], T[j]);
        }
    return VEM_OK;
}

/* P = F_mid S, where S is the mean second Piola-Kirchhoff stress along the straight line from C0 to C1. Any symmetric
 * S conserves angular momentum, and S : (C1 - C0) / 2 = Psi1 - Psi0 conserves energy. The energy given is Psi1, and the
 * tangent is a symmetric approximation of dP / dF_mid. */
static vem_status respond_over_step(const vem_material *m, lanes H0[3][3], vemi_deformation *end, vemi_response *out) {
    lanes F[3][3], E0[3][3], change[3][3], S[3][3] = {0};
    TRY(respond_at(m, end, end->H, WANT_ENERGY, out));
    const lanes energy = out->energy;
    FOR_IJ F[i][j] = 0.5 * (H0[i][j] + end->H[i][j]);
    if (m->law->small_strain) { /* a quadratic energy, which the midpoint rule conserves */
        TRY(respond_at(m, end, F, end->want, out));
        out->energy = energy;
        return VEM_OK;
    }
    EACH (i, 3) F[i][i] += 1;
    twice_green_strain(H0, E0);
    twice_green_strain(end->H, change);
    FOR_IJ change[i][j] -= E0[i][j];
    if (end->want & WANT_TANGENT) memset(out->A, 0, sizeof out->A);
    for (int side = -1; side <= 1; side += 2) {
        lanes E[3][3];
        FOR_IJ E[i][j] = E0[i][j] + (0.5 + side * sqrt(1.0 / 12)) * change[i][j];
        TRY(add_gauss_point(m, end, E, F, S, out->A));
    }

    /* What two Gauss points miss is of order |change|^5. Gonzalez's correction makes it up, except for small changes,
     * where it is below round-off and dividing by them would only add noise. */
    const lanes size = contract_lanes(3, change, change), work = contract_lanes(3, S, change);
    if (!in_all_lanes(size <= 1e-6)) {
        TRY(respond_at(m, end, H0, WANT_ENERGY, out));
        const lanes missed = choose(size > 1e-6, 2 * (energy - out->energy) - work, splat(0));
        FOR_IJ S[i][j] += missed / (size + 1e-100) * change[i][j];
    }
    out->energy = energy;
    times_transpose(F, S, out->P);
    if (end->want & WANT_TANGENT) LOOP_IJ EACH (l, 3) out->A[i][j][i][l] += S[j][l];
    return VEM_OK;
}

#endif
