/* The material points of a batch: each one's energy W(strain, e / V) with its derivatives, and their moments. */
#ifndef VEM_ELEMENT_FULL_POINTS_H
#define VEM_ELEMENT_FULL_POINTS_H

#include "element/fitted/point.h"
#include "element/full/slopes.h"

/* The arrays are by point, until take_moments has been through them. */
typedef struct {
    lanes energy;           /* U / V */
    lanes slope, curvature; /* the first and second derivatives of U by e */
    lanes kept;             /* the share of the elastic part of z that stays elastic */
    strain stress[MAX_POINTS];
    strain prestress[MAX_POINTS]; /* the stress that the tangent feels: see volumetric_term */
    strain cross[MAX_POINTS];     /* the derivative of the stress by e */
    strain moduli[MAX_POINTS][MAX_STRAINS];
} points;

/* What each point says of the rest: see vemi_response. */
typedef struct {
    lanes energy, slope, curvature, kept, weight;
} verdict;

/* Walsh and Hadamard's transform. Entry `mask` becomes the sum over the points of their value times the xi_k whose bits
 * are in the mask; so the moment of xi_k xi_l is at (1 << k) ^ (1 << l). */
INLINE void take_moments(int dim, lanes weight, const lanes *values, int stride, lanes *moments) {
    EACH (q, 1 << dim) moments[q] = weight * values[q * stride];
    EACH (k, dim)
        EACH (q, 1 << dim)
            if (!(q >> k & 1)) {
                const lanes other = moments[q | 1 << k];
                moments[q | 1 << k] = moments[q] - other;
                moments[q] += other;
            }
}

INLINE void take_stress_moments(int dim, int d, lanes weight, strain *stress) {
    for (int i = 0; i < STRAINS(d); i++) {
        lanes moments[MAX_POINTS];
        take_moments(dim, weight, &stress[0][i], MAX_STRAINS, moments);
        EACH (k, dim + 1) stress[(1 << k) / 2][i] = moments[(1 << k) / 2];
    }
}

/* The points have given the lower triangles. */
INLINE void take_moduli_moments(int dim, int d, lanes weight, points *all) {
    for (int i = 0; i < STRAINS(d); i++)
        for (int j = 0; j <= i; j++) {
            lanes moments[MAX_POINTS];
            take_moments(dim, weight, &all->moduli[0][i][j], MAX_STRAINS * MAX_STRAINS, moments);
            EACH (q, triangle(dim) + 1) all->moduli[q][i][j] = all->moduli[q][j][i] = moments[q];
        }
}

/* Writes out the second differential of point.h. */
INLINE void write_moduli(int d, bool finite, point *p, strain *moduli) {
    const lanes per_J = 1 / (d * (1 + p->dilation));
    lanes G[9] = {0}, half[9] = {0};
    for (int i = 0; i < STRAINS(d); i++) moduli[VOLUME(d)][i] = splat(0);
    for (int i = 0; finite && i < d * d; i++) {
        G[i] = p->inverse_F[i / d][i % d] * (1.0 / d);
        half[i] = p->Q[i / d][i % d] - 0.5 * p->rho * G[i];
        moduli[VOLUME(d)][i] = (p->Q[i / d][i % d] - p->rho * G[i]) * per_J;
    }
    if (finite) moduli[VOLUME(d)][VOLUME(d)] = p->rho * per_J * per_J;
    EACH (i, d * d)
        EACH (j, i + 1)
            moduli[i][j] = 0.5 * (p->law.A[i / d][i % d][j / d][j % d] + p->law.A[j / d][j % d][i / d][i % d]) -
                           half[i] * G[j] - G[i] * half[j];
}

/* Any law, at point q. */
INLINE vem_status ask_law(int d, const batch *b, int q, lanes H[3][3], lanes dilation, const lanes *expected_J,
                          lanes rest, points *all, verdict *says) {
    const vem_material *m = b->material;
    const bool finite = !m->law->small_strain;
    vemi_deformation at;
    point p;
    double site[LANES][SITE_SIZE];
    open_point(b, q, site, &at);
    at.want |= WANT_ENERGY;
    at.one_of_several = true;
    at.hourglass = rest;
    add_identity(d, H, p.F);
    p.dilation = dilation;
    p.mean_stress = p.prestress = splat(0);
    TRY(respond_at_point(d, b, &at, H, expected_J, &p));
    *says = m->n_history ? (verdict){p.law.energy, p.law.slope, p.law.curvature, p.law.kept, p.law.weight}
                         : (verdict){.energy = p.law.energy};
    EACH_IJ (d) all->stress[q][i * d + j] = p.P[i][j];
    all->stress[q][VOLUME(d)] = p.mean_stress;
    if (!b->cells[0]->blocks) return VEM_OK;
    all->prestress[q][VOLUME(d)] = p.prestress;
    write_moduli(d, finite, &p, all->moduli[q]);
    if (!m->n_history) return VEM_OK;
    EACH_IJ (d) all->cross[q][i * d + j] = p.cross[i][j];
    all->cross[q][VOLUME(d)] = p.mean_cross;
    return VEM_OK;
}

/* The Neo-Hookean law's distortional part does not feel the scaling to the volume, and its volumetric part feels
 * nothing else. That saves half of the work. */
INLINE vem_status ask_neo_hooke(const batch *b, int q, lanes H[3][3], lanes dilation, const lanes *expected_J,
                                points *all, verdict *says) {
    const vem_material *m = b->material;
    neo_hooke_lanes law;
    TRY(check_deformation(1 + dilation, splat(1)));
    TRY(neo_hooke(3, splat(0), splat(m->mu), H, NULL, 0, &law));
    const volumetric_lanes volumetric = volumetric_term(splat(m->kappa), dilation, expected_J);
    const lanes per_J = 1 / (1 + dilation);
    says->energy = 1.5 * m->mu * distortion(3, &law) + volumetric_energy(splat(m->kappa), dilation);
    FOR_IJ all->stress[q][3 * i + j] = law.P[i][j];
    all->stress[q][9] = volumetric.pressure * per_J;
    if (!b->cells[0]->blocks) return VEM_OK;
    strain *moduli = all->moduli[q];
    all->prestress[q][9] = volumetric.prestress * per_J;
    EACH (i, 9) {
        EACH (j, i + 1)
            moduli[i][j] = law.Q[i / 3][i % 3] * law.G[j / 3][j % 3] + law.G[i / 3][i % 3] * law.Q[j / 3][j % 3] +
                           law.d * law.G[i / 3][j % 3] * law.G[j / 3][i % 3];
        moduli[i][i] += law.a;
        moduli[9][i] = splat(0);
    }
    moduli[9][9] = (volumetric.bulk - volumetric.prestress) * per_J * per_J;
    return VEM_OK;
}

/* Each point has an elastic part of z of its own, as far as its energy goes: the cell's, plus a remembered excess. So a
 * step leaves every point on its yield surface, though the cell's elastic part shrinks by their mean. */
INLINE lanes read_excess(const batch *b, int q) {
    lanes excess;
    EACH (l, LANES) LANE(excess, l) = b->cells[l]->old_history[start_of_point(b->material, q + 1) - 1];
    return excess;
}

/* The points have written their laws' part. `lost` is the work that the rest has dissipated besides. */
INLINE void complete_history(int dim, const batch *b, const verdict *says, lanes rest, lanes kept, lanes lost) {
    const vem_material *m = b->material;
    for (int l = 0; l < b->count; l++) {
        b->cells[l]->new_history[DISSIPATION] = b->cells[l]->old_history[DISSIPATION] + LANE(lost, l);
        b->cells[l]->new_history[PLASTIC_STRAIN] = 0;
    }
    for (int q = 0; q < 1 << dim; q++) {
        lanes excess = says[q].kept * says[q].kept * (rest + read_excess(b, q)) - kept * kept * rest;
        for (int l = 0; l < b->count; l++) {
            double *whole = b->cells[l]->new_history, *own = whole + start_of_point(m, q);
            own[m->n_history] = m->law->foreign ? 0 : LANE(excess, l);
            whole[DISSIPATION] += (own[DISSIPATION] - b->cells[l]->old_history[own - whole + DISSIPATION]) / (1 << dim);
            whole[PLASTIC_STRAIN] += own[PLASTIC_STRAIN] / (1 << dim);
        }
    }
}

/* Under a law with history, the points decide what becomes of the rest, whose trial energy per volume is given. */
INLINE void sum_verdicts(int dim, const batch *b, const verdict *says, lanes rest, points *all) {
    lanes slope = {0}, curvature = {0}, kept = {0}, weight = splat(1e-300), lost = {0};
    for (int q = 0; q < 1 << dim; q++) {
        slope += says[q].slope;
        curvature += says[q].curvature;
        kept += says[q].weight * says[q].kept;
        weight += says[q].weight;
    }
    all->slope = slope * (1.0 / (1 << dim));
    all->curvature = curvature * (1.0 / (1 << dim)) / b->volume;
    all->kept = kept /= weight;
    if (b->material->law->foreign) {
        all->kept = kept = choose(kept < 1, choose(kept > LEAST_SHARE_KEPT, kept, splat(LEAST_SHARE_KEPT)), splat(1));
        all->slope = kept * (1 + STIFFENING * all->slope);
        all->energy += all->slope * kept * rest;
        lost = 2 * all->slope * (1 - kept) * rest;
    }
    if (b->cells[0]->new_history) complete_history(dim, b, says, rest, kept, lost);
}

INLINE lanes at_point(int dim, lanes mean, const lanes *slopes, int stride, int q) {
    EACH (k, dim) mean += xi_of_point(q, k) * slopes[k * stride];
    return mean;
}

/* A mixed step takes the volumetric energy that stiffens the rest at the volume that it expects. */
INLINE lanes unexpected_energy(const vem_material *m, lanes dilation, lanes expected_J) {
    const lanes expected = choose(expected_J > LEAST_EXPECTED_J, expected_J, splat(LEAST_EXPECTED_J)) - 1;
    return volumetric_energy(splat(m->kappa), dilation) - volumetric_energy(splat(m->kappa), expected);
}

/* `expected` is NULL, or the mean and the slopes of J for a mixed step. */
INLINE vem_status ask_points(int dim, int d, const batch *b, cell *c, const lanes *expected, points *all) {
    const vem_material *m = b->material;
    const lanes rest = c->rest / b->volume;
    verdict says[MAX_POINTS];
    strain slopes[3];
    lanes energy = {0}, unexpected = {0};
    for (int k = 0; k < dim; k++) push_slope(d, c, c->slopes[k], slopes[k]);
    for (int q = 0; q < 1 << dim; q++) {
        lanes H[3][3], expected_J = expected ? at_point(dim, expected[0], expected + 1, 1, q) : splat(1);
        EACH_IJ (d) H[i][j] = at_point(dim, c->H[i][j], &slopes[0][i * d + j], MAX_STRAINS, q);
        const lanes dilation = at_point(dim, c->dilation, &slopes[0][VOLUME(d)], MAX_STRAINS, q),
                    *mixed = expected ? &expected_J : NULL;
        if (d == 3 && m->law == &vemi_neo_hooke_law)
            TRY(ask_neo_hooke(b, q, H, dilation, mixed, all, &says[q]));
        else
            TRY(ask_law(d, b, q, H, dilation, mixed, m->n_history ? rest + read_excess(b, q) : rest, all, &says[q]));
        energy += says[q].energy;
        if (mixed && !m->n_history) unexpected += unexpected_energy(m, dilation, expected_J);
    }
    all->energy = energy *= 1.0 / (1 << dim);
    if (m->n_history) {
        sum_verdicts(dim, b, says, rest, all);
        return VEM_OK;
    }
    const double per_mu = c->finite ? STIFFENING / m->least_mu : 0;
    const lanes stored = energy - m->energy_at_rest, felt = stored - unexpected * (1.0 / (1 << dim));
    all->energy += rest * (1 + per_mu * stored);
    all->slope = 1 + per_mu * (expected ? choose(felt > 0, felt, splat(0)) : stored);
    all->curvature = splat(0);
    return VEM_OK;
}

/* Turns the points' values into the moments of U's derivatives. */
INLINE void sum_points(int dim, int d, const batch *b, const cell *c, points *all) {
    const vem_material *m = b->material;
    const double share = 1.0 / (1 << dim), per_mu = c->finite && !m->n_history ? STIFFENING / m->least_mu : 0;
    const lanes weight = share * (b->volume + per_mu * c->rest);
    for (int q = 0; b->cells[0]->blocks && q < 1 << dim; q++) {
        EACH (i, d * d) all->prestress[q][i] = all->stress[q][i];
        for (int i = 0; !m->n_history && i < STRAINS(d); i++) all->cross[q][i] = per_mu * all->prestress[q][i];
    }
    take_stress_moments(dim, d, weight, all->stress);
    if (!b->cells[0]->blocks) return;
    take_stress_moments(dim, d, weight, all->prestress);
    take_stress_moments(dim, d, splat(share), all->cross);
    take_moduli_moments(dim, d, weight, all);
}

#endif
