/* What every element has, whatever stabilises it: its geometry, its mean gradient, its mass and its faces' loads.
 *
 * The virtual element method projects the displacement onto linear fields, which gives the mean displacement gradient
 * u^T B. The modes that this does not see are the hourglass modes. A *stabilisation* gives them their stiffness. Each
 * has a folder here, and the rest of the library knows it only by its vemi_stabilisation. */
#ifndef VEM_ELEMENT_ELEMENT_H
#define VEM_ELEMENT_ELEMENT_H

#include "element/formulation.h"
#include "geometry/shape.h"
#include "material/material.h"

#include <stdatomic.h>

/* One allocation. A stabilisation's own struct starts with this one, and the arrays follow it. */
struct vem_element {
    const vemi_stabilisation *stabilisation;
    atomic_int users; /* a model and its integrators share their elements */
    int32_t dim, n_nodes, n_faces;
    int32_t n_blocks; /* of dim x dim numbers: the room that the kernel needs for the tangent */
    int32_t cost;     /* of a force, in quadrature points of the sub-mesh */
    int32_t submesh;  /* what vem_element_get_submesh gives */
    double volume, centroid[3];
    double *B;                   /* [J][node] */
    double *mass;                /* per density, the same for each direction: the lower triangle by rows */
    double *lumped;              /* per density, by node */
    uint16_t *offsets, *corners; /* the nodes of each face */
    double *corner_area;         /* by corner: the integral of its node's shape function over that face */
};

/* The displacements that a kernel is given, of which only the first is needed.
 * With a STEP_START, the force is that of the energy-momentum scheme for a step from there.
 * With a LAST_ITERATE, the one of Newton's method before this, force and tangent are those of a mixed method, provided
 * that the law is decoupled and there is no STEP_START: see volumetric_term in material/neo_hooke.h. */
enum { CURRENT, STEP_START, LAST_ITERATE, N_DISPLACEMENTS };
typedef const double *const vemi_displacements[N_DISPLACEMENTS];

/* One element's part in a call of a kernel. Any output may be NULL. `blocks` has room for n_blocks, and comes back
 * starting with the tangent's lower triangle of blocks, by rows. */
typedef struct {
    const vem_element *element;
    const double *u[N_DISPLACEMENTS];
    double *energy, *r, *blocks;
} vemi_evaluation;

typedef vem_status vemi_kernel(const vem_material *m, const vemi_evaluation *evaluation);

struct vemi_stabilisation {
    /* Sets *out as soon as there is something for vem_element_destroy to free. */
    vem_status (*create)(vemi_pool *scratch, const vem_formulation *f, const vemi_outline *outline, vem_element **out);
    vemi_kernel *kernel[N_ISAS];
};

extern const vemi_stabilisation vemi_submesh_stabilisation;

vem_status vemi_element_create(const vem_formulation *f, const vemi_outline *outline, vem_element **out);

/* The best kernel for this processor, and a check that a host's law has not made its results overflow. */
vem_status vemi_element_evaluate(const vem_material *m, const vemi_evaluation *evaluation);

/* The most numbers of a tangent's blocks that a call keeps on the stack. A larger cell's must fit in its own matrix. */
enum { STACK_DOUBLES = 12000 };

/* In a function that lays out the arrays of an element: points `array` at the next `count` entries of the memory behind
 * `base`, and adds their size to `used`. With a NULL base it only measures. */
#define PLACE(array, count) ((array) = base ? (void *)(base + used) : NULL, used += (size_t)(count) * sizeof *(array))

/* Entries in the first n rows of a lower triangle. */
static inline int32_t triangle(int32_t n) {
    return n * (n + 1) / 2;
}

static inline double mass_entry(const vem_element *e, int32_t a, int32_t b) {
    return e->mass[triangle(MAX(a, b)) + MIN(a, b)];
}

#endif
