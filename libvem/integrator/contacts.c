/* The model's contacts in a run: when they are paired, and their forces in a state. */
#include "integrator/scheme.h"

/* The explicit scheme pairs anew once surfaces may have moved against each other by this share of a cell's depth. A
 * point that has sunk in unwatched meanwhile brings energy from nowhere, so the share is halved, down to a limit, for
 * as long as a pairing adds more than a trace to the body's energy. */
static const double TOLERABLE_MOTION = 0.1, TOLERABLE_GAIN = 1e-4;
enum { MAX_HALVINGS = 6 };

/* A penetration, over the depth of its cell, that deserves a warning. */
static const double DEEP = 0.1;

void vemi_close_contacts(vem_integrator *it) {
    vemi_contacts *all = &it->contacts;
    for (int32_t c = 0; c < all->count; c++) vemi_pool_free(&all->each[c].pool);
    vemi_pool_free(&all->pool);
    *all = (vemi_contacts){.overlap_checked = all->overlap_checked, .pairings = all->pairings};
}

vem_status vemi_open_contacts(vem_integrator *it) {
    vemi_contacts *all = &it->contacts;
    const vem_model *model = it->model;
    int32_t *piece_of;
    if (all->count == model->n_contacts) return VEM_OK;
    vemi_close_contacts(it);
    TAKE(&all->pool, all->each, model->n_contacts);
    TAKE(&all->pool, all->tools_paired_at, model->n_contacts);
    TAKE(&all->pool, all->slots, it->body->n_nodes);
    TAKE(&all->pool, all->paired_at, it->n);
    TAKE(&all->pool, piece_of, it->body->n_nodes);
    vemi_find_pieces(it->body, piece_of);
    for (int32_t c = 0; c < model->n_contacts; c++)
        TRY(vemi_open_contact(model, &model->contacts[c], piece_of, &all->pool, &all->each[c]));
    all->count = model->n_contacts;
    return VEM_OK;
}

static void warn_of_overlap(vem_integrator *it) {
    double deepest[2] = {0};
    EACH_CONSTRAINT (c, it) note_depth(c, deepest);
    if (deepest[1] > 1e-4 && it->now->time == 0)
        vemi_warn(
            VEM_WARNING_CONTACT,
            "surfaces in contact overlap at the start by up to %.3g (%.2g %% of a cell), and will be pushed apart",
            deepest[0], 100 * deepest[1]);
    it->contacts.overlap_checked = true;
}

/* Gershgorin's bound, for the constraints that could close before the next pairing. */
static vem_status bound_frequency(vem_integrator *it) {
    double *rows = vemi_allocate(it->body->n_nodes, sizeof *rows);
    if (!rows) return VEM_ERROR_MEMORY;
    EACH_CONSTRAINT (c, it) {
        double sum = 0;
        for (int32_t k = 0; c->gap < 2 * TOLERABLE_MOTION * c->depth && k < c->count; k++) sum += fabs(c->weights[k]);
        for (int32_t k = 0; k < c->count; k++)
            rows[c->nodes[k]] += (1 + 2 * CONTACT_DAMPING) * c->stiffness * sum * fabs(c->weights[k]);
    }
    for (int32_t node = 0; node < it->body->n_nodes; node++)
        if (rows[node] > 0)
            it->contacts.omega_squared = fmax(it->contacts.omega_squared, rows[node] / it->mass.lumped[node]);
    vemi_free(rows);
    return VEM_OK;
}

vem_status vemi_pair_contacts(vem_integrator *it, const vemi_state *state, double further, bool keep_guards) {
    vemi_contacts *all = &it->contacts;
    all->paired = false;
    all->pairings++;
    COPY(all->paired_at, state->u, it->n);
    COPY(all->tools_paired_at, state->tool_motions, all->count);
    for (int32_t c = 0; c < all->count; c++) {
        vemi_contact old = all->each[c];
        all->each[c].pool = (vemi_pool){0};
        vem_status status = vemi_pair(&all->each[c], all->paired_at, state->tool_motions[c], further, all->slots);
        if (status == VEM_OK && keep_guards) status = vemi_keep_guards(&all->each[c], &old);
        TRY(vemi_pool_close(&old.pool, status));
    }
    if (!all->overlap_checked) warn_of_overlap(it);
    if (it->scheme->lumps_mass) TRY(bound_frequency(it));
    all->paired = true;
    return VEM_OK;
}

vem_status vemi_start_contacts(vem_integrator *it, const vemi_state *state, double further) {
    TRY(vemi_pair_contacts(it, state, further, false));
    const double *history = state->history + it->model->n_history;
    for (vemi_contact *c = it->contacts.each; c < it->contacts.each + it->contacts.count;
         history += count_friction_history(c++))
        vemi_guess_limits(c, history, further > 0);
    return VEM_OK;
}

/* Against a tool, each facet's motion counts; otherwise that against the first. */
static bool has_moved(const vem_integrator *it, int32_t index, const vemi_state *state) {
    const vemi_contact *c = &it->contacts.each[index];
    const double *then = it->contacts.paired_at;
    const int dim = it->body->dim;
    const double share = ldexp(TOLERABLE_MOTION, -it->contacts.halvings);
    const vec3 common = c->tool ? sub(state->tool_motions[index], it->contacts.tools_paired_at[index])
                                : sub(point_of(state->u, dim, *c->nodes), point_of(then, dim, *c->nodes));
    for (const vemi_facets *s = c->slave; s; s = s == c->master ? NULL : c->master)
        for (const vemi_contact_facet *f = s->facets; f < s->facets + s->count; f++) {
            const vec3 motion = sub(sub(point_of(state->u, dim, *f->nodes), point_of(then, dim, *f->nodes)), common);
            if (dot(motion, motion) > pow(share * f->depth, 2)) return true;
        }
    return false;
}

static double penalty_energy(const vem_integrator *it, const vemi_state *state) {
    double energy = 0;
    EACH_CONSTRAINT (c, it) {
        const vec3 apart =
            sub(separation(it->body->dim, c, state->u), state->tool_motions[contact - it->contacts.each]);
        energy += c->stiffness * pow(fmin(c->gap_at_rest + dot(c->normal, apart), 0), 2) / 2;
    }
    return energy;
}

static void adapt_to_gain(vem_integrator *it, double gain) {
    vemi_contacts *all = &it->contacts;
    double energy = fabs(it->now->work) + it->now->contact_energy;
    for (int32_t i = 0; i < it->n; i++) energy += it->mass.lumped[i / it->body->dim] * pow(it->now->v[i], 2) / 2;
    all->peak_energy = fmax(all->peak_energy, energy);
    if (gain > TOLERABLE_GAIN * all->peak_energy) all->halvings = MIN(all->halvings + 2, MAX_HALVINGS);
    if (gain < TOLERABLE_GAIN * all->peak_energy / 10) all->halvings = MAX(all->halvings - 1, 0);
}

vem_status vemi_keep_paired(vem_integrator *it, const vemi_state *state) {
    if (it->contacts.count == 0) return VEM_OK;
    if (!it->contacts.paired) return vemi_pair_contacts(it, state, 0, false);
    bool stale = false;
    for (int32_t c = 0; c < it->contacts.count && !stale; c++) stale = has_moved(it, c, state);
    if (!stale) return VEM_OK;
    const double before = penalty_energy(it, state);
    TRY(vemi_pair_contacts(it, state, 0, false));
    if (it->scheme->lumps_mass) adapt_to_gain(it, penalty_energy(it, state) - before);
    return VEM_OK;
}

void vemi_add_contact_forces(vem_integrator *it, const vemi_state *from, vemi_state *state) {
    const vemi_state *start = from ? from : state;
    int64_t at = it->model->n_history;
    double lost = 0;
    CLEAR(state->contact, it->n);
    state->contact_energy = 0;
    for (int32_t c = 0; c < it->contacts.count; at += count_friction_history(&it->contacts.each[c++])) {
        const vemi_contact_step step = {{start->u, state->u},
                                        {start->tool_motions[c], state->tool_motions[c]},
                                        start->history + at,
                                        from ? state->history + at : NULL,
                                        it->scheme->lumps_mass};
        const vemi_contact_sums sums = vemi_contact_forces(&it->contacts.each[c], &step, state->contact);
        state->contact_forces[c] = sums.force;
        state->contact_energy += sums.energy;
        lost += sums.friction_work;
    }
    if (from && friction_work(it, state)) *friction_work(it, state) = *friction_work(it, from) + lost;
    for (int32_t i = 0; i < it->n; i++) state->load[i] += state->contact[i];
    it->contacts.statuses = 0;
    EACH_CONSTRAINT (c, it)
        if (c->status != OPEN)
            it->contacts.statuses =
                (it->contacts.statuses + 8 * (uint64_t)c->slot + (uint64_t)c->status) * 0x9e3779b97f4a7c15U;
}

void vemi_note_penetration(const vem_integrator *it, const vemi_state *from, vemi_state *state) {
    for (int k = 0; k < 2; k++) state->penetration[k] = fmax(from->penetration[k], it->contacts.deepest[k]);
    EACH_CONSTRAINT (c, it) note_depth(c, state->penetration);
    if (state->penetration[1] > DEEP && from->penetration[1] <= DEEP)
        vemi_warn(VEM_WARNING_CONTACT, "at time %g surfaces in contact penetrate by %.2g %% of a cell. %s", state->time,
                  100 * state->penetration[1],
                  it->scheme->lumps_mass ? "Take shorter steps or an implicit scheme" : "Refine the mesh there");
}

/* Only a correction that is long against the cells is cut short, to just past the first touch. */
double vemi_free_way(const vem_integrator *it, const double *d) {
    double share = 1;
    EACH_CONSTRAINT (c, it) {
        const double closing = -dot(c->normal, separation(it->body->dim, c, d));
        if (!(c->status & PRESSED) && closing > c->gap + c->reach)
            share = fmin(share, (c->gap + 1e-4 * c->depth) / closing);
    }
    return share;
}

/* A node's pressure is its normal force over the area that it stands for, on either side. Its gap is the least of the
 * constraints that it has a large share in. */
static vem_status find_contact_field(const vem_integrator *it, int32_t what, vemi_pool *scratch, double *values) {
    double *areas;
    TAKE(scratch, areas, it->body->n_nodes);
    CLEAR(values, it->body->n_nodes);
    EACH_CONSTRAINT (c, it)
        for (int32_t k = 0; k < c->count; k++) {
            const int32_t node = c->nodes[k];
            const double share = fabs(c->weights[k]);
            const bool own = node == contact->nodes[c->slot / 2];
            if (what == VEM_STATE_CONTACT_GAP && (own || c->weights[k] < -0.1)) {
                values[node] = areas[node] > 0 ? fmin(values[node], gap_of(c)) : gap_of(c);
                areas[node] = 1;
            } else if (what == VEM_STATE_CONTACT_PRESSURE) {
                values[node] += share * c->normal_force;
                if (c->slot % 2 == 0) areas[node] += share * c->area;
                if (c->slot % 2 && c->gap < 0) areas[node] = fmax(areas[node], share * c->area);
            }
        }
    for (int32_t node = 0; what == VEM_STATE_CONTACT_PRESSURE && node < it->body->n_nodes; node++)
        values[node] = areas[node] > 0 ? values[node] / areas[node] : 0;
    return VEM_OK;
}

vem_status vem_integrator_get_result(vem_integrator *it, int32_t what, double *values) {
    REQUIRE_GIVEN(it);
    REQUIRE_RANGE(what, VEM_STATE_HISTORY, VEM_STATE_PENETRATION);
    REQUIRE_GIVEN(values);
    const vemi_state *now = it->now;
    vemi_pool scratch = {0};
    if (what >= VEM_STATE_CONTACT_FORCES && it->model->n_contacts > 0) TRY(vemi_complete_state(it));
    if (what == VEM_STATE_HISTORY) COPY(values, now->history, it->n_history);
    if (what == VEM_STATE_LOSSES)
        COPY(values,
             ((double[]){vemi_sum_dissipation(it->model, now->history),
                         friction_work(it, now) ? *friction_work(it, now) : 0}),
             2);
    if (what == VEM_STATE_PENETRATION) COPY(values, now->penetration, 2);
    for (int32_t c = 0; what == VEM_STATE_CONTACT_FORCES && c < it->contacts.count; c++)
        COPY(values + c * it->body->dim, now->contact_forces[c].x, it->body->dim);
    if (what != VEM_STATE_CONTACT_PRESSURE && what != VEM_STATE_CONTACT_GAP) return VEM_OK;
    return vemi_pool_close(&scratch, find_contact_field(it, what, &scratch, values));
}
