/* The stress of a fitted element: at F_bar, and at the nodes, where the fitted polynomial's strain is added to it. */
#include "element/fitted/fitted.h"

mat3 vemi_change_of_stress(const vem_material *m, mat3 F, const vemi_point_response *law, mat3 cauchy, mat3 strain) {
    const mat3 dF = m->law->small_strain ? strain : product(F, strain);
    mat3 dP;
    FOR_IJ dP.x[i][j] = contract(law->tangent[i][j], dF);
    if (m->law->small_strain) return dP;
    const mat3 kirchhoff = combine(1, product(dP, transpose(F)), 1, product(law->stress, transpose(dF)));
    return combine(1, combine(0.5 / determinant(F), kirchhoff, 0.5 / determinant(F), transpose(kirchhoff)),
                   -trace(strain), cauchy);
}

double vemi_hoop_strain(const vem_element *e, const vem_material *m, const double *u, const vemi_fitted_state *s,
                        const double *roll, int32_t a) {
    const double radius = e->x[2 * a];
    if (radius < 1e-3 * e->centroid[0]) return 0;
    const vec3 total = point_of(roll, 2, 0), elastic = point_of(s->h, 2, e->n_used - 3);
    const double size = dot(total, total), elastic_share = !m->n_history ? 1
                                                           : size > 0    ? fmax(fmin(dot(total, elastic) / size, 1), -1)
                                                                         : 0;
    return elastic_share * (u[2 * e->order[a]] / radius - s->H.x[2][2]) / (m->law->small_strain ? 1 : 1 + s->H.x[2][2]);
}

/* A ring's hoop stress varies with its node's own hoop strain, as a uniaxial stress. */
static double change_of_hoop_stress(const vem_element *e, const vem_material *m, const double *u,
                                    const vemi_fitted_state *s, int32_t a) {
    const vemi_fitted_element *fitted = (const vemi_fitted_element *)e;
    const double *shares = fitted->constants + layout_of(2, fitted).roll;
    double roll[2] = {0};
    for (int32_t k = 0; k < 2 * e->n_used; k++) roll[k % 2] += shares[k] * u[2 * e->order[k / 2]];
    return m->least_mu * vemi_hoop_modulus(&m->moduli) * vemi_hoop_strain(e, m, u, s, roll, a);
}

/* The cell yields by its mean, so the stress at its corners can overshoot. */
static mat3 limit_to_strength(const vem_element *e, mat3 stress, double strength) {
    const double mean = trace(stress) / 3, size = size_of_deviator(stress);
    if (strength == 0 || size <= strength) return stress;
    return shift(combine(strength / size, stress, 0, stress), e->plane_stress ? 0 : (1 - strength / size) * mean);
}

/* On a first-order cell the cubics pick up more noise than stress. */
vem_status vemi_fit_nodal_strain(const vem_element *e, const vem_material *m, const double *h, vemi_nodal_fit *out) {
    out->bent = false;
    for (int32_t k = 0; k < e->dim * (e->n_used - e->dim - 1); k++) out->bent |= h[k] != 0;
    if (!out->bent) return VEM_OK;
    const vemi_moduli moduli = vemi_moduli_in_section(e, &m->moduli);
    vemi_surface plain = e->surface;
    plain.ring = false;
    TRY(vemi_find_moments(&plain, e->n_used, e->x, &out->cell));
    vemi_fit_create(&out->cell, plain.kinds != NULL, plain.kinds ? 3 : 2, &moduli, &out->fit);
    vemi_fit_field(&out->fit, e->dim + 1, h, out->q);
    return VEM_OK;
}

vem_status vemi_fitted_stress(const vem_element *e, const vem_material *m, const double *u, const double *history,
                              mat3 *F, mat3 *cauchy, double *nodal) {
    double room[4][e->dim * e->n_used];
    vemi_fitted_state s = {.y = room[0], room[1], room[2], room[3]};
    vemi_point_response law;
    TRY(vemi_fitted_kinematics(e, m, u, m->n_history ? history : NULL, &s));
    if (m->n_history) vemi_fitted_hourglass(e, m, &s);
    TRY(vemi_cauchy_stress(m, &s.point, nodal ? WANT_TANGENT : 0, &law, cauchy));
    *F = shift(s.point.H, 1);
    if (!nodal) return VEM_OK;

    vemi_nodal_fit fit;
    TRY(vemi_fit_nodal_strain(e, m, s.h, &fit));
    for (int32_t a = 0; a < e->n_used; a++) {
        mat3 change = vemi_change_of_stress(m, *F, &law, *cauchy, vemi_nodal_strain(&fit, a));
        if (e->surface.ring) change.x[2][2] += change_of_hoop_stress(e, m, u, &s, a);
        const mat3 stress = limit_to_strength(e, combine(1, *cauchy, law.slope, change),
                                              law.strength > 0 ? law.strength / determinant(*F) : 0);
        COPY(nodal + 9 * e->order[a], &stress, 9);
    }
    return VEM_OK;
}
