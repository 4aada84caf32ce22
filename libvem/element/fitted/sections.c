/* What plane stress and axisymmetry change in the making of a fitted element. */
#include "element/fitted/fitted.h"

vemi_moduli vemi_moduli_in_section(const vem_element *e, const vemi_moduli *moduli) {
    vemi_moduli condensed = *moduli;
    const mat3 across = moduli->C[2][2];
    if (e->plane_stress)
        FOR_IJ condensed.C[i][j] = combine(1, moduli->C[i][j], -across.x[i][j] / across.x[2][2], across);
    return condensed;
}

double vemi_hoop_modulus(const vemi_moduli *moduli) {
    mat3 normal;
    FOR_IJ normal.x[i][j] = moduli->C[i][i].x[j][j];
    return determinant(normal) / cofactor(normal).x[2][2];
}

/* The radius is linear in xi, so a mean that is weighted by it takes moments of one degree more. */
static double weighted_mean(const vemi_moments *cell, mat3 back, int i, int j) {
    return cell->origin.x[0] * cell->mean[i][j][0] + back.x[0][0] * cell->mean[i + 1][j][0] +
           back.x[0][1] * cell->mean[i][j + 1][0];
}

static void weight_by_radius(vemi_moments *cell) {
    const mat3 back = transpose(inverse_transpose(cell->axes));
    const double radius = weighted_mean(cell, back, 0, 0);
    const vec3 centroid = {{weighted_mean(cell, back, 1, 0) / radius, weighted_mean(cell, back, 0, 1) / radius}};
    mat3 spread = {0};
    FOR_IJ if (i < 2 && j < 2) spread.x[i][j] =
        weighted_mean(cell, back, 2 - i - j, i + j) / radius - centroid.x[i] * centroid.x[j];
    cell->centroid = apply(back, centroid);
    cell->spread = product(product(back, spread), transpose(back));
}

/* With I_a the integral of node a's projected shape function over the section, and R the radius of its centroid,
 *
 *     hoop_a = 2 pi I_a / V,      V B_a = dV / dx_a - 2 pi I_a e_r
 *
 * The hoop strain's gradient is (H_rr - H_hoop, H_rz) / R. It stores energy as in a bent ring, under a uniaxial stress.
 */
vem_status vemi_make_ring(vemi_moments *cell, const vemi_moduli *moduli, const double *plain_B,
                          vemi_fitted_element *e) {
    const vemi_fitted_layout at = layout_of(2, e);
    const double radius = cell->origin.x[0] + cell->centroid.x[0];
    double *B = e->constants + at.B, *hoop = e->constants + at.hoop, *roll = e->constants + at.roll;
    for (int32_t a = 0; a < at.n; a++) {
        ENSURE(e->base.x[2 * a] > -1e-5 * sqrt(cell->variances.x[0]), VEM_ERROR_GEOMETRY,
               "x is the radius of an axisymmetric body, but a node has x = %g", e->base.x[2 * a]);
        hoop[a] = (1.0 / at.n + dot(point_of(plain_B, 2, a), cell->centroid)) / radius;
    }
    ENSURE(radius > 0, VEM_ERROR_GEOMETRY, "the cell lies on the axis");
    e->base.volume = e->constants[at.volume] = 2 * PI * radius * cell->volume;
    CLEAR(B, 2 * at.n);
    vemi_volume_gradient(&e->base.surface, e->base.x, e->base.x, B);
    for (int32_t i = 0; i < 2 * at.n; i++) B[i] = B[i] / (radius * cell->volume) - (i % 2 ? 0 : hoop[i / 2]);
    weight_by_radius(cell);
    const mat3 W =
        combine(vemi_hoop_modulus(moduli) * e->base.volume / (radius * radius), cell->spread, 0, cell->spread);
    const double first = sqrt(W.x[0][0]), mixed = W.x[0][1] / first,
                 second = sqrt(fmax(W.x[1][1] - mixed * mixed, 0)); /* Cholesky */
    for (int32_t a = 0; a < at.n; a++) {
        roll[2 * a] = first * (B[2 * a] - hoop[a]) + mixed * B[2 * a + 1];
        roll[2 * a + 1] = second * B[2 * a + 1];
    }
    return VEM_OK;
}
