/* The material point of a batch: the energy per volume W(F, J, e) = Psi(s F) + the hourglass terms, with J = v / V and
 * s = (J / det F)^(1 / dim), and its derivatives. */
#ifndef VEM_ELEMENT_FITTED_POINT_H
#define VEM_ELEMENT_FITTED_POINT_H

#include "element/fitted/batch.h"
#include "material/neo_hooke.h"

/* With sigma = ds / s = (dJ / J - F^-T : dF) / dim, the second differential of Psi(s F) is
 *
 *     dF : A : dF + 2 sigma Q : dF + rho sigma^2 + prestress d^2 J */
typedef struct {
    lanes F[3][3], inverse_F[3][3]; /* F^-T */
    lanes dilation;                 /* J - 1 */
    lanes s, F_bar[3][3];
    vemi_response law; /* at F_bar; its A becomes the one above */

    lanes energy, P[3][3], mean_stress; /* W, dW / dF, dW / dJ */
    lanes stiffening, curvature;        /* the first and second derivatives of V W by e */
    lanes Q[3][3], rho, prestress;
    lanes cross[3][3], mean_cross; /* the derivatives of P and mean_stress by e / V, under a law with history */
} point;

/* Sets H_bar = s F - I, without cancelling at small strain. */
INLINE vem_status scale_to_volume(int dim, lanes H[3][3], point *p, lanes H_bar[3][3]) {
    const lanes mean = volume_change(dim, H), J = 1 + p->dilation;
    TRY(check_deformation(choose(J < 1 + mean, J, 1 + mean), contract_lanes(dim, p->F, p->F)));
    const lanes per_det = 1 / (1 + mean), ratio = J * per_det,
                root = dim == 2 ? sqrt_lanes(ratio) : inverse_cube_root(ratio);
    p->s = dim == 2 ? root : ratio * root * root;
    const lanes growth = (p->dilation - mean) * per_det / (dim == 2 ? 1 + p->s : 1 + p->s + p->s * p->s);
    cofactor_lanes(dim, p->F, p->inverse_F);
    EACH_IJ (dim) {
        p->inverse_F[i][j] *= per_det;
        H_bar[i][j] = H[i][j] + growth * p->F[i][j];
    }
    add_identity(dim, H_bar, p->F_bar);
    return VEM_OK;
}

/* The chain rule to second order. A mixed step (see volumetric_term) changes the volumetric terms alone, so it serves
 * any law. */
INLINE void differentiate_twice(int dim, const vem_material *m, const lanes *expected_J, point *p) {
    const lanes J = 1 + p->dilation;
    lanes(*G)[3] = p->inverse_F, (*A)[3][3][3] = p->law.A;
    const lanes pressure = J * p->mean_stress;
    lanes bulk = -pressure; /* the factor of (dJ / J)^2 */
    p->prestress = p->mean_stress;
    if (expected_J) {
        const volumetric_lanes plain = volumetric_term(splat(m->kappa), p->dilation, NULL);
        const volumetric_lanes mixed = volumetric_term(splat(m->kappa), p->dilation, expected_J);
        p->mean_stress += (mixed.pressure - plain.pressure) / J;
        p->prestress += (mixed.prestress - plain.prestress) / J;
        bulk += (mixed.bulk - mixed.prestress) - (plain.bulk - plain.prestress);
    }
    p->rho = (double)(dim * dim) * bulk;
    EACH_IJ (dim) {
        const lanes along = p->law.P[i][j] + contract_lanes(dim, A[i][j], p->F_bar);
        p->Q[i][j] = p->s * along + (double)dim * bulk * G[i][j];
        p->rho += along * p->F_bar[i][j];
    }
    for (int i = 0; i < dim; i++)
        for (int j = 0; j < dim; j++)
            EACH (k, dim)
                EACH (l, dim)
                    A[i][j][k][l] =
                        p->s * p->s * A[i][j][k][l] + pressure * G[i][l] * G[k][j] + bulk * G[i][j] * G[k][l];
}

/* Takes a derivative by F_bar to those by F and by J. */
INLINE lanes differentiate_once(int dim, point *p, lanes by_F_bar[3][3], lanes by_F[3][3]) {
    const lanes pressure = contract_lanes(dim, by_F_bar, p->F_bar) * (1.0 / dim);
    EACH_IJ (dim) by_F[i][j] = p->s * by_F_bar[i][j] - pressure * p->inverse_F[i][j];
    return pressure / (1 + p->dilation);
}

INLINE void add_hourglass_terms(const batch *b, lanes energy_per_volume, point *p) {
    const vem_material *m = b->material;
    const lanes ratio = energy_per_volume * (1 / m->least_mu);
    const double cubic = m->law->small_strain ? 0 : CUBIC_FACTOR;
    p->energy = m->n_history ? p->law.energy : p->law.energy + energy_per_volume * (1 + cubic * ratio * ratio);
    p->stiffening = m->n_history ? p->law.slope : 1 + 3 * cubic * ratio * ratio;
    p->curvature = (m->n_history ? p->law.curvature : 6 * cubic / m->least_mu * ratio) / b->volume;
}

/* All that the law is told but the strain, for one of the cell's points. `site` is room for each lane's. */
INLINE void open_point(const batch *b, int number, double (*site)[SITE_SIZE], vemi_deformation *at) {
    const int32_t start = element_in(b, 0)->n_points > 1 ? start_of_point(b->material, number) : 0;
    const vemi_evaluation *first = b->cells[0];
    const int want = (first->energy ? WANT_ENERGY : 0) | (first->blocks ? WANT_TANGENT : 0);
    *at = (vemi_deformation){b->count, want, .kappa = b->material->kappa, .dt = first->dt};
    for (int l = 0; b->material->n_history && l < LANES; l++) {
        at->old_history[l] = b->cells[l]->old_history + start;
        if (first->new_history) at->new_history[l] = b->cells[l]->new_history + start;
    }
    if (b->material->law->has_site) at->site = site;
    for (int l = 0; at->site && l < b->count; l++) vemi_find_site(b->cells[l], number, site[l]);
}

/* p->F and p->dilation are given. Here `dim` counts the stretches, so it is 3 for a ring. */
INLINE vem_status respond_at_point(int dim, const batch *b, vemi_deformation *at, lanes H[3][3],
                                   const lanes *expected_J, point *p) {
    const vem_material *m = b->material;
    const bool finite = !m->law->small_strain, plane_stress = dim == 2 && element_in(b, 0)->plane_stress;
    EACH_IJ (dim) at->H[i][j] = H[i][j];
    if (finite) TRY(scale_to_volume(dim, H, p, at->H));
    TRY(plane_stress ? ISA_NAME(vemi_plane_stress)(m, at, &p->law) : respond(m, at, &p->law));
    EACH_IJ (dim) p->P[i][j] = p->law.P[i][j];
    if (!finite) return VEM_OK;
    p->mean_stress = differentiate_once(dim, p, p->law.P, p->P);
    if (!b->cells[0]->blocks) return VEM_OK;
    if (m->n_history) p->mean_cross = differentiate_once(dim, p, p->law.cross, p->cross);
    differentiate_twice(dim, m, expected_J, p);
    return VEM_OK;
}

/* Direction i of a node's share of a tensor: T : dF / du. */
INLINE lanes at_node(int dim, const batch *b, lanes T[3][3], int32_t a, int i) {
    const lanes in_plane = dot_lanes(dim, T[i], b->B + a * dim);
    return is_ring(dim, b) && i == 0 ? in_plane + T[2][2] * b->hoop[a] : in_plane;
}

#endif
