/* What a fitted element cannot do: with one material point, and with a material that it was not fitted to. */
#include "element/fitted/fitted.h"

/* Sylvester's criterion, for the leading dim x dim part. */
static bool is_definite(int dim, mat3 A) {
    return A.x[0][0] > 0 && cofactor(A).x[2][2] > 0 && (dim == 2 || determinant(A) > 0);
}

bool vemi_is_out_of_range(const vem_element *e, const vem_material *m, const double *u) {
    if (e->n_points != 1 || m->n_history || m->law->small_strain) return false;
    const vemi_fitted_element *fitted = (const vemi_fitted_element *)e;
    const vemi_fitted_layout at = layout_of(e->dim, fitted);
    mat3 F = shift((mat3){0}, 1);
    for (int32_t a = 0; a < at.n; a++) {
        const vec3 own = point_of(u, e->dim, e->order[a]);
        F = combine(1, F, 1, outer(own, point_of(fitted->constants + at.B, e->dim, a)));
        if (e->surface.ring) F.x[2][2] += fitted->constants[at.hoop + a] * own.x[0];
    }
    const mat3 C = product(transpose(F), F);
    return !is_definite(count_stretches(e), shift(C, -LEAST_STABLE_STRETCH * LEAST_STABLE_STRETCH)) ||
           !is_definite(count_stretches(e), shift(combine(-1, C, 0, C), MOST_STABLE_STRETCH * MOST_STABLE_STRETCH));
}

void vemi_warn_of_one_point(const vem_element *e, const vem_material *m) {
    if (e->n_points == 1 && m->n_history && m->law->foreign)
        vemi_warn(VEM_WARNING_LOCKING,
                  "under reduced integration, a host's law with history is too strong in bending, by several times on "
                  "few cells, and its answer depends on the step. Use full integration");
}

/* Either of these changes a cell's stiffness in bending by about 3 %. */
void vemi_check_fit(const vem_element *e, const vem_material *m) {
    const vemi_fingerprint own = e->fitted_to, given = m->fingerprint;
    const bool fits = fabsf(own.poisson - given.poisson) < 0.03F && fabsf(own.anisotropy - given.anisotropy) < 0.03F;
    if (fits || e->n_points == 0 || e->n_used == e->dim + 1 || atomic_exchange(&((vem_element *)e)->warned, true))
        return;
    vemi_warn(
        VEM_WARNING_INPUT,
        "an element is fitted to other moduli than its material has (Poisson's ratio %.3g for %.4g%s), and may be "
        "wrong in bending by 15 %% or more. Call vem_formulation_set_material before it is created",
        own.poisson, given.poisson, fabsf(own.anisotropy - given.anisotropy) < 0.03F ? "" : ", and another anisotropy");
}
