/* A model is a mesh with its elements, materials, supports and loads. It assembles global vectors and matrices, and
 * knows nothing of time steps or of solving. */
#ifndef VEM_MODEL_MODEL_H
#define VEM_MODEL_MODEL_H

#include "base/team.h"
#include "element/element.h"
#include "mesh/mesh.h"
#include "model/curve.h"

/* Where an element stands in the mesh and in a global matrix. */
typedef struct {
    int32_t group; /* its number in the mesh's partition */
    int32_t cell;  /* the first of the mesh's cells that it is made of */
    int32_t n_nodes;
    int32_t earliest; /* the first element that any of its nodes is in */
    int32_t *nodes;   /* in the element's order */
    int32_t *slot;    /* [a][b]: where node b stands among the neighbours of node a */
} vemi_connectivity;

/* What never changes in a model, and the pool of all that is added to it later. The model and its integrators share it,
 * and the last one frees it. Elements are numbered along the body's longest side, so that a range of them is a slab. */
typedef struct {
    atomic_int users;
    vemi_pool pool;
    vem_mesh *mesh;
    vem_formulation formulation;
    int32_t dim, n_nodes, n_elements, n_fallbacks, most_nodes, most_blocks, most_scratch;
    int32_t window; /* within each run of so many elements, those that can share vector lanes stand together */
    int64_t cost;   /* of all elements: a measure of the work in an assembly */
    vemi_connectivity *connectivity; /* by element */
    int32_t *element_of;             /* by cell */
    int32_t *first_element;          /* by node; -1 if no cell uses it */
    int64_t *offsets;                /* the node graph: each node's neighbours, itself among them, in rising order */
    int32_t *neighbours;
} vemi_body;

/* A support or a load: values x curve on some nodes or, for gravity, some cells. */
typedef struct {
    int32_t axes;
    bool gravity;
    int32_t count, *members; /* nodes, or elements */
    int32_t stride;          /* in the caller's values, from one node to the next: 0 or dim */
    double *values;          /* by member; for gravity, the caller's */
    const vem_curve *curve;
} vemi_condition;

/* Conditions are only ever appended, so a copy of this struct with its own two lists is a snapshot. */
struct vem_model {
    vemi_body *body;
    vem_element **elements;
    const vem_material **materials; /* by element */
    vemi_team *team;                /* an integrator's threads; a host's model starts its own in each call */
    int32_t threads, n_supports, n_loads;
    vemi_condition *supports, *loads;
};

static inline int32_t count_unknowns(const vem_model *model) {
    return model->body->dim * model->body->n_nodes;
}

static inline int64_t count_entries(const vem_model *model) {
    return model->body->dim * model->body->dim * model->body->offsets[model->body->n_nodes];
}

static inline int32_t degree_of(const vemi_body *body, int32_t node) {
    return (int32_t)(body->offsets[node + 1] - body->offsets[node]);
}

/* An element's part of a nodal vector. */
static inline void gather_nodal(int dim, const vemi_connectivity *c, const double *global, double *local) {
    for (int32_t a = 0; a < c->n_nodes; a++)
        for (int i = 0; i < dim; i++) local[a * dim + i] = global[c->nodes[a] * dim + i];
}

/* Where the row of a node's direction i starts in a global matrix. It has dim entries for each neighbour. */
static inline int64_t row_start(const vemi_body *body, int32_t node, int i) {
    return body->dim * (body->dim * body->offsets[node] + (int64_t)i * degree_of(body, node));
}

/* Makes the elements and the connectivity, given the body's mesh and formulation. */
vem_status vemi_build_body(vem_model *model, const vem_material *m, vemi_pool *scratch);

/* Makes element k anew, fitted to a material. */
vem_status vemi_make_element(const vemi_body *body, int32_t k, const vem_material *m, vemi_cell_buffer *buffer,
                             vem_element **out);

/* What a set stands for among the elements: one flag for each. */
vem_status vemi_select_elements(vemi_pool *pool, const vemi_body *body, const char *set, bool **selected);

/* Warns of cells that will make the answer too stiff. */
void vemi_warn_of_locking(const vem_model *model);

vem_status vemi_allocate_elements(vem_model *model);
vem_status vemi_model_copy(const vem_model *model, vem_model **out);

/* vem_model_evaluate without its checks. */
vem_status vemi_assemble(const vem_model *model, vemi_displacements u, double *energy, double *r, double *k);

/* The mass on the node graph, one number for all directions; and the lumped mass by node. Both must start at zero. */
void vemi_assemble_mass(const vem_model *model, double *mass, double *lumped);

/* k += factor M, for a mass on the node graph. */
void vemi_add_mass(const vemi_body *body, double factor, const double *mass, double *k);

/* y = M x for a mass on the node graph, where x holds `count` interleaved vectors. */
void vemi_multiply_mass(const vemi_body *body, const double *mass, int32_t count, const double *x, double *y);

/* y += factor K x for a global matrix. */
void vemi_add_product(const vemi_body *body, double factor, const double *k, const double *x, double *y);

/* force += factor x a load without its curve. Gravity is shared out as the lumped or as the full mass is. */
void vemi_add_load(const vem_model *model, const vemi_condition *load, double factor, bool lumped, double *force);

/* Sets the supported entries of motion[0], [1] and [2], displacement, velocity and acceleration; any may be NULL. */
vem_status vemi_support_motion(const vem_model *model, double time, double *const motion[3]);

/* Counts the rigid motions of connected pieces that no support stops and, given a mass, that have no inertia either.
 * Gives a cell of one such piece. */
vem_status vemi_count_free_motions(const vem_model *model, const int32_t *held, const double *mass, int32_t *count,
                                   int32_t *cell);

/* How much a small motion x from the displacement u changes the distances within cells, relative to how far it moves
 * their nodes against one another: 0 if every cell moves rigidly. */
double vemi_share_of_strain(const vemi_body *body, const double *u, const double *x);

#endif
