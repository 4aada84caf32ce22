/* The type `lanes` holds one number for each of several points or cells, as many as fit the processor's vectors.
 * Arithmetic on it is written as on a double, and in the scalar build it is one. */
#ifndef VEM_BASE_LANES_H
#define VEM_BASE_LANES_H

#include "base/isa.h"
#include "base/tensor.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* The Makefile sets the width of the vector builds. */
#ifndef LANES
#define LANES 1
#endif

#if LANES == 1
typedef double lanes;
typedef int64_t lane_mask;
typedef uint64_t lane_bits;
#define LANE(x, l) (*((void)(l), &(x)))
#else
typedef double lanes __attribute__((vector_size(8 * LANES)));
typedef int64_t lane_mask __attribute__((vector_size(8 * LANES))); /* what a comparison gives */
typedef uint64_t lane_bits __attribute__((vector_size(8 * LANES)));
#define LANE(x, l) ((x)[l])
#endif

#if LANES == 8
#include <immintrin.h>
#define LOW_HALVES 0, 8, 1, 9, 2, 10, 3, 11
#define HIGH_HALVES 4, 12, 5, 13, 6, 14, 7, 15
#define EVENS 0, 2, 4, 6, 8, 10, 12, 14
#define ODDS 1, 3, 5, 7, 9, 11, 13, 15
#elif LANES == 4
#define LOW_HALVES 0, 4, 1, 5
#define HIGH_HALVES 2, 6, 3, 7
#define EVENS 0, 2, 4, 6
#define ODDS 1, 3, 5, 7
#else
#define LOW_HALVES 0, 2
#define HIGH_HALVES 1, 3
#define EVENS 0, 2
#define ODDS 1, 3
#endif

#if LANES == 1
#define SHUFFLE(a, b, order) (a)
#elif defined(__clang__)
#define SHUFFLE(a, b, order) __builtin_shufflevector(a, b, order)
#else
#define SHUFFLE(a, b, order) __builtin_shuffle(a, b, (lane_mask){order})
#endif

/* The same number in every lane. */
INLINE lanes splat(double x) {
    return x - (lanes){0};
}

INLINE lanes load(const double *from) {
    lanes x;
    memcpy(&x, from, sizeof x);
    return x;
}

INLINE void store(double *to, lanes x) {
    memcpy(to, &x, sizeof x);
}

/* condition ? yes : no, in each lane. */
INLINE lanes choose(lane_mask condition, lanes yes, lanes no) {
#if LANES == 1
    return condition ? yes : no;
#else
    return (lanes)((condition & (lane_mask)yes) | (~condition & (lane_mask)no));
#endif
}

INLINE bool in_all_lanes(lane_mask condition) {
#if LANES == 8
    return _mm512_movepi64_mask((__m512i)condition) == 0xff;
#else
    int64_t all = -1;
    EACH (l, LANES) all &= LANE(condition, l);
    return all != 0;
#endif
}

/* A perfect shuffle of `count` vectors, taken as one list. Each pass rotates the bits of an entry's index by one
 * place, so a few passes transpose any table whose sides are powers of two. */
INLINE void interleave(lanes *x, int count, int passes) {
    EACH (pass, passes) {
        lanes y[8];
        EACH (i, count / 2) {
            y[2 * i] = SHUFFLE(x[i], x[i + count / 2], LOW_HALVES);
            y[2 * i + 1] = SHUFFLE(x[i], x[i + count / 2], HIGH_HALVES);
        }
        EACH (i, count) x[i] = y[i];
    }
}

/* Of a table of LANES x LANES numbers. */
INLINE void transpose_lanes(lanes *x) {
    interleave(x, LANES, __builtin_ctz(LANES));
}

/* ---- Functions ---- */

INLINE lanes sqrt_lanes(lanes x) {
    EACH (l, LANES) LANE(x, l) = sqrt(LANE(x, l));
    return x;
}

/* x^(-1/3) for normal x > 0. A double's bits are nearly its logarithm, so a third of them gives y to 4 %. Each pass
 * then multiplies y by four terms of the series of (1 - e)^(-1/3), with e = 1 - x y^3; two passes reach round-off. */
INLINE lanes inverse_cube_root(lanes x) {
    lane_bits third;
    lanes y;
    memcpy(&third, &x, sizeof x);
    third >>= 2; /* 1/3 = 1/4 + 1/16 + ... */
    EACH (k, 4) third += third >> (2 << k);
    third = 0x553ef0ff00000000U - third;
    memcpy(&y, &third, sizeof y);
    EACH (pass, 2) {
        const lanes e = 1 - (x * y) * (y * y);
        y += (y * e) * (1.0 / 3 + e * (2.0 / 9 + e * (14.0 / 81)));
    }
    return y;
}

/* ln(1 + x) = 2 artanh(x / (2 + x)), by its series wherever six terms reach round-off. */
INLINE lanes log1p_lanes(lanes x) {
    const lanes s = x / (2 + x), ss = s * s;
    lanes sum = splat(0);
    EACH (k, 6) sum = sum * ss + 2.0 / (11 - 2 * k);
    sum *= s;
    if (!in_all_lanes(ss < 2e-3))
        EACH (l, LANES)
            if (LANE(ss, l) >= 2e-3) LANE(sum, l) = log1p(LANE(x, l));
    return sum;
}

/* exp(x) - 1, by its series wherever nine terms reach round-off. */
INLINE lanes expm1_lanes(lanes x) {
    lanes sum = splat(0);
    EACH (k, 9) sum = (1 + sum) * x * (1.0 / (9 - k));
    if (!in_all_lanes(x * x < 5e-3))
        EACH (l, LANES)
            if (LANE(x, l) * LANE(x, l) >= 5e-3) LANE(sum, l) = expm1(LANE(x, l));
    return sum;
}

/* ---- Tensors. Those that take `dim` use only that many rows and columns. ---- */

#define EACH_IJ(dim)                                                                                                   \
    EACH (i, dim)                                                                                                      \
        EACH (j, dim)

INLINE lanes dot_lanes(int dim, const lanes *a, const lanes *b) {
    lanes sum = a[0] * b[0];
    EACH (k, dim - 1) sum += a[k + 1] * b[k + 1];
    return sum;
}

/* A : B */
INLINE lanes contract_lanes(int dim, lanes A[3][3], lanes B[3][3]) {
    lanes sum = dot_lanes(dim, A[0], B[0]);
    EACH (i, dim - 1) sum += dot_lanes(dim, A[i + 1], B[i + 1]);
    return sum;
}

/* C = A B^T */
INLINE void times_transpose(lanes A[3][3], lanes B[3][3], lanes C[3][3]) {
    FOR_IJ C[i][j] = dot_lanes(3, A[i], B[j]);
}

/* F = I + H */
INLINE void add_identity(int dim, lanes H[3][3], lanes F[3][3]) {
    EACH_IJ (dim) F[i][j] = i == j ? H[i][j] + 1 : H[i][j];
}

/* C = det A A^-T */
INLINE void cofactor_lanes(int dim, lanes A[3][3], lanes C[3][3]) {
    EACH_IJ (dim) {
        const int i1 = (i + 1) % dim, i2 = (i + 2) % dim, j1 = (j + 1) % dim, j2 = (j + 2) % dim;
        if (dim == 2)
            C[i][j] = i == j ? A[i1][j1] : -A[i1][j1];
        else
            C[i][j] = A[i1][j1] * A[i2][j2] - A[i1][j2] * A[i2][j1];
    }
}

/* det(I + H) - 1 = tr H + tr cof H + det H, in which nothing cancels at small strain. */
INLINE lanes volume_change(int dim, lanes H[3][3]) {
    lanes cofactor_H[3][3], trace = splat(0);
    cofactor_lanes(dim, H, cofactor_H);
    lanes sum = dot_lanes(dim, H[0], cofactor_H[0]);
    EACH (i, dim) {
        trace += H[i][i];
        if (dim == 3) sum += cofactor_H[i][i];
    }
    return sum + trace;
}

/* E = C - I, twice the Green-Lagrange strain. */
INLINE void twice_green_strain(lanes H[3][3], lanes E[3][3]) {
    FOR_IJ E[i][j] = H[i][j] + H[j][i] + (H[0][i] * H[0][j] + H[1][i] * H[1][j] + H[2][i] * H[2][j]);
}

/* Jacobi's method. Leaves the eigenvalues of the symmetric A on its diagonal, and the eigenvectors in the rows of n. */
INLINE void diagonalise_lanes(lanes A[3][3], lanes n[3][3]) {
    const lanes negligible = 1e-28 * contract_lanes(3, A, A);
    FOR_IJ n[i][j] = splat(i == j);
    for (int sweep = 0; sweep < 10; sweep++)
        EACH (p, 3) {
            const int q = (p + 1) % 3, r = (p + 2) % 3;
            const lanes off = A[p][q], half = 0.5 * (A[q][q] - A[p][p]);
            if (in_all_lanes(off * off + A[q][r] * A[q][r] + A[r][p] * A[r][p] <= negligible)) return;
            const lanes root = sqrt_lanes(half * half + off * off) + 1e-150,
                        t = off / (half + choose(half < 0, -root, root));
            const lanes c = 1 / sqrt_lanes(1 + t * t), s = t * c, rp = A[r][p], rq = A[r][q];
            A[p][p] -= t * off;
            A[q][q] += t * off;
            A[p][q] = A[q][p] = splat(0);
            A[r][p] = A[p][r] = c * rp - s * rq;
            A[r][q] = A[q][r] = s * rp + c * rq;
            EACH (k, 3) {
                const lanes first = n[p][k];
                n[p][k] = c * first - s * n[q][k];
                n[q][k] = s * first + c * n[q][k];
            }
        }
}

/* H = R - I for the upper triangular R with R^T R = I + E, and G = R^-T. An objective law cannot tell R from any other
 * F with that C. A pivot is kept off zero, so that the law is what reports a flat cell. */
INLINE void cholesky_gradient(lanes E[3][3], lanes H[3][3], lanes G[3][3]) {
    lanes R[3][3];
    FOR_IJ {
        lanes rest = E[i][j], root = {0};
        EACH (k, i) rest -= H[k][i] * H[k][j];
        if (j == i) root = sqrt_lanes(choose(1 + rest > 1e-14, 1 + rest, splat(1e-14)));
        H[i][j] = j < i ? splat(0) : j == i ? rest / (1 + root) : rest / R[i][i];
        R[i][j] = j == i ? root : H[i][j];
    }
    cofactor_lanes(3, R, G);
    const lanes inverse_J = 1 / (R[0][0] * R[1][1] * R[2][2]);
    FOR_IJ G[i][j] *= inverse_J;
}

#endif
