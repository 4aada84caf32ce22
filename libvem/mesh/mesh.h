/* A mesh: nodes, checked cells with their faces turned outward, boundary facets, and named sets of these. */
#ifndef VEM_MESH_MESH_H
#define VEM_MESH_MESH_H

#include "base/sort.h"
#include "geometry/shape.h"

#include <stdatomic.h>

enum { MAX_MESH_SIZE = 500000000 }; /* nodes or cells; the unknowns then fit in 32 bits */

typedef struct {
    int32_t type, n_nodes, n_faces;
    const int32_t *nodes;
    const int32_t *offsets, *corners; /* faces, turned outward, by position in `nodes` */
    double measure;
} vemi_mesh_cell;

typedef struct {
    int32_t cell, face;
} vemi_mesh_facet;

/* What never changes once a mesh is made. Copies of the mesh share it, and the last one frees it. */
typedef struct {
    atomic_int users;
    vemi_pool pool;
    int32_t dim, n_nodes, n_facets, n_cells;
    double *coordinates;
    int64_t *node_labels, *cell_labels;
    int32_t *stand_in; /* by node: itself, or the node that an edge of no length joins it to */
    vemi_mesh_cell *cells;
    vemi_mesh_facet *facets;
    vec3 low, high; /* the bounding box of the cells */
} vemi_grid;

typedef struct {
    char *name;
    int32_t kind, count, *members;
    int32_t next; /* 1 + the set before it in its bucket, or 0 */
} vemi_set;

enum { SET_BUCKETS = 1024 };

struct vem_mesh {
    vemi_grid *grid;
    vemi_pool pool;
    int32_t n_sets;
    vemi_set *sets;
    int32_t buckets[SET_BUCKETS]; /* by the hash of a name: 1 + the last such set, or 0 */
};

/* One cell as geometry/ takes it, with the arrays that the outline points to. */
typedef struct {
    vemi_outline outline;
    int32_t nodes[VEM_MAX_CELL_NODES]; /* in the outline's order, which in 2D need not be the cell's */
    int64_t labels[VEM_MAX_CELL_NODES];
    double coordinates[3 * VEM_MAX_CELL_NODES];
    int32_t offsets[VEM_MAX_CELL_FACES + 1], corners[MAX_CELL_CORNERS];
} vemi_cell_buffer;

/* Writes the faces of a cell of any type to the buffer, with the mesh's node numbers as corners. A polygon has one. */
vem_status vemi_list_faces(int32_t dim, int32_t type, int64_t count, const int32_t *data, vemi_cell_buffer *buffer);

/* Completes the outline, once buffer->nodes is filled in. */
void vemi_gather_nodes(const vemi_grid *grid, int32_t n_nodes, vemi_cell_buffer *buffer);

/* The outline of one of the grid's cells. */
void vemi_outline_cell(const vemi_grid *grid, int32_t cell, vemi_cell_buffer *buffer);

vem_status vemi_find_facets(vemi_grid *grid, vemi_pool *scratch);

vem_status vemi_mesh_copy(const vem_mesh *mesh, vem_mesh **out);

/* What a set's name stands for among the nodes, facets or cells (see the model's part of vem.h): one flag for each. */
vem_status vemi_select(vemi_pool *pool, const vem_mesh *mesh, const char *name, int32_t kind, bool **selected);

/* Puts "cell 412: " before the message of a failure. */
static inline vem_status in_cell(const vemi_grid *grid, int32_t cell, vem_status status) {
    if (status != VEM_OK) vemi_say_where("cell %lld: ", grid->cell_labels ? (long long)grid->cell_labels[cell] : cell);
    return status;
}

static inline vec3 node_position(const vemi_grid *grid, int32_t node) {
    return point_of(grid->coordinates, grid->dim, node);
}

static inline int32_t count_of(const vemi_grid *grid, int32_t kind) {
    return kind == VEM_NODES ? grid->n_nodes : kind == VEM_FACETS ? grid->n_facets : grid->n_cells;
}

#endif
