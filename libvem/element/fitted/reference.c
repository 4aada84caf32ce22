/* The formulas of fitted.h for one cell, written to be read. The stress at the nodes is built on them, and the tests
 * hold the kernel to them. */
#include "element/fitted/fitted.h"

/* det(I + H) - 1, in which nothing cancels at small strain. */
static double dilation_of(mat3 H) {
    return trace(H) + trace(cofactor(H)) + determinant(H);
}

/* The cofactor of the leading dim x dim part, with zeros around it. */
static mat3 cofactor_in(int dim, mat3 A) {
    if (dim == 2) A.x[2][2] = 1;
    A = cofactor(A);
    if (dim == 2) A.x[2][2] = 0;
    return A;
}

/* v / V - 1 and dv / du, for displacements in the element's own order. */
static double change_of_volume(const vem_element *e, const double *u, mat3 H, double *g) {
    const int32_t size = e->dim * e->n_used;
    double x[size], work = 0;
    for (int32_t i = 0; i < size; i++) x[i] = e->x[i] + u[i];
    CLEAR(g, size);
    const double cubic_part = vemi_volume_gradient(&e->surface, x, u, g);
    for (int32_t i = 0; i < size; i++) work += u[i] * (g[i] *= e->thickness);
    return (trace(H) + (work - cubic_part) / e->volume) / 2;
}

vem_status vemi_fitted_kinematics(const vem_element *e, const vem_material *m, const double *given,
                                  vemi_fitted_state *s) {
    const int dim = e->dim;
    const double *constants = ((const vemi_fitted_element *)e)->constants;
    const vemi_fitted_layout at = layout_of(dim, (const vemi_fitted_element *)e);
    double u[dim * at.n];
    s->H = (mat3){0};
    for (int32_t a = 0; a < at.n; a++) {
        for (int i = 0; i < dim; i++) u[a * dim + i] = given[e->order[a] * dim + i] - given[e->order[0] * dim + i];
        s->H = combine(1, s->H, 1, outer(point_of(u, dim, a), point_of(constants + at.B, dim, a)));
    }
    for (int32_t k = 0; k < dim * at.m; k++) {
        s->y[k] = u[dim * (dim + 1) + k];
        for (int p = 0; p < dim; p++)
            s->y[k] -= constants[at.barycentric + k / dim * dim + p] * u[(p + 1) * dim + k % dim];
    }
    s->H_bar = s->H;
    s->G = shift((mat3){0}, 1);
    if (m->law->small_strain) return VEM_OK;

    const mat3 F = shift(s->H, 1);
    const double mean = dilation_of(s->H), exact = change_of_volume(e, u, s->H, s->g);
    TRY(vemi_check_deformation(fmin(1 + mean, 1 + exact), contract(F, F)));
    const double growth = expm1(log1p((exact - mean) / (1 + mean)) / dim);
    FOR_IJ if (i < dim && j < dim) s->H_bar.x[i][j] += growth * F.x[i][j];
    s->G = combine(0.5, F, 0.5, cofactor_in(dim, F));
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

/* Gives e, and t = de / dh. */
static double hourglass_energy(const vemi_fitted_element *e, double mu, const vemi_fitted_state *s, double *t) {
    const int32_t dim = e->base.dim, size = dim * layout_of(dim, e).m;
    double h[size + 1], energy = 0;
    for (int32_t k = 0; k < size; k++) h[k] = apply(transpose(s->G), point_of(s->y, dim, k / dim)).x[k % dim];
    for (int32_t k = 0; k < size; k++) {
        t[k] = 0;
        for (int32_t l = 0; l < size; l++) t[k] += mu * stiffness(e, k, l) * h[l];
        energy += t[k] * h[k] / 2;
    }
    return energy;
}

static void add_to_node(const vem_element *e, int32_t a, double factor, vec3 force, double *r) {
    for (int i = 0; i < e->dim; i++) r[e->order[a] * e->dim + i] += factor * force.x[i];
}

vem_status vemi_fitted_reference(const vem_element *e, const vem_material *m, const double *u, double *energy,
                                 double *r) {
    const vemi_fitted_element *fitted = (const vemi_fitted_element *)e;
    const int dim = e->dim;
    const vemi_fitted_layout at = layout_of(dim, fitted);
    double y[dim * at.n], g[dim * at.n], t[dim * at.n];
    vemi_fitted_state s = {.y = y, .g = g};
    vemi_point_response law;
    TRY(vemi_fitted_kinematics(e, m, u, &s));
    TRY(vemi_respond_at_point(m, s.H_bar, WANT_ENERGY, &law));
    const double hourglass = hourglass_energy(fitted, m->least_mu, &s, t),
                 ratio = hourglass / (m->least_mu * e->volume);
    const double cubic = m->law->small_strain ? 0 : CUBIC_FACTOR * ratio * ratio, stiffening = 1 + 3 * cubic;
    *energy = e->volume * law.energy + hourglass * (1 + cubic);

    /* Through y: to each hourglass node, and back from the pivots. */
    mat3 dU_dG = {0}, dU_dF = combine(e->volume, law.stress, 0, law.stress);
    CLEAR(r, dim * e->n_nodes);
    for (int32_t k = 0; k < at.m; k++) {
        const vec3 force = scale(stiffening, apply(s.G, point_of(t, dim, k))),
                   lambda = point_of(fitted->constants + at.barycentric, dim, k);
        add_to_node(e, dim + 1 + k, 1, force, r);
        add_to_node(e, 0, lambda.x[0] + lambda.x[1] + lambda.x[2] - 1, force, r);
        for (int p = 0; p < dim; p++) add_to_node(e, p + 1, -lambda.x[p], force, r);
        dU_dG = combine(1, dU_dG, stiffening, outer(point_of(y, dim, k), point_of(t, dim, k)));
    }
    /* Through v, and through F: in F_bar and in G. The derivative of a quadratic is a central difference. */
    if (!m->law->small_strain) {
        const mat3 F = shift(s.H, 1), F_bar = shift(s.H_bar, 1);
        const double J = determinant(F), J_bar = determinant(F_bar), size = sqrt(contract(dU_dG, dU_dG)) + 1e-300;
        const double mean_stress = (contract(law.stress, F_bar) - (dim == 2) * law.stress.x[2][2]) / dim;
        for (int32_t a = 0; a < at.n; a++) add_to_node(e, a, mean_stress / J_bar, point_of(g, dim, a), r);
        dU_dF = combine(pow(J_bar / J, 1.0 / dim), dU_dF, -e->volume * mean_stress, inverse_transpose(F));
        const mat3 ahead = cofactor_in(dim, combine(1, F, 1 / size, dU_dG)),
                   behind = cofactor_in(dim, combine(1, F, -1 / size, dU_dG));
        dU_dF = combine(1, dU_dF, 0.5, combine(1, dU_dG, size / 2, combine(1, ahead, -1, behind)));
    }
    for (int32_t a = 0; a < at.n; a++)
        add_to_node(e, a, 1, apply(dU_dF, point_of(fitted->constants + at.B, dim, a)), r);
    return VEM_OK;
}
