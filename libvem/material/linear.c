/* Hooke's law at small strain: sigma = lambda tr(epsilon) I + 2 mu epsilon, with epsilon the symmetric part of H. */
#include "material/law.h"

vemi_law_fn ALL_BUILDS(vemi_linear);

vem_status ISA_NAME(vemi_linear)(const vem_material *m, vemi_deformation *at, vemi_response *out) {
    const double lambda = at->kappa - 2 * m->mu / 3;
    lanes(*H)[3] = at->H;
    TRY(check_deformation(splat(1), contract_lanes(3, H, H)));
    out->energy = splat(0);
    FOR_IJ {
        out->P[i][j] = m->mu * (H[i][j] + H[j][i]);
        if (i == j) out->P[i][j] += lambda * (H[0][0] + H[1][1] + H[2][2]);
        out->energy += 0.5 * out->P[i][j] * H[i][j];
    }
    if (!(at->want & WANT_TANGENT)) return VEM_OK;
    FOR_IJKL out->A[i][j][k][l] =
        splat(lambda * (i == j && k == l) + m->mu * ((i == k && j == l) + (i == l && j == k)));
    return VEM_OK;
}

#if LANES == 1
static const vemi_law linear_law = {
    {ALL_BUILDS(vemi_linear)}, .isotropic = true, .small_strain = true, .decoupled = true};

vem_status vem_material_create_linear(double young, double poisson, double density, vem_material **out) {
    REQUIRE_OUT(out);
    vem_material m = {&linear_law, .density = density};
    TRY(vemi_set_moduli(young, poisson, &m));
    return vemi_material_create(&m, NULL, 0, out);
}
#endif
