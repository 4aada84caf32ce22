#include "mesh/group.h"

/* The cells here have at most six nodes, so a set of a cell's nodes is a byte, and a set of its edges a word. */
static uint64_t edge_bit(int32_t a, int32_t b) {
    return (uint64_t)1 << (8 * MIN(a, b) + MAX(a, b));
}

typedef struct {
    unsigned nodes;
    uint64_t edges;
} skeleton;

/* Adds a face of a cell. `position` renumbers its nodes, and drops those that it makes negative. */
static void add_face(const vemi_mesh_cell *c, int32_t face, const int32_t *position, skeleton *s) {
    for (int32_t k = c->offsets[face], before = c->offsets[face + 1] - 1; k < c->offsets[face + 1]; before = k++) {
        const int32_t a = position[c->corners[k]], b = position[c->corners[before]];
        if (a >= 0) s->nodes |= 1U << a;
        if (a >= 0 && b >= 0) s->edges |= edge_bit(a, b);
    }
}

static int32_t position_in(const int32_t *nodes, int32_t count, int32_t node) {
    while (--count >= 0 && nodes[count] != node) continue;
    return count;
}

/* The nodes and edges of the cell that the group has too. */
static skeleton find_common(const vemi_grid *grid, const vemi_group *group, const vemi_mesh_cell *cell) {
    skeleton common = {0};
    for (int32_t m = 0; m < group->count; m++) {
        const vemi_mesh_cell *member = &grid->cells[group->members[m]];
        int32_t position[6];
        for (int32_t a = 0; a < member->n_nodes; a++)
            position[a] = position_in(cell->nodes, cell->n_nodes, member->nodes[a]);
        for (int32_t f = 0; f < member->n_faces; f++) add_face(member, f, position, &common);
    }
    return common;
}

/* The two must meet in a disc of whole faces, and nowhere else, and that disc must have no node inside it. */
int vemi_count_new_nodes(const vemi_grouping *all, const vemi_group *group, int32_t cell) {
    static const int32_t same[6] = {0, 1, 2, 3, 4, 5};
    const vemi_mesh_cell *c = &all->grid->cells[cell];
    skeleton shared = {0}, outer = {0};
    int n_shared = 0;
    for (int32_t f = 0; f < c->n_faces; f++) {
        const bool inside = is_in_group(all, cell_across(all, cell, f), group->id);
        add_face(c, f, same, inside ? &shared : &outer);
        n_shared += inside;
    }
    const skeleton common = find_common(all->grid, group, c);
    const int n_nodes = __builtin_popcount(shared.nodes), n_edges = __builtin_popcountll(shared.edges);
    const int n_rim_edges = __builtin_popcountll(shared.edges & outer.edges);
    const bool disc = all->grid->dim == 2 ? n_shared == 1 : n_nodes - n_edges + n_shared == 1 && n_rim_edges == n_nodes;
    const bool fits = group->count < MAX_MEMBERS && disc && common.nodes == shared.nodes &&
                      !(common.edges & ~shared.edges & outer.edges);
    return fits && !(shared.nodes & ~outer.nodes) ? c->n_nodes - n_nodes : -1;
}

/* A polygon's edges come one after another, and its nodes in their order. */
static void chain_edges(int32_t count, int32_t *nodes, int32_t *corners) {
    int32_t next[MAX_GROUP_NODES] = {0}, loop[MAX_GROUP_NODES];
    for (int32_t k = 0; k < count; k++) next[corners[2 * k]] = corners[2 * k + 1];
    for (int32_t k = 0, a = 0; k < count; k++, a = next[a]) {
        loop[k] = nodes[a];
        corners[2 * k] = k;
        corners[2 * k + 1] = (k + 1) % count;
    }
    COPY(nodes, loop, count);
}

vem_status vemi_merge_group(const vemi_grouping *all, const vemi_group *group, vemi_pool *pool,
                            vemi_mesh_cell *merged) {
    int32_t nodes[MAX_GROUP_NODES] = {0}, offsets[MAX_GROUP_FACES + 1] = {0}, corners[4 * MAX_GROUP_FACES] = {0};
    int32_t n_corners = 0, *kept;
    *merged = (vemi_mesh_cell){.type = all->grid->dim == 2 ? VEM_CELL_POLYGON : VEM_CELL_POLYHEDRON};
    for (const int32_t *m = group->members; m < group->members + group->count; m++) {
        const vemi_mesh_cell *c = &all->grid->cells[*m];
        merged->measure += c->measure;
        for (int32_t f = 0; f < c->n_faces; f++) {
            if (is_in_group(all, cell_across(all, *m, f), group->id)) continue;
            for (int32_t k = c->offsets[f]; k < c->offsets[f + 1]; k++) {
                const int32_t node = c->nodes[c->corners[k]], known = position_in(nodes, merged->n_nodes, node);
                corners[n_corners++] = known >= 0 ? known : merged->n_nodes;
                if (known < 0) nodes[merged->n_nodes++] = node;
            }
            offsets[++merged->n_faces] = n_corners;
        }
    }
    if (all->grid->dim == 2) chain_edges(merged->n_faces, nodes, corners);
    TAKE_COPY(pool, kept, nodes, merged->n_nodes);
    merged->nodes = kept;
    TAKE_COPY(pool, kept, offsets, merged->n_faces + 1);
    merged->offsets = kept;
    TAKE_COPY(pool, kept, corners, n_corners);
    merged->corners = kept;
    return VEM_OK;
}

int32_t vemi_face_in_group(const vemi_mesh_cell *merged, const vemi_mesh_cell *member, int32_t face) {
    const int32_t size = member->offsets[face + 1] - member->offsets[face],
                  *corners = member->corners + member->offsets[face];
    for (int32_t f = 0;; f++) {
        bool same = merged->offsets[f + 1] - merged->offsets[f] == size;
        for (int32_t k = 0; same && k < size; k++)
            same = merged->nodes[merged->corners[merged->offsets[f] + k]] == member->nodes[corners[k]];
        if (same) return f;
    }
}
