/* A few cells that are to become one polytope. Its boundary must stay a sphere (a loop in 2D) that has all their nodes,
 * or a node would lose its stiffness. */
#ifndef VEM_MESH_GROUP_H
#define VEM_MESH_GROUP_H

#include "mesh/mesh.h"

enum { MAX_MEMBERS = 24, MAX_GROUP_NODES = 6 * MAX_MEMBERS, MAX_GROUP_FACES = 8 * MAX_MEMBERS };

typedef struct {
    const vemi_grid *grid;
    vemi_adjacency faces;
    int32_t *group_of; /* by cell; -1 if it has none yet */
} vemi_grouping;

typedef struct {
    int32_t id, count, members[MAX_MEMBERS];
} vemi_group;

static inline int32_t cell_across(const vemi_grouping *all, int32_t cell, int32_t face) {
    return all->faces.across[all->faces.first[cell] + face];
}

static inline bool is_in_group(const vemi_grouping *all, int32_t cell, int32_t id) {
    return cell >= 0 && all->group_of[cell] == id;
}

/* The nodes that a cell would add to the group, or -1 if it cannot join. */
int vemi_count_new_nodes(const vemi_grouping *all, const vemi_group *group, int32_t cell);

/* The group's polytope, with its arrays in the pool. Each outer face of a member stays a face: see vemi_face_in_group.
 */
vem_status vemi_merge_group(const vemi_grouping *all, const vemi_group *group, vemi_pool *pool, vemi_mesh_cell *merged);

/* The face of a merged cell that is this face of one of its members. */
int32_t vemi_face_in_group(const vemi_mesh_cell *merged, const vemi_mesh_cell *member, int32_t face);

#endif
