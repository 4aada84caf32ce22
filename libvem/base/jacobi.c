#include "base/jacobi.h"

#include <math.h>
#include <stdbool.h>

/* (x, y) <- (c x - s y, s x + c y), for two vectors whose entries lie `stride` apart. */
static void rotate(int n, int stride, double c, double s, double *x, double *y) {
    for (int k = 0; k < n * stride; k += stride) {
        const double old = x[k];
        x[k] = c * old - s * y[k];
        y[k] = s * old + c * y[k];
    }
}

static void rotate_plane(int n, int p, int q, double c, double s, double *A, double *vectors) {
    rotate(n, 1, c, s, A + p * n, A + q * n);
    rotate(n, n, c, s, A + p, A + q);
    rotate(n, 1, c, s, vectors + p * n, vectors + q * n);
}

/* Jacobi's method: each rotation clears one entry, and a few sweeps clear them all. */
void vemi_diagonalise(int n, double *A, double *vectors) {
    for (int k = 0; k < n * n; k++) vectors[k] = k % (n + 1) == 0;
    for (int sweep = 0, rotations = 1; rotations > 0 && sweep < 30; sweep++) {
        rotations = 0;
        for (int p = 0; p < n; p++)
            for (int q = p + 1; q < n; q++) {
                const double off = A[p * n + q], gap = (A[q * n + q] - A[p * n + p]) / 2;
                if (fabs(off) <= 1e-16 * (fabs(A[p * n + p]) + fabs(A[q * n + q]))) continue;
                const double t = off / (gap + copysign(sqrt(gap * gap + off * off), gap)), c = 1 / sqrt(1 + t * t);
                rotate_plane(n, p, q, c, t * c, A, vectors);
                rotations++;
            }
    }
    for (int p = 0; p < n; p++)
        for (int q = p + 1; q < n; q++)
            if (A[q * n + q] > A[p * n + p]) rotate_plane(n, p, q, 0, 1, A, vectors);
}
