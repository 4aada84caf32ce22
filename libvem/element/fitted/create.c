/* Makes a fitted element of a cell. */
#include "element/full/full.h"

/* Puts the corners of a large simplex first. Each is the first node that is nearly as far from the span of those before
 * as any is, so that cells of one type and of similar shape get the same order, and can share vector lanes. */
static vem_status choose_pivots(vemi_pool *scratch, const vemi_shape *s, int32_t *order) {
    const double nearly = 0.3; /* of the squared distance */
    vec3 *x;
    TAKE_COPY(scratch, x, s->x, s->n_nodes);
    COPY(order, s->loop, s->n_used);
    for (int32_t k = 0; k <= s->dim; k++) {
        double furthest = 0;
        int32_t chosen = k;
        for (int32_t a = k; a < s->n_used; a++) furthest = MAX(furthest, dot(x[order[a]], x[order[a]]));
        while (dot(x[order[chosen]], x[order[chosen]]) < nearly * furthest) chosen++;
        const int32_t node = order[chosen];
        order[chosen] = order[k];
        order[k] = node;
        const vec3 pivot = x[node];
        ENSURE(furthest > 0, VEM_ERROR_GEOMETRY, "the cell is flat");
        for (vec3 *p = x; p < x + s->n_nodes; p++)
            *p = sub(*p, scale(k == 0 ? 1 : dot(*p, pivot) / dot(pivot, pivot), pivot));
    }
    return VEM_OK;
}

/* Points the arrays into the memory behind `base`, and returns the bytes needed. The kernel reads whole vectors, so up
 * to 7 numbers past the constants; the mass comes next to make that safe. */
static size_t lay_out(vemi_fitted_element *e, bool curved, int32_t n_corners, char *base) {
    vem_element *b = &e->base;
    size_t used = sizeof *e;
    PLACE(e->constants, layout_of(b->dim, e).size);
    PLACE(b->mass, triangle(b->n_nodes));
    PLACE(b->lumped, b->n_nodes);
    PLACE(b->corner_area, n_corners);
    PLACE(b->order, b->n_used);
    PLACE(b->surface.offsets, b->surface.n_faces + 1);
    PLACE(b->surface.corners, n_corners);
    if (curved) PLACE(b->surface.kinds, b->surface.n_faces);
    return used;
}

static uint64_t hash_of(uint64_t hash, const uint16_t *values, int32_t count) {
    for (int32_t k = 0; k < count; k++) hash = ((hash ^ hash >> 29) + values[k] + 1) * 0x9e3779b97f4a7c15U;
    return hash;
}

/* The nodes and the surface, in the element's own order. */
static vem_status pack_nodes(vemi_pool *scratch, const vemi_shape *s, vemi_fitted_element *e) {
    vem_element *b = &e->base;
    vemi_surface *surface = &b->surface;
    int32_t *order, *position;
    TAKE(scratch, order, s->n_used);
    TAKE(scratch, position, s->n_nodes);
    TRY(choose_pivots(scratch, s, order));
    b->x = e->constants + layout_of(s->dim, e).X;
    for (int32_t a = 0; a < s->n_used; a++) {
        b->order[position[order[a]] = a] = (uint16_t)order[a];
        const vec3 x =
            sub(point_of(s->given.coordinates, s->dim, order[a]), point_of(s->given.coordinates, s->dim, order[0]));
        for (int i = 0; i < s->dim; i++) b->x[a * s->dim + i] = x.x[i];
    }
    vemi_describe_surface(s, surface);
    const int32_t n_corners = surface->offsets[s->n_faces];
    for (int32_t k = 0; k < n_corners; k++) surface->corners[k] = (uint16_t)position[surface->corners[k]];
    b->topology =
        hash_of(hash_of(surface->kinds != NULL, surface->offsets, s->n_faces + 1), surface->corners, n_corners);
    return VEM_OK;
}

static void find_barycentric(int dim, int32_t n, const double *x, double *barycentric) {
    mat3 edges = shift((mat3){0}, 1);
    FOR_IJ if (i < dim && j < dim) edges.x[i][j] = x[(i + 1) * dim + j];
    const mat3 inverse = inverse_transpose(edges);
    for (int32_t a = dim + 1; a < n; a++) {
        const vec3 X = point_of(x, dim, a), guess = apply(inverse, X); /* a thin cell's needs one refinement */
        const vec3 lambda = add(guess, apply(inverse, sub(X, apply(transpose(edges), guess))));
        for (int i = 0; i < dim; i++) *barycentric++ = lambda.x[i];
    }
}

static vem_status pack_stiffness(vemi_pool *scratch, const vemi_moments *cell, const vem_formulation *f,
                                 double thickness, vemi_fitted_element *e) {
    const int dim = cell->dim;
    const vemi_fitted_layout at = layout_of(dim, e);
    const ptrdiff_t width = dim * at.m;
    const bool full = e->base.n_points > 1;
    if (at.m == 0 && !full) return VEM_OK;
    vemi_fit fit;
    const vemi_moduli moduli = vemi_moduli_in_section(&e->base, &f->moduli);
    vemi_fit_create(cell, e->base.surface.kinds != NULL, 3, &moduli, &fit);
    const double tau = e->constants[at.tau] = thickness * fit.tau;
    double *S = e->constants + at.S, *U = S, *rows;
    const int rank = rank_of(&fit) + full * count_slope_rows(dim);
    if (!e->rank) TAKE(scratch, U, rank * width);
    vemi_fit_columns(&fit, dim + 1, U);
    if (full) TRY(vemi_place_points(scratch, &fit, &moduli, U, &e->base));
    if (e->rank) return VEM_OK;
    TAKE(scratch, rows, width);
    for (int32_t k = 0; k < at.m; k++)
        for (int i = 0; i < dim; i++) {
            const int32_t row = k * dim + i, end = (k + 1) * dim;
            for (int32_t j = 0; j < end; j++) rows[j] = j == row;
            for (const double *u = U; u < U + rank * width; u += width) {
#pragma omp simd
                for (int32_t j = 0; j < end; j++) rows[j] -= u[row] * u[j];
            }
            for (int32_t l = 0; l <= k; l++)
                for (int j = 0; j < dim; j++) S[((triangle(k) + l) * dim + i) * dim + j] = tau * rows[l * dim + j];
        }
    return VEM_OK;
}

/* Bends the cell about each long axis as a thin plate would be: u_long = -x z, u_thin = x^2 / 2. The true mean strain
 * is zero. Whatever the nodes make of it is parasitic, and this is its energy over that of the bending, with E / mu
 * = 2.6. A change of thickness counts a tenth, since it is harmless where neighbours taper alike, as in a curved shell.
 */
static float measure_parasitic_strain(const vemi_moments *cell, const double *B) {
    const int dim = cell->dim;
    double worst = 0;
    for (int pair = 0; pair < 2 * dim - 3; pair++) {
        const int axis = pair / 2, thin = pair == 0 ? 1 : 2;
        double shear = 0, stretch = 0, thinning = 0;
        for (int32_t a = 0; a < cell->n_nodes; a++) {
            const vec3 p =
                apply(cell->principal_axes, sub(sub(point_of(cell->x, dim, a), cell->origin), cell->centroid));
            const vec3 gradient = apply(cell->principal_axes, point_of(B, dim, a));
            const double x = p.x[axis], z = p.x[thin];
            shear += x * x / 2 * gradient.x[axis] - x * z * gradient.x[thin];
            stretch -= x * z * gradient.x[axis];
            thinning += x * x / 2 * gradient.x[thin];
        }
        const double energy = shear * shear / 2.6 + stretch * stretch + thinning * thinning / 10;
        worst = fmax(worst, energy / fmax(cell->variances.x[thin], 1e-30 * cell->variances.x[0]));
    }
    return (float)worst;
}

static vem_status pack(vemi_pool *scratch, const vemi_shape *s, const vem_formulation *f, vemi_fitted_element *e) {
    vem_element *b = &e->base;
    const int dim = s->dim;
    const vemi_fitted_layout at = layout_of(dim, e);
    vemi_surface plain = b->surface;
    vemi_moments cell;
    double *B;
    plain.ring = false;
    TAKE(scratch, B, dim * at.n);
    TRY(pack_nodes(scratch, s, e));
    find_barycentric(dim, at.n, b->x, e->constants + at.barycentric);
    vec3 start = point_of(s->given.coordinates, dim, b->order[0]);
    for (int32_t a = 0; b->surface.ring && a < at.n; a++) b->x[2 * a] = s->given.coordinates[2 * b->order[a]];
    if (b->surface.ring) start.x[0] = 0;
    COPY(b->origin, start.x, 3);
    b->fitted_to = vemi_fingerprint_of(&f->moduli);
    TRY(vemi_find_moments(&plain, at.n, b->x, &cell));
    for (int i = 0; i < dim; i++) b->centroid[i] = start.x[i] + (cell.origin.x[i] + cell.centroid.x[i]);
    for (int32_t face = 0; face < s->n_faces; face++)
        vemi_share_area(&b->surface, face, b->x, b->corner_area + b->surface.offsets[face]);
    for (int32_t k = 0; k < b->surface.offsets[s->n_faces]; k++) b->corner_area[k] *= b->thickness;

    vemi_volume_gradient(&plain, b->x, b->x, B); /* V B is the integral of N n */
    for (int32_t i = 0; i < dim * at.n; i++) e->constants[at.B + i] = B[i] /= cell.volume;
    b->volume = e->constants[at.volume] = b->thickness * cell.volume;
    b->parasitic_strain = measure_parasitic_strain(&cell, B);
    if (b->surface.ring) TRY(vemi_make_ring(&cell, &f->moduli, B, e));
    vemi_fitted_mass(&cell, B, b);
    return pack_stiffness(scratch, &cell, f, b->volume / cell.volume, e);
}

static vem_status create(vemi_pool *scratch, const vem_formulation *f, const vemi_outline *outline, vem_element **out) {
    vemi_shape s;
    TRY(vemi_shape_create(scratch, outline, &s));
    const int32_t dim = s.dim, n = s.n_used;
    const bool curved = vemi_is_second_order(dim, s.n_faces, s.offsets, s.corners, outline->mid_edge),
               dense = n - dim - 1 <= MOST_DENSE_NODES;
    vemi_fitted_element sizes = {.base = {f->stabilisation, .dim = dim, .n_nodes = s.n_nodes, .n_used = n,
                                          .surface = {.dim = dim, .n_faces = s.n_faces}}};
    sizes.base.surface.ring = dim == 2 && f->section == VEM_SECTION_AXISYMMETRIC;
    sizes.base.plane_stress = dim == 2 && f->section == VEM_SECTION_PLANE_STRESS;
    sizes.base.thickness = dim == 3 ? 1 : sizes.base.surface.ring ? 2 * PI : f->thickness;
    const bool full = f->stabilisation == &vemi_full_stabilisation;
    sizes.base.n_points = (uint8_t)(full ? 1 << dim : 1);
    sizes.n_point_constants = full ? count_point_constants(&sizes.base) : 0;
    sizes.rank = dense ? 0 : dim * (dim + 1) + (dim == 2 ? 2 * 7 : MAX_COEFFICIENTS) + full * count_slope_rows(dim);
    sizes.base.cost = (2 + n * n / 20) * (full ? 3 : 1);
    const int32_t for_tangent = count_nodal_scratch(&sizes.base) + count_pair_scratch(&sizes.base);
    sizes.base.n_blocks = triangle(s.n_nodes) + (for_tangent - count_scratch_on_stack(&sizes.base)) / (dim * dim) + 1;
    sizes.base.lane_scratch =
        dense ? layout_of(dim, &sizes).size + MAX_LANES + count_force_scratch(&sizes.base) + for_tangent : 0;
    sizes.base.step_scratch = STEP_VECTORS * dim * s.n_nodes;
    const int32_t n_corners = vemi_count_corners(&s, curved);
    vemi_fitted_element *e = vemi_allocate(1, lay_out(&sizes, curved, n_corners, NULL));
    if (!e) return VEM_ERROR_MEMORY;
    *e = sizes;
    lay_out(e, curved, n_corners, (char *)e);
    *out = &e->base;
    return pack(scratch, &s, f, e);
}

const vemi_stabilisation vemi_fitted_stabilisation = {
    create, {ALL_BUILDS(vemi_fitted_kernel)}, vemi_fitted_over_step, vemi_fitted_stress};

const vemi_stabilisation vemi_full_stabilisation = {
    create, {ALL_BUILDS(vemi_full_kernel)}, vemi_fitted_over_step, vemi_full_stress};
