/* From a batch's displacements to the strains at its points, and from the stresses there back to its nodes.
 *
 * A *strain* here is a list of numbers: a tensor by rows, and then a change of volume. That of point q is
 *
 *     (F E_q - I, J (1 + tr G_q) - 1) = (F - I, J - 1) + sum_k xi_qk (F G_k, J tr G_k)
 *
 * so only its mean and its dim slopes are needed. Their conjugate stresses are the *moments*: the sums over the points
 * of the stress times 1 and times xi_k. Functions take `dim`, and the number of stretches `d`. */
#ifndef VEM_ELEMENT_FULL_SLOPES_H
#define VEM_ELEMENT_FULL_SLOPES_H

#include "element/fitted/modes.h"
#include "element/full/full.h"

enum { MAX_STRAINS = 10 };
#define STRAINS(d) ((d) * (d) + 1)
#define VOLUME(d) ((d) * (d)) /* its place among them */

typedef lanes strain[MAX_STRAINS];

typedef struct {
    bool finite;
    lanes H[3][3], dilation;
    lanes F[3][3], G[3][3]; /* G = F^-T; both are I under a small-strain law */
    lanes *x, *g;           /* the nodes' positions, and dJ / du */

    /* The points' G is  same L + turned L^T - removed tr L,  whose trace is trace_share tr L. */
    lanes same, turned, removed[9], trace_share;
    strain slopes[3]; /* G_k, and tr L_k */

    lanes *z, *elastic;
    lanes rest, *t;                    /* e, and mu R times the elastic part */
    lanes rest_bulk, elastic_trace[3]; /* see vemi_full_state */
} cell;

INLINE int32_t count_mode_nodes(int dim, int d, const batch *b) {
    return b->m + (d > dim);
}

/* Slope k of a unit entry of z. */
INLINE const lanes *unit_slope(int dim, int d, const batch *b, int32_t entry, int k) {
    return b->for_points + SLOPES + (entry * dim + k) * d * d;
}

INLINE void open_cell(int d, const batch *b, cell *c) {
    const vem_material *m = b->material;
    const lanes *constants = b->for_points, spin = constants[SPIN + (m->n_history > 0)],
                keeps_trace = m->n_history ? constants[KEEPS_TRACE] : splat(1);
    c->finite = !m->law->small_strain;
    c->same = 0.5 * (1 + spin);
    c->turned = 0.5 * (1 - spin);
    c->trace_share =
        keeps_trace * sqrt_lanes(constants[FITTED_BULK] * (1 / vemi_bulk_in_section(element_in(b, 0), &m->moduli)));
    c->rest_bulk = (1 - keeps_trace) * b->volume * m->least_mu * constants[SWELLING_MODULUS];
    EACH_IJ (d) c->removed[i * d + j] = (1 - c->trace_share) * constants[SWELLING + 3 * i + j];
}

/* Sets c->F and c->G from c->H. */
INLINE vem_status invert_mean_gradient(int d, cell *c) {
    TRY(check_deformation(splat(1), contract_lanes(d, c->H, c->H)));
    EACH_IJ (d) c->F[i][j] = c->finite ? c->H[i][j] + (double)(i == j) : splat(i == j);
    cofactor_lanes(d, c->F, c->G);
    const lanes J = dot_lanes(d, c->F[0], c->G[0]);
    TRY(check_deformation(J, splat(1)));
    const lanes per_J = 1 / J;
    EACH_IJ (d) c->G[i][j] *= per_J;
    return VEM_OK;
}

/* z = G^T y, for the displacement u with the mean gradient H. */
INLINE void pull_modes_back(int dim, int d, const batch *b, const lanes *u, lanes H[3][3], lanes G[3][3], lanes *z) {
    for (int32_t k = 0; k < b->m; k++) {
        lanes sum[3] = {0};
        EACH (i, dim) {
            const lanes y = less_linear_field(dim, b, u, k, i);
            EACH (j, dim) sum[j] += G[i][j] * y;
        }
        EACH (i, dim) z[k * dim + i] = sum[i];
    }
    if (d == dim) return;
    z[2 * b->m] = G[2][2] * (H[0][0] - H[2][2]);
    z[2 * b->m + 1] = G[2][2] * H[0][1];
}

/* From a slope to its G and its trace. */
INLINE void shape_slope(int d, const cell *c, const lanes *L, lanes *shaped) {
    lanes trace_L = L[0];
    EACH (i, d - 1) trace_L += L[(i + 1) * (d + 1)];
    EACH_IJ (d)
        shaped[i * d + j] = (i == j ? L[i * d + i] : c->same * L[i * d + j] + c->turned * L[j * d + i]) -
                            c->removed[i * d + j] * trace_L;
    shaped[VOLUME(d)] = trace_L;
}

/* From those to the slope of the points' strain. */
INLINE void push_slope(int d, cell *c, const lanes *shaped, lanes *pushed) {
    EACH_IJ (d) {
        lanes sum = c->F[i][0] * shaped[j];
        EACH (l, d - 1) sum += c->F[i][l + 1] * shaped[(l + 1) * d + j];
        pushed[i * d + j] = sum;
    }
    pushed[VOLUME(d)] = c->trace_share * (1 + c->dilation) * shaped[VOLUME(d)];
}

INLINE void find_slopes(int dim, int d, const batch *b, cell *c) {
    for (int k = 0; k < dim; k++) {
        lanes L[9] = {0};
        for (int32_t entry = 0; entry < dim * count_mode_nodes(dim, d, b); entry++)
            EACH (i, d * d) L[i] += unit_slope(dim, d, b, entry, k)[i] * c->z[entry];
        shape_slope(d, c, L, c->slopes[k]);
    }
}

INLINE void find_traces(int dim, int d, const batch *b, const lanes *z, lanes *traces) {
    lanes sum[3] = {0};
    for (int32_t entry = 0; entry < dim * count_mode_nodes(dim, d, b); entry++)
        EACH (k, dim)
            EACH (i, d) sum[k] += unit_slope(dim, d, b, entry, k)[i * (d + 1)] * z[entry];
    EACH (k, dim) traces[k] = sum[k];
}

/* Sets c->rest and c->t. */
INLINE void strain_the_rest(int dim, int d, const batch *b, cell *c) {
    lanes twice = {0};
    apply_stiffness(dim, b, c->elastic, c->t);
    for (int32_t k = 0; k < dim * b->m; k++) twice += (c->t[k] *= b->material->least_mu) * c->elastic[k];
    if (d > dim) CLEAR(c->t + dim * b->m, dim);
    CLEAR(c->elastic_trace, dim);
    if (b->material->n_history) find_traces(dim, d, b, c->elastic, c->elastic_trace);
    c->rest = 0.5 * (twice + c->rest_bulk * dot_lanes(dim, c->elastic_trace, c->elastic_trace));
}

/* Adds what slope k's moment does through F and J, which multiply that slope. */
INLINE void add_through_mean(int d, const cell *c, const lanes *shaped, const lanes *moment, lanes *by_mean) {
    EACH_IJ (d) by_mean[i * d + j] += dot_lanes(d, moment + i * d, shaped + j * d);
    by_mean[VOLUME(d)] += c->trace_share * shaped[VOLUME(d)] * moment[VOLUME(d)];
}

/* The transpose of shape_slope and push_slope. `pressure` is any more derivative by tr L. */
INLINE void pull_moment(int d, cell *c, const lanes *moment, lanes pressure, lanes *by_L) {
    lanes by_G[9];
    pressure += c->trace_share * (1 + c->dilation) * moment[VOLUME(d)];
    EACH_IJ (d) {
        by_G[i * d + j] = c->F[0][i] * moment[j];
        EACH (l, d - 1) by_G[i * d + j] += c->F[l + 1][i] * moment[(l + 1) * d + j];
        pressure -= c->removed[i * d + j] * by_G[i * d + j];
    }
    EACH_IJ (d)
        by_L[i * d + j] = i == j ? by_G[i * d + i] + pressure : c->same * by_G[i * d + j] + c->turned * by_G[j * d + i];
}

/* Node k's z changes by turn^T (dy - dF z). This is the turn: G, or 1 / F_hoop for a ring's two more entries. */
INLINE lanes turn_of(int dim, int d, const batch *b, const cell *c, int32_t k, int i, int j) {
    return d > dim && k == b->m ? (double)(i == j) * c->G[2][2] : c->G[i][j];
}

/* Adds the derivative by the mean strain that goes with the derivative f by (dy - dF z) of node k. */
INLINE void add_through_z(int dim, int d, const batch *b, const cell *c, int32_t k, const lanes *f, lanes *by_mean) {
    if (d > dim && k == b->m) {
        by_mean[0] += f[0];
        by_mean[1] += f[1];
        by_mean[8] -= f[0] + (double)c->finite * dot_lanes(2, f, c->z + 2 * k);
    } else if (c->finite) {
        EACH_IJ (dim) by_mean[i * d + j] -= f[i] * c->z[k * dim + j];
    }
}

/* The derivatives of  moments . strains + factor e:  f by each node's y, and by_mean by the mean strain.
 * The moment of xi_k is moments[1 << k]. */
INLINE void pull_moments(int dim, int d, const batch *b, cell *c, strain *moments, lanes factor, lanes *f,
                         lanes *by_mean) {
    lanes by_L[3][9], sum[MAX_STRAINS];
    EACH (i, STRAINS(d)) sum[i] = moments[0][i];
    for (int k = 0; k < dim; k++) {
        if (c->finite) add_through_mean(d, c, c->slopes[k], moments[1 << k], sum);
        pull_moment(d, c, moments[1 << k], factor * c->rest_bulk * c->elastic_trace[k], by_L[k]);
    }
    for (int32_t node = 0; node < count_mode_nodes(dim, d, b); node++) {
        lanes by_z[3], own[3] = {0};
        EACH (j, dim) {
            by_z[j] = factor * c->t[node * dim + j];
            EACH (k, dim) by_z[j] += dot_lanes(d * d, unit_slope(dim, d, b, node * dim + j, k), by_L[k]);
        }
        EACH_IJ (dim) own[i] += turn_of(dim, d, b, c, node, i, j) * by_z[j];
        EACH (i, dim) f[node * dim + i] = own[i];
        add_through_z(dim, d, b, c, node, own, sum);
    }
    EACH (i, STRAINS(d)) by_mean[i] = sum[i];
}

/* Direction i of node a's share of a derivative by the mean strain. */
INLINE lanes share_of_mean(int dim, int d, const batch *b, const cell *c, const lanes *by_mean, int32_t a, int i) {
    lanes sum = by_mean[VOLUME(d)] * c->g[a * dim + i];
    EACH (j, dim) sum += by_mean[i * d + j] * b->B[a * dim + j];
    return d > dim && i == 0 ? sum + by_mean[8] * b->hoop[a] : sum;
}

/* The nodal force r of those two derivatives. */
INLINE void spread_force(int dim, int d, const batch *b, const cell *c, const lanes *f, const lanes *by_mean,
                         lanes *r) {
    lanes on_pivots[4][3] = {0};
    for (int32_t k = 0; k < b->m; k++)
        EACH (i, dim) {
            EACH (p, dim + 1) on_pivots[p][i] += pivot_weight(dim, b, k, p) * f[k * dim + i];
            r[(dim + 1 + k) * dim + i] = f[k * dim + i] + share_of_mean(dim, d, b, c, by_mean, dim + 1 + k, i);
        }
    EACH (p, dim + 1)
        EACH (i, dim) r[p * dim + i] = on_pivots[p][i] + share_of_mean(dim, d, b, c, by_mean, p, i);
}

#endif
