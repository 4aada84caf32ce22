/* A cell's moments up to degree 4, from its boundary. */
#include "base/jacobi.h"
#include "element/fitted/fit.h"

/* Of the leading dim x dim part. */
static void find_principal_axes(int dim, mat3 A, mat3 *axes, vec3 *values) {
    double packed[9], vectors[9];
    FOR_IJ if (i < dim && j < dim) packed[i * dim + j] = A.x[i][j];
    vemi_diagonalise(dim, packed, vectors);
    FOR_IJ axes->x[i][j] = i < dim && j < dim ? vectors[i * dim + j] : i == j;
    EACH (i, 3) values->x[i] = i < dim ? packed[i * (dim + 1)] : 0;
}

static mat3 covariance_of_nodes(const vemi_moments *cell) {
    mat3 sum = {0};
    for (int32_t a = 0; a < cell->n_nodes; a++) {
        const vec3 xi = scaled_position(cell, a);
        FOR_IJ sum.x[i][j] += xi.x[i] * xi.x[j] / cell->n_nodes;
    }
    return sum;
}

/* Principal axes; then Gram and Schmidt, on a covariance that no longer hides the thin direction in round-off. */
static void choose_coordinates(vemi_moments *cell) {
    vec3 unused;
    for (int32_t a = 0; a < cell->n_nodes; a++)
        cell->origin = add(cell->origin, scale(1.0 / cell->n_nodes, point_of(cell->x, cell->dim, a)));
    cell->axes = shift((mat3){0}, 1);
    find_principal_axes(cell->dim, covariance_of_nodes(cell), &cell->axes, &unused);
    mat3 L = covariance_of_nodes(cell);
    for (int i = 0; i < cell->dim; i++)
        for (int j = 0; j <= i; j++) {
            for (int k = 0; k < j; k++) L.x[i][j] -= L.x[i][k] * L.x[j][k];
            L.x[i][j] = i == j ? sqrt(L.x[i][i]) : L.x[i][j] / L.x[j][j];
            EACH (k, 3)
                cell->axes.x[i][k] =
                    i == j ? cell->axes.x[i][k] / L.x[i][i] : cell->axes.x[i][k] - L.x[i][j] * cell->axes.x[j][k];
        }
}

/* For a monomial p of degree k, the integral over the cell is that of p (x . n) / (k + dim) over its boundary. */
static void add_piece(vemi_moments *cell, const vemi_piece *piece) {
    double power[3][5][MAX_PATCH_POINTS + 1] = {0}; /* by point, so that the sums below are vectorised */
    for (int q = 0; q < piece->n_points; q++) {
        const vec3 x = sub(piece->points[q].x, cell->origin), xi = apply(cell->axes, x);
        EACH (i, 3) {
            power[i][0][q] = i == 0 ? dot(x, piece->points[q].area) : 1;
            EACH (k, 4) power[i][k + 1][q] = power[i][k][q] * xi.x[i];
        }
    }
    EACH (i, 5)
        EACH (j, 5 - i)
            EACH (k, 5 - i - j) {
                double sum[2] = {0};
                for (int q = 0; q < piece->n_points; q += 2)
                    EACH (l, 2) sum[l] += power[0][i][q + l] * power[1][j][q + l] * power[2][k][q + l];
                cell->mean[i][j][k] += sum[0] + sum[1];
            }
}

static double mean_of_product(const vemi_moments *cell, int i, int j) {
    return cell->mean[(i == 0) + (j == 0)][(i == 1) + (j == 1)][(i == 2) + (j == 2)];
}

vem_status vemi_find_moments(const vemi_surface *surface, int32_t n_nodes, const double *x, vemi_moments *cell) {
    const int dim = surface->dim;
    *cell = (vemi_moments){.dim = dim, .n_nodes = n_nodes, .x = x};
    choose_coordinates(cell);
    for (int32_t face = 0; face < surface->n_faces; face++) {
        const vec3 centre = vemi_face_centre(surface, face, x);
        for (int32_t k = 0; k < count_pieces(surface, face); k++) {
            vemi_piece piece;
            vemi_get_piece(surface, face, k, x, centre, &piece);
            add_piece(cell, &piece);
        }
    }
    cell->volume = cell->mean[0][0][0] / dim;
    ENSURE(cell->volume > 0, VEM_ERROR_GEOMETRY, "its curved faces leave the cell no volume");
    for (int i = 0; i < 5; i++)
        for (int j = 0; i + j < 5; j++)
            for (int k = 0; i + j + k < 5; k++) cell->mean[i][j][k] /= (i + j + k + dim) * cell->volume;

    const mat3 back = transpose(inverse_transpose(cell->axes));
    const vec3 centroid = {{cell->mean[1][0][0], cell->mean[0][1][0], cell->mean[0][0][1]}};
    mat3 spread;
    FOR_IJ spread.x[i][j] = mean_of_product(cell, i, j) - centroid.x[i] * centroid.x[j];
    ENSURE(spread.x[0][0] > 0 && cofactor(spread).x[2][2] > 0 && (dim == 2 || determinant(spread) > 0),
           VEM_ERROR_GEOMETRY, "the cell crosses itself: a part of it is inside out");
    cell->centroid = apply(back, centroid);
    cell->spread = product(product(back, spread), transpose(back));
    find_principal_axes(dim, cell->spread, &cell->principal_axes, &cell->variances);
    return VEM_OK;
}
