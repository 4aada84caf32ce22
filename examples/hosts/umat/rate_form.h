/* A law in rate form takes an increment of strain and gives a stress, in Voigt's notation. These are the kinematics
 * that make a finite-strain law of it. */
#ifndef UMAT_RATE_FORM_H
#define UMAT_RATE_FORM_H

#include <stdbool.h>
#include <string.h>

typedef struct {
    double x[3][3];
} tensor;

#define FOR_IJ                                                                                                         \
    for (int i = 0; i < 3; i++)                                                                                        \
        for (int j = 0; j < 3; j++)

static const tensor identity = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
static const int voigt[3][3] = {{0, 3, 4}, {3, 1, 5}, {4, 5, 2}}; /* Abaqus/Standard's order */

static inline tensor sum(double a, tensor A, double b, tensor B) {
    FOR_IJ A.x[i][j] = a * A.x[i][j] + b * B.x[i][j];
    return A;
}

static inline tensor transpose(tensor A) {
    tensor T;
    FOR_IJ T.x[i][j] = A.x[j][i];
    return T;
}

static inline tensor product(tensor A, tensor B) {
    tensor C;
    FOR_IJ C.x[i][j] = A.x[i][0] * B.x[0][j] + A.x[i][1] * B.x[1][j] + A.x[i][2] * B.x[2][j];
    return C;
}

static inline double cofactor(tensor A, int i, int j) {
    return A.x[(i + 1) % 3][(j + 1) % 3] * A.x[(i + 2) % 3][(j + 2) % 3] -
           A.x[(i + 1) % 3][(j + 2) % 3] * A.x[(i + 2) % 3][(j + 1) % 3];
}

static inline double determinant(tensor A) {
    return A.x[0][0] * cofactor(A, 0, 0) + A.x[0][1] * cofactor(A, 0, 1) + A.x[0][2] * cofactor(A, 0, 2);
}

static inline tensor inverse(tensor A) {
    const double J = determinant(A);
    tensor B;
    FOR_IJ B.x[i][j] = cofactor(A, j, i) / J;
    return B;
}

/* `shear` is 2 for a strain, whose shear components are engineering ones, and 1 for a stress. */
static inline tensor from_voigt(const double *v, double shear) {
    tensor A;
    FOR_IJ A.x[i][j] = v[voigt[i][j]] / (i == j ? 1 : shear);
    return A;
}

static inline void to_voigt(tensor A, double shear, double *v) {
    FOR_IJ v[voigt[i][j]] = (A.x[i][j] + A.x[j][i]) / 2 * (i == j ? 1 : shear);
}

static inline tensor tensor_at(const double *rows) {
    tensor A;
    memcpy(&A, rows, sizeof A);
    return A;
}

/* R A R^T */
static inline tensor turned(tensor R, tensor A) {
    return product(product(R, A), transpose(R));
}

/* Hughes and Winget's increments of strain and rotation, from the gradient at the middle of the step. Fails if that is
 * inverted. */
static inline bool find_increments(tensor before, tensor F, tensor *strain, tensor *rotation) {
    const tensor middle = sum(0.5, F, 0.5, before);
    if (determinant(middle) <= 0) return false;
    const tensor L = product(sum(1, F, -1, before), inverse(middle)), half_spin = sum(0.25, L, -0.25, transpose(L));
    *strain = sum(0.5, L, 0.5, transpose(L));
    *rotation = product(inverse(sum(1, identity, -1, half_spin)), sum(1, identity, 1, half_spin));
    return true;
}

/* The first Piola-Kirchhoff stress and its tangent, from the Kirchhoff stress tau. C[strain][stress] gives tau's
 * Jaumann rate, in the axes that are the columns of `frame`. With l = dF F^-1 and its skew part w, dP = (C : l + w tau
 * - tau w - tau l^T) F^-T. */
static inline void give_response(tensor F, tensor tau, tensor frame, double C[6][6], double *stress, double *tangent) {
    const tensor G = inverse(F), P = product(tau, transpose(G));
    memcpy(stress, &P, sizeof P);
    for (int column = 0; tangent && column < 9; column++) {
        tensor l = {0};
        double strain[6], rate[6] = {0};
        memcpy(l.x[column / 3], G.x[column % 3], sizeof *l.x);
        to_voigt(turned(transpose(frame), l), 2, strain);
        for (int k = 0; k < 36; k++) rate[k % 6] += C[k / 6][k % 6] * strain[k / 6];
        const tensor w = sum(0.5, l, -0.5, transpose(l)),
                     turning = sum(1, product(w, tau), -1, product(tau, sum(1, w, 1, transpose(l))));
        const tensor dP = product(sum(1, turned(frame, from_voigt(rate, 1)), 1, turning), transpose(G));
        FOR_IJ tangent[9 * (3 * i + j) + column] = dP.x[i][j];
    }
}

#endif
