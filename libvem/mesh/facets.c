/* Which cells share a face, and the boundary facets, which none share. Faces are sorted into buckets by their lowest
 * node, and compared there by a hash of all their nodes. */
#include "mesh/mesh.h"

#include <stdlib.h>

typedef struct {
    uint64_t hash;
    vemi_mesh_facet face;
} entry;

/* Gives the lowest node, and a sum of the nodes' SplitMix64 images, which ignores their order. Two different faces at
 * one node agree in it once in 2^64. */
static uint64_t hash_face(const vemi_mesh_cell *cell, int32_t face, int32_t *lowest) {
    uint64_t hash = 0;
    *lowest = INT32_MAX;
    for (int32_t k = cell->offsets[face]; k < cell->offsets[face + 1]; k++) {
        const int32_t node = cell->nodes[cell->corners[k]];
        uint64_t z = ((uint64_t)node + 1) * 0x9e3779b97f4a7c15U;
        z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9U;
        z = (z ^ z >> 27) * 0x94d049bb133111ebU;
        hash += z ^ z >> 31;
        *lowest = MIN(*lowest, node);
    }
    return hash;
}

static int compare_hashes(const void *a, const void *b) {
    const uint64_t x = ((const entry *)a)->hash, y = ((const entry *)b)->hash;
    return (x > y) - (x < y);
}

/* Without `entries`, counts each node's faces in end[node + 1]; with them, files the faces at end[node]++. */
static void file_faces(const vemi_grid *grid, int64_t *end, entry *entries) {
    for (int32_t c = 0; c < grid->n_cells; c++)
        for (int32_t f = 0; f < grid->cells[c].n_faces; f++) {
            int32_t lowest;
            const uint64_t hash = hash_face(&grid->cells[c], f, &lowest);
            if (entries)
                entries[end[lowest]++] = (entry){hash, {c, f}};
            else
                end[lowest + 1]++;
        }
}

static vem_status match_faces(const vemi_grid *grid, vemi_pool *scratch, const vemi_adjacency *adjacency) {
    int64_t *end;
    entry *entries;
    TAKE(scratch, end, grid->n_nodes + 1);
    file_faces(grid, end, NULL);
    for (int32_t a = 0; a < grid->n_nodes; a++) end[a + 1] += end[a];
    TAKE(scratch, entries, end[grid->n_nodes]);
    file_faces(grid, end, entries);
    for (int64_t a = 0, start = 0; a < grid->n_nodes; a++) {
        qsort(entries + start, (size_t)(end[a] - start), sizeof *entries, compare_hashes);
        for (int64_t count = 1; start < end[a]; start += count) {
            const entry *same = entries + start;
            for (count = 1; start + count < end[a] && same[count].hash == same->hash;) count++;
            for (int64_t k = 0; k < count; k++)
                adjacency->across[adjacency->first[same[k].face.cell] + same[k].face.face] = count == 1 ? ON_BOUNDARY
                                                                                             : count == 2
                                                                                                 ? same[1 - k].face.cell
                                                                                                 : SHARED_BY_MANY;
        }
    }
    return VEM_OK;
}

vem_status vemi_find_adjacency(const vemi_grid *grid, vemi_pool *pool, vemi_adjacency *adjacency) {
    TAKE(pool, adjacency->first, grid->n_cells + 1);
    for (int32_t c = 0; c < grid->n_cells; c++) adjacency->first[c + 1] = adjacency->first[c] + grid->cells[c].n_faces;
    TAKE(pool, adjacency->across, adjacency->first[grid->n_cells]);
    vemi_pool scratch = {0};
    return vemi_pool_close(&scratch, match_faces(grid, &scratch, adjacency));
}

vem_status vemi_find_facets(vemi_grid *grid, vemi_pool *scratch) {
    vemi_adjacency faces;
    int64_t count = 0;
    TRY(vemi_find_adjacency(grid, scratch, &faces));
    for (int64_t k = 0; k < faces.first[grid->n_cells]; k++) count += faces.across[k] == ON_BOUNDARY;
    ENSURE(count <= INT32_MAX, VEM_ERROR_LIMIT, "%lld boundary facets do not fit in 32 bits", (long long)count);
    TAKE(&grid->pool, grid->facets, count);
    for (int32_t c = 0; c < grid->n_cells; c++)
        for (int32_t f = 0; f < grid->cells[c].n_faces; f++)
            if (faces.across[faces.first[c] + f] == ON_BOUNDARY)
                grid->facets[grid->n_facets++] = (vemi_mesh_facet){c, f};
    return VEM_OK;
}
