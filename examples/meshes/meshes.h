/* Meshes from a line of text, for examples, tests and users with no mesh at hand. */
#ifndef EXAMPLES_MESHES_H
#define EXAMPLES_MESHES_H

#include <stdbool.h>
#include <vem/vem.h>

/* `spec` is KIND:COUNTS[:SIZE][:seed=N][:lloyd=N], as in "h1:24x4x4:30x5x5" or "voronoi:100:30x5:seed=7".
 *
 *   KIND     COUNTS          cells
 *   t1       NXxNY           two triangles a tile
 *   q1, q2s  NXxNY           quadrilaterals of 4 and 8 nodes
 *   animal   NXxNY[xNZ]      interlocking non-convex polygons, or prisms on them
 *   c        NXxNY[xNZ]      a tile is a C, whose centroid lies outside it, and its filling; or prisms on them
 *   tet      NXxNYxNZ        six tetrahedra a tile
 *   h1, h2s  NXxNYxNZ        hexahedra of 8 and 20 nodes
 *   dent     NXxNYxNZ        interlocking non-convex polyhedra: boxes with three faces pushed in and three out
 *   voronoi  N               convex cells with planar faces, from seed 1 after 20 Lloyd steps unless set
 *
 * SIZE is LXxLY or LXxLYxLZ, a box from the origin; or the corners of a convex polygon, as in "0,0/48,44/48,60/0,44":
 * 3 to 32 for Voronoi cells, and otherwise 4, with NX tiles from the first to the second. It is the unit square or cube
 * unless given; for Voronoi cells the square. The same text always gives the same mesh.
 * Errors: ARGUMENT, MEMORY, and LIMIT past ten million tiles or Voronoi cells. */
vem_status mesh_generate(const char *spec, vem_mesh **out);

/* Whether `text` starts with a KIND and a colon, and so is meant as a description and not as a file's name. */
bool mesh_is_spec(const char *text);

#endif
