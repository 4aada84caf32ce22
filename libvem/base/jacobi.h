/* Eigenvalues of small symmetric matrices, for element routines, which may not call LAPACK. */
#ifndef VEM_BASE_JACOBI_H
#define VEM_BASE_JACOBI_H

/* Turns A[n][n] into the diagonal of its eigenvalues, in falling order. Row k of vectors[n][n] gets the k-th vector. */
void vemi_diagonalise(int n, double *A, double *vectors);

#endif
