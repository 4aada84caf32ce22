#include "support/laws.h"

#include "support/cells.h"

static vem_status maxwell(void *context, const double *old_F, const double *F, double dt, const double *old, double *V,
                          double *measures, double *P, double *A) {
    const double kept = 1 / (1 + dt / MAXWELL_TIME), modulus = kept * J2_YOUNG;
    double S[9];
    (void)context, (void)old_F;
    measures[0] = 0;
    for (int k = 0; k < 9; k++) {
        const int i = k / 3, j = k % 3;
        const double E = (F[i] * F[j] + F[3 + i] * F[3 + j] + F[6 + i] * F[6 + j] - (i == j)) / 2;
        S[k] = modulus * (E - old[k]);
        V[k] = E - S[k] / J2_YOUNG;
        measures[0] += S[k] * S[k] / (2 * J2_YOUNG);
        measures[1] += S[k] * (V[k] - old[k]);
    }
    for (int k = 0; k < 9; k++)
        P[k] = F[k / 3 * 3] * S[k % 3] + F[k / 3 * 3 + 1] * S[3 + k % 3] + F[k / 3 * 3 + 2] * S[6 + k % 3];
    for (int n = 0; A && n < 81; n++) {
        const int i = n / 27, J = n / 9 % 3, k = n / 3 % 3, L = n % 3;
        const double b = F[3 * i] * F[3 * k] + F[3 * i + 1] * F[3 * k + 1] + F[3 * i + 2] * F[3 * k + 2];
        A[n] = (i == k) * S[3 * L + J] + modulus * (F[3 * i + L] * F[3 * k + J] + (J == L) * b) / 2;
    }
    return VEM_OK;
}

/* It is turned about z alone, so that the plane stays one of symmetry. */
static vem_material *crystal(void) {
    double C[36] = {0}, R[9];
    vem_material *plain, *turned;
    for (int k = 0; k < 9; k++) C[k / 3 * 6 + k % 3] = k % 4 ? 1214 : 1684;
    for (int k = 3; k < 6; k++) C[7 * k] = 754;
    test_rotation(2, 0.4, R);
    assert_ok(vem_material_create_anisotropic(C, 1, &plain));
    assert_ok(vem_material_create_oriented(plain, R, &turned));
    vem_material_destroy(plain);
    return turned;
}

const vem_material *test_law(int which) {
    static vem_material *laws[N_LAWS];
    static double moduli[2] = {800, 400};
    const double strains[3] = {0, 0.01, 0.5}, stresses[3] = {J2_YIELD, 13, 20};
    if (laws[0]) return laws[which];
    assert_ok(vem_material_create_neo_hooke(J2_YOUNG, J2_POISSON, 1, &laws[LAW_NEO_HOOKE]));
    assert_ok(vem_material_create_linear(J2_YOUNG, J2_POISSON, 1, &laws[LAW_LINEAR]));
    laws[LAW_CRYSTAL] = crystal();
    assert_ok(vem_material_create_callback(test_host_neo_hooke, moduli, 1, &laws[LAW_HOST]));
    assert_ok(vem_material_create_j2(J2_YOUNG, J2_POISSON, 1, 1, strains, stresses, J2_HARDENING, 0, 0, &laws[LAW_J2]));
    assert_ok(vem_material_create_j2(J2_YOUNG, J2_POISSON, 1, 3, strains, stresses, 2, 5, 17, &laws[LAW_J2_CURVED]));
    assert_ok(vem_material_create_history_callback(maxwell, NULL, 9, 1, &laws[LAW_MAXWELL]));
    return laws[which];
}
