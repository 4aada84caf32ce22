/* Vectors of three, and 3 x 3 tensors stored by rows. */
#ifndef VEM_BASE_TENSOR_H
#define VEM_BASE_TENSOR_H

#include <math.h>

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define PI 3.14159265358979323846

/* States what always holds, where the static analyser cannot see it. The sanitizers check it. */
#define ASSUME(condition) ((condition) ? (void)0 : __builtin_unreachable())

/* A short loop that is to be unrolled, so that small arrays can live in registers. */
#define EACH(i, count) _Pragma("GCC unroll 16") for (int i = 0; i < (count); i++) // NOLINT(bugprone-macro-parentheses)
#define FOR_IJKL FOR_IJ EACH (k, 3) EACH (l, 3)
#define FOR_IJ                                                                                                         \
    EACH (i, 3)                                                                                                        \
        EACH (j, 3)

/* As FOR_IJ, around a body that is too long to unroll. */
#define LOOP_IJ                                                                                                        \
    for (int i = 0; i < 3; i++)                                                                                        \
        for (int j = 0; j < 3; j++)

/* Hot code takes the dimension as an argument. Inlining makes it a constant, so 2D and 3D share one source. */
#define INLINE static inline __attribute__((always_inline, unused))

typedef struct {
    double x[3];
} vec3;

typedef struct {
    double x[3][3];
} mat3;

static inline vec3 add(vec3 a, vec3 b) {
    return (vec3){{a.x[0] + b.x[0], a.x[1] + b.x[1], a.x[2] + b.x[2]}};
}

static inline vec3 sub(vec3 a, vec3 b) {
    return (vec3){{a.x[0] - b.x[0], a.x[1] - b.x[1], a.x[2] - b.x[2]}};
}

static inline vec3 scale(double s, vec3 a) {
    return (vec3){{s * a.x[0], s * a.x[1], s * a.x[2]}};
}

static inline double dot(vec3 a, vec3 b) {
    return a.x[0] * b.x[0] + a.x[1] * b.x[1] + a.x[2] * b.x[2];
}

static inline double norm(vec3 a) {
    return sqrt(dot(a, a));
}

static inline vec3 cross(vec3 a, vec3 b) {
    return (vec3){
        {a.x[1] * b.x[2] - a.x[2] * b.x[1], a.x[2] * b.x[0] - a.x[0] * b.x[2], a.x[0] * b.x[1] - a.x[1] * b.x[0]}};
}

/* Point i of an array of `dim` coordinates each. */
static inline vec3 point_of(const double *coordinates, int dim, long i) {
    const double *p = coordinates + dim * i;
    return (vec3){{p[0], p[1], dim == 3 ? p[2] : 0}};
}

/* a A + b B */
INLINE mat3 combine(double a, mat3 A, double b, mat3 B) {
    FOR_IJ A.x[i][j] = a * A.x[i][j] + b * B.x[i][j];
    return A;
}

/* A + s I */
INLINE mat3 shift(mat3 A, double s) {
    EACH (i, 3) A.x[i][i] += s;
    return A;
}

INLINE mat3 transpose(mat3 A) {
    mat3 T;
    FOR_IJ T.x[i][j] = A.x[j][i];
    return T;
}

INLINE mat3 product(mat3 A, mat3 B) {
    mat3 C;
    FOR_IJ C.x[i][j] = A.x[i][0] * B.x[0][j] + A.x[i][1] * B.x[1][j] + A.x[i][2] * B.x[2][j];
    return C;
}

INLINE vec3 apply(mat3 A, vec3 v) {
    vec3 w;
    EACH (i, 3) w.x[i] = A.x[i][0] * v.x[0] + A.x[i][1] * v.x[1] + A.x[i][2] * v.x[2];
    return w;
}

/* a (x) b */
INLINE mat3 outer(vec3 a, vec3 b) {
    mat3 A;
    FOR_IJ A.x[i][j] = a.x[i] * b.x[j];
    return A;
}

INLINE double trace(mat3 A) {
    return A.x[0][0] + A.x[1][1] + A.x[2][2];
}

/* A : B */
INLINE double contract(mat3 A, mat3 B) {
    double sum = 0;
    FOR_IJ sum += A.x[i][j] * B.x[i][j];
    return sum;
}

/* det A A^-T */
INLINE mat3 cofactor(mat3 A) {
    mat3 C;
    EACH (i, 3) {
        const double *a = A.x[(i + 1) % 3], *b = A.x[(i + 2) % 3];
        C.x[i][0] = a[1] * b[2] - a[2] * b[1];
        C.x[i][1] = a[2] * b[0] - a[0] * b[2];
        C.x[i][2] = a[0] * b[1] - a[1] * b[0];
    }
    return C;
}

INLINE double determinant(mat3 A) {
    const mat3 C = cofactor(A);
    return A.x[0][0] * C.x[0][0] + A.x[0][1] * C.x[0][1] + A.x[0][2] * C.x[0][2];
}

/* det(I + H) - 1, in which nothing cancels at small strain. */
INLINE double dilation_of(mat3 H) {
    return trace(H) + trace(cofactor(H)) + determinant(H);
}

INLINE mat3 deviator(mat3 A) {
    return shift(A, -trace(A) / 3);
}

INLINE double size_of_deviator(mat3 A) {
    return sqrt(contract(deviator(A), deviator(A)));
}

INLINE mat3 inverse_transpose(mat3 A) {
    return combine(1 / determinant(A), cofactor(A), 0, A);
}

#endif
