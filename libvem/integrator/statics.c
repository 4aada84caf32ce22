/* Statics: equilibrium at the end of each substep. Time only runs through the curves. */
#include "integrator/newton.h"
#include "integrator/scheme.h"

#include <cblas.h>

typedef struct {
    vemi_newton newton;
    double *imbalance; /* internal force less load, when the step began */
    double *last_u;    /* the displacement at Newton's last iterate */
    bool hinge_ruled_out;
    vem_integrator *it;
    vemi_substep *substep;
} statics;

static vem_status create(vem_integrator *it, vemi_pool *pool, void **state) {
    statics *s;
    TRY(vemi_check_rigid_motion(it, false));
    TAKE(pool, s, 1);
    TRY(vemi_newton_create(it, pool, &s->newton));
    TAKE(pool, s->imbalance, it->n);
    TAKE(pool, s->last_u, it->n);
    s->it = it;
    *state = s;
    return VEM_OK;
}

static void forget(void *state) {
    statics *s = state;
    s->newton.hard = s->hinge_ruled_out = false;
}

static void begin_step(vem_integrator *it, void *state) {
    statics *s = state;
    for (int32_t i = 0; i < it->n; i++) s->imbalance[i] = it->held[i] ? 0 : it->now->internal[i] - it->now->load[i];
}

static vem_status evaluate(void *context, const double *x, const double *last, bool tangent, double *R,
                           double *forces) {
    statics *s = context;
    vem_integrator *it = s->it;
    const vemi_state *from = s->substep->from;
    vemi_state *to = s->substep->to;
    for (int32_t i = 0; i < it->n; i++) to->u[i] = from->u[i] + x[i];
    for (int32_t i = 0; last && i < it->n; i++) s->last_u[i] = from->u[i] + last[i];
    TRY(vemi_internal_force(it, to, (vemi_displacements){to->u, NULL, last ? s->last_u : NULL}, NULL,
                            tangent ? WANT_TANGENT : 0));
    double squares = 0;
    for (int32_t i = 0; i < it->n; i++) {
        const double postponed = s->substep->remaining * s->imbalance[i], internal = to->internal[i],
                     load = to->load[i];
        squares += postponed * postponed + internal * internal + (it->held[i] ? 0 : load * load);
        R[i] = internal - load - postponed;
    }
    *forces = sqrt(squares);
    return VEM_OK;
}

static vem_status check_factors(void *context) {
    statics *s = context;
    if (!s->hinge_ruled_out) TRY(vemi_check_for_hinge(s->it, s->substep->to->u));
    s->hinge_ruled_out = true;
    return VEM_OK;
}

static double largest_entry(int32_t n, const double *x) {
    return fabs(x[cblas_idamax(n, x, 1)]);
}

/* A mechanism can leave a pivot just above round-off. Under load the body then runs so far away that the round-off of
 * its displacement excuses the whole residual. */
static vem_status check_for_running_away(const statics *s, const vemi_system *system) {
    const double moved = largest_entry(s->it->n, s->newton.x), far = 1e3, unbalanced = fmax(0.01, system->tolerance);
    const double expected = system->magnitude + s->newton.round_off_length + largest_entry(s->it->n, s->newton.target);
    ENSURE(s->newton.relative_residual <= unbalanced || moved <= far * expected, VEM_ERROR_SINGULAR,
           "a part of the body moves freely, as at a hinge: it moves by %.2g and bears no load", moved);
    return VEM_OK;
}

static vem_status take_substep(vem_integrator *it, void *state, vemi_substep *substep) {
    statics *s = state;
    const vemi_state *from = substep->from;
    vemi_state *to = substep->to;
    const vemi_system system = {evaluate,
                                check_factors,
                                s,
                                .stiffness_weight = 1,
                                .time = to->time,
                                .tolerance = it->options.tolerance,
                                .magnitude = largest_entry(it->n, from->u)};
    s->substep = substep;
    CLEAR(to->v, it->n);
    CLEAR(to->a, it->n);
    TRY(vemi_apply_conditions(it, to));
    TRY(vemi_support_increments(it, substep, s->newton.target));
    const vem_status status = vemi_newton_solve(it, &s->newton, &system, false);
    /* The very first matrix is that of the state before the step. */
    substep->beyond_cutting =
        status == VEM_ERROR_SINGULAR && !s->hinge_ruled_out && it->options.solver != VEM_SOLVER_HOST;
    TRY(status);
    TRY(check_for_running_away(s, &system));
    vemi_find_reactions(it, to, to->v);
    double twice_work = 0; /* loads and reactions together are the internal force */
    for (int32_t i = 0; i < it->n; i++) twice_work += s->newton.x[i] * (from->internal[i] + to->internal[i]);
    to->work = from->work + twice_work / 2;
    return VEM_OK;
}

const vemi_scheme vemi_statics = {
    .create = create, .take_substep = take_substep, .begin_step = begin_step, .forget = forget};
