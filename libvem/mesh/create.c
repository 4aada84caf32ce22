/* From a host's arrays to a grid of checked, tidy cells. */
#include "geometry/cell_types.h"
#include "geometry/surface.h"
#include "mesh/mesh.h"

typedef struct {
    vemi_grid *grid;
    const int32_t *types, *data;
    const int64_t *offsets;
    vemi_cell_buffer *buffer;
    int32_t *position; /* by node: 1 + its place in the cell in hand, or 0 */
} builder;

void vemi_gather_nodes(const vemi_grid *grid, int32_t n_nodes, vemi_cell_buffer *b) {
    const int dim = grid->dim;
    for (int32_t a = 0; a < n_nodes; a++) {
        b->labels[a] = grid->node_labels ? grid->node_labels[b->nodes[a]] : b->nodes[a];
        b->mid_edge[a] = grid->mid_edge && grid->mid_edge[b->nodes[a]];
        for (int i = 0; i < dim; i++) b->coordinates[a * dim + i] = grid->coordinates[b->nodes[a] * dim + i];
    }
    b->outline =
        (vemi_outline){dim,        n_nodes,    b->outline.n_faces, b->coordinates,
                       b->offsets, b->corners, b->labels,          .mid_edge = grid->mid_edge ? b->mid_edge : NULL};
}

void vemi_outline_cell(const vemi_grid *grid, const vemi_mesh_cell *c, vemi_cell_buffer *b) {
    for (int32_t a = 0; a < c->n_nodes; a++) b->nodes[a] = outline_node(grid->dim, c, a);
    b->outline.n_faces = c->n_faces;
    vemi_gather_nodes(grid, c->n_nodes, b);
    b->outline.offsets = c->offsets;
    b->outline.corners = c->corners;
}

static int32_t general_type(int32_t dim) {
    return dim == 2 ? VEM_CELL_POLYGON : VEM_CELL_POLYHEDRON;
}

static int32_t type_of(const builder *b, int32_t cell) {
    return b->types ? b->types[cell] : general_type(b->grid->dim);
}

static vem_status list_faces(const builder *b, int32_t cell) {
    const int64_t start = b->offsets[cell], end = b->offsets[cell + 1];
    REQUIRE(start >= 0 && end >= start, "its data runs from offset %lld to %lld", (long long)start, (long long)end);
    return vemi_list_faces(b->grid->dim, type_of(b, cell), end - start, b->data + start, b->buffer);
}

/* Checks a cell's node numbers, and joins the ends of each edge of no length. */
static vem_status join_ends(const builder *b, int32_t cell) {
    const vemi_grid *grid = b->grid;
    TRY(list_faces(b, cell));
    const int32_t n_faces = b->buffer->outline.n_faces, *offsets = b->buffer->offsets, *corners = b->buffer->corners;
    for (int32_t k = 0; k < offsets[n_faces]; k++)
        REQUIRE(corners[k] >= 0 && corners[k] < grid->n_nodes, "it uses node %d, but there are %d", corners[k],
                grid->n_nodes);
    for (int32_t f = 0; f < n_faces; f++)
        for (int32_t k = offsets[f], before = offsets[f + 1] - 1; k < offsets[f + 1]; before = k++)
            if (coincide(grid->coordinates, grid->dim, corners[k], corners[before]))
                unite(grid->stand_in, corners[k], corners[before]);
    return VEM_OK;
}

/* Lists the cell's distinct nodes in the buffer, a standard type's in its own order, and renumbers the corners to
 * positions in that list. */
static vem_status number_nodes(const builder *b, int32_t cell, int32_t *n_nodes) {
    vemi_cell_buffer *buffer = b->buffer;
    const int32_t *stand_in = b->grid->stand_in;
    const int32_t n_corners = buffer->offsets[buffer->outline.n_faces];
    const bool stream = type_of(b, cell) == VEM_CELL_POLYHEDRON;
    const int32_t *given = stream ? buffer->corners : b->data + b->offsets[cell];
    const int64_t count = stream ? n_corners : b->offsets[cell + 1] - b->offsets[cell];
    int32_t n = 0;
    for (int64_t k = 0; k < count; k++) {
        const int32_t node = stand_in[given[k]];
        if (b->position[node]) continue;
        ENSURE(n < VEM_MAX_CELL_NODES, VEM_ERROR_LIMIT, "it has more than the limit of %d nodes", VEM_MAX_CELL_NODES);
        buffer->nodes[n] = node;
        b->position[node] = ++n;
    }
    for (int32_t k = 0; k < n_corners; k++) buffer->corners[k] = b->position[stand_in[buffer->corners[k]]] - 1;
    for (int32_t a = 0; a < n; a++) b->position[buffer->nodes[a]] = 0;
    *n_nodes = n;
    return VEM_OK;
}

/* geometry/ knows a polygon by the order of its nodes. Drops repeats from the loop, and puts the nodes in its order. */
static vem_status follow_loop(const builder *b, const int32_t *nodes, int32_t n) {
    vemi_cell_buffer *buffer = b->buffer;
    int32_t *loop = buffer->corners, size = 1;
    for (int32_t k = 1; k < buffer->offsets[1]; k++)
        if (loop[k] != loop[size - 1]) loop[size++] = loop[k];
    if (size > 1 && loop[size - 1] == loop[0]) size--;
    ENSURE(size == n, VEM_ERROR_GEOMETRY, "the polygon passes through one of its nodes twice");
    for (int32_t k = 0; k < n; k++) buffer->nodes[k] = nodes[loop[k]];
    return VEM_OK;
}

static vem_status keep_faces(const builder *b, const vemi_shape *shape, vemi_mesh_cell *cell) {
    int32_t *offsets, *corners;
    TAKE(&b->grid->pool, offsets, shape->n_faces + 1);
    TAKE_COPY(&b->grid->pool, corners, shape->corners, shape->offsets[shape->n_faces]);
    for (int32_t f = 0; f < shape->n_faces; f++)
        if (face_size(shape, f) > 0) offsets[++cell->n_faces] = shape->offsets[f + 1];
    for (int32_t k = 0; shape->dim == 2 && k < shape->n_faces; k++) {
        corners[2 * k] = b->buffer->corners[shape->loop[k]];
        corners[2 * k + 1] = b->buffer->corners[shape->loop[(k + 1) % shape->n_faces]];
    }
    cell->offsets = offsets;
    cell->corners = corners;
    cell->measure = shape->measure;
    return VEM_OK;
}

static vem_status make_cell(const builder *b, int32_t index, vemi_pool *scratch) {
    vemi_grid *grid = b->grid;
    vemi_mesh_cell *cell = &grid->cells[index];
    int32_t *nodes;
    TRY(list_faces(b, index));
    TRY(number_nodes(b, index, &cell->n_nodes));
    ENSURE(cell->n_nodes > grid->dim, VEM_ERROR_GEOMETRY, "it is flat, with only %d distinct nodes", cell->n_nodes);
    TAKE_COPY(&grid->pool, nodes, b->buffer->nodes, cell->n_nodes);
    cell->nodes = nodes;
    const bool whole = cell->n_nodes == b->offsets[index + 1] - b->offsets[index];
    cell->type = whole ? type_of(b, index) : general_type(grid->dim);
    if (grid->dim == 2) TRY(follow_loop(b, nodes, cell->n_nodes));
    if (cell->type == VEM_CELL_POLYGON) /* a polygon's order is its outline's, whatever type it collapsed from */
        for (int32_t a = 0; a < cell->n_nodes; a++) nodes[b->buffer->corners[a] = a] = b->buffer->nodes[a];
    vemi_gather_nodes(grid, cell->n_nodes, b->buffer);
    vemi_shape shape;
    TRY(vemi_shape_create(scratch, &b->buffer->outline, &shape));
    return keep_faces(b, &shape, cell);
}

static void find_box(vemi_grid *grid) {
    grid->low = grid->high = point_of(grid->coordinates, grid->dim, grid->cells[0].nodes[0]);
    for (const vemi_mesh_cell *cell = grid->cells; cell < grid->cells + grid->n_cells; cell++)
        for (int32_t a = 0; a < cell->n_nodes; a++)
            for (int i = 0; i < grid->dim; i++) {
                const double x = grid->coordinates[cell->nodes[a] * grid->dim + i];
                grid->low.x[i] = MIN(grid->low.x[i], x);
                grid->high.x[i] = MAX(grid->high.x[i], x);
            }
}

/* A vertex of any cell is no mid-edge node, as where a collapsed edge has drawn the two together. */
static vem_status mark_mid_edge_nodes(const builder *b) {
    vemi_grid *grid = b->grid;
    for (int pass = 0; pass < 2; pass++)
        for (int32_t c = 0; c < grid->n_cells; c++) {
            const vemi_cell_type *type = vemi_find_cell_type(type_of(b, c));
            if (!type || type->n_nodes == type->n_vertices) continue;
            if (!grid->mid_edge) TAKE(&grid->pool, grid->mid_edge, grid->n_nodes);
            for (int32_t a = pass ? 0 : type->n_vertices; a < (pass ? type->n_vertices : type->n_nodes); a++)
                grid->mid_edge[grid->stand_in[b->data[b->offsets[c] + a]]] = pass == 0;
        }
    return VEM_OK;
}

/* A curved face would not fit the fan of triangles that a polytope on its other side makes of it. */
static void check_orders(vemi_grid *grid, bool *mid_edge) {
    for (const vemi_mesh_cell *c = grid->cells; grid->mid_edge && c < grid->cells + grid->n_cells; c++) {
        bool any = false;
        for (int32_t a = 0; a < c->n_nodes; a++) any |= mid_edge[a] = grid->mid_edge[c->nodes[a]];
        grid->mixes_orders = any && !vemi_is_second_order(grid->dim, c->n_faces, c->offsets, c->corners, mid_edge);
        if (grid->mixes_orders) grid->mid_edge = NULL;
    }
}

static vem_status make_cells(builder *b, vemi_pool *scratch) {
    vemi_grid *grid = b->grid;
    TAKE(scratch, b->buffer, 1);
    TAKE(scratch, b->position, grid->n_nodes);
    TAKE(&grid->pool, grid->stand_in, grid->n_nodes);
    for (int32_t a = 0; a < grid->n_nodes; a++) grid->stand_in[a] = a;
    for (int32_t c = 0; c < grid->n_cells; c++) TRY(in_cell(grid, c, join_ends(b, c)));
    for (int32_t a = 0; a < grid->n_nodes; a++) grid->stand_in[a] = find_root(grid->stand_in, a);
    TAKE(&grid->pool, grid->cells, grid->n_cells);
    for (int32_t c = 0; c < grid->n_cells; c++) {
        vemi_pool pool = {0};
        TRY(in_cell(grid, c, vemi_pool_close(&pool, make_cell(b, c, &pool))));
    }
    TRY(mark_mid_edge_nodes(b));
    check_orders(grid, b->buffer->mid_edge);
    find_box(grid);
    return vemi_find_facets(grid, scratch);
}

static vem_status copy_nodes(vemi_grid *grid, const double *coordinates, const int64_t *node_labels,
                             const int64_t *cell_labels) {
    TAKE_COPY(&grid->pool, grid->coordinates, coordinates, grid->dim * grid->n_nodes);
    if (node_labels) TAKE_COPY(&grid->pool, grid->node_labels, node_labels, grid->n_nodes);
    if (cell_labels) TAKE_COPY(&grid->pool, grid->cell_labels, cell_labels, grid->n_cells);
    for (int32_t i = 0; i < grid->dim * grid->n_nodes; i++)
        REQUIRE(isfinite(coordinates[i]), "node %lld has the coordinate %g",
                node_labels ? (long long)node_labels[i / grid->dim] : i / grid->dim, coordinates[i]);
    return VEM_OK;
}

vem_status vem_mesh_create(int32_t dimension, int32_t n_nodes, const double *coordinates, int32_t n_cells,
                           const int32_t *cell_types, const int64_t *cell_offsets, const int32_t *cell_data,
                           const int64_t *node_labels, const int64_t *cell_labels, vem_mesh **out) {
    REQUIRE_OUT(out);
    REQUIRE_RANGE(dimension, 2, 3);
    REQUIRE(n_nodes > 0 && n_cells > 0, "a mesh needs nodes and cells, but has %d and %d", n_nodes, n_cells);
    ENSURE(n_nodes <= MAX_MESH_SIZE && n_cells <= MAX_MESH_SIZE, VEM_ERROR_LIMIT,
           "%d nodes and %d cells are past the limit of %d for each", n_nodes, n_cells, MAX_MESH_SIZE);
    REQUIRE_GIVEN(coordinates);
    REQUIRE_GIVEN(cell_offsets);
    REQUIRE_GIVEN(cell_data);
    vem_mesh *mesh;
    NEW(mesh);
    vem_status status = VEM_ERROR_MEMORY;
    vemi_pool scratch = {0};
    if ((mesh->grid = vemi_allocate(1, sizeof *mesh->grid))) {
        *mesh->grid = (vemi_grid){.users = 1, .dim = dimension, .n_nodes = n_nodes, .n_cells = n_cells};
        status = copy_nodes(mesh->grid, coordinates, node_labels, cell_labels);
    }
    builder b = {.grid = mesh->grid, .types = cell_types, .data = cell_data, .offsets = cell_offsets};
    if (status == VEM_OK) status = make_cells(&b, &scratch);
    vemi_pool_free(&scratch);
    if (status == VEM_OK) mesh->partition = own_cells(mesh->grid);
    if (status == VEM_OK)
        *out = mesh;
    else
        vem_mesh_destroy(mesh);
    return status;
}
