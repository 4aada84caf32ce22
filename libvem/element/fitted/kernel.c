/* Energy, force and tangent of fitted elements, LANES cells at a time. reference.c has the same formulas, plainly. */
#include "element/fitted/tangent.h"

/* r takes the place of u. */
INLINE void write_force(int dim, const batch *b, const hourglass *hg, point *p, const lanes *g, lanes *r) {
    lanes P[3][3] = {0};
    EACH_IJ (dim) P[i][j] = b->volume * p->P[i][j];
    if (is_ring(dim, b)) P[2][2] = b->volume * p->P[2][2];
    for (int32_t a = 0; a < b->n; a++)
        EACH (i, dim) r[a * dim + i] = at_node(dim, b, P, a, i) + p->stiffening * hg->force[a * dim + i];
    for (int32_t k = 0; k < dim * b->n && !b->material->law->small_strain; k++) r[k] += p->mean_stress * g[k];
    scatter_force(dim, b, r);
}

INLINE vem_status evaluate(int dim, const vem_material *m, int count, const vemi_evaluation *cells, lanes *scratch) {
    batch b = {.material = m, .scratch = scratch};
    open_batch(dim, count, cells, &b);
    hourglass hg;
    point p;
    lanes *u, *x, *g, H[3][3], expected_J = {0};
    lanes **vectors[FORCE_VECTORS] = {&u, &x, &g, &hg.y, &hg.h, &hg.t, &hg.force};
    EACH (k, FORCE_VECTORS) *vectors[k] = take_scratch(&b, dim * b.n);
    const bool finite = !m->law->small_strain,
               mixed = finite && !cells->element->plane_stress && cells->blocks && cells->u[LAST_ITERATE];

    gather_displacement(dim, &b, CURRENT, u);
    if (mixed) expected_J = expect_volume(dim, &b, u, hg.force, H, x, g);
    const lanes trace_H = mean_gradient(dim, &b, u, H);
    add_identity(3, H, p.F);
    p.dilation = finite ? change_of_volume(dim, &b, u, trace_H, x, g) : splat(0);
    TRY(check_deformation(splat(1), contract_lanes(3, H, H))); /* before G can overflow */
    find_hourglass_part(dim, &b, u, p.F, &hg);
    lanes *plastic = u; /* which has served */
    if (m->n_history) read_plastic_part(dim, &b, hg.force, plastic);
    for (int32_t k = 0; m->n_history && k < dim * b.m + 2 * is_ring(dim, &b); k++) hg.h[k] -= plastic[k];
    find_hourglass_force(dim, &b, p.F, &hg);
    TRY(check_deformation(splat(1), hg.energy / (m->least_mu * b.volume)));
    vemi_deformation at;
    double site[LANES][SITE_SIZE];
    open_point(&b, 0, site, &at);
    at.hourglass = hg.energy / b.volume;
    const lanes *expected = mixed ? &expected_J : NULL;
    TRY(is_ring(dim, &b) ? respond_at_point(3, &b, &at, H, expected, &p)
                         : respond_at_point(dim, &b, &at, H, expected, &p));
    add_hourglass_terms(&b, at.hourglass, &p);
    if (m->n_history && cells->new_history) write_plastic_part(dim, &b, hg.h, p.law.kept, plastic);

    for (int l = 0; cells->energy && l < count; l++) *cells[l].energy = LANE(b.volume, l) * LANE(p.energy, l);
    if (cells->r) write_force(dim, &b, &hg, &p, g, u);
    if (cells->blocks) write_tangent(dim, &b, &hg, &p, x, g);
    return VEM_OK;
}

vem_status ISA_NAME(vemi_fitted_kernel)(const vem_material *m, int count, const vemi_evaluation *cells,
                                        double *scratch) {
    lanes stack[count_stack(cells)], *own = LANES == 1 ? stack : (lanes *)scratch;
    return cells->element->dim == 2 ? evaluate(2, m, count, cells, own) : evaluate(3, m, count, cells, own);
}
