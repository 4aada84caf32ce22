/* Packs a cell's geometry into an element, once, in the order that the kernels read it. */
#include "element/submesh/submesh.h"

/* Vertices are listed for whole vectors of the widest kind. Those past the last point are all vertex 0, so they have no
 * edges and no strain. */
static int32_t count_lanes(const vemi_submesh_element *e) {
    return (e->n_points + 7) / 8 * 8;
}

/* Points the arrays into the memory behind `base`, and returns the bytes needed. The kernels read up to 7 numbers past
 * the last weight or gradient, for lanes that they then ignore; the rows come next to make that safe. */
static size_t lay_out_submesh(vemi_submesh_element *e, int32_t n_corners, char *base) {
    const int32_t n = e->base.n_nodes, n_rows = count_rows(e->base.dim, e->tiles);
    size_t used = sizeof *e;
    PLACE(e->weight, e->n_points);
    PLACE(e->gradient, e->base.dim * e->base.dim * e->n_points);
    PLACE(e->rows, n_rows * n);
    PLACE(e->base.mass, triangle(n));
    PLACE(e->base.lumped, n);
    PLACE(e->base.corner_area, n_corners);
    PLACE(e->base.x, e->base.dim * n);
    if (!e->tiles) PLACE(e->apex, count_lanes(e));
    PLACE(e->first_block, first_row(e) + n_rows + 1);
    PLACE(e->points, count_lanes(e));
    PLACE(e->base.surface.offsets, e->base.surface.n_faces + 1);
    PLACE(e->corners, n_corners);
    PLACE(e->base.surface.corners, n_corners);
    PLACE(e->base.order, n);
    PLACE(e->fan_face, e->n_fans);
    return used;
}

static void pack_faces(const vemi_submesh *cell, double thickness, vemi_submesh_element *e) {
    const vemi_shape *s = &cell->shape;
    vemi_describe_surface(s, &e->base.surface);
    COPY(e->base.origin, s->given.coordinates, s->dim);
    for (int32_t a = 0; a < s->n_nodes; a++) {
        e->base.order[a] = (uint16_t)a;
        for (int i = 0; i < s->dim; i++) e->base.x[a * s->dim + i] = s->x[a].x[i] - s->x[0].x[i];
    }
    for (int32_t f = 0; f < s->n_faces; f++)
        for (int32_t k = s->offsets[f]; k < s->offsets[f + 1]; k++) {
            int32_t at = k;
            for (; at > s->offsets[f] && e->corners[at - 1] > s->corners[k]; at--) e->corners[at] = e->corners[at - 1];
            e->corners[at] = (uint16_t)s->corners[k];
            e->base.corner_area[k] = thickness * cell->corner_area[k];
        }
    for (int32_t fan = 0; fan < e->n_fans; fan++) e->fan_face[fan] = (uint16_t)cell->fan_face[fan];
}

/* A centre has a block with itself, and after it one with each node of its face. */
static void number_blocks(const vemi_submesh *cell, vemi_submesh_element *e) {
    for (int32_t a = 0; a < e->base.n_nodes; a++) e->first_block[a] = triangle(a);
    int32_t next = triangle(e->base.n_nodes);
    for (int32_t fan = 0; fan < e->n_fans; fan++) {
        e->first_block[e->base.n_nodes + fan] = next - (e->base.n_nodes + fan);
        next += 1 + face_size(&cell->shape, cell->fan_face[fan]);
    }
    for (int row = 0; row <= count_rows(e->base.dim, e->tiles); row++) {
        const int32_t skipped = row < count_apex_rows(e->base.dim, e->tiles) ? 0 : first_row(e);
        e->first_block[first_row(e) + row] = next - skipped;
        next += first_row(e) + row + 1 - skipped;
    }
    e->base.n_blocks = next;
}

/* Each simplex's gradient is B_Pi plus that of the remainder u_h - u_Pi, and so is their mean. */
static vem_status pack_rows(vemi_pool *pool, const vemi_submesh *cell, vemi_submesh_element *e) {
    const int32_t n = e->base.n_nodes, dim = e->base.dim;
    COPY(e->rows, cell->share, n);
    for (int j = 0; j < dim; j++)
        for (int32_t a = 0; a < n; a++) e->rows[(1 + j) * n + a] = cell->projection[a].x[j];
    for (int j = 0; j < dim && !e->tiles; j++) {
        double *c;
        TAKE(pool, c, apex_of(cell) + 1);
        for (const vemi_simplex *q = cell->simplices; q < cell->simplices + cell->n_simplices; q++)
            for (int k = 0; k < dim; k++) c[q->v[k]] += q->weight / cell->volume * q->gradient[k].x[j];
        vemi_weights_of_remainder(cell, c, 1);
        for (int32_t a = 0; a < n; a++) e->rows[(1 + dim + j) * n + a] = cell->projection[a].x[j] + c[a];
    }
    return VEM_OK;
}

static uint16_t column_of(const vemi_submesh_element *e, int32_t vertex, int32_t node) {
    if (vertex < e->base.n_nodes || vertex >= first_row(e)) return (uint16_t)node;
    const uint16_t *nodes = e->corners + e->base.surface.offsets[e->fan_face[vertex - e->base.n_nodes]];
    int32_t position = 0;
    while (nodes[position] != node) position++;
    return (uint16_t)(vertex + 1 + position);
}

static void pack_point(vemi_submesh_element *e, int32_t q, const vemi_simplex *simplex, double weight) {
    const int dim = e->base.dim;
    e->weight[q] = weight;
    if (e->apex) e->apex[q] = simplex->base;
    for (int j = 0; j <= dim; j++) e->points[q].v[j] = (uint16_t)simplex->v[j];
    for (int j = 0; j < dim - 1; j++) e->points[q].column[j] = column_of(e, simplex->v[dim - 1], simplex->v[j]);
    for (int j = 0; j < dim; j++)
        for (int J = 0; J < dim; J++) e->gradient[(j * dim + J) * e->n_points + q] = simplex->gradient[j].x[J];
}

/* A point whose gradient is given by `dim` rows: a unit simplex on them and the vertex at rest. */
static void pack_dense_point(vemi_submesh_element *e, int32_t q, double weight) {
    vemi_simplex unit = {0};
    for (int j = 0; j < e->base.dim; j++) {
        unit.v[j] = first_row(e) + 1 + q * e->base.dim + j;
        unit.gradient[j].x[j] = 1;
    }
    unit.v[e->base.dim] = first_row(e) + count_rows(e->base.dim, e->tiles);
    pack_point(e, q, &unit, weight);
}

/* A very short edge makes a very stiff simplex, whose round-off a balance would spread over the whole cell. */
static bool can_balance(const vemi_submesh *cell) {
    if (!cell->tiles || cell->submesh != VEM_SUBMESH_CENTRED) return false;
    double projection = 0, stiffest = 0;
    for (int32_t a = 0; a < cell->shape.n_nodes; a++)
        projection += cell->volume * dot(cell->projection[a], cell->projection[a]);
    for (const vemi_simplex *q = cell->simplices; q < cell->simplices + cell->n_simplices; q++)
        stiffest = MAX(stiffest, q->weight * dot(q->gradient[0], q->gradient[0]));
    const double tolerable_ratio = 30; /* it costs under two digits */
    return stiffest < tolerable_ratio * projection;
}

static vem_status pack_submesh(vemi_pool *pool, const vemi_submesh *cell, const vem_formulation *f, vem_element **out) {
    const vemi_shape *s = &cell->shape;
    const double thickness = s->dim == 2 ? f->thickness : 1, nu = f->poisson_cap;
    const double beta = s->n_used > s->dim + 1 ? f->beta_stat : 0; /* a simplex is its own projection */
    vemi_submesh_element sizes = {.base = {&vemi_submesh_stabilisation, .dim = s->dim, .n_nodes = s->n_nodes,
                                           .n_used = s->n_nodes, .surface = {.dim = s->dim, .n_faces = s->n_faces},
                                           .submesh = cell->submesh, .thickness = thickness,
                                           .volume = thickness * cell->volume},
                                  .n_fans = beta > 0 ? cell->n_fans : 0,
                                  .tiles = cell->tiles || beta == 0,
                                  .balanced = can_balance(cell),
                                  .largest_bulk_ratio = nu < 0.5 ? 2 * (1 + nu) / (3 * (1 - 2 * nu)) : 1e100};
    const int32_t n_dense = sizes.tiles ? 1 : 2, n_corners = s->offsets[s->n_faces];
    sizes.base.cost = sizes.n_points = n_dense + (beta > 0 ? cell->n_simplices : 0);
    vemi_submesh_element *e = vemi_allocate(1, lay_out_submesh(&sizes, n_corners, NULL));
    if (!e) return VEM_ERROR_MEMORY;
    *e = sizes;
    lay_out_submesh(e, n_corners, (char *)e);
    *out = &e->base;

    for (int i = 0; i < e->base.dim; i++) e->base.centroid[i] = s->origin.x[i] + cell->centroid.x[i];
    pack_faces(cell, thickness, e);
    number_blocks(cell, e);
    ENSURE(e->base.n_blocks * e->base.dim * e->base.dim <= STACK_DOUBLES ||
               e->base.n_blocks <= e->base.n_nodes * e->base.n_nodes,
           VEM_ERROR_LIMIT, "%d faces are too many for a cell of %d nodes", e->base.surface.n_faces, e->base.n_nodes);
    pack_dense_point(e, 0, e->tiles ? (1 - beta) * e->base.volume : e->base.volume);
    if (!e->tiles) pack_dense_point(e, 1, -beta * e->base.volume);
    for (int32_t q = n_dense; q < e->n_points; q++)
        pack_point(e, q, &cell->simplices[q - n_dense], beta * thickness * cell->simplices[q - n_dense].weight);
    TRY(pack_rows(pool, cell, e));
    return vemi_submesh_mass(pool, cell, f, &e->base);
}

static vem_status create_on_submesh(vemi_pool *scratch, const vem_formulation *f, const vemi_outline *outline,
                                    vem_element **out) {
    vemi_submesh cell;
    TRY(vemi_submesh_create(scratch, outline, f->submesh, &cell));
    return pack_submesh(scratch, &cell, f, out);
}

const vemi_stabilisation vemi_submesh_stabilisation = {
    create_on_submesh, {[FIRST_VECTOR_BUILD] = VECTOR_BUILDS(vemi_submesh_kernel)}, .stress = vemi_submesh_stress};
