/* A host with its own mesh, assembly, band solver and Newmark loop, on libvem's element routines alone.
 * A cantilever of 30 x 5 x 5 mm is clamped at x = 0, and its end is pushed by one half sine. Prints the time and the
 * end's mean deflection.
 *
 *     cc own_solver.c $(pkg-config --cflags --libs vem) -lm */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vem/vem.h>

enum { NX = 12, NY = 2, NZ = 2, STEPS = 300, MAX_ITERATIONS = 20 };
enum { LAYER = (NY + 1) * (NZ + 1), N = 3 * (NX + 1) * LAYER, CELLS = NX * NY * NZ };
enum { CLAMPED = 3 * LAYER, BAND = 3 * (LAYER + NZ + 3) }; /* the first unknowns; the width of a half band */
static const double size[3] = {30, 5, 5}, traction[3] = {0, 0, 1200}, pulse = 126e-6;
static const double dt = 1e-6, newmark_beta = 0.25, newmark_gamma = 0.5;

static vem_material *material;
static vem_element *elements[CELLS];
static int unknowns[CELLS][24];
static double load[N], u[N], v[N], a[N];
static double matrix[N][BAND]; /* matrix[i][i - j] is the entry (i, j), for j <= i */

/* A real host would halve its step on VEM_ERROR_INVERTED. */
static void check(vem_status status) {
    if (status == VEM_OK) return;
    fprintf(stderr, "own_solver: %s\n", vem_last_error());
    exit(EXIT_FAILURE);
}

/* Any polyhedron is given as this one is: by its nodes, and by its faces as loops of them. */
static void create_cell(int cell, int i, int j, int k) {
    static const int32_t offsets[7] = {0, 4, 8, 12, 16, 20, 24};
    static const int32_t faces[24] = {0, 1, 3, 2, 4, 5, 7, 6, 0, 1, 5, 4, 2, 3, 7, 6, 0, 2, 6, 4, 1, 3, 7, 5};
    const int counts[3] = {NX, NY, NZ}, end_face = 1;
    double xyz[24], force[24];
    for (int corner = 0; corner < 8; corner++) {
        int place[3] = {i + corner / 4, j + corner / 2 % 2, k + corner % 2};
        int node = place[0] * LAYER + place[1] * (NZ + 1) + place[2];
        for (int d = 0; d < 3; d++) {
            xyz[3 * corner + d] = size[d] * place[d] / counts[d];
            unknowns[cell][3 * corner + d] = 3 * node + d;
        }
    }
    vem_formulation *fitted = NULL;
    check(vem_formulation_create(VEM_PRESET_FITTED, &fitted));
    check(vem_formulation_set_integration(fitted, VEM_INTEGRATION_FULL));
    check(vem_element_create_polyhedron(fitted, 8, xyz, 6, offsets, faces, &elements[cell]));
    vem_formulation_destroy(fitted);
    if (i < NX - 1) return;
    check(vem_element_traction(elements[cell], end_face, traction, force));
    for (int p = 0; p < 24; p++) load[unknowns[cell][p]] += force[p];
}

/* Subtracts r + M a from the residual and, if asked, forms K + c M. */
static void assemble(double c, double *residual, int with_matrix) {
    if (with_matrix) memset(matrix, 0, sizeof matrix);
    for (int cell = 0; cell < CELLS; cell++) {
        const int *index = unknowns[cell];
        double cell_u[24], cell_a[24], r[24], k[24 * 24];
        for (int p = 0; p < 24; p++) {
            cell_u[p] = u[index[p]];
            cell_a[p] = a[index[p]];
        }
        check(
            vem_element_evaluate_dynamic(elements[cell], material, cell_u, cell_a, c, NULL, r, with_matrix ? k : NULL));
        for (int p = 0; p < 24; p++) {
            residual[index[p]] -= r[p];
            for (int q = 0; with_matrix && q < 24; q++)
                if (index[q] <= index[p]) matrix[index[p]][index[p] - index[q]] += k[24 * p + q];
        }
    }
}

static int first_column(int row) {
    return row - BAND < CLAMPED ? CLAMPED : row - BAND + 1;
}

/* Cholesky's L L^T in place, without the clamped unknowns. */
static void factor(void) {
    for (int i = CLAMPED; i < N; i++) {
        for (int j = first_column(i); j <= i; j++) {
            double sum = matrix[i][i - j];
            for (int k = first_column(i); k < j; k++) sum -= matrix[i][i - k] * matrix[j][j - k];
            matrix[i][i - j] = j < i ? sum / matrix[j][0] : sqrt(sum);
        }
    }
}

static void solve(double *x) {
    for (int i = CLAMPED; i < N; i++) {
        for (int j = first_column(i); j < i; j++) x[i] -= matrix[i][i - j] * x[j];
        x[i] /= matrix[i][0];
    }
    for (int i = N - 1; i >= CLAMPED; i--) {
        x[i] /= matrix[i][0];
        for (int j = first_column(i); j < i; j++) x[j] -= matrix[i][i - j] * x[i];
    }
}

static double dot(const double *x, const double *y) {
    double sum = 0;
    for (int i = CLAMPED; i < N; i++) sum += x[i] * y[i];
    return sum;
}

/* Predicts with no new acceleration. Each Newton correction du then adds c du to a, and gamma dt c du to v. */
static void step(double time) {
    const double c = 1 / (newmark_beta * dt * dt), amplitude = time < pulse ? sin(acos(-1) * time / pulse) : 0;
    for (int i = CLAMPED; i < N; i++) {
        u[i] += dt * v[i] + (0.5 - newmark_beta) * dt * dt * a[i];
        v[i] += (1 - newmark_gamma) * dt * a[i];
        a[i] = 0;
    }
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        double x[N];
        for (int i = 0; i < N; i++) x[i] = amplitude * load[i];
        int new_matrix = iteration % 3 == 0;
        assemble(c, x, new_matrix);
        if (dot(x, x) <= 1e-18 * dot(load, load)) return;
        if (new_matrix) factor();
        solve(x);
        for (int i = CLAMPED; i < N; i++) {
            u[i] += x[i];
            v[i] += newmark_gamma * dt * c * x[i];
            a[i] += c * x[i];
        }
    }
    check(vem_set_last_error(VEM_ERROR_CONVERGENCE, "Newton's method did not converge"));
}

int main(void) {
    check(vem_material_create_neo_hooke(210000, 0.3, 2.7e-9, &material));
    for (int cell = 0; cell < CELLS; cell++) create_cell(cell, cell / (NY * NZ), cell / NZ % NY, cell % NZ);

    /* The beam starts at rest and the load at zero, so the initial acceleration is zero too. */
    for (int n = 1; n <= STEPS; n++) {
        step(n * dt);
        printf("%g %.12g\n", n * dt, dot(load, u) / (traction[2] * size[1] * size[2]));
    }

    for (int cell = 0; cell < CELLS; cell++) vem_element_destroy(elements[cell]);
    vem_material_destroy(material);
    return EXIT_SUCCESS;
}
