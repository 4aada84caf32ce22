/* The material handle, and its law at a single point. */
#include "material/law.h"

vem_status vemi_material_create(vem_material common, const void *constants, size_t size, vem_material **out) {
    const double kappa = common.kappa, mu = common.mu, density = common.density;
    REQUIRE_POSITIVE(kappa);
    REQUIRE_POSITIVE(mu);
    REQUIRE_POSITIVE(density);
    common.size = sizeof common + size;
    vem_material *m = vemi_allocate(1, common.size);
    if (!m) return VEM_ERROR_MEMORY;
    *m = common;
    if (size > 0) memcpy(m->constants, constants, size);
    *out = m;
    return VEM_OK;
}

vem_status vemi_set_moduli(double young, double poisson, vem_material *m) {
    REQUIRE_POSITIVE(young);
    REQUIRE(poisson > -1 && poisson < 0.5, "poisson is %g, but must be above -1 and below 0.5", poisson);
    m->kappa = young / (3 * (1 - 2 * poisson));
    m->mu = young / (2 * (1 + poisson));
    return VEM_OK;
}

vem_status vemi_material_copy(vemi_pool *pool, const vem_material *m, const vem_material **copy) {
    char *bytes;
    TAKE_COPY(pool, bytes, m, (int64_t)m->size);
    *copy = (void *)bytes;
    return VEM_OK;
}

vem_status vemi_check_deformation(double J, double I1) {
    ENSURE(I1 < LARGEST_I1, VEM_ERROR_INVERTED, "the deformation is out of all bounds (|F| = %g)", sqrt(I1));
    ENSURE(J > SMALLEST_J, VEM_ERROR_INVERTED, "the material is inverted (det F = %g)", J);
    return VEM_OK;
}

vem_status vemi_respond_at_point(const vem_material *m, mat3 H, int want, vemi_point_response *out) {
    vemi_deformation at = {.count = 1, .want = want, .kappa = m->kappa};
    vemi_response response;
    memcpy(at.H, &H, sizeof H);
    TRY(respond(m, &at, &response));
    out->energy = response.energy;
    memcpy(&out->stress, response.P, sizeof out->stress);
    if (want & WANT_TANGENT) memcpy(out->tangent, response.A, sizeof out->tangent);
    return VEM_OK;
}

vem_status vem_material_evaluate(const vem_material *m, const double *F, double *energy, double *stress,
                                 double *tangent) {
    REQUIRE_GIVEN(m);
    REQUIRE_GIVEN(F);
    REQUIRE_FINITE(F, 9);
    mat3 H;
    FOR_IJ H.x[i][j] = F[3 * i + j] - (i == j);
    vemi_point_response response;
    TRY(vemi_respond_at_point(m, H, WANT_ENERGY | (tangent ? WANT_TANGENT : 0), &response));
    GIVE(energy, response.energy);
    if (stress) COPY(stress, &response.stress, 9);
    if (tangent) COPY(tangent, response.tangent, 81);
    return VEM_OK;
}

vem_status vem_material_check(const vem_material *m, const double *F, double *stress_error, double *tangent_error) {
    const double h = 1e-5; /* balances truncation, h^2, against round-off, epsilon / h */
    double P[9], A[81], largest = 0, worst_stress = 0, worst_tangent = 0;
    TRY(vem_material_evaluate(m, F, NULL, P, A));
    for (int k = 0; k < 9; k++) {
        double moved[9], energy[2], stress[2][9];
        COPY(moved, F, 9);
        for (int side = 0; side < 2; side++) {
            moved[k] = F[k] + (side ? h : -h);
            TRY(vem_material_evaluate(m, moved, &energy[side], stress[side], NULL));
        }
        worst_stress = fmax(worst_stress, fabs((energy[1] - energy[0]) / (2 * h) - P[k]));
        for (int i = 0; i < 9; i++) {
            largest = fmax(largest, fabs(A[9 * i + k]));
            worst_tangent = fmax(worst_tangent, fabs((stress[1][i] - stress[0][i]) / (2 * h) - A[9 * i + k]));
        }
    }
    if (largest == 0) largest = m->mu;
    GIVE(stress_error, worst_stress / largest);
    GIVE(tangent_error, worst_tangent / largest);
    return VEM_OK;
}

void vem_material_destroy(vem_material *m) {
    vemi_free(m);
}
