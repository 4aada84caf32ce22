/* Looks for answers that are solutions of the equations, and still not what the body would do. */
#include "base/random.h"
#include "integrator/scheme.h"

#include <cblas.h>

vem_status vemi_check_pieces(vem_integrator *it) {
    if (it->pieces_checked) return VEM_OK;
    if (it->model->n_contacts == 0) TRY(vemi_warn_of_loose_pieces(it->model, it->held));
    TRY(vemi_warn_of_seams(it->model));
    it->pieces_checked = true;
    return VEM_OK;
}

void vemi_check_range(vem_integrator *it, const vemi_state *state) {
    const vemi_body *body = it->body;
    if (it->warned_of_range || body->formulation.stabilisation != &vemi_fitted_stabilisation || it->linear) return;
    double u[body->dim * body->most_nodes];
    for (int32_t k = 0; k < body->n_elements && !it->warned_of_range; k++) {
        const int64_t *labels = body->mesh->grid->cell_labels, cell = body->connectivity[k].cell;
        gather_nodal(body->dim, &body->connectivity[k], state->u, u);
        it->warned_of_range = vemi_is_out_of_range(it->model->elements[k], it->model->materials[k], u);
        if (it->warned_of_range)
            vemi_warn(
                VEM_WARNING_RANGE,
                "at time %g, cell %lld has left the range of stretches from %g to %g in which reduced integration "
                "is stable: it may hourglass or wrinkle. Use full integration",
                state->time, (long long)(labels ? labels[cell] : cell), LEAST_STABLE_STRETCH, MOST_STABLE_STRETCH);
    }
}

/* Of the largest energy so far. The first steps after a sudden load are crude, and have little energy to compare with.
 */
static const double TOLERABLE_GAIN = 0.1;
enum { STEPS_OF_GRACE = 10, EXPLICIT_STEPS_OF_GRACE = 100 };

vem_status vemi_check_energy(vem_integrator *it) {
    vemi_balance *b = &it->balance;
    double kinetic, strain;
    if (!it->scheme->has_inertia || b->warned) return VEM_OK;
    TRY(vemi_find_energy(it, &kinetic, &strain));
    const double losses = vemi_sum_dissipation(it->model, it->now->history) +
                          (friction_work(it, it->now) ? *friction_work(it, it->now) : 0);
    const double balance = kinetic + strain + losses - it->now->work;
    if (!b->started) *b = (vemi_balance){true, .first = balance, .first_step = it->counts[VEM_COUNT_STEPS]};
    const double gain = balance - b->first;
    b->peak = fmax(b->peak, kinetic + strain + losses - fmax(gain, 0));
    const bool early = it->counts[VEM_COUNT_STEPS] - b->first_step <
                       (it->scheme->lumps_mass ? EXPLICIT_STEPS_OF_GRACE : STEPS_OF_GRACE);
    b->warned = b->peak > 0 && gain > (early ? 10 : TOLERABLE_GAIN) * b->peak;
    if (b->warned)
        vemi_warn(VEM_WARNING_ENERGY,
                  "by time %g the time stepping has added %.2g %% to the energy. Take a shorter step, or the "
                  "generalised-alpha or energy-momentum scheme",
                  it->now->time, 100 * gain / b->peak);
    return VEM_OK;
}

/* Conjugate gradients on K, with the old factors as the preconditioner, either meet a direction of negative curvature
 * or converge. From a random start they cannot converge past an unstable mode. Few steps settle it, unless K has
 * changed much. */
static vem_status probe_curvature(vem_integrator *it, vemi_pool *scratch, bool *settled, bool *unstable) {
    const int32_t n = it->n, most_steps = 12;
    double *r, *p, *z, first = 0, last = 1;
    uint64_t seed = 1;
    TAKE(scratch, r, n);
    TAKE(scratch, p, n);
    TAKE(scratch, z, n);
    for (int32_t i = 0; i < n; i++) r[i] = random_centred(&seed) * sqrt(it->matrix.diagonal[i]);
    for (int step = 0; step < most_steps; step++) {
        clear_held(it, r);
        COPY(z, r, n);
        TRY(vemi_solve(&it->matrix.solver, 1, z));
        const double size = cblas_ddot(n, r, 1, z, 1);
        if (step == 0) first = size;
        *settled = size >= 0 && size <= 1e-4 * first / n;
        if (*settled || !(size > 0)) break;
        for (int32_t i = 0; i < n; i++) p[i] = it->held[i] ? 0 : z[i] + size / last * p[i];
        last = size;
        CLEAR(z, n);
        vemi_add_tangent_product(it, 1, p, z);
        const double curvature = cblas_ddot(n, p, 1, z, 1);
        *settled = *unstable = curvature < 0;
        if (!(curvature > 0)) break;
        cblas_daxpy(n, -size / curvature, z, 1, r, 1);
    }
    return VEM_OK;
}

vem_status vemi_check_stability(vem_integrator *it, double mass_weight, bool *unstable) {
    vemi_pool scratch = {0};
    bool settled = *unstable = false;
    if (it->matrix.factored && !it->matrix.solver.indefinite && mass_weight == 0)
        TRY(vemi_pool_close(&scratch, probe_curvature(it, &scratch, &settled, unstable)));
    if (settled || it->options.solver == VEM_SOLVER_HOST) return VEM_OK;
    const vem_status status = vemi_factor(it, mass_weight);
    it->counts[VEM_COUNT_FACTORISATIONS]++;
    it->contacts.factored_statuses = it->contacts.statuses;
    *unstable = status == VEM_OK && it->matrix.solver.indefinite;
    return status == VEM_ERROR_SINGULAR ? VEM_OK : status;
}
