/* The penalty on penetration, and Coulomb's friction by a return from an elastic trial force.
 *
 * The limit of friction grows with the pressure, which would make the tangent unsymmetric. So an implicit scheme solves
 * with fixed limits (Tresca's friction), which is a convex problem, and repeats that until they are Coulomb's. */
#include "contact/contact.h"

/* Surfaces that just touch count as closed, so that a body which only rests on another has some stiffness. */
static const double TOUCHING = 1e-9;

static const double UNLIMITED = 1e100, FRICTION_LAG = 25;

/* An implicit scheme's penalty is far stiffer than the cells, and a tenth of it still is. */
static double tangential_stiffness(const vemi_constraint *c, bool is_explicit) {
    return (is_explicit ? 1 : 0.1) * c->stiffness;
}

static vec3 within(double limit, vec3 x) {
    return norm(x) > limit ? scale(limit / norm(x), x) : x;
}

/* The tangent of slipping has no stiffness along the slip, so Newton's method would jump to and fro over the narrow
 * range of sticking. Chan, Golub and Mulet's cure takes the force as an unknown of its own, q = force / limit, in
 * |trial| q = trial. The tangent is then stiff for as long as q and the trial force disagree. */
static void update_dual(double limit, vec3 trial, vemi_constraint *c) {
    const vec3 change = sub(trial, c->trial);
    const double before = norm(c->trial);
    if (!(c->status & SLIPPING) || before == 0)
        c->dual = within(1, scale(1 / limit, trial));
    else if (norm(change) > 0)
        c->dual = within(1, scale(1 / before, sub(trial, scale(dot(c->trial, change) / before, c->dual))));
    c->trial = trial;
}

/* Gives the force, and adds to the constraint's status and tangent. */
static vec3 rub(double limit, double stiffness, vec3 trial, int *status, vemi_constraint *c) {
    const mat3 in_plane = shift(outer(c->normal, scale(-1, c->normal)), 1);
    trial = apply(in_plane, trial);
    const double size = norm(trial);
    const bool slips = size > 0.99 * limit && (size > limit || c->status == OPEN); /* as it did in the last step */
    update_dual(limit, trial, c);
    const mat3 along = outer(c->dual, scale(slips ? 0.5 / size : 0, trial));
    *status |= slips ? SLIPPING : STICKING;
    c->tangent = combine(1, c->tangent, stiffness * (slips ? limit / size : 1),
                         combine(1, in_plane, -1, combine(1, along, 1, transpose(along))));
    return within(limit, trial);
}

/* A body that slides without damping flutters, and would hop. So in the explicit scheme friction follows the pressure
 * with a lag of some steps (Prakash and Clifton's regularisation), for as long as the surfaces stay close. */
static double pressure_felt(const vemi_contact_step *step, double before, const vemi_constraint *c) {
    if (!step->is_explicit) return c->slot_force;
    if (c->gap > GUARD_SLACK * c->depth) return 0;
    return step->new_history ? before + (c->normal_force - before) / FRICTION_LAG : before;
}

/* Its work is what the scheme makes of it: the explicit one has the mean force over the step. */
static void add_friction(const vemi_contact *contact, const vemi_contact_step *step, vec3 motion, int *status,
                         vemi_constraint *c, vemi_contact_sums *sums) {
    const int dim = contact->slave->dim;
    const int64_t at = (int64_t)c->slot * (dim + 1);
    const double stiffness = tangential_stiffness(c, step->is_explicit);
    const double pressure = pressure_felt(step, step->old_history[at + dim], c);
    const double limit = step->is_explicit ? contact->friction * pressure : contact->limits[c->slot];
    const vec3 old = point_of(step->old_history + at, dim, 0);
    const vec3 force = limit > 0 ? rub(limit, stiffness, sub(old, scale(stiffness, motion)), status, c) : (vec3){0};
    c->force = add(c->force, force);
    sums->energy += dot(force, force) / (2 * stiffness);
    sums->friction_work += (dot(old, old) - dot(force, force)) / (2 * stiffness) -
                           dot(add(force, step->is_explicit ? old : force), motion) / 2;
    if (!step->new_history) return;
    COPY(step->new_history + at, force.x, dim);
    step->new_history[at + dim] = pressure;
}

static bool may_rub(const vemi_contact *contact, const vemi_contact_step *step, const vemi_constraint *c) {
    const int64_t dim = contact->slave->dim;
    return contact->friction > 0 &&
           (step->is_explicit ? step->old_history[c->slot * (dim + 1) + dim] : contact->limits[c->slot]) > 0;
}

vemi_contact_sums vemi_contact_forces(vemi_contact *contact, const vemi_contact_step *step, double *nodal) {
    const int dim = contact->slave->dim;
    vemi_contact_sums sums = {0};
    if (step->new_history) CLEAR(step->new_history, count_friction_history(contact));
    for (vemi_constraint *c = contact->constraints; c < contact->constraints + contact->count; c++) {
        const vec3 apart = sub(separation(dim, c, step->u[1]), step->tool_motion[1]);
        c->gap = c->gap_at_rest + dot(c->normal, apart);
        int status = c->gap > TOUCHING * c->depth ? OPEN : PRESSED;
        c->normal_force = 0;
        c->slot_force = c > contact->constraints && c[-1].kept ? c[-1].slot_force : 0;
        if (status == OPEN && c->status == OPEN && !may_rub(contact, step, c)) continue;
        const vec3 motion = sub(apart, sub(separation(dim, c, step->u[0]), step->tool_motion[0]));
        const double penetration = fmax(-c->gap, 0),
                     damped = step->is_explicit ? CONTACT_DAMPING * dot(c->normal, motion) : 0;
        c->normal_force = c->stiffness * fmax(penetration - fmax(damped, -penetration), 0);
        c->slot_force += c->normal_force;
        c->force = scale(c->normal_force, c->normal);
        c->tangent = outer(scale(status == PRESSED ? c->stiffness : 0, c->normal), c->normal);
        sums.energy += c->stiffness * penetration * penetration / 2;
        if (contact->friction > 0 && !c->kept) add_friction(contact, step, motion, &status, c, &sums);
        c->status = status;
        spread_force(dim, c, c->force, nodal);
        sums.force = add(sums.force, scale(contact->swapped ? -1 : 1, c->force));
    }
    if (contact->slave == contact->master) sums.force = (vec3){0};
    return sums;
}

void vemi_guess_limits(vemi_contact *contact, const double *history, bool landing) {
    const int dim = contact->slave->dim;
    const vemi_constraint *end = contact->constraints + contact->count;
    double least = INFINITY;
    if (contact->friction == 0) return;
    CLEAR(contact->limits, 2 * contact->n_nodes);
    for (const vemi_constraint *c = contact->constraints; c < end; c++) least = fmin(least, c->gap);
    for (const vemi_constraint *c = contact->constraints; c < end; c++) {
        const double *old = history + (int64_t)c->slot * (dim + 1), force = norm(point_of(old, dim, 0)),
                     limit = contact->friction * old[dim];
        const bool touches = landing ? c->gap <= least + 1e-3 * c->depth : fabs(c->gap) <= TOUCHING * c->depth;
        contact->limits[c->slot] = force < 0.98 * limit || (limit == 0 && touches) ? UNLIMITED : limit;
    }
}

void vemi_update_limits(vemi_contact *contact, double share, double sums[2]) {
    for (vemi_constraint *c = contact->constraints; contact->friction > 0 && c < contact->constraints + contact->count;
         c++) {
        if (c->kept) continue;
        const double coulomb = contact->friction * c->slot_force;
        double *limit = &contact->limits[c->slot];
        const double trial = *limit > 0 ? norm(c->trial) : INFINITY;
        sums[0] += fabs(fmin(trial, coulomb) - fmin(trial, *limit));
        sums[1] += coulomb;
        *limit = *limit == UNLIMITED || coulomb == 0 ? coulomb : *limit + share * (coulomb - *limit);
    }
}
