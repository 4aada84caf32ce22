/* Finds coincident points, and joins them without renumbering any. */
#include "mesh/mesh.h"

#include <float.h>

/* Points are sorted along a direction that no grid follows, so that each has few to be compared with. */
static vem_status find_twins(const vemi_grid *grid, double distance, vemi_pool *scratch, int32_t *twin) {
    const vec3 direction = {{0.7236067977, 0.5477225575, 0.4183300133}}; /* just short of unit length */
    const double size = norm(sub(grid->high, grid->low));
    if (distance == 0)
        distance = 1e-12 * size +
                   4 * DBL_EPSILON * (size + fabs(grid->low.x[0]) + fabs(grid->low.x[1]) + fabs(grid->low.x[2]));
    vemi_keyed *points;
    TAKE(scratch, points, grid->n_nodes);
    for (int32_t a = 0; a < grid->n_nodes; a++) {
        points[a] = (vemi_keyed){dot(direction, sub(node_position(grid, a), grid->low)), a};
        twin[a] = a;
    }
    sort_by_key(points, grid->n_nodes);
    for (int32_t i = 1; i < grid->n_nodes; i++)
        for (int32_t j = i - 1; j >= 0 && points[i].key - points[j].key <= distance; j--) {
            const double apart = norm(sub(node_position(grid, points[i].index), node_position(grid, points[j].index)));
            if (apart <= distance) unite(twin, points[i].index, points[j].index);
            if (apart == 0) break; /* that point has met the rest */
        }
    for (int32_t a = 0; a < grid->n_nodes; a++) twin[a] = find_root(twin, a);
    return VEM_OK;
}

/* Writes a cell as vem_mesh_create takes it, and returns where it ends. */
static int32_t *list_cell(const vemi_mesh_cell *c, const int32_t *twin, int32_t *data) {
    if (c->type != VEM_CELL_POLYHEDRON) {
        for (int32_t a = 0; a < c->n_nodes; a++) *data++ = twin[c->nodes[a]];
        return data;
    }
    *data++ = c->n_faces;
    for (int32_t f = 0; f < c->n_faces; f++) {
        *data++ = c->offsets[f + 1] - c->offsets[f];
        for (int32_t k = c->offsets[f]; k < c->offsets[f + 1]; k++) *data++ = twin[c->nodes[c->corners[k]]];
    }
    return data;
}

static vem_status merge_cells(const vemi_grid *grid, const int32_t *twin, vemi_pool *scratch, vem_mesh **out) {
    int32_t *types, *data;
    int64_t *offsets, most = 0;
    for (const vemi_mesh_cell *c = grid->cells; c < grid->cells + grid->n_cells; c++)
        most += 1 + c->n_faces + c->offsets[c->n_faces];
    TAKE(scratch, types, grid->n_cells);
    TAKE(scratch, offsets, grid->n_cells + 1);
    TAKE(scratch, data, most);
    for (int32_t c = 0; c < grid->n_cells; c++) {
        types[c] = grid->cells[c].type;
        offsets[c + 1] = list_cell(&grid->cells[c], twin, data + offsets[c]) - data;
    }
    return vem_mesh_create(grid->dim, grid->n_nodes, grid->coordinates, grid->n_cells, types, offsets, data,
                           grid->node_labels, grid->cell_labels, out);
}

/* The new number of each facet, or -1 where it has become a face between two cells. Both lists are sorted by cell. */
static vem_status map_facets(const vemi_grid *grid, const int32_t *twin, const vemi_grid *merged, vemi_pool *scratch,
                             int32_t *map) {
    int32_t *last_facet; /* by node: 1 + the last old facet that it was on */
    TAKE(scratch, last_facet, grid->n_nodes);
    for (int32_t f = 0, first = 0; f < grid->n_facets; f++) {
        const vemi_mesh_facet old = grid->facets[f];
        const vemi_mesh_cell *c = &grid->cells[old.cell];
        for (int32_t k = c->offsets[old.face]; k < c->offsets[old.face + 1]; k++)
            last_facet[twin[c->nodes[c->corners[k]]]] = f + 1;
        while (first < merged->n_facets && merged->facets[first].cell < old.cell) first++;
        map[f] = -1;
        c = &merged->cells[old.cell];
        for (int32_t g = first; g < merged->n_facets && merged->facets[g].cell == old.cell; g++) {
            bool same = true;
            for (int32_t k = c->offsets[merged->facets[g].face]; k < c->offsets[merged->facets[g].face + 1]; k++)
                same &= last_facet[c->nodes[c->corners[k]]] == f + 1;
            if (same) map[f] = g;
        }
    }
    return VEM_OK;
}

static vem_status merge(const vem_mesh *mesh, double distance, vemi_pool *scratch, int32_t *twin, vem_mesh **out) {
    const vemi_grid *grid = mesh->grid;
    int32_t *facet_map, *kept;
    if (!twin) TAKE(scratch, twin, grid->n_nodes);
    TRY(find_twins(grid, distance, scratch, twin));
    if (!out) return VEM_OK;
    TRY(merge_cells(grid, twin, scratch, out));
    TAKE(scratch, facet_map, grid->n_facets);
    TAKE(scratch, kept, MAX(grid->n_nodes, MAX(grid->n_facets, grid->n_cells)));
    TRY(map_facets(grid, twin, (*out)->grid, scratch, facet_map));
    for (const vemi_set *set = mesh->sets; set < mesh->sets + mesh->n_sets; set++) {
        const int32_t *map = set->kind == VEM_NODES ? twin : set->kind == VEM_FACETS ? facet_map : NULL;
        int32_t count = 0;
        for (int32_t k = 0; k < set->count; k++) {
            kept[count] = map ? map[set->members[k]] : set->members[k];
            count += kept[count] >= 0;
        }
        if (count > 0) TRY(vem_mesh_add_set(*out, set->name, set->kind, count, kept));
    }
    return VEM_OK;
}

vem_status vem_mesh_merge_points(const vem_mesh *mesh, double distance, int32_t *twin, vem_mesh **out) {
    GIVE(out, NULL);
    REQUIRE_GIVEN(mesh);
    REQUIRE_RANGE(distance, 0, 1e40);
    vemi_pool scratch = {0};
    const vem_status status = vemi_pool_close(&scratch, merge(mesh, distance, &scratch, twin, out));
    if (status != VEM_OK && out) {
        vem_mesh_destroy(*out);
        *out = NULL;
    }
    return status;
}
