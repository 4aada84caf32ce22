/* M = (1 - beta_dyn) M_Pi + beta_dyn M_sub, per density.
 *
 * Where the simplices do not tile the cell they weigh only the remainder, M_sub = M_Pi + M_remainder, and the cell's
 * exact moments stand in for theirs. Total mass, centre of mass and inertia then stay right. */
#include "element/submesh/submesh.h"

static vec3 simplex_centroid(const vemi_submesh *cell, const vemi_simplex *q) {
    vec3 sum = q->base;
    for (int k = 0; k < cell->shape.dim; k++) sum = add(sum, cell->x[q->v[k]]);
    return scale(1.0 / (cell->shape.dim + 1), sum);
}

/* The integral of x x^T by a rule. */
static mat3 second_moment(const vemi_submesh *cell, int32_t rule) {
    mat3 S = {0};
    if (rule == VEM_MASS_CENTROID) {
        FOR_IJ S.x[i][j] = cell->volume * cell->centroid.x[i] * cell->centroid.x[j];
    } else if (rule == VEM_MASS_SUBMESH && cell->tiles) {
        for (const vemi_simplex *q = cell->simplices; q < cell->simplices + cell->n_simplices; q++) {
            const vec3 c = simplex_centroid(cell, q);
            FOR_IJ S.x[i][j] += q->weight * c.x[i] * c.x[j];
        }
    } else {
        S = cell->second_moment;
    }
    return S;
}

/* Adds factor x the integral of phi_a phi_b, with phi_a = share_a + B_a . x and S for the integral of x x^T. */
static void add_projected(const vemi_submesh *cell, double factor, mat3 S, double *mass) {
    const vec3 first = scale(cell->volume, cell->centroid);
    for (int32_t a = 0; a < cell->shape.n_nodes; a++) {
        const vec3 B = cell->projection[a];
        const double constant = factor * (cell->volume * cell->share[a] + dot(B, first));
        vec3 linear = scale(cell->share[a], first);
        FOR_IJ linear.x[i] += S.x[i][j] * B.x[j];
        linear = scale(factor, linear);
        for (int32_t b = 0; b <= a; b++) *mass++ += constant * cell->share[b] + dot(linear, cell->projection[b]);
    }
}

/* Adds factor x the sub-mesh's mass: built on its points, then carried to the nodes on both sides. */
static vem_status add_submesh(vemi_pool *pool, const vemi_submesh *cell, double factor, bool exact, double *mass) {
    const int32_t dim = cell->shape.dim, n = cell->shape.n_nodes, size = apex_of(cell) + 1;
    double *A;
    TAKE(pool, A, size * size);
    const double apart = factor / ((dim + 1) * (dim + 1 + exact)); /* exactly, the diagonal is twice this */
    for (const vemi_simplex *q = cell->simplices; q < cell->simplices + cell->n_simplices; q++)
        for (int j = 0; j <= dim; j++) {
            double *row = A + q->v[j] * size;
            for (int k = 0; k <= dim; k++) row[q->v[k]] += apart * q->weight;
            if (exact) row[q->v[j]] += apart * q->weight;
        }
    void (*const to_nodes)(const vemi_submesh *, double *, int32_t) =
        cell->tiles ? vemi_weights_of_field : vemi_weights_of_remainder;
    for (int32_t p = 0; p < size; p++) to_nodes(cell, A + p, size);
    for (int32_t a = 0; a < n; a++) {
        to_nodes(cell, A + a * size, 1);
        for (int32_t b = 0; b <= a; b++) *mass++ += A[a * size + b];
    }
    return VEM_OK;
}

/* Each simplex shares its mass among its vertices, and centres and apex pass theirs on: every part is positive. */
static vem_status lump(vemi_pool *pool, const vemi_submesh *cell, double thickness, double *lumped) {
    const int dim = cell->shape.dim;
    double *c;
    TAKE(pool, c, apex_of(cell) + 1);
    for (const vemi_simplex *q = cell->simplices; q < cell->simplices + cell->n_simplices; q++)
        for (int k = 0; k <= dim; k++) c[q->v[k]] += q->weight;
    vemi_weights_of_field(cell, c, 1);
    for (int32_t a = 0; a < cell->shape.n_nodes; a++) lumped[a] = thickness / (dim + 1) * c[a];
    return VEM_OK;
}

vem_status vemi_submesh_mass(vemi_pool *pool, const vemi_submesh *cell, const vem_formulation *f, vem_element *e) {
    const double thickness = e->dim == 2 ? f->thickness : 1, beta = f->beta_dyn;
    add_projected(cell, thickness * (1 - beta), second_moment(cell, f->mass_rule), e->mass);
    if (beta > 0 && !cell->tiles) add_projected(cell, thickness * beta, cell->second_moment, e->mass);
    if (beta > 0) TRY(add_submesh(pool, cell, thickness * beta, f->mass_rule == VEM_MASS_EXACT, e->mass));
    return lump(pool, cell, thickness, e->lumped);
}
