/* The formulas of full.h for one cell, written to be read. The stress is built on them, and the tests hold the kernel
 * to them. */
#include "element/full/full.h"

/* The identity along the element's stretches. */
static mat3 identity_in(const vem_element *e) {
    return (mat3){{{1}, {0, 1}, {0, 0, count_stretches(e) == 3}}};
}

static mat3 swelling_of(const vem_element *e) {
    mat3 n;
    COPY(&n, point_constants(e) + SWELLING, 1);
    return n;
}

/* Slope k of a unit entry of z. */
static mat3 plain_unit_slope(const vem_element *e, int32_t entry, int k) {
    const int d = count_stretches(e);
    const double *P = point_constants(e) + SLOPES + (entry * e->dim + k) * d * d;
    mat3 L = {0};
    FOR_IJ if (i < d && j < d) L.x[i][j] = P[i * d + j];
    return L;
}

static mat3 slope_of(const vem_element *e, const double *z, int k) {
    mat3 L = {0};
    for (int32_t entry = 0; entry < count_modes(e); entry++) L = combine(1, L, z[entry], plain_unit_slope(e, entry, k));
    return L;
}

/* What the points get of a slope. */
static mat3 share_of(const vem_element *e, const vemi_full_state *s, mat3 L) {
    const mat3 G = combine((1 + s->spin) / 2, L, (1 - s->spin) / 2, transpose(L));
    return combine(1, G, (s->trace_share - 1) * trace(L), swelling_of(e));
}

mat3 vemi_full_slope(const vem_element *e, const vemi_full_state *s, const double *z, int k) {
    return share_of(e, s, slope_of(e, z, k));
}

static mat3 gradient_at(const vem_element *e, const vemi_full_state *s, int point) {
    mat3 G = {0};
    for (int k = 0; k < e->dim; k++) G = combine(1, G, xi_of_point(point, k), s->G[k]);
    return G;
}

/* F_q - I, without cancelling at small strain. */
static vem_status deform_point(const vem_element *e, mat3 H_bar, mat3 G, mat3 *H) {
    const mat3 unscaled = combine(1, combine(1, H_bar, 1, G), 1, product(H_bar, G));
    TRY(vemi_check_deformation(1 + fmin(trace(G), dilation_of(G)), contract(G, G)));
    const double growth = expm1((log1p(trace(G)) - log1p(dilation_of(G))) / count_stretches(e));
    *H = combine(1 + growth, unscaled, growth, identity_in(e));
    return VEM_OK;
}

static void plain_pull_back(const vem_element *e, bool finite, vemi_fitted_state *mean, double *z) {
    const int32_t dim = e->dim, size = dim * (e->n_used - dim - 1);
    const mat3 H = mean->H;
    double *h = mean->h;
    if (finite) mean->G = inverse_transpose(shift(H, 1));
    for (int32_t k = 0; k < size; k++) h[k] = apply(transpose(mean->G), point_of(mean->y, dim, k / dim)).x[k % dim];
    h[size] = mean->G.x[2][2] * (H.x[0][0] - H.x[2][2]); /* of a ring */
    h[size + 1] = mean->G.x[2][2] * H.x[0][1];
    COPY(z, h, count_modes(e));
}

/* Sets mean.t = de / dz, and e / V in mean.point.hourglass. */
static void plain_strain_the_rest(const vem_element *e, const vem_material *m, vemi_full_state *s) {
    vemi_fitted_hourglass(e, m, &s->mean);
    for (int k = 0; k < e->dim && s->rest_bulk > 0; k++) {
        const double dilation = trace(slope_of(e, s->mean.h, k));
        s->mean.point.hourglass += s->rest_bulk * dilation * dilation / (2 * e->volume);
        for (int32_t entry = 0; entry < count_modes(e); entry++)
            s->mean.t[entry] += s->rest_bulk * dilation * trace(plain_unit_slope(e, entry, k));
    }
}

vem_status vemi_full_kinematics(const vem_element *e, const vem_material *m, const double *u, const double *history,
                                double *z, vemi_full_state *s) {
    const double *constants = point_constants(e), keeps_trace = m->n_history ? constants[KEEPS_TRACE] : 1;
    const bool finite = !m->law->small_strain;
    s->spin = constants[SPIN + (m->n_history > 0)];
    s->trace_share = keeps_trace * sqrt(constants[FITTED_BULK] / vemi_bulk_in_section(e, &m->moduli));
    s->rest_bulk = (1 - keeps_trace) * e->volume * m->least_mu * constants[SWELLING_MODULUS];
    TRY(vemi_fitted_kinematics(e, m, u, NULL, &s->mean));
    plain_pull_back(e, finite, &s->mean, z);
    if (m->n_history) vemi_fitted_take_off_plastic_part(e, history + start_of_plastic_part(e, m), &s->mean);
    if (m->n_history) plain_strain_the_rest(e, m, s);
    for (int k = 0; k < e->dim; k++) s->G[k] = vemi_full_slope(e, s, z, k);
    for (int q = 0; q < e->n_points; q++) {
        vemi_point *point = &s->points[q];
        *point = (vemi_point){combine(1, s->mean.H, 1, gradient_at(e, s, q)), e->plane_stress, .one_of_several = true};
        if (finite) TRY(deform_point(e, s->mean.point.H, gradient_at(e, s, q), &point->H));
        if (!m->n_history) continue;
        point->old_history = history + start_of_point(m, q);
        point->hourglass = s->mean.point.hourglass + point->old_history[m->n_history];
    }
    return VEM_OK;
}

typedef struct {
    mat3 F, G[3];
    double v;
} derivatives;

/* Adds those of weight Psi(F_q), by the mean gradient, the present volume and each G_k. */
static void add_point(const vem_element *e, const vem_material *m, const vemi_full_state *s, int q, double weight,
                      mat3 P, derivatives *by) {
    const int d = count_stretches(e);
    const mat3 F = shift(s->mean.H, 1), G = gradient_at(e, s, q), E = shift(G, 1);
    mat3 by_F = P = product(product(identity_in(e), P), identity_in(e)), by_G = P;
    if (!m->law->small_strain) {
        const double J_bar = determinant(shift(s->mean.point.H, 1)),
                     stretch = pow(J_bar * (1 + trace(G)) / determinant(product(F, E)), 1.0 / d),
                     pressure = stretch * contract(P, product(F, E)) / d;
        const mat3 by_E = combine(stretch, product(transpose(F), P), -pressure, inverse_transpose(E));
        by_F = combine(stretch, product(P, transpose(E)), -pressure, inverse_transpose(F));
        by_G = combine(1, by_E, pressure / (1 + trace(G)), identity_in(e));
        by->v += weight * pressure / (J_bar * e->volume);
    }
    by->F = combine(1, by->F, weight, by_F);
    for (int k = 0; k < e->dim; k++) by->G[k] = combine(1, by->G[k], weight * xi_of_point(q, k), by_G);
}

/* Gives the energy per volume, and the factor on the rest's force. */
static double plain_sum_points(const vem_element *e, const vem_material *m, const vemi_point_response *laws,
                               double rest, double *factor) {
    double energy = 0, slope = 0, kept = 0, weight = 0;
    for (const vemi_point_response *law = laws; law < laws + e->n_points; law++) {
        energy += law->energy / e->n_points;
        slope += law->slope / e->n_points;
        kept += law->weight * law->kept;
        weight += law->weight;
    }
    *factor = m->n_history           ? slope
              : m->law->small_strain ? 1
                                     : 1 + STIFFENING * (energy - m->energy_at_rest) / m->least_mu;
    if (!m->n_history) return energy + *factor * rest;
    if (!m->law->foreign) return energy;
    kept = fmin(fmax(kept / weight, LEAST_SHARE_KEPT), 1);
    *factor = kept * (1 + STIFFENING * slope);
    return energy + *factor * kept * rest;
}

/* Takes mean.t = dU / dz to the nodes, and gives its part of dU / dF. */
static mat3 add_force_through_z(const vem_element *e, bool finite, vemi_fitted_state *mean, const double *z,
                                double *r) {
    const mat3 G = mean->G, by_G = vemi_fitted_add_hourglass_force(e, mean, 1, r);
    mat3 by_F = combine(finite ? -1 : 0, product(product(G, transpose(by_G)), G), 0, G);
    if (!e->surface.ring) return by_F;
    const vec3 force = scale(G.x[2][2], point_of(mean->t, 2, e->n_used - 3));
    by_F.x[0][0] += force.x[0];
    by_F.x[0][1] += force.x[1];
    by_F.x[2][2] -= force.x[0] + finite * dot(force, point_of(z, 2, e->n_used - 3));
    return by_F;
}

vem_status vemi_full_reference(const vem_material *m, const vemi_evaluation *cell) {
    const vem_element *e = cell->element;
    const bool finite = !m->law->small_strain;
    double room[5][e->dim * e->n_used], *z = room[4], factor;
    vemi_full_state s = {.mean = {.y = room[0], room[1], room[2], room[3]}};
    vemi_point_response laws[MAX_POINTS];
    TRY(vemi_full_kinematics(e, m, cell->u[CURRENT], cell->old_history, z, &s));
    if (!m->n_history) plain_strain_the_rest(e, m, &s);
    for (int q = 0; q < e->n_points; q++) {
        s.points[q].dt = cell->dt;
        TRY(vemi_respond_at_point(m, &s.points[q], WANT_ENERGY, &laws[q]));
    }
    const double rest = s.mean.point.hourglass;
    *cell->energy = e->volume * plain_sum_points(e, m, laws, rest, &factor);

    derivatives by = {0};
    const double weight = e->volume / e->n_points * (finite && !m->n_history ? 1 + STIFFENING * rest / m->least_mu : 1);
    for (int q = 0; q < e->n_points; q++) add_point(e, m, &s, q, weight, laws[q].stress, &by);
    for (int32_t entry = 0; entry < count_modes(e); entry++) {
        s.mean.t[entry] *= factor;
        for (int k = 0; k < e->dim; k++)
            s.mean.t[entry] += contract(by.G[k], share_of(e, &s, plain_unit_slope(e, entry, k)));
    }
    CLEAR(cell->r, e->dim * e->n_nodes);
    by.F = combine(1, by.F, 1, add_force_through_z(e, finite, &s.mean, z, cell->r));
    vemi_fitted_add_mean_force(e, &s.mean, by.F, by.v, cell->r);
    return VEM_OK;
}
