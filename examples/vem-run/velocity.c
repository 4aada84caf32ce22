/* The velocity that a run starts with. */
#include "run.h"

#include <stdlib.h>
#include <string.h>

/* Where parts overlap, the last velocity counts, and the last spin; those two add up. */
static void given_velocity(const vem_model *model, const options *all, const body *b, double *v) {
    double *turning = allocate(b->n, sizeof *turning);
    memset(v, 0, b->n * sizeof *v);
    for (const option *o = all->begin; o < all->end; o++) {
        if (o->flag != OPT_VELOCITY && o->flag != OPT_SPIN) continue;
        const vectors given = read_vectors(o, b);
        if (given.curve) refuse(o, "is for t = 0 alone, and follows no curve");
        require(o, o->flag == OPT_SPIN ? vem_model_rigid_velocity(model, given.set, NULL, *given.values, turning)
                                       : vem_model_rigid_velocity(model, given.set, *given.values, NULL, v));
    }
    for (size_t i = 0; i < b->n; i++) v[i] += turning[i];
    free(turning);
}

/* Gauss and Seidel's sweeps on M x = 0, in the free rows. The mass is well conditioned on any mesh. */
static vem_status relax_free_rows(const vem_model *model, const int32_t *held, double *x) {
    enum { SWEEPS = 50 };
    int32_t n;
    int64_t n_entries;
    TRY(vem_model_get_size(model, &n, &n_entries, NULL));
    int64_t *offsets = allocate((size_t)n + 1, sizeof *offsets);
    int32_t *columns = allocate((size_t)n_entries, sizeof *columns);
    double *mass = allocate((size_t)n_entries, sizeof *mass);
    vem_status status = vem_model_pattern(model, offsets, columns);
    if (status == VEM_OK) status = vem_model_mass(model, mass);
    for (int sweep = 0; sweep < SWEEPS && status == VEM_OK; sweep++)
        for (int32_t i = 0; i < n; i++) {
            double momentum = 0, diagonal = 0;
            for (int64_t k = offsets[i]; !held[i] && k < offsets[i + 1]; k++) {
                momentum += mass[k] * x[columns[k]];
                if (columns[k] == i) diagonal = mass[k];
            }
            if (diagonal > 0) x[i] -= momentum / diagonal;
        }
    free(offsets);
    free(columns);
    free(mass);
    return status;
}

/* A support stops a moving body by a blow on its own nodes, so the free ones keep their momentum M v. Under a
 * consistent mass that changes their velocity; without it, the first cells would lose two thirds of their energy. */
static vem_status keep_momentum(const run *r, const double *u, double *v) {
    const size_t n = r->body.n;
    int32_t *held = allocate(n, sizeof *held);
    double *change = allocate(n, sizeof *change);
    bool struck = false;
    vem_status status = vem_model_supports(r->model, 0, held, NULL);
    if (status == VEM_OK) status = vem_integrator_get_state(r->integrator, NULL, NULL, NULL, change, NULL);
    for (size_t i = 0; i < n; i++) {
        change[i] = v[i] == 0 ? 0 : change[i] - v[i];
        struck |= change[i] != 0;
    }
    if (status == VEM_OK && struck) status = relax_free_rows(r->model, held, change);
    for (size_t i = 0; i < n; i++) v[i] += change[i];
    if (status == VEM_OK && struck) status = vem_integrator_set_state(r->integrator, 0, 0, u, v, NULL);
    free(held);
    free(change);
    return status;
}

vem_status set_initial_state(const run *r, const double *u) {
    const options *all = r->options;
    double *v = allocate(r->body.n, sizeof *v);
    given_velocity(r->model, all, &r->body, v);
    vem_status status = vem_integrator_set_state(r->integrator, 0, 0, u, v, NULL);
    if (status == VEM_OK && (all->last[OPT_VELOCITY] || all->last[OPT_SPIN]) &&
        choose_preset(all) == VEM_PRESET_FITTED && !r->plan.is_static && r->plan.scheme != VEM_SCHEME_EXPLICIT)
        status = keep_momentum(r, u, v);
    free(v);
    return status;
}
