/* A convex polyhedron that is cut down plane by plane. Three planes meet at each corner, and their numbers name it. */
#ifndef EXAMPLES_CONVEX_CELL_H
#define EXAMPLES_CONVEX_CELL_H

#include <stdbool.h>
#include <stdint.h>

enum { CONVEX_MAX_CORNERS = 256, CONVEX_BOTTOM = -1, CONVEX_TOP = -2 };

typedef struct {
    double x[3];
    int32_t planes[3]; /* anticlockwise, seen from outside */
    uint64_t mask;     /* a bit for each plane, to pass quickly over corners that lack one */
} convex_corner;

typedef struct {
    int n_corners;
    convex_corner corners[CONVEX_MAX_CORNERS];
} convex_cell;

/* Face f lies on planes[f], and runs anticlockwise through corners[offsets[f] .. offsets[f + 1]). */
typedef struct {
    int count, offsets[CONVEX_MAX_CORNERS + 1], corners[3 * CONVEX_MAX_CORNERS];
    int32_t planes[CONVEX_MAX_CORNERS];
} convex_faces;

/* The prism from z = 0 to `height` on an anticlockwise polygon. Its planes get negative numbers. */
void convex_cell_prism(convex_cell *cell, int n_sides, const double (*polygon)[2], double height);

/* Keeps what is nearer to `own` than to `other`; the new face gets the number `plane`.
 * This and the next return false if the cell is too large, or if round-off has left it inconsistent. */
bool convex_cell_bisect(convex_cell *cell, const double *own, const double *other, int32_t plane);
bool convex_cell_faces(const convex_cell *cell, convex_faces *faces);

void convex_cell_centroid(const convex_cell *cell, const convex_faces *faces, double *centroid);

#endif
