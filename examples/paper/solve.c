#include "solve.h"

#include "meshes/meshes.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifndef REFERENCE_DIR
#define REFERENCE_DIR "examples/paper/reference"
#endif

/* BI, "boundary integral", is the paper's name for the exact mass rule. T1 is the linear finite element. */
const variant variants[] = {
    {"Q2S", "q2s", VEM_MASS_CENTROID, 0.4, 0},
    {"Q2S-BI", "q2s", VEM_MASS_EXACT, 0.4, 0},
    {"VO", "voronoi", VEM_MASS_CENTROID, 0.4, 0},
    {"VO-BI", "voronoi", VEM_MASS_EXACT, 0.4, 0},
    {"Animal", "animal", VEM_MASS_CENTROID, 0.4, 0},
    {"Animal-BI", "animal", VEM_MASS_EXACT, 0.4, 0},
    {"C", "c", VEM_MASS_CENTROID, 0.4, 0},
    {"C-BI", "c", VEM_MASS_EXACT, 0.4, 0},
    {"H1", "h1", VEM_MASS_CENTROID, 0.4, 0},
    {"H2S", "h2s", VEM_MASS_CENTROID, 0.4, 0},
    {"H2S-I", "h2s", VEM_MASS_SUBMESH, 0.4, 0},
    {"H2S-II", "h2s", VEM_MASS_SUBMESH, 0.4, 1},
    {"T1", "t1", VEM_MASS_EXACT, 1, 1},
    {NULL, NULL, 0, 0, 0},
};

const variant *find_variant(const char *name) {
    for (const variant *v = variants; v->name; v++)
        if (strcmp(v->name, name) == 0) return v;
    return NULL;
}

vem_model *create_model(const problem *p, const variant *v, const char *cells, int32_t preset, vem_mesh **mesh) {
    char spec[256];
    (void)snprintf(spec, sizeof spec, "%s:%.64s:%s", v->kind, cells, p->size);
    must(mesh_generate(spec, mesh));

    vem_formulation *formulation = NULL;
    must(vem_formulation_create(preset, &formulation));
    if (preset == VEM_PRESET_FITTED) must(vem_formulation_set_integration(formulation, VEM_INTEGRATION_FULL));
    if (preset == VEM_PRESET_PUBLISHED) {
        must(vem_formulation_set_mass_rule(formulation, v->mass_rule));
        must(vem_formulation_set_beta(formulation, v->beta_stat, v->beta_dyn));
    }
    vem_material *material = NULL;
    must(vem_material_create_neo_hooke(YOUNG, POISSON, DENSITY, &material));

    vem_model *model = NULL;
    must(vem_model_create(*mesh, formulation, material, &model));
    vem_material_destroy(material);
    vem_formulation_destroy(formulation);
    p->set_up(model);
    return model;
}

/* A point's displacement is a weighted sum over the nodes of the cell that holds it. */
typedef struct {
    int32_t n_nodes;
    const int32_t *nodes;
    double weights[VEM_MAX_CELL_NODES];
} probe;

static void place_probe(const vem_mesh *mesh, const vem_model *model, const double *point, probe *out) {
    int32_t cell = 0;
    must(vem_model_locate(model, point, &cell, out->weights));
    must(vem_mesh_get_cell(mesh, cell, NULL, &out->n_nodes, &out->nodes, NULL));
}

static double read_probe(const probe *p, int32_t dimension, int axis, const double *u) {
    double sum = 0;
    for (int32_t i = 0; i < p->n_nodes; i++) sum += p->weights[i] * u[dimension * p->nodes[i] + axis];
    return sum;
}

solution solve(const problem *p, const variant *v, const char *cells, int32_t preset) {
    solution s = {0};
    vem_model *model = create_model(p, v, cells, preset, &s.mesh);
    int32_t dimension = 0;
    must(vem_mesh_get_size(s.mesh, &dimension, NULL, NULL, NULL, NULL));
    must(vem_model_get_size(model, &s.n_unknowns, NULL, &s.n_fallbacks));
    probe probes[MAX_PROBES] = {0};
    for (int i = 0; i < p->n_probes; i++) place_probe(s.mesh, model, p->probes[i], &probes[i]);

    double *u = zeros(s.n_unknowns), *velocity = zeros(s.n_unknowns);
    for (int32_t i = 0; i < s.n_unknowns; i++) velocity[i] = p->velocity[i % dimension];
    vem_integrator *integrator = NULL;
    must(vem_integrator_create(model, &integrator));
    must(vem_integrator_set_scheme(integrator, p->scheme));
    must(vem_integrator_set_state(integrator, 0, 0, NULL, velocity, NULL));

    double *frames = zeros(MAX_FRAMES * s.n_unknowns);
    for (int step = 1; step <= p->steps; step++) {
        const vem_status status = vem_integrator_step(integrator, p->dt);
        if (status == VEM_ERROR_INVERTED || status == VEM_ERROR_CONVERGENCE) {
            s.failed_step = step;
            break;
        }
        must(status);
        must(vem_integrator_get_state(integrator, NULL, NULL, u, NULL, NULL));
        for (int i = 0; i < p->n_probes; i++) s.history.at[i][step] = read_probe(&probes[i], dimension, p->axis, u);
        for (int f = 0; f < p->n_frames; f++)
            if (p->frames[f] == step) memcpy(&frames[f * s.n_unknowns], u, (size_t)s.n_unknowns * sizeof *u);
    }
    vem_integrator_destroy(integrator);
    vem_model_destroy(model);
    free(velocity);
    free(u);
    s.frames = frames;
    return s;
}

void solution_free(solution *s) {
    vem_mesh_destroy(s->mesh);
    free(s->frames);
}

history read_reference(const problem *p, const char *name) {
    char path[4096], line[256];
    (void)snprintf(path, sizeof path, "%s/%s.csv", REFERENCE_DIR, name);
    FILE *file = fopen(path, "r");
    if (!file || !fgets(line, sizeof line, file)) die("cannot read %s", path);
    history h = {0};
    for (int step = 0; step <= p->steps; step++) {
        char *next = fgets(line, sizeof line, file);
        if (!next || fabs(strtod(line, &next) - step * p->dt) > 1e-3 * p->dt) die("%s has no step %d", path, step);
        for (int i = 0; i < p->n_probes; i++) {
            if (*next != ',') die("%s: step %d lacks probe %d", path, step, i + 1);
            h.at[i][step] = strtod(next + 1, &next);
        }
    }
    (void)fclose(file);
    return h;
}

double history_error(const problem *p, const history *h, const history *reference) {
    double difference = 0, norm = 0;
    for (int step = 0; step <= p->steps; step++) {
        difference = hypot(difference, h->at[p->n_probes - 1][step] - reference->at[p->n_probes - 1][step]);
        norm = hypot(norm, reference->at[p->n_probes - 1][step]);
    }
    return 100 * difference / norm;
}

static double peak(const problem *p, const history *h) {
    double largest = 0;
    for (int step = 0; step <= p->steps; step++) largest = fmax(largest, fabs(h->at[p->n_probes - 1][step]));
    return largest;
}

double peak_error(const problem *p, const history *h, const history *reference) {
    return 100 * (peak(p, h) / peak(p, reference) - 1);
}

void must(vem_status status) {
    if (status != VEM_OK) die("%s", vem_last_error());
}

void die(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    (void)vfprintf(stderr, format, arguments);
    va_end(arguments);
    (void)fputc('\n', stderr);
    exit(EXIT_FAILURE);
}

double *zeros(int32_t count) {
    double *array = calloc((size_t)count, sizeof *array);
    if (!array) die("out of memory");
    return array;
}
