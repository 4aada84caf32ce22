/* Small models for tests. */
#ifndef TESTS_SUPPORT_BODIES_H
#define TESTS_SUPPORT_BODIES_H

#include "support/cells.h"

typedef struct {
    vem_mesh *mesh;
    vem_model *model;
    vem_integrator *it; /* once started */
    int32_t dim, n_nodes, n;
    const double *x;
    double time, work, kinetic, strain, *u, *v, *a; /* as of the last start, step or read */
} test_body;

/* A generated mesh under a preset; a NULL material is steel. */
test_body body_make(const char *spec, int32_t preset, const vem_material *m);
test_body body_make_with(const char *spec, const vem_formulation *f, const vem_material *m);

/* Two generated meshes in one, the second moved by `offset`. They are the sets of cells "a" and "b". */
vem_mesh *mesh_of_two(const char *a, const char *b, const double *offset);

/* Takes the mesh. */
test_body body_on(vem_mesh *mesh, const vem_formulation *f, const vem_material *m);

/* Replaces the integrator by a new one. */
void body_start(test_body *b, int32_t scheme);
void body_step(test_body *b, int steps, double dt);
void body_read(test_body *b);
void body_free(test_body *b);

/* Holds xmin, and pulls xmax along the last axis; for ever, or as a half sine if `pulse` is not 0. */
void body_cantilever(test_body *b, double traction, double pulse);

double body_probe(const test_body *b, const double *field, const double *point, int axis);
int64_t body_count(const test_body *b, int32_t what);

/* The global tangent at u, or the mass if u is NULL, as a full matrix. */
double *body_matrix(const test_body *b, const double *u);

#endif
