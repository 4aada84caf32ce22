/* From a cell as vem_mesh_create takes it to a list of faces. */
#include "geometry/cell_types.h"
#include "mesh/mesh.h"

static vem_status read_face_stream(int64_t count, const int32_t *data, vemi_cell_buffer *b) {
    const int32_t n_faces = b->outline.n_faces = count > 0 ? data[0] : 0;
    REQUIRE(n_faces > 0, "a polyhedron needs faces, but has %d", n_faces);
    ENSURE(n_faces <= VEM_MAX_CELL_FACES, VEM_ERROR_LIMIT, "%d faces are past the limit of %d for a cell", n_faces,
           VEM_MAX_CELL_FACES);
    int64_t at = 1;
    for (int32_t f = 0; f < n_faces; f++) {
        REQUIRE(at < count && data[at] < count - at, "face %d runs past the end of the cell's data", f);
        const int32_t size = data[at++];
        REQUIRE(size >= 3, "face %d has %d nodes, but needs at least 3", f, size);
        ENSURE(size <= MAX_CELL_CORNERS - b->offsets[f], VEM_ERROR_LIMIT,
               "the faces have more than the limit of %d corners in all", MAX_CELL_CORNERS);
        COPY(b->corners + b->offsets[f], data + at, size);
        b->offsets[f + 1] = b->offsets[f] + size;
        at += size;
    }
    REQUIRE(at == count, "%lld numbers are left over after the last face", (long long)(count - at));
    return VEM_OK;
}

vem_status vemi_list_faces(int32_t dim, int32_t type, int64_t count, const int32_t *data, vemi_cell_buffer *b) {
    b->offsets[0] = 0;
    if (dim == 3 && type == VEM_CELL_POLYHEDRON) return read_face_stream(count, data, b);
    if (dim == 2 && type == VEM_CELL_POLYGON) {
        REQUIRE(count >= 3, "a polygon needs at least 3 nodes, not %lld", (long long)count);
        ENSURE(count <= VEM_MAX_CELL_NODES, VEM_ERROR_LIMIT, "%lld nodes are past the limit of %d for a cell",
               (long long)count, VEM_MAX_CELL_NODES);
        COPY(b->corners, data, count);
        b->offsets[1] = (int32_t)count;
        b->outline.n_faces = 1;
        return VEM_OK;
    }
    const vemi_cell_type *standard = vemi_find_cell_type(type);
    REQUIRE(standard && standard->dim == dim, "%d is no type of cell in %d dimensions", type, dim);
    REQUIRE(count == standard->n_nodes, "a cell of type %d has %d nodes, not %lld", type, standard->n_nodes,
            (long long)count);
    b->outline.n_faces = vemi_spell_faces(standard, b->offsets, b->corners);
    for (int32_t k = 0; k < b->offsets[b->outline.n_faces]; k++) b->corners[k] = data[b->corners[k]];
    return VEM_OK;
}
