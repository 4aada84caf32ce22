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

/* A ring's hoop stress varies with its node's own hoop strain, as a uniaxial stress. */
static double change_of_hoop_stress(const vem_element *e, const vem_material *m, const double *u,
                                    const vemi_fitted_state *s, int32_t a) {
    const vemi_fitted_element *fitted = (const vemi_fitted_element *)e;
    const double radius = e->x[2 * a], *elastic = s->h + 2 * (e->n_used - 3),
                 *roll = fitted->constants + layout_of(2, fitted).roll;
    if (radius < 1e-3 * e->centroid[0]) return 0;
    double total[2] = {0};
    for (int32_t k = 0; k < 2 * e->n_used; k++) total[k % 2] += roll[k] * u[2 * e->order[k / 2]];
    const double size = total[0] * total[0] + total[1] * total[1],
                 along = total[0] * elastic[0] + total[1] * elastic[1];
    const double elastic_share = !m->n_history ? 1 : size > 0 ? fmax(fmin(along / size, 1), -1) : 0;
    const double strain = (u[2 * e->order[a]] / radius - s->H.x[2][2]) / (m->law->small_strain ? 1 : 1 + s->H.x[2][2]);
    return elastic_share * m->least_mu * vemi_hoop_modulus(&m->moduli) * strain;
}

/* The cell yields by its mean, so the stress at its corners can overshoot. */
static mat3 limit_to_strength(const vem_element *e, mat3 stress, double strength) {
    const double mean = trace(stress) / 3, size = sqrt(contract(shift(stress, -mean), shift(stress, -mean)));
    if (strength == 0 || size <= strength) return stress;
    return shift(combine(strength / size, stress, 0, stress), e->plane_stress ? 0 : (1 - strength / size) * mean);
}

/* On a first-order cell the cubics pick up more noise than stress. */
static vem_status fit_nodal_field(const vem_element *e, const vem_material *m, const double *h, vemi_moments *cell,
                                  vemi_fit *fit, double *q) {
    const vemi_moduli moduli = vemi_moduli_in_section(e, &m->moduli);
    vemi_surface plain = e->surface;
    plain.ring = false;
    TRY(vemi_find_moments(&plain, e->n_used, e->x, cell));
    vemi_fit_create(cell, plain.kinds != NULL, plain.kinds ? 3 : 2, &moduli, fit);
    vemi_fit_field(fit, e->dim + 1, h, q);
    return VEM_OK;
}

vem_status vemi_fitted_stress(const vem_element *e, const vem_material *m, const double *u, const double *history,
                              mat3 *F, mat3 *cauchy, double *nodal) {
    double room[4][e->dim * e->n_used], q[MAX_COEFFICIENTS];
    vemi_fitted_state s = {.y = room[0], room[1], room[2], room[3]};
    vemi_point_response law;
    TRY(vemi_fitted_kinematics(e, m, u, history, &s));
    if (m->n_history) vemi_fitted_hourglass(e, m, &s);
    TRY(vemi_cauchy_stress(m, &s.point, nodal ? WANT_TANGENT : 0, &law, cauchy));
    *F = shift(s.point.H, 1);
    if (!nodal) return VEM_OK;

    bool bent = false;
    vemi_moments cell;
    vemi_fit fit;
    for (int32_t k = 0; k < e->dim * (e->n_used - e->dim - 1); k++) bent |= s.h[k] != 0;
    if (bent) TRY(fit_nodal_field(e, m, s.h, &cell, &fit, q));
    for (int32_t a = 0; a < e->n_used; a++) {
        mat3 change = bent ? change_of_stress(m, *F, &law, *cauchy, vemi_fit_strain(&fit, q, a)) : (mat3){0};
        if (e->surface.ring) change.x[2][2] += change_of_hoop_stress(e, m, u, &s, a);
        const mat3 stress = limit_to_strength(e, combine(1, *cauchy, law.slope, change),
                                              law.strength > 0 ? law.strength / determinant(*F) : 0);
        COPY(nodal + 9 * e->order[a], &stress, 9);
    }
    return VEM_OK;
}
