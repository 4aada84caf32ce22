/* The shape of a sparse Cholesky factor L, found before any number is.
 *
 * It is all in terms of points, each of `dim` unknowns, numbered in the order of elimination. A supernode is a run of
 * columns with the same rows below them, stored as one dense block. Wide ones are cut into panels. */
#ifndef VEM_LINEAR_SUPERNODES_H
#define VEM_LINEAR_SUPERNODES_H

#include "linear/graph.h"

enum { PANEL_WIDTH = 240 }; /* unknowns: enough for BLAS to reach its full speed */

typedef struct {
    int32_t first, width, height; /* its columns, and its number of rows, of which those columns are the first */
    int32_t *rows;
    int32_t parent;       /* the panel of its first row below them, or -1 */
    int64_t start;        /* of its block among the factor's numbers, which is stored by columns */
    int64_t first_update; /* in the list of updates */
    double flops;         /* that go into it */
} vemi_panel;

/* The rows from `begin` to `end` of an earlier panel are columns of this one. */
typedef struct {
    int32_t panel, begin, end;
} vemi_update;

typedef struct {
    int32_t dim, n_points, n_panels;
    int32_t *order, *place; /* the point that is eliminated k-th, and the reverse */
    vemi_panel *panels;     /* children before their parents, and each subtree in one run. One more marks the end */
    vemi_update *updates;
    int32_t tallest;
    double flops;
} vemi_supernodes;

/* The arrays are in the solver's pool. */
vem_status vemi_find_supernodes(vemi_solver *solver, vemi_pool *scratch, vemi_supernodes *shape);

#endif
