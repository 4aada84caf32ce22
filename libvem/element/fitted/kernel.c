/* Energy, force and tangent of fitted elements, LANES cells at a time. reference.c has the same formulas, plainly. */
#include "element/fitted/tangent.h"

INLINE lanes mean_gradient(int dim, const batch *b, const lanes *u, lanes H[3][3]) {
    lanes sum[3][3] = {0};
    for (int32_t a = 0; is_ring(dim, b) && a < b->n; a++) sum[2][2] += u[2 * a] * b->hoop[a];
    for (int32_t a = !is_ring(dim, b); a < b->n; a++)
        EACH_IJ (dim) sum[i][j] += u[a * dim + i] * b->B[a * dim + j];
    FOR_IJ H[i][j] = sum[i][j];
    return sum[0][0] + sum[1][1] + sum[2][2];
}

/* v / V as the linearisation about the last iterate expects it. `last`, x and g are scratch. */
INLINE lanes expect_volume(int dim, const batch *b, const lanes *u, lanes *last, lanes *x, lanes *g) {
    lanes H[3][3], change = {0};
    gather_displacement(dim, b, LAST_ITERATE, last);
    const lanes dilation = change_of_volume(dim, b, last, mean_gradient(dim, b, last, H), x, g);
    for (int32_t k = 0; k < dim * b->n; k++) change += g[k] * (u[k] - last[k]);
    return 1 + dilation + change / b->volume;
}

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
    if (mixed) expected_J = expect_volume(dim, &b, u, hg.force, x, g);
    const lanes trace_H = mean_gradient(dim, &b, u, H);
    add_identity(3, H, p.F);
    p.dilation = finite ? change_of_volume(dim, &b, u, trace_H, x, g) : splat(0);
    TRY(check_deformation(splat(1), contract_lanes(3, H, H))); /* before G can overflow */
    find_hourglass_part(dim, &b, u, p.F, &hg);
    hg.plastic = u; /* which has served */
    if (m->n_history) take_off_plastic_part(dim, &b, &hg);
    find_hourglass_force(dim, &b, p.F, &hg);
    TRY(check_deformation(splat(1), hg.energy / (m->least_mu * b.volume)));
    const int want = (cells->energy ? WANT_ENERGY : 0) | (cells->blocks ? WANT_TANGENT : 0);
    const lanes *expected = mixed ? &expected_J : NULL;
    TRY(is_ring(dim, &b) ? respond_at_point(3, &b, want, H, hg.energy, expected, &p)
                         : respond_at_point(dim, &b, want, H, hg.energy, expected, &p));
    if (m->n_history && cells->new_history) write_plastic_part(dim, &b, &hg, p.law.kept);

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
