/* An element's critical step. No frequency of a mesh is above the highest of its free elements', as Irons showed. */
#include "element/element.h"

/* Lanczos's method finds the ends of a spectrum first. After so many steps it misses far less than the margin. */
enum { LANCZOS_STEPS = 30 };

/* Of the tridiagonal matrix with this diagonal and these squares beside it, from above, by Sturm's sequence. */
static double largest_eigenvalue(int size, const double *diagonal, const double *squares) {
    double low = 0, high = 0;
    for (int k = 0; k < size; k++) high = fmax(high, diagonal[k] + sqrt(squares[k]) + sqrt(squares[k + 1]));
    for (int pass = 0; pass < 20; pass++) {
        const double middle = (low + high) / 2;
        double pivot = 1;
        for (int k = 0; k < size && pivot > 0; k++) pivot = middle - diagonal[k] - squares[k] / pivot;
        *(pivot > 0 ? &high : &low) = middle;
    }
    return high;
}

/* The largest eigenvalue of M^-1 k, with the lumped mass per density as M. The vectors are orthonormal in M. */
static double highest_eigenvalue(const vem_element *e, const double *k) {
    const int32_t dim = e->dim, size = dim * e->n_nodes;
    double vectors[2][size], *q = vectors[0], *next = vectors[1], diagonal[LANCZOS_STEPS],
                             squares[LANCZOS_STEPS + 1] = {0};
    double square = 0;
    int steps = 0;
    for (int32_t i = 0; i < size; i++) {
        q[i] = 0;
        next[i] = sin(1 + 0.7 * i * i);
        square += e->lumped[i / dim] * next[i] * next[i];
    }
    while (steps < MIN(LANCZOS_STEPS, size) && (steps == 0 || square > 1e-20 * diagonal[0] * diagonal[0])) {
        const double length = sqrt(square);
        double *last = q, along = square = 0;
        q = next, next = last;
        for (int32_t i = 0; i < size; i++) q[i] /= length;
        for (int32_t i = 0; i < size; i++) {
            double force = 0;
#pragma omp simd reduction(+ : force)
            for (int32_t j = 0; j < size; j++) force += k[i * size + j] * q[j];
            along += force * q[i];
            next[i] = e->lumped[i / dim] > 0 ? force / e->lumped[i / dim] - length * next[i] : 0;
        }
        for (int32_t i = 0; i < size; i++) {
            next[i] -= along * q[i];
            square += e->lumped[i / dim] * next[i] * next[i];
        }
        diagonal[steps++] = along;
        squares[steps] = square;
    }
    return largest_eigenvalue(steps, diagonal, squares);
}

vem_status vem_element_critical_step(const vem_element *e, const vem_material *m, const double *k, double *dt) {
    REQUIRE_GIVEN(e);
    REQUIRE_GIVEN(m);
    REQUIRE_GIVEN(k);
    REQUIRE_GIVEN(dt);
    REQUIRE_BOUNDED(k, e->dim * e->n_nodes * e->dim * e->n_nodes);
    const double omega = sqrt(highest_eigenvalue(e, k) / m->density);
    REQUIRE(omega > 0 && isfinite(omega), "k is no tangent: it has no positive stiffness, or overflows");
    *dt = STABILITY_MARGIN * 2 / omega;
    return VEM_OK;
}
