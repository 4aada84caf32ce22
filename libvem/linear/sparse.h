/* A sparse factor A = L S L^T, where S is a diagonal of signs, which are all positive if A is positive definite. */
#ifndef VEM_LINEAR_SPARSE_H
#define VEM_LINEAR_SPARSE_H

#include "linear/supernodes.h"

#include <stdatomic.h>

/* A panel's diagonal block is its part of L, a lower triangle. Where that block of A proves indefinite, it is instead
 * the inverse of its part of L, which is then full, and its negative signs come first. */
typedef struct {
    atomic_bool factored;
    bool inverted;
    int32_t n_negative;
} vemi_pivots;

typedef struct {
    vemi_supernodes shape;
    double *numbers;
    vemi_pivots *pivots; /* by panel */
    int32_t n_tasks, n_threads;
    struct vemi_sparse_task *tasks;
    struct vemi_sparse_worker *workers;
} vemi_sparse;

/* A panel's block, in unknowns. */
typedef struct {
    double *L;
    int width, height;
} vemi_block;

static inline vemi_block block_of(const vemi_sparse *f, int32_t panel) {
    const vemi_panel *p = &f->shape.panels[panel];
    return (vemi_block){f->numbers + p->start, p->width * f->shape.dim, p->height * f->shape.dim};
}

vem_status vemi_sparse_solve(vemi_solver *solver, int32_t count, double *x);

#endif
