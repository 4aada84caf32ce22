/* The force of the energy-momentum scheme.
 *
 * The energy is objective, so it is a function of zeta_a = F^T x_a, which is quadratic in the positions. Let phi be the
 * mean of dU / dzeta along the straight line from the step's start to its end. Then the force
 *
 *     r_b = F_mid phi_b + sum_a x_mid,a (phi_a . B_b)
 *
 * does the work U1 - U0, and has no moment about the midpoint. Each zeta on the line belongs to a configuration
 * x = R^-T zeta, with R^T R = C = sum zeta_a (x) B_a, and the ordinary kernel is evaluated there.
 *
 * A small-strain law or a ring has no rotation to respect, and its line runs straight through the displacements. */
#include "base/lanes.h"
#include "element/fitted/fitted.h"

/* Nodal vectors are in the caller's order, and relative to the element's node 0. */
typedef struct {
    const vem_element *e;
    const double *B;
    bool objective;
    double *start, *change, *phi; /* zeta - X at the start, and its change over the step */
    double *u, *r;                /* at a point of the line */
    mat3 back;                    /* R^-1 there */
    double energy[2];
} line;

static vec3 value_at(const line *l, const double *vector, int32_t a) {
    return point_of(vector, l->e->dim, l->e->order[a]);
}

static void set_node(const line *l, double *vector, int32_t a, vec3 value) {
    for (int i = 0; i < l->e->dim; i++) vector[l->e->order[a] * l->e->dim + i] = value.x[i];
}

static vec3 position(const line *l, int32_t a) {
    return point_of(l->e->x, l->e->dim, a);
}

/* Of a translation. */
static vec3 rigid_part(const line *l, vec3 motion) {
    if (l->e->surface.ring) motion.x[0] = 0;
    return motion;
}

static mat3 gradient_of(const line *l, const double *vector) {
    mat3 sum = {0};
    for (int32_t a = 1; a < l->e->n_used; a++)
        sum = combine(1, sum, 1,
                      outer(sub(value_at(l, vector, a), value_at(l, vector, 0)), point_of(l->B, l->e->dim, a)));
    return sum;
}

/* zeta - X = u + H^T (X + u) */
static void find_invariants(const line *l, const double *u, double *zeta) {
    const mat3 turn = l->objective ? transpose(gradient_of(l, u)) : (mat3){0};
    for (int32_t a = 0; a < l->e->n_used; a++) {
        const vec3 relative = sub(value_at(l, u, a), rigid_part(l, value_at(l, u, 0)));
        set_node(l, zeta, a, add(relative, apply(turn, add(position(l, a), relative))));
    }
}

/* Sets l->u to the configuration at a share of the way. */
static void move_along(line *l, double share) {
    mat3 H = {0}, G = shift(H, 1);
    for (int32_t i = 0; i < l->e->dim * l->e->n_nodes; i++) l->u[i] = l->start[i] + share * l->change[i];
    if (l->objective) {
        mat3 E = gradient_of(l, l->u);
        cholesky_gradient(E.x, H.x, G.x);
    }
    l->back = transpose(G);
    for (int32_t a = 0; a < l->e->n_used; a++)
        set_node(l, l->u, a, apply(G, sub(value_at(l, l->u, a), apply(transpose(H), position(l, a)))));
}

/* phi += dU / dzeta / 2, where dU / dzeta_a = R^-1 r_a - S B_a / 2 and S = R^-1 (sum r_a (x) x_a) R^-T. */
static void add_half_gradient(const line *l) {
    mat3 S = {0};
    for (int32_t a = 0; l->objective && a < l->e->n_used; a++)
        S = combine(1, S, 1, outer(value_at(l, l->r, a), add(position(l, a), value_at(l, l->u, a))));
    S = product(product(l->back, S), transpose(l->back));
    for (int32_t a = 0; a < l->e->n_used; a++) {
        const vec3 gradient =
            sub(apply(l->back, value_at(l, l->r, a)), scale(0.5, apply(S, point_of(l->B, l->e->dim, a))));
        set_node(l, l->phi, a, add(value_at(l, l->phi, a), scale(0.5, gradient)));
    }
}

/* Gonzalez's correction makes up what two Gauss points miss. It acts along dzeta, less its mean. Where what is missed
 * is round-off, dividing by a small change would only add noise. */
static void correct_work(const line *l) {
    const int32_t n = l->e->n_used;
    double missed = l->energy[1] - l->energy[0], size = 0, reach = 0;
    vec3 mean = {0};
    for (int32_t a = 0; a < n; a++) mean = add(mean, scale(1.0 / n, rigid_part(l, value_at(l, l->change, a))));
    for (int32_t a = 0; a < n; a++) {
        const vec3 change = sub(value_at(l, l->change, a), mean);
        missed -= dot(value_at(l, l->phi, a), change);
        size += dot(change, change);
        const vec3 x = sub(position(l, a), position(l, 0));
        reach += dot(x, x);
    }
    if (size <= 1e-9 * reach) return;
    for (int32_t a = 0; a < n; a++)
        set_node(l, l->phi, a, add(value_at(l, l->phi, a), scale(missed / size, sub(value_at(l, l->change, a), mean))));
}

/* Writes the force, and returns F_mid. */
static mat3 write_step_force(const line *l, const vemi_evaluation *cell) {
    for (int32_t i = 0; i < l->e->dim * l->e->n_nodes; i++)
        l->u[i] = (cell->u[STEP_START][i] + cell->u[CURRENT][i]) / 2;
    const mat3 F = shift(l->objective ? gradient_of(l, l->u) : (mat3){0}, 1);
    mat3 moment = {0};
    for (int32_t a = 0; l->objective && a < l->e->n_used; a++)
        moment = combine(
            1, moment, 1,
            outer(add(position(l, a), sub(value_at(l, l->u, a), value_at(l, l->u, 0))), value_at(l, l->phi, a)));
    for (int32_t a = 0; cell->r && a < l->e->n_used; a++)
        set_node(l, cell->r, a, add(apply(F, value_at(l, l->phi, a)), apply(moment, point_of(l->B, l->e->dim, a))));
    return F;
}

/* K <- T K T^T, block by block. */
static void carry_tangent(const vem_element *e, mat3 T, double *blocks) {
    const int dim = e->dim;
    for (int32_t a = 0; a < e->n_nodes; a++)
        for (int32_t b = 0; b <= a; b++, blocks += dim * dim) {
            mat3 K = {0};
            FOR_IJ if (i < dim && j < dim) K.x[i][j] = blocks[i * dim + j];
            K = product(product(T, K), transpose(T));
            FOR_IJ if (i < dim && j < dim) blocks[i * dim + j] = a == b ? K.x[MAX(i, j)][MIN(i, j)] : K.x[i][j];
        }
}

/* The energy given is that at the step's end. The tangent is that halfway along the line, carried to the midpoint by
 * F_mid R^-1: a symmetric approximation of the force's derivative by the midpoint. */
vem_status vemi_fitted_over_step(const vem_material *m, int count, const vemi_evaluation *cells, double *scratch) {
    line lines[MAX_LANES];
    vemi_evaluation at[MAX_LANES];
    const int32_t size = cells->element->dim * cells->element->n_nodes;
    double *vectors = scratch + (ptrdiff_t)MAX_LANES * cells->element->lane_scratch;
    for (int c = 0; c < count; c++, vectors += STEP_VECTORS * size) {
        const vemi_fitted_element *e = (const vemi_fitted_element *)cells[c].element;
        line *l = &lines[c];
        *l = (line){&e->base,
                    e->constants + layout_of(e->base.dim, e).B,
                    !m->law->small_strain && !e->base.surface.ring,
                    .start = vectors,
                    vectors + size,
                    vectors + 2 * size,
                    vectors + 3 * size,
                    vectors + 4 * size};
        CLEAR(vectors, STEP_VECTORS * size);
        find_invariants(l, cells[c].u[STEP_START], l->start);
        find_invariants(l, cells[c].u[CURRENT], l->change);
        for (int32_t i = 0; i < size; i++) l->change[i] -= l->start[i];
    }
    for (int end = 0; end < 2; end++) {
        for (int c = 0; c < count; c++)
            at[c] = (vemi_evaluation){
                lines[c].e, {cells[c].u[end ? CURRENT : STEP_START]}, .energy = &lines[c].energy[end]};
        TRY(vemi_element_evaluate(m, count, at, scratch));
        for (int c = 0; c < count; c++) {
            move_along(&lines[c], 0.5 + (end ? 1 : -1) * sqrt(1.0 / 12));
            at[c] = (vemi_evaluation){lines[c].e, {lines[c].u}, .r = lines[c].r};
        }
        TRY(vemi_element_evaluate(m, count, at, scratch));
        for (int c = 0; c < count; c++) add_half_gradient(&lines[c]);
    }
    for (int c = 0; cells->blocks && c < count; c++) {
        move_along(&lines[c], 0.5);
        at[c] = (vemi_evaluation){lines[c].e, {lines[c].u}, .blocks = cells[c].blocks};
    }
    if (cells->blocks) TRY(vemi_element_evaluate(m, count, at, scratch));
    for (int c = 0; c < count; c++) {
        correct_work(&lines[c]);
        const mat3 F = write_step_force(&lines[c], &cells[c]);
        if (cells->blocks) carry_tangent(lines[c].e, product(F, lines[c].back), cells[c].blocks);
        GIVE(cells[c].energy, lines[c].energy[1]);
    }
    return VEM_OK;
}
