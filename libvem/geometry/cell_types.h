/* The standard cell types, in VTK's node orders. */
#ifndef VEM_GEOMETRY_CELL_TYPES_H
#define VEM_GEOMETRY_CELL_TYPES_H

#include <stdint.h>

enum { MAX_TYPE_NODES = 20, MAX_TYPE_FACES = 8, MAX_TYPE_CORNERS = 48 };

typedef struct {
    int32_t type, dim, n_nodes;
    int32_t n_vertices; /* the nodes after these are in the middle of edges */
    const char *faces;
} vemi_cell_type;

/* NULL for a polygon, a polyhedron or an unknown number. */
const vemi_cell_type *vemi_find_cell_type(int32_t type);

/* Lists the faces by node positions, and gives their number. They may turn either way. In 2D there is one. */
int32_t vemi_spell_faces(const vemi_cell_type *type, int32_t *offsets, int32_t *corners);

#endif
