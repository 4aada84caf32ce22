/* The stabilising energy Psi^: the law with its bulk modulus lowered to that of the Poisson cap. With the full one,
 * every simplex would have to keep its volume, and rubber would lock. */
#ifndef VEM_ELEMENT_SUBMESH_POISSON_CAP_H
#define VEM_ELEMENT_SUBMESH_POISSON_CAP_H

#include "material/neo_hooke.h"

/* The margin keeps a Poisson ratio that is at the cap under it. */
INLINE double capped_bulk_modulus(const vem_material *m, double largest_ratio) {
    return m->kappa > largest_ratio * m->mu * (1 + 1e-12) ? largest_ratio * m->mu : m->kappa;
}

/* A law that is not decoupled has no bulk modulus to lower. Psi^ is then Psi(s F) with s = J^(-1/3), the law without
 * its change of volume, plus the Neo-Hookean volumetric energy. With G = F^-T, d(s F) = s (dF - (G : dF) F / 3); the
 * rest is the chain rule. */
static vem_status respond_isochorically(const vem_material *m, vemi_deformation *at, vemi_response *out) {
    lanes F[3][3], G[3][3], Q[3][3];
    add_identity(3, at->H, F);
    const lanes dilation = volume_change(3, at->H), J = 1 + dilation;
    TRY(check_deformation(J, contract_lanes(3, F, F)));
    const lanes s = inverse_cube_root(J);
    vemi_deformation isochoric = {.count = at->count, .want = at->want};
    FOR_IJ isochoric.H[i][j] = s * F[i][j] - (double)(i == j);
    TRY(respond(m, &isochoric, out));

    cofactor_lanes(3, F, G);
    FOR_IJ G[i][j] /= J;
    const volumetric_lanes volumetric = volumetric_term(splat(at->kappa), dilation, NULL);
    const lanes p = s * contract_lanes(3, out->P, F) / 3 - volumetric.pressure;
    if (at->want & WANT_TANGENT) {
        LOOP_IJ Q[i][j] = s * (out->P[i][j] + s * contract_lanes(3, out->A[i][j], F)) / 3;
        const lanes q = contract_lanes(3, Q, F) / 3 + volumetric.bulk;
        LOOP_IJ EACH (k, 3) EACH (l, 3) {
            out->A[i][j][k][l] = s * s * out->A[i][j][k][l] - Q[i][j] * G[k][l] - G[i][j] * Q[k][l] +
                                 q * G[i][j] * G[k][l] + p * G[i][l] * G[k][j];
        }
    }
    out->energy += volumetric_energy(splat(at->kappa), dilation);
    FOR_IJ out->P[i][j] = s * out->P[i][j] - p * G[i][j];
    return VEM_OK;
}

/* Any law, with the bulk modulus at->kappa. */
INLINE vem_status respond_capped(const vem_material *m, vemi_deformation *at, vemi_response *out) {
    return m->law->decoupled || at->kappa == m->kappa ? respond(m, at, out) : respond_isochorically(m, at, out);
}

#endif
