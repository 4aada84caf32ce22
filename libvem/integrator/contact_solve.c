/* Newton's method under contact. A solve keeps one pairing and friction's limits, so it is followed by others until
 * those at the solution are much the same. The last that were solved for stay in force. */
#include "integrator/newton.h"

/* The solves are counted for each pairing. Later ones move friction's limits only half way, which stops them swinging.
 */
enum { MIN_PAIRINGS = 3, MAX_PAIRINGS = 6, EAGER_SOLVES = 5, MAX_SOLVES = 30 };

/* Over a cell's depth: the change of any penetration that a new pairing may make; and what is still accepted, in the
 * mean and at one place, once more pairings do not help. A guard may never settle: where a coarse facet lies on a
 * curved surface, holding one point up lets another sink. Over its reach: how far a closed constraint may slide. */
static const double SETTLED = 3e-4, ACCEPTABLE = 0.02, LOCALLY_ACCEPTABLE = 0.2, TOLERABLE_SLIDE = 0.1;

/* The same two for the forces of friction, over their limits. */
static const double FRICTION_SETTLED = 1e-3, FRICTION_ACCEPTABLE = 0.02;

static vem_status check_approach(vem_integrator *it, const vemi_substep *substep) {
    for (int32_t c = 0; c < it->contacts.count; c++) {
        const vec3 tool[2] = {substep->from->tool_motions[c], substep->to->tool_motions[c]};
        double ratio;
        TRY(vemi_measure_approach(&it->contacts.each[c], substep->from->u, substep->to->u, tool, &ratio));
        ENSURE(ratio <= 1, VEM_ERROR_CONVERGENCE,
               "surfaces near contact move against each other by %.2g cells in one step", ratio);
    }
    return VEM_OK;
}

static bool has_slid(const vem_integrator *it, const vemi_state *state) {
    EACH_CONSTRAINT (c, it) {
        const vec3 moved =
            sub(sub(separation(it->body->dim, c, state->u), state->tool_motions[contact - it->contacts.each]),
                c->paired_at);
        const bool on_plane = contact->tool && contact->tool->kind == VEM_TOOL_PLANE;
        if (c->status != OPEN && !on_plane && norm(cross(moved, c->normal)) > TOLERABLE_SLIDE * c->reach) return true;
    }
    return false;
}

/* What a new pairing does to the closed gaps, over the depth of their cells. */
typedef struct {
    double largest, integral, area; /* the latter two leave out the guards */
} gap_change;

/* Pairs a copy of a contact at a state, and compares. Both lists are sorted by slot. */
static vem_status compare_pairing(vem_integrator *it, int32_t index, const vemi_state *state, gap_change *change) {
    const vemi_contact *old = &it->contacts.each[index];
    vemi_contact fresh = *old;
    fresh.pool = (vemi_pool){0};
    const vem_status status = vemi_pair(&fresh, state->u, state->tool_motions[index], 0, it->contacts.slots);
    for (int32_t i = 0, j = 0; status == VEM_OK && (i < old->count || j < fresh.count);) {
        while (i < old->count && old->constraints[i].kept) i++;
        const int32_t slot = MIN(i < old->count ? old->constraints[i].slot : INT32_MAX,
                                 j < fresh.count ? fresh.constraints[j].slot : INT32_MAX);
        const vemi_constraint *a = i < old->count && old->constraints[i].slot == slot ? &old->constraints[i++] : NULL;
        const vemi_constraint *b =
            j < fresh.count && fresh.constraints[j].slot == slot ? &fresh.constraints[j++] : NULL;
        const double closed_before = a ? fmin(a->gap, 0) : 0, gap = b ? b->gap : 0;
        const double now = closed_before < 0 ? gap : fmin(gap, 0);
        const vemi_constraint *either = b ? b : a;
        ASSUME(either);
        const double moved = fabs(now - closed_before) / either->depth;
        const double area = slot % 2 == 0 && (closed_before < 0 || now < 0) ? either->area : 0;
        *change = (gap_change){fmax(change->largest, moved), change->integral + area * moved, change->area + area};
        if (b) note_depth(b, it->contacts.deepest);
    }
    return vemi_pool_close(&fresh.pool, status);
}

/* A gap that changes by the penalty's own penetration changes the pressure by less than 1 %, once the cells give way.
 * `largest` is the change that the pairing before made, and becomes this one's. */
static vem_status check_pairing(vem_integrator *it, const vemi_state *state, int pairings, double *largest,
                                bool *settled) {
    gap_change change = {0};
    double penetration = 0;
    CLEAR(it->contacts.deepest, 2);
    for (int32_t c = 0; c < it->contacts.count; c++) TRY(compare_pairing(it, c, state, &change));
    EACH_CONSTRAINT (c, it) penetration = fmax(penetration, -c->gap / c->depth);
    const double before = *largest;
    *largest = change.largest;
    const bool acceptable = change.integral <= ACCEPTABLE * change.area && *largest <= LOCALLY_ACCEPTABLE;
    const bool stalls = pairings >= MIN_PAIRINGS && *largest > 0.7 * before && *largest < ACCEPTABLE;
    *settled = pairings == MAX_PAIRINGS ||
               ((*largest <= fmin(SETTLED, 2 * penetration + 1e-8) || stalls) && !has_slid(it, state));
    ENSURE(acceptable || !*settled, VEM_ERROR_CONVERGENCE,
           "the contact does not settle: its gaps still change by %.2g of a cell. Give it some friction, or "
           "refine the mesh there",
           *largest);
    return VEM_OK;
}

vem_status vemi_solve_with_contact(vem_integrator *it, vemi_newton *newton, const vemi_system *system, bool guessed,
                                   const vemi_substep *substep, double further) {
    if (it->contacts.count == 0) return vemi_newton_solve(it, newton, system, guessed);
    TRY(vemi_start_contacts(it, substep->from, further));
    double change = INFINITY;
    for (int solves = 1, pairings = 1;; solves++) {
        double friction[2] = {0};
        bool paired;
        TRY(vemi_newton_solve(it, newton, system, guessed || solves > 1 || pairings > 1));
        if (further == 0) TRY(check_approach(it, substep));
        for (int32_t c = 0; c < it->contacts.count; c++)
            vemi_update_limits(&it->contacts.each[c], solves < EAGER_SOLVES ? 1 : 0.5, friction);
        const bool rubs = friction[0] <= (solves < MAX_SOLVES ? FRICTION_SETTLED : FRICTION_ACCEPTABLE) * friction[1];
        ENSURE(rubs || solves < MAX_SOLVES, VEM_ERROR_CONVERGENCE, "the forces of friction do not settle");
        if (!rubs && solves > 1) continue;
        TRY(check_pairing(it, substep->to, pairings, &change, &paired));
        if (paired && rubs) return VEM_OK;
        if (paired) continue;
        TRY(vemi_pair_contacts(it, substep->to, 0, pairings > 1 && !has_slid(it, substep->to)));
        it->matrix.usable = false;
        pairings++;
        solves = 0;
    }
}
