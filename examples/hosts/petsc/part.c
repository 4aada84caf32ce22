#include "part.h"

enum { NOBODY = -1 }; /* the rank of a node that is clamped or unused */

/* The whole mesh, as every rank works it out alike. */
typedef struct {
    const vem_mesh *mesh;
    const double *x;
    int32_t n_nodes, n_cells;
    const vem_formulation *formulation;
    PetscBool *clamped; /* by node */
    PetscInt *cell_of;  /* by cell of this rank: its place in the part */
    int *cell_rank, *node_rank;
    PetscInt *local; /* on this rank */
} Layout;

typedef struct {
    double key, centre[3];
    int32_t cell;
} Item;

static int CompareItems(const void *first, const void *second) {
    const Item *a = first, *b = second;
    return a->key < b->key ? -1 : a->key > b->key ? 1 : a->cell - b->cell;
}

/* Recursive coordinate bisection: cuts across the longest side, in proportion to the ranks on either hand. */
static void Bisect(Item *items, size_t count, int first_rank, int n_ranks, int *cell_rank) {
    if (n_ranks == 1) {
        for (size_t i = 0; i < count; i++) cell_rank[items[i].cell] = first_rank;
        return;
    }
    double longest = -1;
    for (int axis = 0; axis < 3; axis++) {
        double low = PETSC_MAX_REAL, high = PETSC_MIN_REAL;
        for (size_t i = 0; i < count; i++) {
            low = fmin(low, items[i].centre[axis]);
            high = fmax(high, items[i].centre[axis]);
        }
        if (high - low <= longest) continue;
        longest = high - low;
        for (size_t i = 0; i < count; i++) items[i].key = items[i].centre[axis];
    }
    qsort(items, count, sizeof *items, CompareItems);
    int left_ranks = n_ranks / 2;
    size_t left = count * (size_t)left_ranks / (size_t)n_ranks;
    Bisect(items, left, first_rank, left_ranks, cell_rank);
    Bisect(items + left, count - left, first_rank + left_ranks, n_ranks - left_ranks, cell_rank);
}

static PetscErrorCode ShareCells(Layout *layout, int n_ranks) {
    Item *items;
    PetscFunctionBeginUser;
    PetscCall(PetscCalloc1(layout->n_cells, &items));
    for (int32_t c = 0; c < layout->n_cells; c++) {
        int32_t n;
        const int32_t *nodes;
        VemCall(vem_mesh_get_cell(layout->mesh, c, NULL, &n, &nodes, NULL));
        items[c].cell = c;
        for (int32_t i = 0; i < n; i++) {
            const double *x = &layout->x[3 * (size_t)nodes[i]];
            for (int axis = 0; axis < 3; axis++) items[c].centre[axis] += x[axis] / n;
        }
    }
    Bisect(items, (size_t)layout->n_cells, 0, n_ranks, layout->cell_rank);
    PetscCall(PetscFree(items));
    PetscFunctionReturn(0);
}

/* A node goes to the highest rank that uses it. `local` marks those that this rank uses. */
static PetscErrorCode ShareNodes(Layout *layout, int rank) {
    PetscFunctionBeginUser;
    for (int32_t node = 0; node < layout->n_nodes; node++) layout->node_rank[node] = NOBODY, layout->local[node] = -1;
    for (int32_t c = 0; c < layout->n_cells; c++) {
        int32_t n;
        const int32_t *nodes;
        VemCall(vem_mesh_get_cell(layout->mesh, c, NULL, &n, &nodes, NULL));
        for (int32_t i = 0; i < n; i++) {
            if (layout->clamped[nodes[i]]) continue;
            layout->node_rank[nodes[i]] = PetscMax(layout->node_rank[nodes[i]], layout->cell_rank[c]);
            if (layout->cell_rank[c] == rank) layout->local[nodes[i]] = 0;
        }
    }
    PetscFunctionReturn(0);
}

/* PETSc numbers the nodes rank after rank. */
static PetscErrorCode NumberNodes(Layout *layout, int rank, int n_ranks, Part *part) {
    PetscInt *next, n_used = 0, n_owned = 0;
    PetscFunctionBeginUser;
    PetscCall(PetscCalloc1((n_ranks + 1), &next));
    for (int32_t node = 0; node < layout->n_nodes; node++) {
        if (layout->node_rank[node] != NOBODY) next[layout->node_rank[node] + 1]++;
        n_used += layout->local[node] == 0;
    }
    part->n_owned = next[rank + 1];
    for (int r = 0; r < n_ranks; r++) next[r + 1] += next[r];
    PetscCall(PetscMalloc1((n_used - part->n_owned), &part->ghosts));
    PetscCall(PetscMalloc1((3 * part->n_owned), &part->coordinates));
    PetscCall(PetscCalloc1(n_used, &part->areas));
    for (int32_t node = 0; node < layout->n_nodes; node++) {
        if (layout->node_rank[node] == NOBODY) continue;
        PetscInt global = next[layout->node_rank[node]]++;
        if (layout->node_rank[node] == rank) {
            for (int i = 0; i < 3; i++) part->coordinates[3 * n_owned + i] = layout->x[3 * (int64_t)node + i];
            layout->local[node] = n_owned++;
        } else if (layout->local[node] == 0) {
            layout->local[node] = part->n_owned + part->n_ghosts;
            part->ghosts[part->n_ghosts++] = global;
        }
    }
    PetscCall(PetscFree(next));
    PetscFunctionReturn(0);
}

static PetscErrorCode AddCell(const Layout *layout, int32_t c, Part *part) {
    Cell *cell = &part->cells[layout->cell_of[c] = part->n_cells++];
    double xyz[3 * VEM_MAX_CELL_NODES];
    int32_t type, n, n_faces;
    const int32_t *nodes, *offsets, *face_nodes;
    PetscFunctionBeginUser;
    VemCall(vem_mesh_get_cell(layout->mesh, c, &type, &n, &nodes, NULL));
    VemCall(vem_mesh_get_faces(layout->mesh, c, &n_faces, &offsets, &face_nodes));
    PetscCall(PetscMalloc1(n, &cell->nodes));
    cell->n_nodes = n;
    part->most_nodes = PetscMax(part->most_nodes, n);
    for (int32_t i = 0; i < n; i++) cell->nodes[i] = layout->local[nodes[i]];
    for (int32_t i = 0; i < 3 * n; i++) xyz[i] = layout->x[3 * (int64_t)nodes[i / 3] + i % 3];
    VemCall(type == VEM_CELL_POLYHEDRON ? vem_element_create_polyhedron(layout->formulation, n, xyz, n_faces, offsets,
                                                                        face_nodes, &cell->element)
                                        : vem_element_create(layout->formulation, type, xyz, &cell->element));
    PetscFunctionReturn(0);
}

static PetscErrorCode Select(const vem_mesh *mesh, const char *set, int32_t kind, int32_t *count, int32_t **members) {
    PetscFunctionBeginUser;
    VemCall(vem_mesh_select(mesh, set, kind, count, NULL));
    PetscCall(PetscMalloc1(*count, members));
    VemCall(vem_mesh_select(mesh, set, kind, NULL, *members));
    PetscFunctionReturn(0);
}

static PetscErrorCode AddAreas(const Layout *layout, const char *loaded, int rank, Part *part) {
    const double unit_traction[3] = {1, 0, 0};
    double force[3 * VEM_MAX_CELL_NODES];
    int32_t count, *facets, c, face;
    PetscFunctionBeginUser;
    PetscCall(Select(layout->mesh, loaded, VEM_FACETS, &count, &facets));
    for (int32_t k = 0; k < count; k++) {
        VemCall(vem_mesh_get_facet(layout->mesh, facets[k], &c, &face));
        if (layout->cell_rank[c] != rank) continue;
        const Cell *cell = &part->cells[layout->cell_of[c]];
        VemCall(vem_element_traction(cell->element, face, unit_traction, force));
        for (PetscInt i = 0; i < cell->n_nodes; i++)
            if (cell->nodes[i] >= 0) part->areas[cell->nodes[i]] += force[3 * i];
    }
    PetscCall(PetscFree(facets));
    PetscFunctionReturn(0);
}

PetscErrorCode PartCreate(const vem_mesh *mesh, const vem_formulation *formulation, const char *fixed,
                          const char *loaded, Part *part) {
    Layout layout = {.mesh = mesh, .formulation = formulation};
    PetscMPIInt rank, n_ranks;
    int32_t dimension, n_own_cells = 0, n_clamped, *clamped;
    PetscFunctionBeginUser;
    *part = (Part){0};
    PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
    PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &n_ranks));
    VemCall(vem_mesh_get_size(mesh, &dimension, &layout.n_nodes, NULL, &layout.n_cells, NULL));
    PetscCheck(dimension == 3, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "the mesh must be three-dimensional");
    VemCall(vem_mesh_get_coordinates(mesh, &layout.x));
    PetscCall(PetscMalloc3(layout.n_cells, &layout.cell_rank, layout.n_nodes, &layout.node_rank, layout.n_nodes,
                           &layout.local));
    PetscCall(PetscCalloc2(layout.n_nodes, &layout.clamped, layout.n_cells, &layout.cell_of));
    PetscCall(Select(mesh, fixed, VEM_NODES, &n_clamped, &clamped));
    for (int32_t k = 0; k < n_clamped; k++) layout.clamped[clamped[k]] = PETSC_TRUE;
    PetscCall(PetscFree(clamped));
    PetscCall(ShareCells(&layout, n_ranks));
    PetscCall(ShareNodes(&layout, rank));
    PetscCall(NumberNodes(&layout, rank, n_ranks, part));
    for (int32_t c = 0; c < layout.n_cells; c++) n_own_cells += layout.cell_rank[c] == rank;
    PetscCall(PetscMalloc1(n_own_cells, &part->cells));
    for (int32_t c = 0; c < layout.n_cells; c++)
        if (layout.cell_rank[c] == rank) PetscCall(AddCell(&layout, c, part));
    PetscCall(AddAreas(&layout, loaded, rank, part));
    PetscCall(PetscFree2(layout.clamped, layout.cell_of));
    PetscCall(PetscFree3(layout.cell_rank, layout.node_rank, layout.local));
    PetscFunctionReturn(0);
}

PetscErrorCode PartDestroy(Part *part) {
    PetscFunctionBeginUser;
    for (PetscInt c = 0; c < part->n_cells; c++) {
        vem_element_destroy(part->cells[c].element);
        PetscCall(PetscFree(part->cells[c].nodes));
    }
    PetscCall(PetscFree(part->cells));
    PetscCall(PetscFree(part->ghosts));
    PetscCall(PetscFree(part->coordinates));
    PetscCall(PetscFree(part->areas));
    PetscFunctionReturn(0);
}
