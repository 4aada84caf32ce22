/* Places a cell's material points, and splits its hourglass stiffness into the slopes and the rest. */
#include "base/cholesky.h"
#include "element/full/full.h"

/* With all of the slopes' spin, a hexahedron that is pulled turns unstable near a clamp; with none, a block that is
 * squeezed is 6 % stiffer. Plastic flow has too little stiffness to bear any. Second-order cells determine their fit,
 * and take all. */
static const double FIRST_ORDER_SPIN = 0.8;

/* ---- The moduli as a matrix. Strains go xx, yy, xy, zz, yz, xz, so a section's are the first three or four. ---- */

static const int strain_axes[6][2] = {{0, 0}, {1, 1}, {0, 1}, {2, 2}, {1, 2}, {0, 2}};

/* Their Cholesky factor, as vemi_cholesky leaves it. */
static void factor_moduli(int count, const vemi_moduli *moduli, double R[6][6]) {
    for (int p = 0; p < count; p++)
        for (int q = 0; q < count; q++)
            R[p][q] = moduli->C[strain_axes[p][0]][strain_axes[p][1]].x[strain_axes[q][0]][strain_axes[q][1]];
    vemi_cholesky(count, 6, (double *)R);
}

mat3 vemi_strain_under(const vem_element *e, const vemi_moduli *moduli, mat3 stress) {
    const int count = triangle(e->dim) + e->surface.ring;
    double R[6][6], x[6];
    mat3 strain = {0};
    factor_moduli(count, moduli, R);
    for (int p = 0; p < count; p++) x[p] = stress.x[strain_axes[p][0]][strain_axes[p][1]];
    vemi_cholesky_solve(count, 6, (double *)R, x);
    for (int p = 0; p < count; p++) strain.x[strain_axes[p][0]][strain_axes[p][1]] = x[p];
    return combine(0.5, strain, 0.5, transpose(strain));
}

double vemi_bulk_in_section(const vem_element *e, const vemi_moduli *moduli) {
    if (!e->plane_stress) return vemi_bulk_modulus(count_stretches(e), moduli);
    const vemi_moduli condensed = vemi_moduli_in_section(e, moduli);
    return vemi_bulk_modulus(2, &condensed);
}

/* ---- The points' axes. Any orthonormal ones in xi give the same element at small strain. Those that follow the faces
 * put a brick's points where Gauss has them, and turn with the cell however it lies in space. ---- */

static vec3 area_of_face(const vem_element *e, int32_t face) {
    const vec3 centre = vemi_face_centre(&e->surface, face, e->x);
    vec3 sum = {0};
    for (int32_t k = 0; k < count_pieces(&e->surface, face); k++) {
        vemi_piece piece;
        vemi_get_piece(&e->surface, face, k, e->x, centre, &piece);
        for (int q = 0; q < piece.n_points; q++) sum = add(sum, piece.points[q].area);
    }
    return sum;
}

/* Sizes that differ by less than this share are equal but for round-off, which must not choose between them. */
static const double TIE = 1e-7;

/* Gram and Schmidt's method, each time on the face that has most left of its area. */
static void start_axes(const vem_element *e, const vec3 *areas, vec3 *axes) {
    for (int k = 0; k < e->dim; k++) {
        double most = 0;
        for (int32_t face = 0; face < e->surface.n_faces; face++) {
            vec3 left = areas[face];
            for (int j = 0; j < k; j++) left = sub(left, scale(dot(left, axes[j]), axes[j]));
            if (norm(left) > most * (1 + TIE)) axes[k] = scale(1 / (most = norm(left)), left);
        }
    }
}

/* Turns two axes in their plane, to the maximum of the sum over the faces of area (normal . axis)^4. */
static double turn_axes(int32_t n_faces, const vec3 *areas, vec3 *first, vec3 *second) {
    double cosine = 0, sine = 0, total = 0; /* of four times the normals' angle */
    for (const vec3 *area = areas; area < areas + n_faces; area++) {
        const double size = norm(*area);
        if (size == 0) continue;
        const double x = dot(*area, *first) / size, y = dot(*area, *second) / size;
        cosine += size * ((x * x - y * y) * (x * x - y * y) - 4 * x * x * y * y);
        sine += size * 4 * x * y * (x * x - y * y);
        total += size;
    }
    if (hypot(cosine, sine) < TIE * total) return 0;
    const double angle = (cosine < 0 && fabs(sine) < TIE * total ? PI : atan2(sine, cosine)) / 4;
    const vec3 turned = add(scale(cos(angle), *first), scale(sin(angle), *second));
    *second = sub(scale(cos(angle), *second), scale(sin(angle), *first));
    *first = turned;
    return fabs(angle);
}

/* Takes the fit's coordinates, from their mean over the cell, to xi. `areas` is scratch. */
static mat3 choose_point_axes(const vemi_fit *fit, const vem_element *e, vec3 *areas) {
    const mat3 unit = vemi_fit_whitening(fit), to_area = inverse_transpose(product(unit, fit->cell->axes));
    vec3 axes[3] = {[2] = {{0, 0, 1}}};
    for (int32_t face = 0; face < e->surface.n_faces; face++) areas[face] = apply(to_area, area_of_face(e, face));
    start_axes(e, areas, axes);
    double turned = 1;
    for (int sweep = 0; sweep < 12 && turned > TIE; sweep++) {
        turned = 0;
        for (int k = 0; k < 2 * e->dim - 3; k++)
            turned += turn_axes(e->surface.n_faces, areas, &axes[k], &axes[(k + 1) % 3]);
    }
    mat3 turn;
    FOR_IJ turn.x[i][j] = axes[i].x[j];
    return product(turn, unit);
}

/* ---- The slopes ---- */

/* The hoop strain varies as in a bent ring, under a uniaxial stress, and so shares no energy with the strains in the
 * plane. Its means are weighted by the radius: L L^T is that covariance, and Q the turn from L's axes to the points'.
 * The scale gives it the energy that it has under reduced integration. */
static void add_hoop_slopes(const vemi_moments *cell, const vemi_moduli *moduli, mat3 arms, const vem_element *e,
                            double *columns) {
    const mat3 strain = vemi_strain_under(e, moduli, (mat3){.x[2][2] = 1}), W = cell->spread;
    const double first = sqrt(W.x[0][0]), mixed = W.x[0][1] / first,
                 L[2][2] = {{first}, {mixed, sqrt(fmax(W.x[1][1] - mixed * mixed, 0))}};
    const double length = hypot(arms.x[0][0], arms.x[0][1]), c = arms.x[0][0] / length, s = arms.x[0][1] / length,
                 hand = copysign(1, determinant(arms)), Q[2][2] = {{c, -hand * s}, {s, hand * c}};
    const double size = sqrt(vemi_hoop_modulus(moduli) / strain.x[2][2]) / e->centroid[0];
    for (int entry = 0; entry < 2; entry++)
        for (int k = 0; k < 2; k++)
            FOR_IJ *columns++ = size * (Q[k][0] * L[entry][0] + Q[k][1] * L[entry][1]) * strain.x[i][j];
}

/* A first-order cell's faces stay flat where its fit bends, so its volume does not pay back what the fit's spin takes
 * from a stress. In the plane of a long axis and a short one, that spin is their ratio times the strain, and a flat
 * cell would curl up when it is pulled. So it is divided by the ratio. */
static void limit_spin(const vemi_moments *cell, int stretches, int32_t count, double *P) {
    const int dim = cell->dim;
    for (int pair = 0; pair < 2 * dim - 3; pair++) {
        const int longer = pair / 2, shorter = pair == 0 ? 1 : 2;
        const double *a = cell->principal_axes.x[longer], *b = cell->principal_axes.x[shorter];
        const double lost = 1 - sqrt(cell->variances.x[shorter] / cell->variances.x[longer]);
        for (double *L = P; L < P + count * stretches * stretches; L += stretches * stretches) {
            double spin = 0;
            FOR_IJ if (i < dim && j < dim) spin += L[i * stretches + j] * (a[i] * b[j] - b[i] * a[j]) / 2;
            FOR_IJ if (i < dim && j < dim) L[i * stretches + j] -= lost * spin * (a[i] * b[j] - b[i] * a[j]);
        }
    }
}

/* V P_k^T C P_k = tau (rows)^T (rows) */
static void add_slope_rows(const vemi_fit *fit, const vemi_moduli *moduli, int stretches, int32_t width,
                           const double *P, double *rows) {
    const int dim = fit->cell->dim, count = triangle(dim);
    const double size = sqrt(fit->cell->volume / fit->tau);
    double R[6][6];
    factor_moduli(count, moduli, R);
    for (int32_t column = 0; column < width; column++)
        for (int k = 0; k < dim; k++, P += stretches * stretches)
            for (int p = 0; p < count; p++)
                for (int q = p; q < count && R[p][p] > 0; q++) {
                    const int i = strain_axes[q][0], j = strain_axes[q][1];
                    rows[(k * count + p) * width + column] += size * (q == p ? 1 / R[p][p] : R[p][q]) *
                                                              (P[i * stretches + j] + (i != j) * P[j * stretches + i]);
                }
}

static void describe_points(const vemi_moduli *moduli, const vem_element *e, double *constants) {
    const bool curved = e->surface.kinds != NULL;
    const mat3 swelling = vemi_strain_under(e, moduli, shift((mat3){0}, 1));
    constants[SPIN] = curved ? 1 : FIRST_ORDER_SPIN;
    constants[SPIN + 1] = curved;
    constants[KEEPS_TRACE] = e->plane_stress || (curved && !is_second_order_simplex(e->dim, e->n_used));
    constants[FITTED_BULK] = vemi_bulk_modulus(count_stretches(e), moduli);
    constants[SWELLING_MODULUS] = 1 / trace(swelling);
    FOR_IJ constants[SWELLING + 3 * i + j] = swelling.x[i][j] / trace(swelling);
}

vem_status vemi_place_points(vemi_pool *scratch, const vemi_fit *fit, const vemi_moduli *moduli, double *U,
                             const vem_element *e) {
    const vemi_moments *cell = fit->cell;
    const int stretches = count_stretches(e);
    const int32_t width = e->dim * (e->n_used - e->dim - 1);
    double *constants = point_constants(e), *P = constants + SLOPES;
    vec3 *areas;
    TAKE(scratch, areas, e->surface.n_faces);
    const mat3 to_xi = choose_point_axes(fit, e, areas),
               arms = transpose(inverse_transpose(product(to_xi, cell->axes)));
    const vec3 mean = {{cell->mean[1][0][0], cell->mean[0][1][0], cell->mean[0][0][1]}},
               centre = add(cell->origin, apply(transpose(inverse_transpose(cell->axes)), mean));
    describe_points(moduli, e, constants);
    COPY(constants + CENTRE, centre.x, 3);
    COPY(constants + ARMS, &arms, 9);
    vemi_fit_slopes(fit, to_xi, stretches, width, U, P);
    add_slope_rows(fit, moduli, stretches, width, P, U + rank_of(fit) * width);
    if (!e->surface.kinds) limit_spin(cell, stretches, width * e->dim, P);
    if (e->surface.ring) add_hoop_slopes(cell, moduli, arms, e, P + width * 2 * 9);
    return VEM_OK;
}
