/* Energy, force and tangent of a sub-mesh element, LANES quadrature points at a time. The lanes run within one cell, so
 * only the amalgamation has a use for a scalar build. */
#include "element/submesh/submesh.h"

#if defined(VEM_AMALGAMATION) || (defined(LANES) && LANES > 1)
#include "element/submesh/blocks.h"
#include "element/submesh/conserving.h"
#include "element/submesh/vertices.h"

/* One element, while its quadrature points are being summed. */
typedef struct {
    const vemi_submesh_element *e;
    const vec4 *u[N_DISPLACEMENTS]; /* at the vertices */
    vec4 *force;                    /* NULL where not wanted, as are the blocks */
    double *blocks;
    int want;
    double capped_kappa;
    lanes energy;
} quadrature;

/* The quadrature points in the lanes. */
typedef struct {
    int32_t first;
    int count;
    lanes g[4][3]; /* by vertex: the gradient of its shape function */
    lanes weight, H[3][3];
} group;

INLINE void load_group(int dim, const quadrature *sum, int32_t first, group *at) {
    const vemi_submesh_element *e = sum->e;
    at->first = first;
    at->count = MIN(LANES, e->n_points - first);
    at->weight = load(e->weight + first);
    EACH (J, dim) {
        at->g[dim][J] = splat(0);
        EACH (j, dim) {
            at->g[j][J] = load(e->gradient + (j * dim + J) * e->n_points + first);
            at->g[dim][J] -= at->g[j][J];
        }
    }
    gather_gradient(dim, e, sum->u[CURRENT], first, at->g, at->H);
}

INLINE void add_blocks(int dim, const quadrature *sum, const group *at, int j, int k, lanes *K) {
    const vemi_submesh_element *e = sum->e;
    for (int l = 0; j == dim && e->apex && l < at->count; l++) {
        if (dot(e->apex[at->first + l], e->apex[at->first + l]) == 0) continue;
        double entries[9] = {0};
        EACH (m, dim * dim) entries[m] = LANE(K[m], l);
        scatter_apex_block(dim, e, at->first + l, k, load_block(dim, entries), sum->blocks);
    }
    scatter_blocks(dim, e, e->points + at->first, at->count, j, k, K, sum->blocks);
}

/* With b = F^-T g and p = Q g, the tangent needs no tensor of fourth order:
 *     K_jk = a (g_j . g_k) I + p_j b_k^T + b_j p_k^T + d b_k b_j^T. */
INLINE void add_neo_hooke_tangent(int dim, const quadrature *sum, const group *at, const neo_hooke_lanes *law) {
    lanes b[4][3], p[4][3];
    EACH (j, dim + 1)
        EACH (i, dim) {
            b[j][i] = dot_lanes(dim, law->G[i], at->g[j]);
            p[j][i] = dot_lanes(dim, law->Q[i], at->g[j]);
        }
    EACH (j, dim + 1)
        EACH (k, j + 1) {
            if (j == dim && sum->e->balanced) return;
            const lanes diagonal = law->a * dot_lanes(dim, at->g[j], at->g[k]);
            lanes K[9];
            EACH (i, dim)
                EACH (m, dim) {
                    K[i * dim + m] = p[j][i] * b[k][m] + b[j][i] * p[k][m] + b[k][i] * (law->d * b[j][m]);
                    if (i == m) K[i * dim + m] += diagonal;
                }
            add_blocks(dim, sum, at, j, k, K);
        }
}

/* J, as the linearisation about the last iterate expects it; or NULL if this is no mixed step. */
INLINE const lanes *expect_point_volume(int dim, const quadrature *sum, group *at, lanes *J) {
    if (!sum->u[LAST_ITERATE] || sum->u[STEP_START]) return NULL;
    lanes H[3][3], F[3][3], cofactor_F[3][3];
    gather_gradient(dim, sum->e, sum->u[LAST_ITERATE], at->first, at->g, H);
    add_identity(dim, H, F);
    cofactor_lanes(dim, F, cofactor_F);
    *J = dot_lanes(dim, F[0], cofactor_F[0]);
    EACH_IJ (dim) *J += cofactor_F[i][j] * (at->H[i][j] - H[i][j]);
    return J;
}

/* The short way, for the Neo-Hookean law. Psi - Psi^ is volumetric, so it only raises the bulk modulus of point 0.
 * `tangent` is a constant, so that the force alone is compiled without what the tangent keeps in registers. */
INLINE vem_status add_neo_hooke_group(int dim, bool tangent, quadrature *sum, const vem_material *m, int32_t first) {
    group at;
    load_group(dim, sum, first, &at);
    const lanes uncapped = {first == 0 ? sum->e->base.volume * (m->kappa - sum->capped_kappa) : 0};
    lanes J = {0};
    neo_hooke_lanes law;
    TRY(neo_hooke(dim, at.weight * sum->capped_kappa + uncapped, at.weight * m->mu, at.H,
                  tangent ? expect_point_volume(dim, sum, &at, &J) : NULL, sum->want, &law));
    sum->energy += law.energy;
    if (sum->force) scatter_forces(dim, sum->e, first, at.count, at.g, law.P, sum->force);
    if (tangent) add_neo_hooke_tangent(dim, sum, &at, &law);
    return VEM_OK;
}

/* Adds a response with these weights. Its tangent gives the blocks K_jk = g_j . A . g_k. */
INLINE void add_response(int dim, quadrature *sum, group *at, lanes weight, vemi_response *law) {
    sum->energy += weight * law->energy;
    EACH_IJ (dim) law->P[i][j] *= weight;
    if (sum->force) scatter_forces(dim, sum->e, at->first, at->count, at->g, law->P, sum->force);
    for (int j = 0; sum->blocks && j < dim + !sum->e->balanced; j++) {
        lanes half[9][3] = {0};
        for (int J = 0; J < dim; J++)
            EACH (i, dim)
                EACH (m, dim)
                    EACH (L, dim) half[i * dim + m][L] += weight * at->g[j][J] * law->A[i][J][m][L];
        for (int k = 0; k <= j; k++) {
            lanes K[9];
            EACH (m, dim * dim) K[m] = dot_lanes(dim, half[m], at->g[k]);
            add_blocks(dim, sum, at, j, k, K);
        }
    }
}

/* Any law, and the energy-momentum scheme. The first pass adds the stabilising energy Psi^ at every point. Where the
 * Poisson cap makes that differ from the law, the projection, point 0, is owed V (Psi - Psi^): its weight in the first
 * pass is lower by V, and a second pass adds V Psi. */
INLINE vem_status add_group(int dim, quadrature *sum, const vem_material *m, int32_t first) {
    group at = {0};
    lanes H0[3][3] = {0}, J;
    load_group(dim, sum, first, &at);
    if (sum->u[STEP_START]) gather_gradient(dim, sum->e, sum->u[STEP_START], first, at.g, H0);
    vemi_deformation deformation = {at.count, sum->want, .kappa = sum->capped_kappa,
                                    .expected_J = expect_point_volume(dim, sum, &at, &J)};
    memcpy(deformation.H, at.H, sizeof at.H);
    const bool capped = first == 0 && sum->capped_kappa != m->kappa;
    const lanes volume = {capped ? sum->e->base.volume : 0};
    for (int pass = 0; pass <= capped; pass++) {
        vemi_response law;
        TRY(sum->u[STEP_START] ? respond_over_step(m, H0, &deformation, &law) : respond_capped(m, &deformation, &law));
        add_response(dim, sum, &at, pass == 0 ? at.weight - volume : volume, &law);
        deformation.count = 1;
        deformation.kappa = m->kappa;
    }
    return VEM_OK;
}

INLINE vem_status add_quadrature_points(int dim, quadrature *sum, const vem_material *m) {
    const int32_t n_points = sum->e->n_points;
    if (m->law != &vemi_neo_hooke_law || sum->u[STEP_START])
        for (int32_t first = 0; first < n_points; first += LANES) TRY(add_group(dim, sum, m, first));
    else
        for (int32_t first = 0; first < n_points; first += LANES)
            TRY(sum->blocks ? add_neo_hooke_group(dim, true, sum, m, first)
                            : add_neo_hooke_group(dim, false, sum, m, first));
    return VEM_OK;
}

INLINE vem_status evaluate_on_submesh(int dim, const vem_material *m, const vemi_evaluation *asked) {
    const vemi_submesh_element *e = (const vemi_submesh_element *)asked->element;
    const int32_t size = count_vertices(e);
    const int given = asked->u[LAST_ITERATE] ? 3 : asked->u[STEP_START] ? 2 : 1;
    vec4 at[given][size], force[size];
    quadrature sum = {e, .force = asked->r ? force : NULL, .blocks = asked->blocks,
                      .want = (asked->energy ? WANT_ENERGY : 0) | (asked->blocks ? WANT_TANGENT : 0),
                      .capped_kappa = capped_bulk_modulus(m, e->largest_bulk_ratio)};
    for (int when = 0; when < given; when++) {
        if (!asked->u[when]) continue;
        spread_displacement(dim, e, asked->u[when], at[when]);
        sum.u[when] = at[when];
    }
    if (asked->r) CLEAR(force, size);
    if (asked->blocks) CLEAR(asked->blocks, e->base.n_blocks * dim * dim);

    TRY(add_quadrature_points(dim, &sum, m));

    double total = 0;
    EACH (l, LANES) total += LANE(sum.energy, l);
    GIVE(asked->energy, total);
    if (asked->r) condense_forces(dim, e, force, asked->r);
    if (asked->blocks) condense_blocks(dim, e, asked->blocks);
    return VEM_OK;
}

vem_status ISA_NAME(vemi_submesh_kernel)(const vem_material *m, int count, const vemi_evaluation *cells,
                                         double *scratch) {
    (void)count, (void)scratch;
    return cells->element->dim == 2 ? evaluate_on_submesh(2, m, cells) : evaluate_on_submesh(3, m, cells);
}
#endif
