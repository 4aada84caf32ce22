/* The polynomial that fits a cell's nodes most cheaply.
 *
 * Take the monomials of degree 2 and 3, each in every direction, with the coefficients q. N has their nodal values with
 * the linear part projected off, and q . A q / 2 is their strain energy once each one's mean strain is taken off. The
 * energy of a field h on the nodes is then
 *
 *     min over q of  (q . A q + tau |H h - N q|^2) / 2  =  h . S h / 2,     S = tau (H - N (A / tau + N^T N)^-1 N^T)
 *
 * where H projects off the linear fields. Nothing here allocates, and everything is per shear modulus. */
#ifndef VEM_ELEMENT_FITTED_FIT_H
#define VEM_ELEMENT_FITTED_FIT_H

#include "geometry/surface.h"
#include "material/material.h"

/* The derivatives of the monomials are multiples of those of degree 1 and 2, the *lower* ones. */
enum { MAX_MONOMIALS = 16, MAX_COEFFICIENTS = 3 * MAX_MONOMIALS, MAX_LOWER = 9 };

static inline bool is_second_order_simplex(int dim, int32_t n_nodes) {
    return n_nodes == (dim + 1) * (dim + 2) / 2;
}

/* The monomials are of coordinates xi = axes (x - origin), in which the nodes have zero mean and unit covariance. Other
 * coordinates would span the same space, but lose more digits on a thin cell. */
typedef struct {
    int dim;
    int32_t n_nodes;
    const double *x;
    vec3 origin;
    mat3 axes;
    double mean[5][5][5]; /* of xi^(i, j, k) over the cell, up to degree 4 */
    double volume;
    vec3 centroid; /* from the origin */
    mat3 spread;   /* the second moments about it, per volume */
    mat3 principal_axes;
    vec3 variances; /* along those, falling */
} vemi_moments;

/* Fails if the cell is so tangled that its volume or a variance is not positive. */
vem_status vemi_find_moments(const vemi_surface *surface, int32_t n_nodes, const double *x, vemi_moments *cell);

static inline vec3 scaled_position(const vemi_moments *cell, int32_t node) {
    return apply(cell->axes, sub(point_of(cell->x, cell->dim, node), cell->origin));
}

typedef struct {
    const vemi_moments *cell;
    int n_monomials, size; /* size = dim n_monomials */
    int powers[MAX_MONOMIALS][3];
    double linear_part[MAX_MONOMIALS][4]; /* of each monomial's nodal values, along xi and then the constant */
    int n_lower, lower[MAX_LOWER][3];
    double covariance[MAX_LOWER * MAX_LOWER]; /* of the lower monomials over the cell */
    double tau;
    double R[MAX_COEFFICIENTS][MAX_COEFFICIENTS]; /* R^T R = A / tau + N^T N; upper, with its diagonal inverted */
} vemi_fit;

void vemi_fit_create(const vemi_moments *cell, bool curved, int degree, const vemi_moduli *moduli, vemi_fit *fit);

/* S = tau (I - U^T U). U has this many rows, and a column for each direction of each node. */
static inline int rank_of(const vemi_fit *fit) {
    return fit->size + fit->cell->dim * (fit->cell->dim + 1);
}

/* Fills in the columns of U for the nodes from `first` on. U starts as zeros. */
void vemi_fit_columns(const vemi_fit *fit, int32_t first, double *U);

/* The lower triangular matrix that gives the fit's coordinates unit covariance over the cell. */
mat3 vemi_fit_whitening(const vemi_fit *fit);

/* Given those columns of U, P[column][k][i][J] is the mean of (weights xi)_k d(fit)_i / dX_J over the cell, with xi
 * from its mean. Each tensor has `stride` rows and columns. P starts as zeros. */
void vemi_fit_slopes(const vemi_fit *fit, mat3 weights, int stride, int32_t width, const double *U, double *P);

/* The coefficients q for a field h on the nodes from `first` on, which is zero on the others. */
void vemi_fit_field(const vemi_fit *fit, int32_t first, const double *h, double *q);

/* The strain of the polynomial q at a node, less its mean over the cell. */
mat3 vemi_fit_strain(const vemi_fit *fit, const double *q, int32_t node);

#endif
