/* The fitted element's mass, per density. */
#include "element/fitted/fitted.h"

/* The mass of the remainder u - u_Pi at each node, in units of V / n. It makes the matrix definite, and is small
 * because the nodes lie on the boundary, where the remainder is largest. */
static const double REMAINDER_SHARE = 0.1;

/* The exact mass of u_Pi(x) = sum (1 / n + B_a . x) u_a, with x from the mean of the nodes; and the remainder's, R^T R
 * with R_ab = delta_ab - 1 / n - x_a . B_b. */
static void find_consistent_mass(const vemi_moments *cell, const double *B, vem_element *e) {
    const int32_t dim = e->dim, n = e->n_used;
    const double share = REMAINDER_SHARE / n;
    const mat3 back = transpose(inverse_transpose(cell->axes));
    for (int32_t a = 0; a < n; a++) {
        const vec3 B_a = point_of(B, dim, a), x_a = sub(point_of(e->x, dim, a), cell->origin);
        const vec3 moment =
            add(apply(cell->spread, B_a), scale(REMAINDER_SHARE, apply(back, apply(transpose(back), B_a))));
        for (int32_t b = 0; b <= a; b++) {
            const vec3 B_b = point_of(B, dim, b), x_b = sub(point_of(e->x, dim, b), cell->origin);
            const double at_centroid = (1.0 / n + dot(B_a, cell->centroid)) * (1.0 / n + dot(B_b, cell->centroid));
            const double remainder = (a == b) - 1.0 / n - dot(x_a, B_b) - dot(x_b, B_a);
            e->mass[triangle(MAX(e->order[a], e->order[b])) + MIN(e->order[a], e->order[b])] =
                e->volume * (at_centroid + dot(moment, B_b) + share * remainder);
        }
    }
}

/* The most nearly equal shares that keep the centre of mass are those of greatest entropy, exp(tilt . xi). They are
 * always positive. Newton's method finds the tilt, in steps that are kept short enough to be safe. */
static void find_lumped_mass(const vemi_moments *cell, vem_element *e) {
    const vec3 centroid = apply(cell->axes, cell->centroid);
    vec3 tilt = {0};
    double total = 1;
    for (int iteration = 0; iteration < 40; iteration++) {
        vec3 offset = {0};
        mat3 curvature = {.x[2][2] = e->dim == 2};
        total = 0;
        for (int32_t a = 0; a < e->n_used; a++) {
            const vec3 xi = sub(scaled_position(cell, a), centroid);
            const double share = e->lumped[e->order[a]] = exp(fmin(fmax(dot(tilt, xi), -30), 30));
            total += share;
            offset = add(offset, scale(share, xi));
            FOR_IJ curvature.x[i][j] += share * xi.x[i] * xi.x[j];
        }
        if (norm(offset) < 1e-14 * total) break;
        const vec3 step = apply(inverse_transpose(shift(curvature, 1e-9 * total)), offset);
        tilt = sub(tilt, scale(1 / fmax(1, 2 * norm(step)), step));
    }
    for (int32_t a = 0; a < e->n_nodes; a++) e->lumped[a] *= e->volume / total;
}

void vemi_fitted_mass(const vemi_moments *cell, const double *B, vem_element *e) {
    find_consistent_mass(cell, B, e);
    find_lumped_mass(cell, e);
}
