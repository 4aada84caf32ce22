/* Cholesky's method for small matrices, for element routines, which may not call LAPACK. */
#ifndef VEM_BASE_CHOLESKY_H
#define VEM_BASE_CHOLESKY_H

#include <stdbool.h>

/* Turns the upper triangle of a matrix into R, with R^T R the matrix, and with its diagonal inverted. An unknown whose
 * pivot is lost in round-off is dropped: its row is zero. Returns whether all were kept. */
bool vemi_cholesky(int size, int stride, double *R);

/* x <- (R^T R)^-1 x */
void vemi_cholesky_solve(int size, int stride, const double *R, double *x);

#endif
