/* The integrator handle: its life and its options. */
#include "integrator/scheme.h"

extern const vemi_scheme vemi_newmark, vemi_generalized_alpha, vemi_energy_momentum, vemi_central_differences,
    vemi_statics;

static const vemi_scheme *const schemes[] = {
    [VEM_SCHEME_NEWMARK] = &vemi_newmark,
    [VEM_SCHEME_GENERALIZED_ALPHA] = &vemi_generalized_alpha,
    [VEM_SCHEME_ENERGY_MOMENTUM] = &vemi_energy_momentum,
    [VEM_SCHEME_EXPLICIT] = &vemi_central_differences,
    [VEM_SCHEME_STATIC] = &vemi_statics,
};
enum { N_SCHEMES = sizeof schemes / sizeof(const vemi_scheme *) };

static vem_status allocate_states(vem_integrator *it) {
    for (vemi_state *s = it->states; s < it->states + 3; s++) {
        double **vectors[] = {&s->u, &s->v, &s->a, &s->internal, &s->load, &s->reaction};
        for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++) TAKE(&it->pool, *vectors[k], it->n);
        s->dead_load = s->load;
        if (it->has_followers) TAKE(&it->pool, s->dead_load, it->n);
        TAKE(&it->pool, s->history, it->n_history);
        if (it->model->n_contacts == 0) continue;
        TAKE(&it->pool, s->contact, it->n);
        TAKE(&it->pool, s->contact_forces, it->model->n_contacts);
        TAKE(&it->pool, s->tool_motions, it->model->n_contacts);
    }
    TAKE(&it->pool, it->support_gap, it->n);
    return VEM_OK;
}

static vem_status prepare_gravity(vem_integrator *it, bool lumped) {
    const vem_model *model = it->model;
    TAKE(&it->pool, it->gravity[lumped], model->n_loads);
    for (int32_t l = 0; l < model->n_loads; l++) {
        if (model->loads[l].kind != GRAVITY) continue;
        TAKE(&it->pool, it->gravity[lumped][l], it->n);
        vemi_add_load(model, &model->loads[l], 1, lumped, it->gravity[lumped][l]);
    }
    return VEM_OK;
}

static vem_status build(vem_integrator *it, const vem_model *model) {
    TRY(vemi_model_copy(model, &it->model));
    const vemi_body *body = it->body = model->body;
    it->n = count_unknowns(model);
    it->now = it->states;
    it->n_history = vemi_count_history(model);
    it->has_followers = model->n_contacts > 0;
    for (int32_t l = 0; l < model->n_loads; l++) it->has_followers |= model->loads[l].kind == PRESSURE;
    it->linear = model->n_contacts == 0;
    for (int32_t k = 0; k < body->n_elements; k++) it->linear &= model->materials[k]->law->small_strain;
    it->team.size = model->threads;
    it->model->team = &it->team;
    it->scheme = schemes[it->options.scheme];
    TAKE(&it->pool, it->held, it->n);
    TAKE(&it->pool, it->held_list, it->n);
    TRY(vem_model_supports(model, 0, it->held, NULL));
    for (int32_t i = 0; i < it->n; i++)
        if (it->held[i]) it->held_list[it->n_held++] = i;
    TAKE(&it->pool, it->mass.consistent, body->offsets[body->n_nodes]);
    TAKE(&it->pool, it->mass.lumped, body->n_nodes);
    vemi_assemble_mass(model, it->mass.consistent, it->mass.lumped);
    it->mass.own_lumped = it->mass.lumped;
    TRY(prepare_gravity(it, false));
    TRY(prepare_gravity(it, true));
    TRY(allocate_states(it));
    return it->n_history > 0 ? vemi_start_history(it) : VEM_OK;
}

vem_status vem_integrator_create(const vem_model *model, vem_integrator **out) {
    REQUIRE_OUT(out);
    REQUIRE_GIVEN(model);
    vem_integrator *it;
    NEW(it);
    it->options = (vemi_options){
        .beta = 0.25, .gamma = 0.5, .spectral_radius = 0.8, .tolerance = 1e-8, .max_iterations = 40, .max_cuts = 12};
    const vem_status status = build(it, model);
    if (status == VEM_OK)
        *out = it;
    else
        vem_integrator_destroy(it);
    return status;
}

void vem_integrator_destroy(vem_integrator *it) {
    if (!it) return;
    vemi_solver_close(&it->matrix.solver);
    vemi_solver_close(&it->mass.solver);
    vemi_close_contacts(it);
    vemi_pool_free(&it->matrix.pool);
    vemi_team_close(&it->team);
    vem_model_destroy(it->model);
    vemi_pool_free(&it->scheme_pool);
    vemi_pool_free(&it->pool);
    vemi_free(it);
}

void vemi_forget_steps(vem_integrator *it) {
    it->matrix.usable = false;
    it->stability.step = 0;
    it->cuts = 0;
    it->contacts.paired = false;
    if (it->scheme_state && it->scheme->forget) it->scheme->forget(it->scheme_state);
}

vem_status vemi_watch(vem_integrator *it, double time, int32_t iteration, double residual) {
    it->last_watched.time = time;
    it->last_watched.iteration = iteration;
    it->last_watched.residual = residual;
    if (!it->options.monitor) return VEM_OK;
    vemi_before_callback();
    const vem_status status = it->options.monitor(it->options.monitor_context, time, iteration, residual);
    return status == VEM_OK ? VEM_OK : vemi_callback_failed("monitor", status, VEM_ERROR_CANCELLED);
}

/* The equation of motion has changed, so the acceleration no longer satisfies it, and the scheme starts afresh. */
static void change_equation(vem_integrator *it) {
    it->forces_known = it->acceleration_known = false;
    vemi_pool_free(&it->scheme_pool);
    it->scheme_state = NULL;
    vemi_forget_steps(it);
}

static vem_status watch_phase(void *context, int32_t phase, double share_done) {
    vem_integrator *it = context;
    it->phase = phase;
    it->percent_done = (int32_t)(100 * share_done);
    const vem_status status =
        vemi_watch(it, it->last_watched.time, it->last_watched.iteration, it->last_watched.residual);
    it->phase = it->percent_done = 0;
    return status;
}

vemi_solver_context vemi_context_of(vem_integrator *it) {
    return (vemi_solver_context){&it->options.host, &it->team, watch_phase, it};
}

vem_status vem_integrator_set_scheme(vem_integrator *it, int32_t scheme) {
    REQUIRE_GIVEN(it);
    REQUIRE_RANGE(scheme, 0, N_SCHEMES - 1);
    if (scheme == it->options.scheme) return VEM_OK;
    if (schemes[scheme]->if_inelastic) {
        TRY(vemi_require_no_model_history(it->model, schemes[scheme]->if_inelastic));
        REQUIRE(it->model->n_contacts == 0, "%s", schemes[scheme]->if_inelastic);
    }
    change_equation(it);
    it->options.scheme = scheme;
    it->scheme = schemes[scheme];
    it->model->soft_penalties |= it->scheme->lumps_mass; /* for good: a stiffer one would throw pressed bodies apart */
    it->now->strain_energy_known &= it->body->n_ties == 0;
    it->balance = (vemi_balance){0};
    vemi_close_contacts(it);
    return VEM_OK;
}

vem_status vem_integrator_get_scheme(const vem_integrator *it, int32_t *scheme) {
    REQUIRE_GIVEN(it);
    GIVE(scheme, it->options.scheme);
    return VEM_OK;
}

vem_status vem_integrator_set_newmark(vem_integrator *it, double beta, double gamma) {
    REQUIRE_GIVEN(it);
    REQUIRE(beta >= 1e-6 && beta <= 1, "beta is %g, but must be from 1e-6 to 1; for 0 use the explicit scheme", beta);
    REQUIRE_RANGE(gamma, 0.5, 1.5);
    it->options.beta = beta;
    it->options.gamma = gamma;
    return VEM_OK;
}

vem_status vem_integrator_get_newmark(const vem_integrator *it, double *beta, double *gamma) {
    REQUIRE_GIVEN(it);
    GIVE(beta, it->options.beta);
    GIVE(gamma, it->options.gamma);
    return VEM_OK;
}

vem_status vem_integrator_set_spectral_radius(vem_integrator *it, double radius) {
    REQUIRE_GIVEN(it);
    REQUIRE_RANGE(radius, 0, 1);
    it->options.spectral_radius = radius;
    return VEM_OK;
}

vem_status vem_integrator_get_spectral_radius(const vem_integrator *it, double *radius) {
    REQUIRE_GIVEN(it);
    GIVE(radius, it->options.spectral_radius);
    return VEM_OK;
}

vem_status vem_integrator_set_damping(vem_integrator *it, double mass_factor, double stiffness_factor) {
    REQUIRE_GIVEN(it);
    REQUIRE_RANGE(mass_factor, 0, 1e40);
    REQUIRE_RANGE(stiffness_factor, 0, 1e40);
    if (stiffness_factor > 0)
        TRY(vemi_require_no_model_history(it->model,
                                          "damping by the stiffness would change as it yields; damp by the mass"));
    if (mass_factor != it->options.mass_damping || stiffness_factor != it->options.stiffness_damping)
        change_equation(it);
    it->options.mass_damping = mass_factor;
    it->options.stiffness_damping = stiffness_factor;
    return VEM_OK;
}

vem_status vem_integrator_get_damping(const vem_integrator *it, double *mass_factor, double *stiffness_factor) {
    REQUIRE_GIVEN(it);
    GIVE(mass_factor, it->options.mass_damping);
    GIVE(stiffness_factor, it->options.stiffness_damping);
    return VEM_OK;
}

vem_status vem_integrator_set_newton(vem_integrator *it, double tolerance, int32_t max_iterations, int32_t max_cuts) {
    REQUIRE_GIVEN(it);
    REQUIRE(tolerance > 0 && tolerance < 1, "tolerance is %g, but must be above 0 and below 1", tolerance);
    REQUIRE_RANGE(max_iterations, 1, 1000000);
    REQUIRE_RANGE(max_cuts, 0, 30);
    it->options.tolerance = tolerance;
    it->options.max_iterations = max_iterations;
    it->options.max_cuts = max_cuts;
    it->cuts = MIN(it->cuts, max_cuts);
    return VEM_OK;
}

vem_status vem_integrator_get_newton(const vem_integrator *it, double *tolerance, int32_t *max_iterations,
                                     int32_t *max_cuts) {
    REQUIRE_GIVEN(it);
    GIVE(tolerance, it->options.tolerance);
    GIVE(max_iterations, it->options.max_iterations);
    GIVE(max_cuts, it->options.max_cuts);
    return VEM_OK;
}

vem_status vem_integrator_set_solver(vem_integrator *it, int32_t solver) {
    REQUIRE_GIVEN(it);
    REQUIRE_RANGE(solver, VEM_SOLVER_AUTO, VEM_SOLVER_HOST);
    REQUIRE(solver != VEM_SOLVER_HOST || it->options.host.solve, "no host's solver has been set");
    vemi_solver_close(&it->matrix.solver);
    it->matrix.usable = false;
    it->options.solver = solver;
    return VEM_OK;
}

vem_status vem_integrator_get_solver(const vem_integrator *it, int32_t *solver) {
    REQUIRE_GIVEN(it);
    GIVE(solver, it->options.solver);
    return VEM_OK;
}

vem_status vem_integrator_set_host_solver(vem_integrator *it, vem_analyse_fn analyse, vem_factor_fn factor,
                                          vem_solve_fn solve, void *context) {
    REQUIRE_GIVEN(it);
    REQUIRE_GIVEN(analyse);
    REQUIRE_GIVEN(factor);
    REQUIRE_GIVEN(solve);
    it->options.host = (vemi_host_solver){analyse, factor, solve, context};
    return vem_integrator_set_solver(it, VEM_SOLVER_HOST);
}

vem_status vem_integrator_get_host_solver(const vem_integrator *it, vem_analyse_fn *analyse, vem_factor_fn *factor,
                                          vem_solve_fn *solve, void **context) {
    REQUIRE_GIVEN(it);
    GIVE(analyse, it->options.host.analyse);
    GIVE(factor, it->options.host.factor);
    GIVE(solve, it->options.host.solve);
    GIVE(context, it->options.host.context);
    return VEM_OK;
}

vem_status vem_integrator_set_monitor(vem_integrator *it, vem_monitor_fn monitor, void *context) {
    REQUIRE_GIVEN(it);
    it->options.monitor = monitor;
    it->options.monitor_context = context;
    return VEM_OK;
}

vem_status vem_integrator_get_monitor(const vem_integrator *it, vem_monitor_fn *monitor, void **context) {
    REQUIRE_GIVEN(it);
    GIVE(monitor, it->options.monitor);
    GIVE(context, it->options.monitor_context);
    return VEM_OK;
}

vem_status vem_integrator_get_count(const vem_integrator *it, int32_t what, int64_t *count) {
    REQUIRE_GIVEN(it);
    REQUIRE_RANGE(what, VEM_COUNT_STEPS, VEM_COUNT_PERCENT_DONE);
    const int64_t others[] = {it->matrix.solver.n_negative, it->phase, it->percent_done};
    GIVE(count, what < VEM_COUNT_NEGATIVE_PIVOTS ? it->counts[what] : others[what - VEM_COUNT_NEGATIVE_PIVOTS]);
    return VEM_OK;
}
