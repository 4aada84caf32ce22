/* The fitted element: one material point a cell, and hourglass stiffness from the cheapest polynomial (fit.h).
 *
 *     U = V Psi(F_bar) + e + 10 e^3 / (mu V)^2
 *
 *     F     = I + u^T B                      the mean deformation gradient
 *     F_bar = (v / (V det F))^(1 / dim) F    the same, with the cell's exact present volume v
 *     e     = mu h . S h / 2                 the hourglass energy
 *     h_k   = G^T y_k,  G = (F + cof F) / 2  the hourglass part y, turned back. G follows the rotation to second order
 *                                            and is polynomial in F, so U is objective and its tangent exact.
 *
 * With det F in place of v, confined rubber would turn unstable. The cubic term does nothing at ordinary strains, and
 * keeps crushed cells from folding. A small-strain law has F_bar = F, G = I and no cubic term.
 *
 * S does not see linear fields, so any may be taken off u. We take off the one through dim + 1 *pivot* nodes, which
 * come first in the element's own order. That leaves y on the other nodes, and only their part of S is stored.
 *
 * Under a law with history, e is that of h less its plastic part, and the law scales it in place of the cubic term.
 *
 * A ring's means are weighted by the radius. F has the hoop stretch 1 + hoop . u_r, and the root in F_bar is the third.
 * The hoop strain varies across the cell even under a linear field; h has two more entries for that, roll . u_r, with S
 * = 1.
 *
 * reference.c has these formulas as they stand, and is the place to start reading. kernel.c is the fast version. */
#ifndef VEM_ELEMENT_FITTED_FITTED_H
#define VEM_ELEMENT_FITTED_FITTED_H

#include "element/element.h"
#include "element/fitted/fit.h"

#define CUBIC_FACTOR 10.0

/* With more hourglass nodes than this, U is smaller than S. */
enum { MOST_DENSE_NODES = 44 };

typedef struct {
    vem_element base;
    int32_t rank;              /* of U in S = tau (I - U^T U), or 0 if S itself is stored */
    int32_t n_point_constants; /* of full integration: see full/full.h */
    double *constants;         /* all that the kernel reads, in one array */
} vemi_fitted_element;

/* Where each part of the constants starts, for n nodes of which m are no pivots. */
typedef struct {
    int32_t n, m;
    int32_t volume, tau;
    int32_t B, X;        /* [n][dim]; X is measured from node 0 */
    int32_t barycentric; /* [m][dim]: a node's coordinates along the edges from node 0 to the other pivots */
    int32_t S;           /* the lower triangle of dim x dim blocks by rows; or U[rank][m][dim] */
    int32_t hoop, roll;  /* of a ring: [n], and [n][2] */
    int32_t points, size;
} vemi_fitted_layout;

INLINE vemi_fitted_layout layout_of(int dim, const vemi_fitted_element *e) {
    const int32_t n = e->base.n_used, m = n - dim - 1, S = 2 + dim * (2 * n + m);
    const int32_t hoop = S + (e->rank ? e->rank * m * dim : dim * dim * triangle(m)),
                  points = hoop + 3 * n * (dim == 2 && e->base.surface.ring);
    return (vemi_fitted_layout){
        n, m, 0, 1, 2, 2 + dim * n, 2 + 2 * dim * n, S, hoop, hoop + n, points, points + e->n_point_constants};
}

/* The root in F_bar. */
static inline int count_stretches(const vem_element *e) {
    return e->dim + e->surface.ring;
}

/* The numbers that the kernel needs as scratch for each cell: for the force; and on top of that for the tangent, by
 * node and by pair of nodes. */
enum { FORCE_VECTORS = 7, FULL_VECTORS = 6, STEP_VECTORS = 5 };

static inline int32_t count_force_scratch(const vem_element *e) {
    return e->dim * (e->n_points == 1 ? FORCE_VECTORS * e->n_used : FULL_VECTORS * (e->n_used + 1));
}

static inline int32_t count_nodal_scratch(const vem_element *e) {
    const int dim = e->dim, strains = count_stretches(e) * count_stretches(e) + 1;
    const int for_blocks = dim * dim * dim + (dim + 2) * dim * dim + dim + 1 + 3 * dim;
    if (e->n_points == 1) return e->n_used * for_blocks;
    return (e->n_used + 1) * (dim * (strains + dim + 3) + MAX(for_blocks, dim * dim * strains + 9));
}

static inline int32_t count_pair_scratch(const vem_element *e) {
    return 3 * triangle(e->n_used);
}

/* A lone cell has no scratch from its caller. The pairs' lies behind its blocks, in the half of its matrix that is
 * filled in last. The nodes' fits there too if the cell is large, and otherwise goes on the stack. */
static inline int32_t count_scratch_on_stack(const vem_element *e) {
    return count_nodal_scratch(e) <= 14000 ? count_nodal_scratch(e) : 0;
}

/* Fills in e->mass and e->lumped, given the plain mean gradient. */
void vemi_fitted_mass(const vemi_moments *cell, const double *B, vem_element *e);

/* The moduli that the hourglass modes feel in an element's section, and Young's modulus across the plane. */
vemi_moduli vemi_moduli_in_section(const vem_element *e, const vemi_moduli *moduli);
double vemi_hoop_modulus(const vemi_moduli *moduli);

/* Turns the moments' centroid and spread, and the element's volume and B, into those of its ring, and adds hoop and
 * roll. */
vem_status vemi_make_ring(vemi_moments *cell, const vemi_moduli *moduli, const double *plain_B, vemi_fitted_element *e);

/* The state of one cell, by the plain formulas. The caller gives room for dim n numbers in each array. */
typedef struct {
    mat3 H, G;        /* F - I */
    vemi_point point; /* at F_bar */
    double *y, *h;    /* h is the elastic part */
    double *g, *t;    /* dv / du and de / dh */
} vemi_fitted_state;

/* Fills in all but t and point.hourglass; vemi_fitted_hourglass then does those. */
vem_status vemi_fitted_kinematics(const vem_element *e, const vem_material *m, const double *given,
                                  const double *history, vemi_fitted_state *state);
void vemi_fitted_hourglass(const vem_element *e, const vem_material *m, vemi_fitted_state *state);

/* More of the plain formulas, which full integration shares. The force of t goes to the nodes through y, and what is
 * given is dU / dG; the mean force goes there through F and v. */
void vemi_fitted_take_off_plastic_part(const vem_element *e, const double *plastic, vemi_fitted_state *state);
mat3 vemi_fitted_add_hourglass_force(const vem_element *e, const vemi_fitted_state *state, double factor, double *r);
void vemi_fitted_add_mean_force(const vem_element *e, const vemi_fitted_state *state, mat3 by_F, double by_v,
                                double *r);

/* Energy and force by the plain formulas. */
vem_status vemi_fitted_reference(const vem_material *m, const vemi_evaluation *cell);

/* The polynomial of a field h, made anew to give the strain at the nodes: to keep it would triple the element's size.
 */
typedef struct {
    bool bent;
    vemi_moments cell;
    vemi_fit fit;
    double q[MAX_COEFFICIENTS];
} vemi_nodal_fit;

vem_status vemi_fit_nodal_strain(const vem_element *e, const vem_material *m, const double *h, vemi_nodal_fit *out);

static inline mat3 vemi_nodal_strain(const vemi_nodal_fit *fit, int32_t a) {
    return fit->bent ? vemi_fit_strain(&fit->fit, fit->q, a) : (mat3){0};
}

/* The elastic part of a ring's hoop strain at a node, less its mean. `roll` is the ring's two entries of h, with their
 * plastic part. */
double vemi_hoop_strain(const vem_element *e, const vem_material *m, const double *u, const vemi_fitted_state *state,
                        const double *roll, int32_t a);

/* The change of the Cauchy stress when F becomes F (I + strain), to first order. The law itself would see a change of
 * volume of second order, which in rubber is a huge pressure. */
mat3 vemi_change_of_stress(const vem_material *m, mat3 F, const vemi_point_response *law, mat3 cauchy, mat3 strain);

vemi_kernel ALL_BUILDS(vemi_fitted_kernel), vemi_fitted_over_step;
vemi_stress_fn vemi_fitted_stress;

#endif
