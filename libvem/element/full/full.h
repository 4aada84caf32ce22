/* Full integration of the fitted element (fitted/fitted.h, whose symbols these are): the material is called at 2^dim
 * points, whose strains come from the same fit. At small strain the element is the same.
 *
 * In coordinates xi in which the cell has unit covariance, the points are the corners (+-1, ..., +-1). The *slopes*
 * L_k = P_k z are the means of xi_k grad(the fit of z) over the cell. The *rest* R = S - V sum P_k^T C P_k is what they
 * leave of the hourglass stiffness, and takes the place of S among the element's constants.
 *
 *     z_a = F^-1 y_a                                  the hourglass part, pulled back, so that U is objective
 *     G_q = sum_k xi_qk (sym L_k + spin skew L_k)
 *     E_q = I + G_q
 *     F_q = ((1 + tr G_q) / det E_q)^(1 / dim) F_bar E_q     so the points' mean volume is the cell's: no locking
 *     U   = V W + (1 + 3 W / 2 mu) e                  W is the mean of Psi(F_q), and e = mu z . R z / 2
 *
 * The factor on e lets the rest stiffen as a stretched body does, which keeps it stable.
 *
 * Under a law with history, e is that of z less its plastic part, and the points' laws scale it in place of that
 * factor. Plastic flow keeps the volume and the fit does not, so cells that would lock move the slopes' trace from the
 * points to the rest.
 *
 * A ring has three stretches, and two more entries of z: (F_rr - F_hoop, F_rz) / F_hoop, which is the gradient of the
 * hoop strain times the radius. They act on the slopes alone.
 *
 * reference.c has these formulas as they stand, and is the place to start reading. kernel.c is the fast version. */
#ifndef VEM_ELEMENT_FULL_FULL_H
#define VEM_ELEMENT_FULL_FULL_H

#include "element/fitted/fitted.h"

enum { MAX_POINTS = 8 };

/* Of W / mu in that factor. With 1, merged tetrahedra beside a clamp give way at a stretch of 3.6; with 2, they are
 * over 3 % too stiff under a punch. */
#define STIFFENING 1.5

/* The constants that follow those of the fitted element. Tensors are 3 x 3 here, but a slope has only as many rows and
 * columns as there are stretches. */
enum {
    SPIN,                   /* the share of the slopes' skew part that the points get: without history, and with */
    KEEPS_TRACE = SPIN + 2, /* 1 if they get the slopes' trace under a law with history, else 0 */
    FITTED_BULK,            /* vemi_bulk_modulus of the material that the cell was fitted to */
    SWELLING_MODULUS,       /* the pressure that goes with the next, per shear modulus */
    SWELLING,               /* the strain of trace 1 under an even pressure: I / dim, if the material is isotropic */
    CENTRE = SWELLING + 9,  /* the centroid, measured as the nodes are */
    ARMS = CENTRE + 3,      /* X = centre + arms xi */
    SLOPES = ARMS + 9       /* P, as [entry of z][k][i][J] */
};

static inline int32_t count_modes(const vem_element *e) {
    return e->dim * (e->n_used - e->dim - 1 + e->surface.ring);
}

static inline int32_t count_point_constants(const vem_element *e) {
    return SLOPES + count_modes(e) * e->dim * count_stretches(e) * count_stretches(e);
}

static inline double *point_constants(const vem_element *e) {
    const vemi_fitted_element *fitted = (const vemi_fitted_element *)e;
    return fitted->constants + layout_of(e->dim, fitted).points;
}

/* xi_k of a point. */
INLINE double xi_of_point(int point, int k) {
    return point >> k & 1 ? -1 : 1;
}

/* The rows that the slopes add to U in S = tau (I - U^T U), which makes it R: one for each strain of each slope. */
static inline int count_slope_rows(int dim) {
    return dim * triangle(dim);
}

/* Fills in the points' constants, and appends those rows to the rank_of(fit) rows of U. */
vem_status vemi_place_points(vemi_pool *scratch, const vemi_fit *fit, const vemi_moduli *moduli, double *U,
                             const vem_element *e);

/* The strain that a stress causes, among those along the element's stretches. */
mat3 vemi_strain_under(const vem_element *e, const vemi_moduli *moduli, mat3 stress);

/* vemi_bulk_modulus in the element's section. The points get the slopes' trace times the root of the fitted one over
 * the material's, so a cell does not lock in a material that it was not fitted to. */
double vemi_bulk_in_section(const vem_element *e, const vemi_moduli *moduli);

/* A host's law cannot see the rest, which instead keeps the share of its trial stress that the points keep of theirs.
 * Less than this would let it run free. */
#define LEAST_SHARE_KEPT 1e-4

/* The state of one cell, by the plain formulas. In `mean`, G is F^-T and h is the elastic part of z. */
typedef struct {
    vemi_fitted_state mean;
    double spin, trace_share, rest_bulk; /* the rest has rest_bulk (tr L_k)^2 / 2 more energy for each k */
    mat3 G[3];                           /* what the points get of the slopes */
    vemi_point points[MAX_POINTS];
} vemi_full_state;

/* The caller gives room for the arrays of `mean`, and for z, which may take the place of y. */
vem_status vemi_full_kinematics(const vem_element *e, const vem_material *m, const double *u, const double *history,
                                double *z, vemi_full_state *state);

/* What the points get of slope k of any z. */
mat3 vemi_full_slope(const vem_element *e, const vemi_full_state *state, const double *z, int k);

/* Energy and force by the plain formulas. */
vem_status vemi_full_reference(const vem_material *m, const vemi_evaluation *cell);

vemi_kernel ALL_BUILDS(vemi_full_kernel);
vemi_stress_fn vemi_full_stress;

/* The equivalent plastic strain at each node, from the straight line through the points'. */
void vemi_full_plastic_strain(const vem_element *e, const vem_material *m, const double *history, double *nodal);

#endif
