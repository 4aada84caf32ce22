/* print_mesh SPEC prints a generated mesh for meshes.py: a line "p" for each point, and "c" for each cell, with its
 * type and its data as vem_mesh_create takes them. */
#include "meshes/meshes.h"

#include <stdio.h>

static void print_cell(const vem_mesh *mesh, int32_t cell) {
    int32_t type, n_nodes, n_faces;
    const int32_t *nodes, *offsets, *corners;
    vem_mesh_get_cell(mesh, cell, &type, &n_nodes, &nodes, NULL);
    vem_mesh_get_faces(mesh, cell, &n_faces, &offsets, &corners);
    printf("\nc %d", type);
    for (int32_t a = 0; type != VEM_CELL_POLYHEDRON && a < n_nodes; a++) printf(" %d", nodes[a]);
    if (type == VEM_CELL_POLYHEDRON) printf(" %d", n_faces);
    for (int32_t f = 0; type == VEM_CELL_POLYHEDRON && f < n_faces; f++) {
        printf(" %d", offsets[f + 1] - offsets[f]);
        for (int32_t k = offsets[f]; k < offsets[f + 1]; k++) printf(" %d", nodes[corners[k]]);
    }
}

int main(int argc, char **argv) {
    vem_mesh *mesh;
    int32_t dimension, n_nodes, n_cells;
    const double *x;
    if (mesh_generate(argc == 2 ? argv[1] : "", &mesh) != VEM_OK) {
        fprintf(stderr, "print_mesh: %s\n", vem_last_error());
        return 2;
    }
    vem_mesh_get_size(mesh, &dimension, &n_nodes, NULL, &n_cells, NULL);
    vem_mesh_get_coordinates(mesh, &x);
    for (int32_t i = 0; i < dimension * n_nodes; i++) printf("%s %.17g", i % dimension ? "" : "\np", x[i]);
    for (int32_t cell = 0; cell < n_cells; cell++) print_cell(mesh, cell);
    vem_mesh_destroy(mesh);
    return putchar('\n') == EOF;
}
