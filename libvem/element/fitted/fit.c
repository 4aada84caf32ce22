#include "element/fitted/fit.h"

#include "base/cholesky.h"
#include "base/jacobi.h"

/* tau is this many times mu V / (n s^2), where s^2 is the cell's largest variance. It is the price of what the fit
 * leaves, and the most that S can be, so nothing can lock. Lower, and cells of many nodes go soft; higher, and rubber
 * stiffens. The nodes of a second-order cell lie closer together, and need more. Unless it is a simplex, such a cell
 * takes no less than the bulk modulus: tau would cap the shear of a flat one, and a rubber pad would bulge too easily.
 */
static const double FIRST_ORDER_PENALTY = 20, SECOND_ORDER_PENALTY = 100;

static int list_monomials(int dim, int lowest, int highest, int powers[][3]) {
    int count = 0;
    for (int degree = lowest; degree <= highest; degree++)
        for (int k = 0; k <= (dim == 3 ? degree : 0); k++)
            for (int j = 0; j + k <= degree; j++, count++) {
                powers[count][0] = degree - j - k;
                powers[count][1] = j;
                powers[count][2] = k;
            }
    return count;
}

static double monomial(const int *powers, vec3 xi) {
    double value = 1;
    EACH (i, 3) value *= (double[]){1, xi.x[i], xi.x[i] * xi.x[i], xi.x[i] * xi.x[i] * xi.x[i]}[powers[i]];
    return value;
}

/* A node's row of N. */
static void hourglass_values(const vemi_fit *fit, vec3 xi, double *values) {
    for (int m = 0; m < fit->n_monomials; m++)
        values[m] =
            monomial(fit->powers[m], xi) - dot(point_of(fit->linear_part[m], 3, 0), xi) - fit->linear_part[m][3];
}

static void find_linear_parts(vemi_fit *fit) {
    const int32_t n = fit->cell->n_nodes;
    CLEAR(fit->linear_part, MAX_MONOMIALS);
    for (int32_t a = 0; a < n; a++) {
        const vec3 xi = scaled_position(fit->cell, a);
        for (int m = 0; m < fit->n_monomials; m++) {
            const double share = monomial(fit->powers[m], xi) / n;
            EACH (i, 4) fit->linear_part[m][i] += i < 3 ? share * xi.x[i] : share;
        }
    }
}

/* A slightly tangled cell counts some of its volume negatively, which can leave a polynomial with a negative variance.
 */
static void make_definite(int size, double *covariance) {
    double copy[MAX_LOWER * MAX_LOWER], vectors[MAX_LOWER * MAX_LOWER];
    COPY(copy, covariance, size * size);
    if (vemi_cholesky(size, size, copy)) return;
    COPY(copy, covariance, size * size);
    vemi_diagonalise(size, copy, vectors);
    CLEAR(covariance, size * size);
    for (int k = 0; k < size; k++)
        for (int i = 0; i < size * size; i++)
            covariance[i] += fabs(copy[k * (size + 1)]) * vectors[k * size + i / size] * vectors[k * size + i % size];
}

static double mean_of(const vemi_moments *cell, const int *p, const int *q) {
    return cell->mean[p[0] + q[0]][p[1] + q[1]][p[2] + q[2]];
}

/* The derivative along xi_axis of a monomial is `factor` times a lower one. */
typedef struct {
    int monomial, axis, lower;
    double factor;
} derivative;

static int list_derivatives(const vemi_fit *fit, derivative *list) {
    int count = 0;
    for (int m = 0; m < fit->n_monomials; m++)
        for (int axis = 0; axis < 3; axis++) {
            const int *p = fit->powers[m], left[3] = {p[0] - (axis == 0), p[1] - (axis == 1), p[2] - (axis == 2)};
            if (p[axis] == 0) continue;
            int k = 0;
            while (fit->lower[k][0] != left[0] || fit->lower[k][1] != left[1] || fit->lower[k][2] != left[2]) k++;
            list[count++] = (derivative){m, axis, k, p[axis]};
        }
    return count;
}

static void find_covariance(vemi_fit *fit) {
    static const int constant[3];
    const vemi_moments *cell = fit->cell;
    const int n = fit->n_lower = list_monomials(cell->dim, 1, 2, fit->lower);
    for (int p = 0; p < n; p++)
        for (int q = 0; q < n; q++)
            fit->covariance[p * n + q] =
                mean_of(cell, fit->lower[p], fit->lower[q]) -
                mean_of(cell, fit->lower[p], constant) * mean_of(cell, fit->lower[q], constant);
    make_definite(n, fit->covariance);
}

/* R += A / tau */
static void add_strain_energy(vemi_fit *fit, const vemi_moduli *moduli) {
    const vemi_moments *cell = fit->cell;
    const int dim = cell->dim;
    mat3 C[3][3]; /* [axis][axis].x[direction][direction] */
    LOOP_IJ {
        mat3 along;
        EACH (J, 3)
            EACH (L, 3) along.x[J][L] = moduli->C[i][J].x[j][L];
        along = product(product(cell->axes, along), transpose(cell->axes));
        EACH (J, 3)
            EACH (L, 3) C[J][L].x[i][j] = along.x[J][L] * (cell->volume / fit->tau);
    }
    derivative list[3 * MAX_MONOMIALS];
    const int count = list_derivatives(fit, list);
    for (const derivative *p = list; p < list + count; p++)
        for (const derivative *q = list + count - 1; q >= list && q->monomial >= p->monomial; q--) {
            const double weight = p->factor * q->factor * fit->covariance[p->lower * fit->n_lower + q->lower];
            FOR_IJ if (i < dim && j < dim) fit->R[p->monomial * dim + i][q->monomial * dim + j] +=
                weight * C[p->axis][q->axis].x[i][j];
        }
}

/* R += N^T N */
static void add_misfit(vemi_fit *fit) {
    const int dim = fit->cell->dim;
    double gram[MAX_MONOMIALS][MAX_MONOMIALS] = {0}, values[MAX_MONOMIALS] = {0};
    for (int32_t a = 0; a < fit->cell->n_nodes; a++) {
        hourglass_values(fit, scaled_position(fit->cell, a), values);
        for (int p = 0; p < fit->n_monomials; p++)
            EACH (q, MAX_MONOMIALS) gram[p][q] += values[p] * values[q];
    }
    for (int p = 0; p < fit->n_monomials; p++)
        for (int q = p; q < fit->n_monomials; q++)
            for (int i = 0; i < dim; i++) fit->R[p * dim + i][q * dim + i] += gram[p][q];
}

void vemi_fit_create(const vemi_moments *cell, bool curved, int degree, const vemi_moduli *moduli, vemi_fit *fit) {
    /* A second-order simplex holds the quadratics exactly, and cubics would only let it cheat. */
    const bool simplex = curved && is_second_order_simplex(cell->dim, cell->n_nodes);
    fit->cell = cell;
    fit->n_monomials = list_monomials(cell->dim, 2, simplex ? 2 : degree, fit->powers);
    fit->size = cell->dim * fit->n_monomials;
    const double penalty = !curved   ? FIRST_ORDER_PENALTY
                           : simplex ? SECOND_ORDER_PENALTY
                                     : fmax(SECOND_ORDER_PENALTY, vemi_bulk_modulus(cell->dim, moduli));
    fit->tau = penalty * cell->volume / (cell->n_nodes * cell->variances.x[0]);
    CLEAR(fit->R, fit->size);
    find_linear_parts(fit);
    find_covariance(fit);
    add_strain_energy(fit, moduli);
    add_misfit(fit);
    vemi_cholesky(fit->size, MAX_COEFFICIENTS, (double *)fit->R); /* to drop an unknown can only make the fit dearer */
}

/* X <- R^-T X, for a matrix X of `width` columns. */
static void substitute_forwards(const vemi_fit *fit, ptrdiff_t width, double *X) {
    for (int k = 0; k < fit->size; k++) {
        double *restrict row = X + k * width;
        for (int p = 0; p < k; p++) {
            const double factor = fit->R[p][k];
#pragma omp simd
            for (ptrdiff_t j = 0; j < width; j++) row[j] -= factor * X[p * width + j];
        }
        for (ptrdiff_t j = 0; j < width; j++) row[j] *= fit->R[k][k];
    }
}

/* The first rows are R^-T N^T. The others are the linear fields, normalised, which make I into H. */
void vemi_fit_columns(const vemi_fit *fit, int32_t first, double *U) {
    const int32_t dim = fit->cell->dim, n = fit->cell->n_nodes, width = dim * (n - first);
    for (int32_t a = first; a < n; a++) {
        const vec3 xi = scaled_position(fit->cell, a);
        double values[MAX_MONOMIALS + 4];
        hourglass_values(fit, xi, values);
        for (int k = 0; k <= dim; k++) values[fit->n_monomials + k] = (k < dim ? xi.x[k] : 1) / sqrt(n);
        for (int m = 0; m <= fit->n_monomials + dim; m++)
            for (int i = 0; i < dim; i++) U[(m * dim + i) * width + (a - first) * dim + i] = values[m];
    }
    substitute_forwards(fit, width, U);
}

mat3 vemi_fit_whitening(const vemi_fit *fit) {
    const int dim = fit->cell->dim;
    mat3 R = shift((mat3){0}, 1);
    FOR_IJ if (i <= j && j < dim) R.x[i][j] = fit->covariance[i * fit->n_lower + j];
    vemi_cholesky(3, 3, (double *)&R);
    EACH (i, 3) R.x[i][i] = 1 / R.x[i][i];
    return inverse_transpose(R);
}

/* The coefficients are R^-1 U, so with X the slopes of each one, P = U^T R^-T X. */
void vemi_fit_slopes(const vemi_fit *fit, mat3 weights, int stride, int32_t width, const double *U, double *P) {
    const int dim = fit->cell->dim, size = dim * stride * stride;
    double X[MAX_COEFFICIENTS * 27] = {0};
    derivative list[3 * MAX_MONOMIALS];
    const int count = list_derivatives(fit, list);
    for (const derivative *d = list; d < list + count; d++) {
        const vec3 means = apply(weights, point_of(fit->covariance + d->lower * fit->n_lower, dim, 0));
        for (int k = 0; k < dim; k++)
            FOR_IJ if (i < dim && j < dim) X[(d->monomial * dim + i) * size + (k * stride + i) * stride + j] +=
                d->factor * means.x[k] * fit->cell->axes.x[d->axis][j];
    }
    substitute_forwards(fit, size, X);
    for (int32_t column = 0; column < width; column++, P += size)
        for (int c = 0; c < fit->size; c++) {
#pragma omp simd
            for (int k = 0; k < size; k++) P[k] += U[c * width + column] * X[c * size + k];
        }
}

void vemi_fit_field(const vemi_fit *fit, int32_t first, const double *h, double *q) {
    const int dim = fit->cell->dim;
    CLEAR(q, fit->size);
    for (int32_t a = first; a < fit->cell->n_nodes; a++, h += dim) {
        double values[MAX_MONOMIALS];
        hourglass_values(fit, scaled_position(fit->cell, a), values);
        for (int m = 0; m < fit->n_monomials; m++)
            for (int i = 0; i < dim; i++) q[m * dim + i] += values[m] * h[i];
    }
    vemi_cholesky_solve(fit->size, MAX_COEFFICIENTS, (const double *)fit->R, q);
}

mat3 vemi_fit_strain(const vemi_fit *fit, const double *q, int32_t node) {
    const vemi_moments *cell = fit->cell;
    const vec3 xi = scaled_position(cell, node);
    mat3 gradient = {0};
    for (int m = 0; m < fit->n_monomials; m++)
        for (int axis = 0; axis < cell->dim; axis++) {
            const int *p = fit->powers[m], lower[3] = {p[0] - (axis == 0), p[1] - (axis == 1), p[2] - (axis == 2)};
            if (p[axis] == 0) continue;
            const double slope = p[axis] * (monomial(lower, xi) - cell->mean[lower[0]][lower[1]][lower[2]]);
            for (int i = 0; i < cell->dim; i++) gradient.x[i][axis] += slope * q[m * cell->dim + i];
        }
    gradient = product(gradient, cell->axes);
    return combine(0.5, gradient, 0.5, transpose(gradient));
}
