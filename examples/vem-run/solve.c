/* The course of a run: preload, steps and modes. */
#include "run.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_STATED_REACTIONS = 6 };

typedef struct {
    const char *name;
    int32_t done, total;
    const vem_integrator *it;
} task;

void keep_failure(run *r, vem_status status) {
    size_t used = strlen(r->failure);
    const char *message = with_instances(&r->body, vem_last_error());
    if (status == VEM_OK || strstr(r->failure, message)) return;
    snprintf(r->failure + used, sizeof r->failure - used, "%s%s", used ? "; " : "", message);
}

static vem_status watch(void *context, double time, int32_t iteration, double residual) {
    (void)time, (void)iteration, (void)residual;
    const task *t = context;
    return progress_show(t->name, t->done, t->total, t->it);
}

static vem_status advance(vem_integrator *it, task *t, double dt) {
    vem_integrator_set_monitor(it, watch, t);
    vem_status status = progress_show(t->name, t->done, t->total, t->it);
    if (status == VEM_OK) status = vem_integrator_step(it, dt);
    vem_integrator_set_monitor(it, NULL, NULL);
    if (status == VEM_OK) {
        t->done++;
        return VEM_OK;
    }
    char message[MAX_PATH];
    snprintf(message, sizeof message, "%s %d of %d: %s", t->name, t->done + 1, t->total,
             status == VEM_ERROR_CANCELLED ? "interrupted" : vem_last_error());
    return vem_set_last_error(status, message);
}

static vem_status preload(run *r) {
    task t = {"preload step", 0, r->plan.preload_steps, r->preloader};
    while (t.done < t.total) TRY(advance(r->preloader, &t, 1.0 / t.total));
    vem_status status = vem_integrator_get_state(r->preloader, NULL, NULL, r->u, NULL, NULL);
    if (status == VEM_OK) status = vem_integrator_get_result(r->preloader, VEM_STATE_HISTORY, r->material_history);
    vem_integrator_destroy(r->preloader); /* and its factorisation, before the next is made */
    r->preloader = NULL;
    if (status == VEM_OK) status = vem_integrator_set_history(r->integrator, r->material_history);
    return status == VEM_OK ? set_initial_state(r, r->u) : status;
}

/* Rounded to 15 digits, so that 29 steps of 0.1 end at 2.9. */
static double time_of_step(const plan *p, int32_t step) {
    char text[32];
    snprintf(text, sizeof text, "%.15g", step * p->dt);
    return strtod(text, NULL);
}

static vem_status record(run *r, int32_t step) {
    const plan *p = &r->plan;
    double work;
    TRY(vem_integrator_get_state(r->integrator, NULL, &work, r->u, NULL, NULL));
    TRY(vem_integrator_get_result(r->integrator, VEM_STATE_HISTORY, r->material_history));
    r->step = step;
    r->time = time_of_step(p, step);
    snapshot_take(r);
    if (r->reactions) TRY(vem_integrator_get_reactions(r->integrator, r->reactions));
    TRY(history_add(r, work));
    return p->steps && (step % p->every == 0 || step == p->steps) ? frames_add(r) : VEM_OK;
}

static vem_status find_modes(run *r) {
    size_t count = (size_t)r->plan.n_modes;
    if (!count) return VEM_OK;
    task t = {"modes", 0, 0, r->integrator};
    TRY(progress_show(t.name, 0, 0, NULL));
    double *frequencies = allocate(count, sizeof *frequencies);
    r->shapes = allocate(count * r->body.n, sizeof *r->shapes);
    vem_integrator_set_monitor(r->integrator, watch, &t);
    vem_status status = vem_integrator_modes(r->integrator, r->plan.n_modes, frequencies, r->shapes);
    vem_integrator_set_monitor(r->integrator, NULL, NULL);
    if (status == VEM_ERROR_CANCELLED) vem_set_last_error(status, "modes: interrupted");
    if (status != VEM_OK) {
        free(frequencies);
        return status;
    }
    r->frequencies = frequencies;
    char list[200] = "";
    for (size_t i = 0; i < count && i < 10; i++) sprintf(list + strlen(list), "%s%.6g", i ? ", " : "", frequencies[i]);
    state_fact(r, "modes", "about the %s body", r->plan.is_static || r->plan.preload_steps ? "loaded" : "undeformed");
    state_fact(r, "frequencies", "%s%s", list, count > 10 ? ", ..." : "");
    return frames_add_modes(r);
}

static vem_status scale_mass(run *r) {
    double added;
    TRY(vem_integrator_scale_mass(r->integrator, option_positive(r->options->last[OPT_MASS_SCALING], 0), &added));
    state_fact(r, "mass scaling", "adds %.3g %% to the mass", 100 * added);
    if (added > 0.05)
        vem_add_warning(VEM_WARNING_INPUT,
                        "mass scaling adds more than 5 % to the mass, which changes the motion unless it is slow");
    return VEM_OK;
}

static vem_status take_steps(run *r) {
    const plan *p = &r->plan;
    TRY(history_open(r));
    if (r->preloader) TRY(preload(r));
    if (r->options->last[OPT_MASS_SCALING]) TRY(scale_mass(r));
    TRY(record(r, 0));
    if (!p->is_static) TRY(find_modes(r));
    if (p->steps && p->scheme == VEM_SCHEME_EXPLICIT) {
        double critical;
        TRY(vem_integrator_critical_step(r->integrator, &critical));
        state_fact(r, "critical step", "%.3g%s", critical, critical < p->dt ? ", so each step is divided" : "");
    }
    for (task t = {"step", 0, p->steps, r->integrator}; t.done < t.total;) {
        TRY(advance(r->integrator, &t, p->dt));
        show_warnings(r);
        TRY(record(r, t.done));
    }
    return p->is_static ? find_modes(r) : VEM_OK;
}

static double total_energy(const run *r, size_t row) {
    const history *h = &r->history;
    double total = h->columns[energy_column(r)][row] + h->columns[energy_column(r) + 1][row];
    for (int k = 0; k < h->n_losses; k++) total += h->columns[contact_column(r, h->n_contacts) + k][row];
    return total;
}

/* Tells how far the energy less the work strays. It may fall by damping, but a gain is always the scheme's error. */
static void state_energy_balance(run *r) {
    const double *work = r->history.columns[energy_column(r) + 2];
    double gain = 0, loss = 0, largest = 0;
    for (size_t row = 0; row < r->history.n_rows; row++) {
        const double change = total_energy(r, row) - work[row] - total_energy(r, 0);
        gain = fmax(gain, change);
        loss = fmax(loss, -change);
        largest = fmax(largest, fmax(total_energy(r, row), fabs(work[row])));
    }
    if (largest == 0) return;
    state_fact(r, "energy balance", "kinetic + strain%s - work %s by at most %.3g %% of the peak",
               r->history.n_losses ? " + losses" : "", gain > loss ? "rises" : "falls",
               100 * fmax(gain, loss) / largest);
    if (gain > 0.05 * largest && !r->warned_of_energy)
        vem_add_warning(VEM_WARNING_ENERGY,
                        "the time stepping has added energy; try a smaller --dt or another --scheme");
}

static void state_penetration(run *r) {
    double largest[2] = {0};
    keep_failure(r, vem_integrator_get_result(r->integrator, VEM_STATE_PENETRATION, largest));
    state_fact(r, "largest penetration", "%.3g (at most %.2g %% of a cell)", largest[0], 100 * largest[1]);
}

/* The moment is that about the origin, with the nodes where they now are. A ring's forces have none. */
static void state_reaction(run *r, const gauge *g) {
    const int d = r->body.dimension;
    double force[3] = {0}, moment[3] = {0};
    for (int32_t a = 0; a < g->n_nodes; a++) {
        double x[3] = {0}, f[3] = {0};
        for (int i = 0, entry = d * g->nodes[a]; i < d; i++, entry++) {
            x[i] = r->body.coordinates[entry] + r->u[entry];
            force[i] += f[i] = r->reactions[entry];
        }
        for (int i = 0; i < 3; i++) moment[i] += x[(i + 1) % 3] * f[(i + 2) % 3] - x[(i + 2) % 3] * f[(i + 1) % 3];
    }
    if (r->body.section == VEM_SECTION_AXISYMMETRIC) moment[2] = 0;
    state_fact(r, "last reaction", "at %.40s, force (%.6g, %.6g, %.6g), moment about the origin (%.6g, %.6g, %.6g)",
               g->option->value, force[0], force[1], force[2], moment[0], moment[1], moment[2]);
}

static void sum_up(run *r) {
    int64_t counts[VEM_COUNT_CUTS + 1] = {0};
    for (int32_t what = 0; what <= VEM_COUNT_CUTS; what++) vem_integrator_get_count(r->integrator, what, &counts[what]);
    char effort[128];
    if (r->plan.scheme == VEM_SCHEME_EXPLICIT)
        snprintf(effort, sizeof effort, "explicit steps %" PRId64, counts[VEM_COUNT_STEPS]);
    else
        snprintf(effort, sizeof effort, "iterations %" PRId64 ", factorisations %" PRId64 ", cuts %" PRId64,
                 counts[VEM_COUNT_ITERATIONS], counts[VEM_COUNT_FACTORISATIONS], counts[VEM_COUNT_CUTS]);
    state_fact(r, "steps", "%d, to t = %g (%s)", r->step, r->time, effort);
    const snapshot *peak = r->snapshots;
    for (int i = 1; i < N_SNAPSHOTS; i++)
        if (r->snapshots[i].largest > peak->largest) peak = &r->snapshots[i];
    if (peak->largest > 0)
        state_fact(r, "largest displacement", "%.6g at t = %g", peak->largest, peak->time);
    else
        state_fact(r, "largest displacement", "0: nothing moves the body");
    keep_failure(r, stress_sum_up(r));
    for (int k = 0; k < r->history.n_reactions && k < MAX_STATED_REACTIONS; k++)
        state_reaction(r, &r->history.gauges[r->history.n_probes + k]);
    if (r->history.n_contacts) state_penetration(r);
    if (!r->plan.is_static) state_energy_balance(r);
}

void solve(run *r) {
    keep_failure(r, take_steps(r));
    progress_clear();
    keep_failure(r, history_close(r));
    keep_failure(r, frames_close(r));
    if (r->step > 0) sum_up(r);
}
