#include "base/cholesky.h"

#include <math.h>

bool vemi_cholesky(int size, int stride, double *R) {
    double diagonal[size];
    bool definite = true;
    for (int k = 0; k < size; k++) diagonal[k] = R[k * stride + k];
    for (int k = 0; k < size; k++) {
        double *restrict row = R + k * stride;
        for (int p = 0; p < k; p++) {
            const double *above = R + p * stride, factor = above[k];
#pragma omp simd
            for (int j = k; j < size; j++) row[j] -= factor * above[j];
        }
        const bool kept = row[k] > 1e-15 * fabs(diagonal[k]);
        const double inverse = kept ? 1 / sqrt(row[k]) : 0;
        for (int j = k + 1; j < size; j++) row[j] *= inverse;
        row[k] = inverse;
        definite &= kept;
    }
    return definite;
}

void vemi_cholesky_solve(int size, int stride, const double *R, double *x) {
    for (int k = 0; k < size; k++) {
        x[k] *= R[k * stride + k];
        for (int j = k + 1; j < size; j++) x[j] -= R[k * stride + j] * x[k];
    }
    for (int k = size - 1; k >= 0; k--) {
        for (int j = k + 1; j < size; j++) x[k] -= R[k * stride + j] * x[j];
        x[k] *= R[k * stride + k];
    }
}
