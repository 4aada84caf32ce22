/* Results of a fully integrated element: the mean over its points; and at the nodes, the straight line through the
 * points' values. The stress there has that of the rest added, so at small strain it is the fitted polynomial's. */
#include "element/full/full.h"

/* The shares of the points in the value at a node. */
static void weigh_points(const vem_element *e, int32_t a, double *weights) {
    mat3 arms;
    COPY(&arms, point_constants(e) + ARMS, 1);
    const vec3 xi = apply(transpose(inverse_transpose(arms)),
                          sub(point_of(e->x, e->dim, a), point_of(point_constants(e) + CENTRE, 3, 0)));
    for (int q = 0; q < e->n_points; q++) {
        weights[q] = 1.0 / e->n_points;
        for (int k = 0; k < e->dim; k++) weights[q] += xi_of_point(q, k) * xi.x[k] / e->n_points;
    }
}

void vemi_full_plastic_strain(const vem_element *e, const vem_material *m, const double *history, double *nodal) {
    for (int32_t a = 0; a < e->n_used; a++) {
        double weights[MAX_POINTS], sum = 0;
        weigh_points(e, a, weights);
        for (int q = 0; q < e->n_points; q++) sum += weights[q] * history[start_of_point(m, q) + PLASTIC_STRAIN];
        nodal[e->order[a]] = fmax(sum, 0);
    }
}

typedef struct {
    const vem_element *e;
    const vem_material *m;
    vemi_full_state state;
    vemi_point_response laws[MAX_POINTS];
    mat3 cauchy[MAX_POINTS], mean;
    mat3 elastic[MAX_POINTS]; /* the strain that the elastic part of z gives each point */
} cell_stress;

/* The largest norm of the deviatoric stress at a node, or 0 for any. A host's law does not tell its yield stress, so
 * once it has flowed its points' largest stress stands for that. */
static double strength_at(const cell_stress *c, const double *weights) {
    double line = 0, least = INFINITY, largest = 0;
    bool has_flowed = false;
    for (int q = 0; q < c->e->n_points && c->m->n_history; q++) {
        const double strength = c->laws[q].strength / determinant(shift(c->state.points[q].H, 1));
        line += weights[q] * strength;
        least = fmin(least, strength);
        largest = fmax(largest, size_of_deviator(c->cauchy[q]));
        has_flowed |= c->state.points[q].old_history[PLASTIC_STRAIN] > 0;
    }
    return !c->m->n_history ? 0 : c->m->law->foreign ? has_flowed * largest : fmax(line, least);
}

/* `strain` is the elastic one at the node, less the cell's mean. Where the stress overshoots the strength, the pressure
 * has overshot alike. */
static mat3 stress_at_node(const cell_stress *c, int32_t a, mat3 strain) {
    const vem_element *e = c->e;
    double weights[MAX_POINTS];
    mat3 stress = {0};
    weigh_points(e, a, weights);
    for (int q = 0; q < e->n_points; q++) strain = combine(1, strain, -weights[q], c->elastic[q]);
    for (int q = 0; q < e->n_points; q++) {
        const mat3 F = shift(c->state.points[q].H, 1);
        stress = combine(1, stress, weights[q], c->cauchy[q]);
        stress =
            combine(1, stress, 1.0 / e->n_points, vemi_change_of_stress(c->m, F, &c->laws[q], c->cauchy[q], strain));
    }
    const double strength = strength_at(c, weights), size = size_of_deviator(stress);
    if (strength == 0 || size <= strength) return stress;
    const double share = strength / size;
    return shift(combine(share, stress, 0, stress), e->plane_stress ? 0 : (1 - share) * trace(c->mean) / 3);
}

static vem_status stress_at_nodes(cell_stress *c, const double *u, const double *z, double *nodal) {
    const vem_element *e = c->e;
    const vemi_fitted_state *mean = &c->state.mean;
    vemi_nodal_fit fit;
    TRY(vemi_fit_nodal_strain(e, c->m, mean->h, &fit));
    for (int k = 0; k < e->dim; k++) {
        const mat3 G = vemi_full_slope(e, &c->state, mean->h, k);
        for (int q = 0; q < e->n_points; q++)
            c->elastic[q] = combine(k > 0, c->elastic[q], xi_of_point(q, k) / 2, combine(1, G, 1, transpose(G)));
    }
    const mat3 hoop = e->surface.ring ? vemi_strain_under(e, &c->m->moduli, (mat3){.x[2][2] = 1}) : (mat3){0};
    for (int32_t a = 0; a < e->n_used; a++) {
        mat3 strain = vemi_nodal_strain(&fit, a);
        if (e->surface.ring)
            strain =
                combine(1, strain, vemi_hoop_strain(e, c->m, u, mean, z + 2 * (e->n_used - 3), a) / hoop.x[2][2], hoop);
        const mat3 stress = stress_at_node(c, a, strain);
        COPY(nodal + 9 * e->order[a], &stress, 9);
    }
    return VEM_OK;
}

vem_status vemi_full_stress(const vem_element *e, const vem_material *m, const double *u, const double *history,
                            mat3 *F, mat3 *cauchy, double *nodal) {
    double room[4][e->dim * e->n_used], volume = 0, thickness = 0;
    cell_stress c = {e, m, .state.mean = {.y = room[0], room[1], room[2], room[3]}};
    TRY(vemi_full_kinematics(e, m, u, history, room[0], &c.state));
    for (int q = 0; q < e->n_points; q++) {
        vemi_point *point = &c.state.points[q];
        TRY(vemi_cauchy_stress(m, point, nodal ? WANT_TANGENT : 0, &c.laws[q], &c.cauchy[q]));
        const double J = m->law->small_strain ? 1 : determinant(shift(point->H, 1));
        volume += J;
        c.mean = combine(1 - J / volume, c.mean, J / volume, c.cauchy[q]);
        thickness += (1 + point->H.x[2][2]) / e->n_points;
    }
    *cauchy = c.mean;
    *F = shift(c.state.mean.point.H, 1);
    if (e->plane_stress) F->x[2][2] = thickness;
    return nodal ? stress_at_nodes(&c, u, room[0], nodal) : VEM_OK;
}
