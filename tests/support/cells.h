/* Single cells, easy and hard, whose measures are known without the library; and checks that any element must pass. */
#ifndef TESTS_SUPPORT_CELLS_H
#define TESTS_SUPPORT_CELLS_H

#include "support/test.h"

enum { CELL_NODES = VEM_MAX_CELL_NODES + 8 };

typedef struct {
    int32_t dim, n, n_faces;
    double measure, x[3 * CELL_NODES];
    int32_t offsets[2 * CELL_NODES], corners[8 * CELL_NODES];
} test_cell;

/* Each of these returns the same static cell, made anew. */
test_cell *cell_polygon(int32_t n, const double *xy);
test_cell *cell_star(int32_t n, double roughness, uint64_t *seed); /* n nodes at radii from 1 - roughness to 1 */
test_cell *cell_cube(void);                                        /* in VTK's order */
test_cell *cell_voxels(int32_t count, const int (*at)[3]);         /* merged, with all their outer faces */

/* The presets, and after them the fitted one with full integration. */
enum { N_SAMPLE_CELLS = 19, PRESET_FULL = 3, N_PRESETS };
vem_formulation *test_formulation(int32_t preset, int32_t section);

test_cell *cell_sample(int index);

static inline const char *preset_name(int32_t preset) {
    return preset == VEM_PRESET_ROBUST      ? "robust"
           : preset == VEM_PRESET_PUBLISHED ? "published"
           : preset == PRESET_FULL          ? "full"
                                            : "fitted";
}

/* These change a cell in place, and return it. */
test_cell *cell_extrude(test_cell *c, double height);
test_cell *cell_map(test_cell *c, const double *A, double shift); /* x = A[9] x + shift */
test_cell *cell_shuffle(test_cell *c, uint64_t *seed); /* the order of faces, and each loop's start and direction */

vem_status cell_create(const test_cell *c, const vem_formulation *f, vem_element **out);
vem_element *cell_element(const test_cell *c, int32_t preset);

/* The material of the paper, for the life of the program. */
#define STEEL_YOUNG 210000.0
#define STEEL_DENSITY 2.7e-9
const vem_material *test_steel(void);

/* The Neo-Hookean law as a host would write it. The context is {kappa, mu}. */
vem_status test_host_neo_hooke(void *context, const double *F, double *energy, double *stress, double *tangent);

/* Zeroed memory that is freed when the program ends. */
double *test_doubles(int64_t count);

double test_largest(const double *values, int64_t count);
double test_distance(const double *a, const double *b, int64_t count); /* the largest difference */

/* In rising order. */
double *test_eigenvalues(int32_t n, const double *matrix);

/* u = (F - I) (x - x_0) */
double *test_affine(int32_t dim, int32_t n, const double *x, const double *F);

/* F[9] for a turn about z and then, in 3D, about x. */
void test_rotation(int32_t dim, double angle, double *F);

/* Takes all warnings that wait. */
int test_count_warnings(int32_t wanted);

/* Adds tests twice: to run with test_preset as VEM_PRESET_FITTED, and as PRESET_FULL. */
extern int32_t test_preset;
Suite *test_add_integrations(Suite *suite, void (*add_tests)(TCase *));

/* A suite of one case. */
Suite *test_suite_of(TCase *tests);

#endif
