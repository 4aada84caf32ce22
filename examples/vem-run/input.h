/* From options to the library's handles. All of this refuses bad input, and none of it writes a file. */
#ifndef VEM_RUN_INPUT_H
#define VEM_RUN_INPUT_H

#include "options.h"

/* ---- body.c: the mesh and its sets ---- */

typedef struct {
    vem_mesh *mesh;
    int32_t dimension, n_nodes, n_cells;
    size_t n; /* entries of a nodal vector */
    const double *coordinates;
    bool *used;                   /* for each node, whether a cell has it */
    double low[3], high[3], size; /* the bounding box and its diagonal */
    int32_t *twin;                /* after --merge, the node that stands for each node; else NULL */
    int32_t n_merged;
    bool generated;
} body;

body body_load(const options *all);
void body_free(body *b);

/* Gives the number of cells that are left. */
int32_t body_agglomerate(body *b);

/* WHERE as the library takes it: NULL for "all", unless a set has that name. An unknown name is refused. */
const char *body_where(const body *b, const option *o, const char *name);

/* The members of the set of that name and kind, or NULL. A negative kind matches any. */
const int32_t *body_find_set(const body *b, const char *name, int32_t kind, int32_t *count);

typedef struct {
    int32_t type, n_nodes, n_faces;
    const int32_t *nodes, *offsets, *corners;
    double measure;
} cell_view; /* what vem_mesh_get_cell and vem_mesh_get_faces give */

cell_view view_cell(const vem_mesh *mesh, int32_t cell);

/* The nodes that another stands for, given what vem_mesh_merge_points found. */
int32_t count_twins(const body *b, const int32_t *twin);

/* ---- info.c ---- */

void print_info(const body *b);

/* ---- plan.c: what is to be solved, and how ---- */

typedef struct {
    bool is_static, needs_mass;
    int32_t steps, preload_steps, n_modes, every, threads, scheme;
    double dt;
} plan;

plan plan_create(const options *all);
int32_t choose_preset(const options *all);
bool wants_agglomerates(const options *all);
vem_formulation *formulation_create(const options *all, const body *b);
vem_integrator *integrator_create(const options *all, const vem_model *model, int32_t scheme);

/* ---- materials.c ---- */

enum { YOUNG, POISSON, KAPPA, MU, C10, C01, DENSITY, N_CONSTANTS };
typedef enum { NEO_HOOKE, MOONEY_RIVLIN, LINEAR, N_LAWS } material_law;

typedef struct {
    material_law law;
    double constants[N_CONSTANTS]; /* NAN where not given */
} material_data;

/* A model with its materials, but no supports or loads. */
vem_model *model_create(const options *all, const body *b, const plan *p);

/* ---- loads.c ---- */

/* With `preload`, each load and displacement grows from 0 at time 0 to its initial value at time 1. */
void add_supports_and_loads(vem_model *model, const options *all, const body *b, const plan *p, bool preload);
void initial_velocity(const options *all, const body *b, double *v);

/* ---- table.c ---- */

/* The curve in a CSV file of time and factor, and its value at time 0. */
vem_curve *read_curve(const option *o, const char *path, double *initial);

#endif
