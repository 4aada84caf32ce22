/* Energy, force and tangent of fully integrated elements, LANES cells at a time. reference.c has the same formulas,
 * plainly. */
#include "element/full/tangent.h"

/* The mean and the slopes of J, as the linearisation about the last iterate expects them. There z changes by
 * F^-1 (dy - dF z), which is F^-1 (y - F z) with the present y and F. The cell's arrays serve as scratch. */
INLINE void expect_volumes(int dim, int d, const batch *b, const lanes *u, const cell *now, lanes *expected) {
    cell last = *now;
    lanes *last_u = now->t, *z = now->elastic, turned_H[3][3] = {0};
    expected[0] = expect_volume(dim, b, u, last_u, last.H, now->x, now->g);
    CLEAR(expected + 1, dim);
    if (invert_mean_gradient(d, &last) != VEM_OK) return;
    pull_modes_back(dim, d, b, last_u, last.H, last.G, now->z);
    pull_modes_back(dim, d, b, u, (lanes(*)[3])now->H, last.G, z);
    EACH_IJ (d)
        EACH (l, d) turned_H[i][j] += last.G[l][i] * (now->H[l][j] - last.H[l][j]);
    for (int32_t k = 0; k < count_mode_nodes(dim, d, b); k++)
        EACH (i, dim)
            z[k * dim + i] -= d > dim && k == b->m ? turned_H[2][2] * now->z[k * dim + i]
                                                   : dot_lanes(dim, turned_H[i], now->z + k * dim);
    find_traces(dim, d, b, z, expected + 1);
    EACH (k, dim) expected[k + 1] *= now->trace_share * expected[0];
}

/* All that is known before the law is asked. `plastic` may be u. */
INLINE vem_status deform(int dim, int d, const batch *b, const lanes *u, lanes trace_H, cell *c, lanes *plastic) {
    const int32_t n_modes = dim * count_mode_nodes(dim, d, b);
    const lanes per_volume = 1 / b->volume;
    c->dilation = c->finite ? change_of_volume(dim, b, u, trace_H, c->x, c->g) : splat(0);
    for (int32_t k = 0; k < dim * b->n; k++) c->g[k] = c->finite ? c->g[k] * per_volume : splat(0);
    TRY(invert_mean_gradient(d, c));
    pull_modes_back(dim, d, b, u, c->H, c->G, c->z);
    if (b->material->n_history) {
        read_plastic_part(dim, b, c->t, plastic);
        for (int32_t k = 0; k < n_modes; k++) c->elastic[k] = c->z[k] - plastic[k];
    } else {
        c->elastic = c->z;
    }
    find_slopes(dim, d, b, c);
    strain_the_rest(dim, d, b, c);
    return check_deformation(splat(1), c->rest * per_volume * (1 / b->material->least_mu));
}

INLINE vem_status evaluate_at_points(int dim, int d, const vem_material *m, int count, const vemi_evaluation *cells,
                                     lanes *scratch) {
    batch b = {.material = m, .scratch = scratch};
    open_batch(dim, count, cells, &b);
    b.ring = d > dim;
    cell c;
    points all;
    lanes *u, expected[4], **vectors[FULL_VECTORS] = {&u, &c.x, &c.g, &c.z, &c.elastic, &c.t};
    EACH (k, FULL_VECTORS) *vectors[k] = take_scratch(&b, dim * (b.n + 1));
    open_cell(d, &b, &c);
    const bool mixed = c.finite && !cells->element->plane_stress && cells->blocks && cells->u[LAST_ITERATE];

    gather_displacement(dim, &b, CURRENT, u);
    const lanes trace_H = mean_gradient(dim, &b, u, c.H);
    if (mixed) expect_volumes(dim, d, &b, u, &c, expected);
    TRY(deform(dim, d, &b, u, trace_H, &c, u));
    TRY(ask_points(dim, d, &b, &c, mixed ? expected : NULL, &all));
    if (m->n_history && cells->new_history) write_plastic_part(dim, &b, c.elastic, all.kept, u);
    for (int l = 0; cells->energy && l < count; l++) *cells[l].energy = LANE(b.volume, l) * LANE(all.energy, l);

    sum_points(dim, d, &b, &c, &all);
    if (cells->r) {
        lanes by_mean[MAX_STRAINS], *f = u + dim * (dim + 1); /* the force takes the place of u */
        pull_moments(dim, d, &b, &c, all.stress, all.slope, f, by_mean);
        spread_force(dim, d, &b, &c, f, by_mean, u);
        scatter_force(dim, &b, u);
    }
    if (cells->blocks) write_full_tangent(dim, d, &b, &c, &all);
    return VEM_OK;
}

vem_status ISA_NAME(vemi_full_kernel)(const vem_material *m, int count, const vemi_evaluation *cells, double *scratch) {
    const vem_element *e = cells->element;
    lanes stack[count_stack(cells)], *own = LANES == 1 ? stack : (lanes *)scratch;
    if (e->dim == 3) return evaluate_at_points(3, 3, m, count, cells, own);
    return e->surface.ring ? evaluate_at_points(2, 3, m, count, cells, own)
                           : evaluate_at_points(2, 2, m, count, cells, own);
}
