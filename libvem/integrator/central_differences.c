/* The explicit scheme: central differences on the lumped mass, in the form that keeps the velocity at whole steps. */
#include "integrator/scheme.h"

typedef struct {
    double *increment, *half_step_v;
} central_differences;

static vem_status create(vem_integrator *it, vemi_pool *pool, void **state) {
    central_differences *s;
    TAKE(pool, s, 1);
    TAKE(pool, s->increment, it->n);
    TAKE(pool, s->half_step_v, it->n);
    *state = s;
    return VEM_OK;
}

static vem_status limit_substep(vem_integrator *it, const vemi_state *from, double *dt) {
    if (it->stability.step == 0) TRY(vemi_update_critical_step(it, from));
    ENSURE(*dt < 1e9 * it->stability.step, VEM_ERROR_LIMIT,
           "a step of %g would take more than 1e9 explicit steps, since the critical step is %g", *dt,
           it->stability.step);
    *dt = fmin(*dt, vemi_stable_step(it));
    return VEM_OK;
}

/* Mass damping acts on the new velocity, which a diagonal mass allows. */
static void accelerate(const vem_integrator *it, const double *half_step_v, double dt, vemi_state *to) {
    const double damping = it->options.mass_damping, damped_share = 1 / (1 + damping * dt / 2);
    for (int32_t node = 0, i = 0; node < it->body->n_nodes; node++) {
        const double per_mass = it->mass.lumped[node] > 0 ? 1 / it->mass.lumped[node] : 0;
        for (int k = 0; k < it->body->dim; k++, i++) {
            if (it->held[i]) continue;
            to->a[i] = ((to->load[i] - to->internal[i]) * per_mass - damping * half_step_v[i]) * damped_share;
            to->v[i] = half_step_v[i] + dt / 2 * to->a[i];
        }
    }
}

static vem_status take_substep(vem_integrator *it, void *state, vemi_substep *substep) {
    const central_differences *s = state;
    const vemi_state *from = substep->from;
    vemi_state *to = substep->to;
    const double dt = substep->dt;
    double *x = s->increment, *v = s->half_step_v;
    TRY(vemi_watch(it, to->time, 0, 0));
    TRY(vemi_apply_conditions(it, to));
    TRY(vemi_support_increments(it, substep, x));
    for (int32_t i = 0; i < it->n; i++) {
        v[i] = it->held[i] ? x[i] / dt : from->v[i] + dt / 2 * from->a[i];
        if (!it->held[i]) x[i] = dt * v[i];
        to->u[i] = from->u[i] + x[i];
    }
    TRY(vemi_keep_paired(it, to));
    TRY(vemi_internal_force(it, from, to, (vemi_displacements){to->u}, v, WANT_ENERGY)); /* cheaper now than later */
    TRY(vemi_update_critical_step(it, to));
    ENSURE(STABILITY_MARGIN * dt <= it->stability.step, VEM_ERROR_CONVERGENCE, "the critical step has fallen to %g",
           it->stability.step);
    accelerate(it, v, dt, to);
    vemi_find_reactions(it, to, to->v);
    vemi_add_work(it, substep, x, from);
    ENSURE(isfinite(to->work) && vemi_all_finite(to->v, it->n), VEM_ERROR_CONVERGENCE, "the velocity overflows");
    return VEM_OK;
}

const vemi_scheme vemi_central_differences = {.has_inertia = true,
                                              .lumps_mass = true,
                                              .create = create,
                                              .take_substep = take_substep,
                                              .limit_substep = limit_substep};
