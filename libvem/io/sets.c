/* A draft's groups become a mesh's sets. Cells of the mesh's dimension give a cell set. Lower ones give a node set and,
 * where they lie on the boundary, a facet set of the same name. */
#include "io/draft.h"

/* The facets at each node, as compressed rows. */
typedef struct {
    vemi_call *call;
    const vem_mesh *mesh;
    int32_t dimension;
    int64_t *start;
    int32_t *facets;
    int64_t *marks, mark; /* marks[node] == mark: the node is one of those that are being looked for */
} boundary;

typedef struct {
    int32_t count;
    const int32_t *positions, *cell_nodes;
} facet_loop;

static facet_loop loop_of(const vem_mesh *mesh, int32_t facet) {
    int32_t cell, face;
    const int32_t *offsets, *positions, *nodes;
    vem_mesh_get_facet(mesh, facet, &cell, &face);
    vem_mesh_get_cell(mesh, cell, NULL, NULL, &nodes, NULL);
    vem_mesh_get_faces(mesh, cell, NULL, &offsets, &positions);
    return (facet_loop){offsets[face + 1] - offsets[face], positions + offsets[face], nodes};
}

static void index_boundary(boundary *b) {
    int32_t n_nodes, n_facets;
    vem_mesh_get_size(b->mesh, NULL, &n_nodes, &n_facets, NULL, NULL);
    b->marks = vemi_call_zeros(b->call, n_nodes, sizeof *b->marks);
    b->start = vemi_call_zeros(b->call, (int64_t)n_nodes + 1, sizeof *b->start);
    if (!vemi_call_ok(b->call)) return;
    for (int32_t f = 0; f < n_facets; f++) {
        facet_loop loop = loop_of(b->mesh, f);
        for (int32_t i = 0; i < loop.count; i++) b->start[loop.cell_nodes[loop.positions[i]]]++;
    }
    for (int32_t node = 0; node < n_nodes; node++) b->start[node + 1] += b->start[node];
    b->facets = vemi_call_reserve(b->call, NULL, b->start[n_nodes], sizeof *b->facets);
    for (int32_t f = 0; f < n_facets && b->facets; f++) {
        facet_loop loop = loop_of(b->mesh, f);
        for (int32_t i = 0; i < loop.count; i++) b->facets[--b->start[loop.cell_nodes[loop.positions[i]]]] = f;
    }
}

/* Adds the facets that have all of these nodes. A facet may have more, hanging or in the middle of its edges. */
static void find_facets(boundary *b, const int64_t *nodes, int32_t count, vemi_indices *found) {
    if (!b->start) index_boundary(b);
    if (!vemi_call_ok(b->call)) return;
    b->mark++;
    int32_t distinct = 0;
    const int64_t *row = &b->start[nodes[0]]; /* the shortest */
    for (int32_t i = 0; i < count; i++) {
        distinct += b->marks[nodes[i]] != b->mark;
        b->marks[nodes[i]] = b->mark;
        if (b->start[nodes[i] + 1] - b->start[nodes[i]] < row[1] - row[0]) row = &b->start[nodes[i]];
    }
    for (int64_t k = row[0]; k < row[1] && distinct >= b->dimension; k++) {
        facet_loop loop = loop_of(b->mesh, b->facets[k]);
        int32_t shared = 0;
        for (int32_t i = 0; i < loop.count; i++) shared += b->marks[loop.cell_nodes[loop.positions[i]]] == b->mark;
        if (shared >= distinct) VEMI_PUSH(b->call, *found, b->facets[k]);
    }
}

static void add_facets(boundary *b, const vemi_draft_cell *cell, const int64_t *nodes, vemi_indices *found) {
    if (cell->dimension == 2) {
        find_facets(b, nodes, cell->count, found);
        return;
    }
    /* Formats disagree on where a three-node line lists its middle, so all three pairs are tried. */
    for (int32_t i = 0; i < cell->count - (cell->type != VEMI_CELL_LINE_3); i++)
        find_facets(b, (int64_t[]){nodes[i], nodes[(i + 1) % cell->count]}, 2, found);
}

static void add_group(const vemi_draft *draft, int64_t g, boundary *b, vem_mesh *mesh) {
    vemi_call *call = draft->call;
    const vemi_group *group = &draft->groups.at[g];
    vemi_indices sets[3] = {[VEM_NODES] = group->nodes};
    for (int64_t k = 0; k < group->cells.count && vemi_call_ok(call); k++) {
        const vemi_draft_cell *cell = &draft->cells.at[group->cells.at[k]];
        if (cell->index >= 0) VEMI_PUSH(call, sets[VEM_CELLS], cell->index);
        if (cell->index >= 0 || cell->dimension < 0 || !cell->count || !vemi_call_spend(call, cell->count)) continue;

        const int64_t *nodes = draft->data.at + cell->start;
        if (cell->dimension == b->dimension - 1) add_facets(b, cell, nodes, &sets[VEM_FACETS]);
        if (group->nodes.count) continue; /* the file has a node set of this name itself */
        for (int32_t i = 0; i < cell->count; i++) VEMI_PUSH(call, sets[VEM_NODES], (int32_t)nodes[i]);
    }
    const char *name = draft->group_names.list.at[g].at;
    for (int32_t kind = VEM_NODES; kind <= VEM_CELLS; kind++) {
        if (sets[kind].count > INT32_MAX) vemi_call_fail(call, VEM_ERROR_LIMIT, "set %.48s lists too much", name);
        if (sets[kind].count && vemi_call_ok(call))
            vemi_call_check(call, vem_mesh_add_set(mesh, name, kind, (int32_t)sets[kind].count, sets[kind].at));
        vemi_call_free(call, sets[kind].at);
    }
}

void vemi_draft_add_sets(vemi_draft *draft, vem_mesh *mesh) {
    static const char *const ungrouped[] = {"vertices", "edges", "faces"};
    boundary b = {.call = draft->call, .mesh = mesh};
    vem_mesh_get_size(mesh, &b.dimension, NULL, NULL, NULL, NULL);
    for (int64_t c = 0; c < draft->cells.count; c++) {
        vemi_draft_cell cell = draft->cells.at[c];
        if (!cell.grouped && cell.index < 0 && cell.dimension >= 0)
            vemi_draft_join(draft, vemi_draft_group(draft, vemi_span_of(ungrouped[cell.dimension])), VEM_CELLS, c);
    }
    for (int64_t g = 0; g < draft->groups.count && vemi_call_ok(draft->call); g++) add_group(draft, g, &b, mesh);
}
