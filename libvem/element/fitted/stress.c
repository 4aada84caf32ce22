/* The stress of a fitted element: at F_bar, and at the nodes, where the fitted polynomial's strain is added to it. The
 * fit is made anew for that, since to keep it would triple the element's size. */
#include "element/fitted/fitted.h"

/* The change of the Cauchy stress when F becomes F (I + strain), to first order. The law itself would see a change of
 * volume of second order, which in rubber is a huge pressure. */
static mat3 change_of_stress(const vem_material *m, mat3 F, const vemi_point_response *law, mat3 cauchy, mat3 strain) {
    const mat3 dF = m->law->small_strain ? strain : product(F, strain);
    mat3 dP;
    FOR_IJ dP.x[i][j] = contract(law->tangent[i][j], dF);
    if (m->law->small_strain) return dP;
    const mat3 kirchhoff = combine(1, product(dP, transpose(F)), 1, product(law->stress, transpose(dF)));
    return combine(1, combine(0.5 / determinant(F), kirchhoff, 0.5 / determinant(F), transpose(kirchhoff)),
                   -trace(strain), cauchy);
}

vem_status vemi_fitted_stress(const vem_element *e, const vem_material *m, const double *u, mat3 *F, mat3 *cauchy,
                              double *nodal) {
    const int dim = e->dim;
    double h[dim * e->n_used], g[dim * e->n_used], q[MAX_COEFFICIENTS];
    vemi_fitted_state state = {.y = h, .g = g};
    vemi_point_response law;
    TRY(vemi_fitted_kinematics(e, m, u, &state));
    TRY(vemi_cauchy_stress(m, state.H_bar, nodal ? WANT_TANGENT : 0, &law, cauchy));
    *F = shift(state.H_bar, 1);
    if (!nodal) return VEM_OK;

    for (int32_t k = 0; k < e->n_used - dim - 1; k++) {
        const vec3 turned = apply(transpose(state.G), point_of(h, dim, k));
        for (int i = 0; i < dim; i++) h[k * dim + i] = turned.x[i];
    }
    bool flat = true;
    for (int32_t k = 0; k < dim * (e->n_used - dim - 1); k++) flat &= h[k] == 0;
    for (int32_t a = 0; flat && a < e->n_used; a++) COPY(nodal + 9 * e->order[a], cauchy, 9);
    if (flat) return VEM_OK;
    vemi_moments cell;
    vemi_fit fit;
    TRY(vemi_find_moments(&e->surface, e->n_used, e->x, &cell));
    /* On a first-order cell the cubics pick up more noise than stress. */
    vemi_fit_create(&cell, e->surface.kinds != NULL, e->surface.kinds ? 3 : 2, &m->moduli, &fit);
    vemi_fit_field(&fit, dim + 1, h, q);
    for (int32_t a = 0; a < e->n_used; a++) {
        const mat3 stress = combine(1, *cauchy, 1, change_of_stress(m, *F, &law, *cauchy, vemi_fit_strain(&fit, q, a)));
        COPY(nodal + 9 * e->order[a], &stress, 9);
    }
    return VEM_OK;
}
