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
    int32_t section; /* of a 2D body */
} body;

body body_load(const options *all);
/* A message of the library, with the labels of an assembly turned back into its own numbers. */
const char *with_instances(const body *b, const char *message);

void body_free(body *b);

/* Gives the number of cells that are left. */
int32_t body_agglomerate(body *b);

/* WHERE as the library takes it: NULL for "all", unless a set has that name. An unknown name is refused. What is
 * returned lives as long as the body. */
const char *body_where(const body *b, const option *o, const char *name);

/* The same for the two names of WHERE:WHERE. A single name stands for both. */
void body_pair(const body *b, const option *o, const char *sets[2]);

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
vem_formulation *formulation_create(const options *all, const body *b, int32_t scheme);
vem_integrator *integrator_create(const options *all, const vem_model *model, int32_t scheme);

/* ---- materials.c ---- */

/* The real properties of uel_deck.h but the thickness, and how many there are. */
int32_t uel_properties(const options *all, double *reals);

/* That of --integration, or else the one that the laws need under a scheme. */
int32_t choose_integration(const options *all, const body *b, int32_t scheme);

/* A model with its materials, but no supports or loads. */
vem_model *model_create(const options *all, const body *b, const plan *p);

/* ---- orientations.c ---- */

/* The rotation whose columns are a crystal's axes, for Bunge's angles in degrees. */
void axes_from_euler(const double *angles, double *axes);
bool has_orientations(const body *b);
void orient_cells(const body *b, const option *o);

/* ---- vectors.c ---- */

/* A flag's value of the form [WHERE:]VECTOR[:VECTOR]...[@CURVE]. */
typedef struct {
    const char *set; /* as the library takes it */
    int count;
    double values[4][3];
    int32_t axes[4];   /* of the components that are not "free" */
    const char *curve; /* NULL unless it has its own */
} vectors;

vectors read_vectors(const option *o, const body *b);

/* ---- loads.c ---- */

/* Contacts too. With `preload`, each load and motion grows from 0 at time 0 to its initial value at time 1. */
void add_supports_and_loads(vem_model *model, const options *all, const body *b, const plan *p, bool preload);

/* A tool's vectors before its motion. */
int count_shape_vectors(const option *o, const body *b);

static inline bool is_contact(flag f) {
    return f >= OPT_WALL && f <= OPT_CONTACT;
}

/* ---- curves.c ---- */

/* The curve that a load or a motion follows: its `own`, or else the run's. It is `released` if it ends at time 0. */
vem_curve *curve_create(const option *o, const char *own, const options *all, const plan *p, bool preload,
                        bool *released);

#endif
