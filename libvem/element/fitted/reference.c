/* The formulas of fitted.h for one cell, written to be read. The stress at the nodes is built on them, and the tests
 * hold the kernel to them. */
#include "element/fitted/fitted.h"

/* The cofactor of the leading dim x dim part, with zeros around it. */
static mat3 cofactor_in(int dim, mat3 A) {
    if (dim == 2) A.x[2][2] = 1;
    A = cofactor(A);
    if (dim == 2) A.x[2][2] = 0;
    return A;
}

/* v / V - 1 and dv / du, for displacements in the element's own order. */
static double plain_change_of_volume(const vem_element *e, const double *u, mat3 H, double *g) {
    const int32_t size = e->dim * e->n_used;
    double x[size], work = 0;
    for (int32_t i = 0; i < size; i++) x[i] = e->x[i] + u[i];
    CLEAR(g, size);
    const double cubic_part = vemi_volume_gradient(&e->surface, x, u, g);
    for (int32_t i = 0; i < size; i++) work += u[i] * (g[i] *= e->thickness);
    return (trace(H) + (work - e->thickness * cubic_part) / e->volume) / 2;
}

/* What is left of a nodal field, in the element's own order, once the linear field through the pivots is taken off. */
static void take_off_linear_field(const vemi_fitted_element *e, const double *u, double *y) {
    const int dim = e->base.dim;
    const vemi_fitted_layout at = layout_of(dim, e);
    for (int32_t k = 0; k < dim * at.m; k++) {
        const int i = k % dim;
        y[k] = u[dim * (dim + 1) + k] - u[i];
        for (int p = 0; p < dim; p++)
            y[k] -= e->constants[at.barycentric + k / dim * dim + p] * (u[(p + 1) * dim + i] - u[i]);
    }
}

static vem_status find_mean_deformation(const vem_element *e, const double *u, vemi_fitted_state *s) {
    const mat3 F = shift(s->H, 1);
    const double mean = dilation_of(s->H), exact = plain_change_of_volume(e, u, s->H, s->g);
    TRY(vemi_check_deformation(fmin(1 + mean, 1 + exact), contract(F, F)));
    const double growth = expm1(log1p((exact - mean) / (1 + mean)) / count_stretches(e));
    FOR_IJ if (MAX(i, j) < count_stretches(e)) s->point.H.x[i][j] += growth * F.x[i][j];
    s->G = combine(0.5, F, 0.5, cofactor_in(e->dim, F));
    return VEM_OK;
}

void vemi_fitted_take_off_plastic_part(const vem_element *e, const double *plastic, vemi_fitted_state *s) {
    const int32_t dim = e->dim, size = dim * (e->n_used - dim - 1);
    double nodal[dim * e->n_used];
    for (int32_t i = 0; i < dim * e->n_used; i++) nodal[i] = plastic[e->order[i / dim] * dim + i % dim];
    take_off_linear_field((const vemi_fitted_element *)e, nodal, s->t);
    for (int32_t k = 0; k < size + 2 * e->surface.ring; k++)
        s->h[k] -= k < size ? s->t[k] : plastic[dim * e->n_nodes + k - size];
}

vem_status vemi_fitted_kinematics(const vem_element *e, const vem_material *m, const double *given,
                                  const double *history, vemi_fitted_state *s) {
    const int dim = e->dim;
    const bool ring = e->surface.ring;
    const double *constants = ((const vemi_fitted_element *)e)->constants;
    const vemi_fitted_layout at = layout_of(dim, (const vemi_fitted_element *)e);
    double u[dim * at.n], *roll = s->h + dim * at.m;
    CLEAR(u, dim * at.n);
    s->H = (mat3){0};
    roll[0] = roll[1] = 0;
    for (int32_t a = 0; a < at.n; a++) {
        for (int i = 0; i < dim; i++)
            u[a * dim + i] = given[e->order[a] * dim + i] - (ring && i == 0 ? 0 : given[e->order[0] * dim + i]);
        s->H = combine(1, s->H, 1, outer(point_of(u, dim, a), point_of(constants + at.B, dim, a)));
        if (ring) s->H.x[2][2] += constants[at.hoop + a] * u[2 * a];
        for (int k = 0; ring && k < 2; k++) roll[k] += constants[at.roll + 2 * a + k] * u[2 * a];
    }
    take_off_linear_field((const vemi_fitted_element *)e, u, s->y);
    s->point = (vemi_point){s->H, e->plane_stress, .old_history = history};
    s->G = shift((mat3){0}, 1);
    if (!m->law->small_strain) TRY(find_mean_deformation(e, u, s));
    for (int32_t k = 0; k < dim * at.m; k++) s->h[k] = apply(transpose(s->G), point_of(s->y, dim, k / dim)).x[k % dim];
    if (history) vemi_fitted_take_off_plastic_part(e, history + m->n_history, s);
    return VEM_OK;
}

/* Entry (row, column) of S. */
static double stiffness(const vemi_fitted_element *e, int32_t row, int32_t column) {
    const int dim = e->base.dim;
    const vemi_fitted_layout at = layout_of(dim, e);
    const double *S = e->constants + at.S;
    const int32_t i = MAX(row, column), j = MIN(row, column);
    if (!e->rank) return S[((triangle(i / dim) + j / dim) * dim + i % dim) * dim + j % dim];
    double sum = i == j;
    for (int32_t k = 0; k < e->rank; k++) sum -= S[k * dim * at.m + i] * S[k * dim * at.m + j];
    return e->constants[at.tau] * sum;
}

void vemi_fitted_hourglass(const vem_element *e, const vem_material *m, vemi_fitted_state *s) {
    const int32_t size = e->dim * (e->n_used - e->dim - 1);
    for (int32_t k = 0; k < size + 2 * e->surface.ring; k++) {
        s->t[k] = k < size || e->n_points > 1 ? 0 : m->least_mu * s->h[k];
        for (int32_t l = 0; k < size && l < size; l++)
            s->t[k] += m->least_mu * stiffness((const vemi_fitted_element *)e, k, l) * s->h[l];
        s->point.hourglass += s->t[k] * s->h[k] / (2 * e->volume);
    }
}

static void add_to_node(const vem_element *e, int32_t a, double factor, vec3 force, double *r) {
    for (int i = 0; i < e->dim; i++) r[e->order[a] * e->dim + i] += factor * force.x[i];
}

/* To each hourglass node, and back from the pivots. */
mat3 vemi_fitted_add_hourglass_force(const vem_element *e, const vemi_fitted_state *s, double factor, double *r) {
    const vemi_fitted_element *fitted = (const vemi_fitted_element *)e;
    const int dim = e->dim;
    const vemi_fitted_layout at = layout_of(dim, fitted);
    mat3 dU_dG = {0};
    for (int32_t k = 0; k < at.m; k++) {
        const vec3 force = scale(factor, apply(s->G, point_of(s->t, dim, k))),
                   lambda = point_of(fitted->constants + at.barycentric, dim, k);
        add_to_node(e, dim + 1 + k, 1, force, r);
        add_to_node(e, 0, lambda.x[0] + lambda.x[1] + lambda.x[2] - 1, force, r);
        for (int p = 0; p < dim; p++) add_to_node(e, p + 1, -lambda.x[p], force, r);
        dU_dG = combine(1, dU_dG, factor, outer(point_of(s->y, dim, k), point_of(s->t, dim, k)));
    }
    for (int32_t a = 0; e->surface.ring && e->n_points == 1 && a < at.n; a++)
        r[2 * e->order[a]] += factor * dot(point_of(fitted->constants + at.roll, 2, a), point_of(s->t, 2, at.m));
    return dU_dG;
}

void vemi_fitted_add_mean_force(const vem_element *e, const vemi_fitted_state *s, mat3 by_F, double by_v, double *r) {
    const double *constants = ((const vemi_fitted_element *)e)->constants;
    const vemi_fitted_layout at = layout_of(e->dim, (const vemi_fitted_element *)e);
    for (int32_t a = 0; a < at.n; a++) {
        add_to_node(e, a, 1, apply(by_F, point_of(constants + at.B, e->dim, a)), r);
        if (by_v != 0) add_to_node(e, a, by_v, point_of(s->g, e->dim, a), r);
        if (e->surface.ring) r[2 * e->order[a]] += by_F.x[2][2] * constants[at.hoop + a];
    }
}

/* Gives dU / dF, through F_bar and through G, and dU / dv. The derivative of a quadratic is a central difference. */
static mat3 differentiate(const vem_element *e, const vemi_fitted_state *s, mat3 P, mat3 dU_dG, double *dU_dv) {
    const int dim = e->dim, d = count_stretches(e);
    const mat3 F = shift(s->H, 1);
    mat3 F_bar = shift(s->point.H, 1);
    if (d == 2) F_bar.x[2][2] = 1;
    const double J = determinant(F), J_bar = determinant(F_bar), size = sqrt(contract(dU_dG, dU_dG)) + 1e-300;
    const double mean_stress = (contract(P, F_bar) - (d == 2) * P.x[2][2]) / d;
    *dU_dv = mean_stress / J_bar;
    const mat3 dU_dF = combine(e->volume * pow(J_bar / J, 1.0 / d), P, -e->volume * mean_stress, inverse_transpose(F));
    const mat3 ahead = cofactor_in(dim, combine(1, F, 1 / size, dU_dG)),
               behind = cofactor_in(dim, combine(1, F, -1 / size, dU_dG));
    return combine(1, dU_dF, 0.5, combine(1, dU_dG, size / 2, combine(1, ahead, -1, behind)));
}

vem_status vemi_fitted_reference(const vem_material *m, const vemi_evaluation *cell) {
    const vem_element *e = cell->element;
    double room[4][e->dim * e->n_used], *r = cell->r, dU_dv = 0;
    vemi_fitted_state s = {.y = room[0], room[1], room[2], room[3]};
    vemi_point_response law;
    TRY(vemi_fitted_kinematics(e, m, cell->u[CURRENT], m->n_history ? cell->old_history : NULL, &s));
    vemi_fitted_hourglass(e, m, &s);
    s.point.dt = cell->dt;
    TRY(vemi_respond_at_point(m, &s.point, WANT_ENERGY, &law));
    const double ratio = s.point.hourglass / m->least_mu,
                 cubic = m->law->small_strain ? 0 : CUBIC_FACTOR * ratio * ratio;
    *cell->energy = e->volume * (law.energy + (m->n_history ? 0 : s.point.hourglass * (1 + cubic)));

    CLEAR(r, e->dim * e->n_nodes);
    const mat3 dU_dG = vemi_fitted_add_hourglass_force(e, &s, m->n_history ? law.slope : 1 + 3 * cubic, r);
    const mat3 dU_dF = m->law->small_strain ? combine(e->volume, law.stress, 0, law.stress)
                                            : differentiate(e, &s, law.stress, dU_dG, &dU_dv);
    vemi_fitted_add_mean_force(e, &s, dU_dF, dU_dv, r);
    return VEM_OK;
}
