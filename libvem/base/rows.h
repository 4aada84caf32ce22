/* The layout of a matrix in compressed sparse rows, whose entries are whole blocks of dim x dim. The graph of its
 * points says where the blocks are, in a small part of the memory that a column for each entry would take. */
#ifndef VEM_BASE_ROWS_H
#define VEM_BASE_ROWS_H

#include <stdint.h>

/* Where row i of a point starts among the entries. `offsets` are the graph's. */
static inline int64_t first_entry(int dim, const int64_t *offsets, int32_t point, int i) {
    return dim * (dim * offsets[point] + i * (offsets[point + 1] - offsets[point]));
}

/* The offsets and columns of the single entries, as a host wants them. */
static inline void expand_graph(int dim, int32_t n_points, const int64_t *offsets, const int32_t *neighbours,
                                int64_t *row_offsets, int32_t *columns) {
    int64_t used = 0;
    for (int32_t row = 0; row < dim * n_points; row++) {
        *row_offsets++ = used;
        for (int64_t k = offsets[row / dim]; k < offsets[row / dim + 1]; k++)
            for (int j = 0; j < dim; j++) columns[used++] = neighbours[k] * dim + j;
    }
    *row_offsets = used;
}

#endif
