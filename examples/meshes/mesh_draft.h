/* What the mesh generators share: the parsed description, and the growing arrays that become a vem_mesh. */
#ifndef EXAMPLES_MESH_DRAFT_H
#define EXAMPLES_MESH_DRAFT_H

#include <stdbool.h>
#include <vem/vem.h>

enum { MESH_MAX_CORNERS = 32 };

/* The body is a convex polygon, anticlockwise, or in 3D the prism on it from z = 0 to `height`. */
typedef struct {
    int dimension, n_corners, n_counts;
    double corners[MESH_MAX_CORNERS][2], height;
    int32_t counts[3], seed, lloyd_steps;
} mesh_plan;

/* An array that grows. Once memory has run out it ignores what is added, so that one check at the end is enough. */
typedef struct {
    void *items;
    size_t count, capacity;
    bool failed;
} mesh_list;

void mesh_list_add(mesh_list *list, const void *item, size_t size);

/* The arguments of vem_mesh_create. Each cell adds its data, and then its type and end by mesh_draft_end_cell. */
typedef struct {
    mesh_list coordinates, types, offsets, data;
} mesh_draft;

void mesh_draft_add_data(mesh_draft *draft, int32_t value);
void mesh_draft_end_cell(mesh_draft *draft, int32_t type);
int32_t mesh_draft_add_node(mesh_draft *draft, int dimension, const double *x);

/* A pattern of cells that is repeated along each axis; NULL if there is none of this name. */
typedef struct mesh_tile mesh_tile;
const mesh_tile *mesh_find_tile(const char *name, size_t length);

vem_status mesh_draft_tiling(const mesh_tile *tile, const mesh_plan *plan, mesh_draft *draft);
vem_status mesh_draft_voronoi(const mesh_plan *plan, mesh_draft *draft);

#endif
