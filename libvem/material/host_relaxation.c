/* A host's law cannot see the hourglass modes, so their stress is scaled back by the same share as the law's own
 * deviatoric stress falls short of an elastic one, as in a radial return.
 *
 * A cell's only point takes the last step's share, which keeps the tangent exact, and makes the answer depend on the
 * step. One of several reports this step's, and leaves the hourglass modes to its cell. */
#include "material/host_history.h"

/* Less would let the hourglass modes run free. */
static const double LEAST_SHARE = 0.01;

/* The elastic stress is the old one carried along as by a Neo-Hookean law. That is only an estimate, so no less is kept
 * than the law has left of its first stiffness along its stress: all, if it is elastic and does not soften. */
static double share_kept(const vem_material *m, const double *old, mat3 F, const vemi_point_response *point) {
    const mat3 tau = product(point->stress, transpose(F)), n = deviator(tau), dF = product(n, F);
    const mat3 last_F = shift(tensor_at(old + LAST_H), 1), f = product(F, transpose(inverse_transpose(last_F)));
    const mat3 carried = shift(deviator(product(tensor_at(old + LAST_P), transpose(last_F))), m->least_mu);
    const mat3 elastic = deviator(product(product(f, carried), transpose(f)));
    const double square = contract(n, n);
    if (square <= 1e-20 * m->mu * m->mu) return 1;
    double stiffness = -contract(tau, product(n, n));
    FOR_IJ stiffness += dF.x[i][j] * contract(point->tangent[i][j], dF);
    const double by_stress = sqrt(square / fmax(contract(elastic, elastic), square)) * pow(determinant(f), 2.0 / 3);
    return fmin(fmax(fmax(by_stress, stiffness / (2 * m->least_mu * square)), LEAST_SHARE), 1);
}

void vemi_relax_by_last_share(const vem_material *m, bool rests, double hourglass, const double *old, double *new,
                              vemi_point_response *point) {
    const double kept = rests ? 1 : 1 - old[RELAXED_SHARE], lost = 2 * kept * (1 - kept) * hourglass;
    if (!rests) new[RELAXED_SHARE] = 1 - share_kept(m, old, shift(tensor_at(new + LAST_H), 1), point);
    new[HOURGLASS_DISSIPATION] += lost;
    new[DISSIPATION] += lost;
    point->energy += kept * kept * hourglass;
    point->slope = point->kept = kept;
}

/* A Neo-Hookean law has the deviatoric Kirchhoff stress mu D, where t I + D has the determinant 1. This is t. Newton's
 * method descends to it from above. */
static double mean_squared_stretch(mat3 D) {
    const double half_square = contract(D, D) / 2, constant = determinant(D) - 1;
    double t = 1 + sqrt(2 * half_square) * fmin(sqrt(2 * half_square), 1), change = 1;
    for (int iteration = 0; iteration < 50 && change > 1e-15 * t; iteration++)
        t -= change = ((t * t - half_square) * t + constant) / (3 * t * t - half_square);
    return t;
}

/* R in F = R U, by Higham's iteration. */
static mat3 rotation_of(mat3 F) {
    for (int iteration = 0; iteration < 30 && fabs(contract(F, F) + determinant(F) - 4) > 1e-12; iteration++)
        F = combine(0.5, F, 0.5, inverse_transpose(F));
    return F;
}

/* What the moduli add to the stress of a motion f, beyond an isotropic law's of the least shear modulus. Their axes
 * turn with the material. */
static mat3 anisotropic_part(const vem_material *m, mat3 F, mat3 f) {
    const mat3 R = product(rotation_of(F), transpose(m->axes)), back = product(transpose(inverse_transpose(f)), R);
    const mat3 strain = shift(combine(-0.5, product(transpose(back), back), 0, R), 0.5);
    mat3 stress;
    FOR_IJ stress.x[i][j] = contract(m->moduli.C[i][j], strain) - 2 * strain.x[i][j];
    return product(product(R, stress), transpose(R));
}

/* The trial stress is the old one, carried along as by a Neo-Hookean law. Stresses are per shear modulus here. */
void vemi_compare_with_trial(const vem_material *m, const double *old, mat3 F, vemi_point_response *point) {
    const double round_off = 1e-14, mu = m->least_mu;
    const mat3 last_F = shift(tensor_at(old + LAST_H), 1), f = product(F, transpose(inverse_transpose(last_F)));
    const mat3 stress = combine(1 / mu, deviator(product(point->stress, transpose(F))), 0, F),
               last = combine(1 / mu, deviator(product(tensor_at(old + LAST_P), transpose(last_F))), 0, F);
    const mat3 carried = product(product(f, shift(last, mean_squared_stretch(last))), transpose(f));
    const mat3 trial = combine(1 / cbrt(determinant(f) * determinant(f)), carried, 1,
                               fabsf(m->fingerprint.anisotropy) < 1e-9F ? (mat3){0} : anisotropic_part(m, F, f));
    point->weight = size_of_deviator(trial) + round_off;
    point->kept = (size_of_deviator(stress) + round_off) / point->weight;
    point->slope = 1.5 * (mean_squared_stretch(stress) - 1);
}
