/* A transient problem in the paper's material, solved with one of the paper's elements. Units: N, mm, tonne, s. */
#ifndef EXAMPLES_PAPER_SOLVE_H
#define EXAMPLES_PAPER_SOLVE_H

#include <stdbool.h>
#include <vem/vem.h>

#define YOUNG 210000.0
#define POISSON 0.3
#define DENSITY 2.7e-9
#define PULSE 126e-6 /* the length of the half sine: the cantilever's first period */

enum { MAX_STEPS = 400, MAX_PROBES = 2, MAX_FRAMES = 6 };

typedef struct {
    const char *size; /* of the body, as mesh_generate reads it */
    void (*set_up)(vem_model *model);
    double velocity[3]; /* at t = 0 */
    int32_t scheme;
    double dt;
    int steps, axis, n_probes; /* the probes record the displacement along `axis` */
    double probes[MAX_PROBES][3];
    int n_frames, frames[MAX_FRAMES]; /* the steps whose whole displacement is kept */
} problem;

/* One of the paper's elements is a kind of mesh and the published preset, with these settings. */
typedef struct {
    const char *name, *kind;
    int32_t mass_rule;
    double beta_stat, beta_dyn;
} variant;

extern const variant variants[]; /* ends with a NULL name */
const variant *find_variant(const char *name);

typedef struct {
    double at[MAX_PROBES][MAX_STEPS + 1];
} history;

typedef struct {
    history history;
    vem_mesh *mesh;
    double *frames; /* one after another */
    int32_t n_unknowns, n_fallbacks;
    int failed_step; /* or 0. vem_last_error then says why */
} solution;

/* The robust and fitted presets use only the variant's kind of mesh. `cells` is COUNTS for mesh_generate. */
solution solve(const problem *p, const variant *v, const char *cells, int32_t preset);
void solution_free(solution *s);

/* The model that `solve` steps. The caller destroys it and the mesh. */
vem_model *create_model(const problem *p, const variant *v, const char *cells, int32_t preset, vem_mesh **mesh);

/* NAME.csv of examples/paper/reference. */
history read_reference(const problem *p, const char *name);

/* In per cent, at the last probe: |h - reference| / |reference| in the 2-norm over all steps, and the excess of the
 * largest displacement over the reference's. */
double history_error(const problem *p, const history *h, const history *reference);
double peak_error(const problem *p, const history *h, const history *reference);

/* An example has nothing to save: on a failure these print the cause and exit. */
void must(vem_status status);
_Noreturn void die(const char *format, ...) __attribute__((format(printf, 1, 2)));
double *zeros(int32_t count);

#endif
