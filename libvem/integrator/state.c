/* The state at one time: the forces that belong to it, and how a host reads and sets it. */
#include "integrator/scheme.h"

#include <cblas.h>

vem_status vemi_apply_conditions(vem_integrator *it, vemi_state *state) {
    const vem_model *model = it->model;
    const bool lumped = it->scheme->lumps_mass;
    double factor[3];
    CLEAR(state->dead_load, it->n);
    for (int32_t l = 0; l < model->n_loads; l++) {
        TRY(vemi_curve_at(model->loads[l].curve, state->time, factor));
        if (model->loads[l].kind == GRAVITY)
            cblas_daxpy(it->n, factor[0], it->gravity[lumped][l], 1, state->dead_load, 1);
        if (model->loads[l].kind == ON_NODES)
            vemi_add_load(model, &model->loads[l], factor[0], lumped, state->dead_load);
    }
    for (int32_t c = 0; c < model->n_contacts; c++) {
        TRY(vemi_curve_at(model->contacts[c].curve, state->time, factor));
        state->tool_motions[c] = scale(factor[0], model->contacts[c].motion);
    }
    clear_held(it, state->v);
    clear_held(it, state->a);
    if (!it->scheme->has_inertia) return VEM_OK;
    return vemi_support_motion(model, state->time, (double *const[3]){NULL, state->v, state->a});
}

vem_status vemi_internal_force(vem_integrator *it, const vemi_state *from, vemi_state *state, vemi_displacements u,
                               const double *v, int want) {
    const double damping = it->scheme->has_inertia ? it->options.stiffness_damping : 0;
    const bool tangent = want & WANT_TANGENT || damping > 0;
    const vemi_step step = {{u[0], u[1], u[2]},
                            from ? it->substep_length : 0,
                            (from ? from : state)->history,
                            from ? state->history : NULL,
                            &state->time};
    if (tangent) TRY(vemi_need_matrix(it));
    state->strain_energy_known = want & WANT_ENERGY;
    TRY(vemi_assemble(it->model, &step, want & WANT_ENERGY ? &state->strain_energy : NULL, state->internal,
                      tangent ? it->matrix.values : NULL));
    if (damping > 0) vemi_add_product(it->body, damping, it->matrix.values, v, state->internal);
    if (!it->has_followers) return VEM_OK;
    COPY(state->load, state->dead_load, it->n);
    if (it->contacts.count > 0) vemi_add_contact_forces(it, from, state);
    return vemi_add_pressures(it->model, state->time, state->u, state->load,
                              want & WANT_TANGENT ? it->matrix.values : NULL);
}

vem_status vemi_assemble_tangent(vem_integrator *it, const vemi_state *state) {
    TRY(vemi_need_matrix(it));
    TRY(vemi_assemble(it->model, &(vemi_step){{state->u}, .old_history = state->history, .time = &state->time}, NULL,
                      NULL, it->matrix.values));
    double *unwanted = it->has_followers ? vemi_allocate(it->n, sizeof *unwanted) : NULL;
    if (!unwanted) return it->has_followers ? VEM_ERROR_MEMORY : VEM_OK;
    const vem_status status = vemi_add_pressures(it->model, state->time, state->u, unwanted, it->matrix.values);
    vemi_free(unwanted);
    return status;
}

void vemi_find_reactions(const vem_integrator *it, vemi_state *state, const double *v) {
    for (int32_t k = 0; k < it->n_held; k++) {
        const int32_t i = it->held_list[k];
        state->reaction[i] = state->internal[i] - state->load[i];
        if (it->scheme->has_inertia) state->reaction[i] += vemi_mass_row(it, i, state->a);
        if (it->scheme->has_inertia && it->options.mass_damping > 0)
            state->reaction[i] += it->options.mass_damping * vemi_mass_row(it, i, v);
    }
}

/* Forces work by the trapezoidal rule. A support's motion need not follow that rule (its velocity jumps at a kink of
 * its curve), so its work against inertia is taken as the kinetic energy that it gives. */
void vemi_add_work(const vem_integrator *it, const vemi_substep *substep, const double *increment,
                   const vemi_state *earlier) {
    const vemi_state *from = substep->from, *to = substep->to;
    const double *x = increment, dt = substep->dt;
    double twice = 0;
    for (int32_t i = 0; i < it->n; i++) twice += x[i] * (from->load[i] + to->load[i]);
    for (int32_t i = 0; it->contacts.count > 0 && i < it->n; i++) twice -= x[i] * (from->contact[i] + to->contact[i]);
    for (int32_t c = 0; c < it->contacts.count; c++) /* of contact, only the tools work on the body */
        twice += dot(add((it->scheme->lumps_mass ? from : to)->contact_forces[c], to->contact_forces[c]),
                     sub(to->tool_motions[c], from->tool_motions[c]));
    for (int32_t k = 0; k < it->n_held; k++) {
        const int32_t i = it->held_list[k];
        const double slip = dt * (from->v[i] + to->v[i]) / 2 - x[i];
        const double jump = to->v[i] - from->v[i] - dt * (earlier->a[i] + to->a[i]) / 2;
        twice += x[i] * (earlier->reaction[i] + to->reaction[i]);
        if (slip != 0) twice += slip * (vemi_mass_row(it, i, earlier->a) + vemi_mass_row(it, i, to->a));
        if (jump != 0) twice += jump * (vemi_mass_row(it, i, from->v) + vemi_mass_row(it, i, to->v));
    }
    substep->to->work = from->work + twice / 2;
}

/* Where the mass is singular, the equation leaves a part of the acceleration open. It is taken from gravity, so that
 * a body in free fall has no other. */
static vem_status guess_acceleration(vem_integrator *it, double *a) {
    const vem_model *model = it->model;
    const int dim = it->body->dim;
    CLEAR(a, it->n);
    for (const vemi_condition *load = model->loads; load < model->loads + model->n_loads; load++) {
        if (load->kind != GRAVITY || load->count < it->body->n_elements) continue;
        double factor[3];
        TRY(vemi_curve_at(load->curve, it->now->time, factor));
        for (int32_t i = 0; i < it->n; i++) a[i] += factor[0] * load->values[i / dim * load->stride + i % dim];
    }
    return VEM_OK;
}

static vem_status find_acceleration(vem_integrator *it, vemi_pool *scratch) {
    vemi_state *now = it->now;
    double *rate, *force; /* rate is a + mass_damping v */
    TAKE(scratch, rate, it->n);
    TAKE(scratch, force, it->n);
    TRY(guess_acceleration(it, rate));
    for (int32_t i = 0; i < it->n; i++) {
        if (it->held[i])
            rate[i] = now->a[i] + it->options.mass_damping * now->v[i];
        else if (it->scheme->lumps_mass)
            rate[i] = (now->load[i] - now->internal[i]) / it->mass.lumped[i / it->body->dim];
    }
    if (!it->scheme->lumps_mass) {
        vemi_multiply_mass(it->body, it->mass.consistent, 1, rate, force);
        for (int32_t i = 0; i < it->n; i++) { /* a nearly massless mode would magnify what rounding leaves of gravity */
            force[i] = now->load[i] - now->internal[i] - force[i];
            if (fabs(force[i]) < 1e-14 * it->mass.lumped[i / it->body->dim] * fabs(rate[i])) force[i] = 0;
        }
        TRY(vemi_accelerate(it, scratch, force, rate));
    }
    REQUIRE(vemi_all_finite(rate, it->n), "the forces are so large that the acceleration overflows");
    for (int32_t i = 0; i < it->n; i++)
        if (!it->held[i]) now->a[i] = rate[i] - it->options.mass_damping * now->v[i];
    return VEM_OK;
}

vem_status vemi_complete_state(vem_integrator *it) {
    vemi_state *now = it->now;
    if (it->forces_known) return VEM_OK;
    TRY(vemi_apply_conditions(it, now));
    TRY(vemi_open_contacts(it));
    if (it->contacts.count > 0) TRY(vemi_start_contacts(it, now, 0));
    TRY(vemi_internal_force(it, NULL, now, (vemi_displacements){now->u}, now->v, WANT_ENERGY));
    if (!it->acceleration_known) {
        vemi_pool scratch = {0};
        if (!it->scheme->has_inertia)
            CLEAR(now->a, it->n);
        else
            TRY(vemi_pool_close(&scratch, find_acceleration(it, &scratch)));
        it->acceleration_known = true;
    }
    vemi_find_reactions(it, now, now->v);
    it->forces_known = true;
    return VEM_OK;
}

static vem_status copy_or_clear(const char *name, const double *from, int32_t n, double *to) {
    for (int32_t i = 0; i < n; i++) {
        to[i] = from ? from[i] : 0;
        REQUIRE(fabs(to[i]) <= 1e80, "%s[%d] is %g, but must be finite and within 1e80", name, i, to[i]);
    }
    return VEM_OK;
}

vem_status vem_integrator_set_state(vem_integrator *it, double time, double work, const double *u, const double *v,
                                    const double *a) {
    REQUIRE_GIVEN(it);
    REQUIRE_RANGE(time, -1e40, 1e40);
    REQUIRE_FINITE(&work, 1);
    vemi_state *spare = &it->states[it->now == it->states];
    TRY(copy_or_clear("u", u, it->n, spare->u));
    TRY(copy_or_clear("v", v, it->n, spare->v));
    TRY(copy_or_clear("a", a, it->n, spare->a));
    TRY(vemi_assemble(it->model, &(vemi_step){{spare->u}, .old_history = it->now->history, .time = &time},
                      &spare->strain_energy, NULL, NULL));
    spare->strain_energy_known = true;
    COPY(spare->history, it->now->history, it->n_history);
    COPY(spare->penetration, it->now->penetration, 2);
    it->balance = (vemi_balance){0};
    spare->time = time;
    spare->work = work;
    it->now = spare;
    it->clock_error = 0;
    it->forces_known = false;
    it->acceleration_known = it->acceleration_given = a != NULL;
    it->stepped = false;
    vemi_forget_steps(it);
    return VEM_OK;
}

/* A law that gives its own first state is asked once, so that it may draw random numbers. */
vem_status vemi_start_history(vem_integrator *it) {
    vemi_state *spare = &it->states[it->now == it->states];
    double *zeros = vemi_allocate(MAX(it->n_history, it->n), sizeof *zeros);
    bool asks = false;
    if (!zeros) return VEM_ERROR_MEMORY;
    for (int32_t k = 0; k < it->body->n_elements; k++) asks |= it->model->materials[k]->law->has_site;
    CLEAR(spare->history, it->n_history);
    const vemi_step step = {{zeros}, .old_history = zeros, spare->history};
    const vem_status status = asks ? vemi_assemble(it->model, &step, NULL, NULL, NULL) : VEM_OK;
    if (status == VEM_OK) COPY(it->now->history, spare->history, it->n_history);
    vemi_free(zeros);
    return status;
}

vem_status vem_integrator_set_history(vem_integrator *it, const double *history) {
    REQUIRE_GIVEN(it);
    if (history) REQUIRE_BOUNDED(history, it->n_history);
    if (history) TRY(vemi_check_model_history(it->model, history));
    if (history) COPY(it->now->history, history, it->n_history);
    if (!history) TRY(vemi_start_history(it));
    it->acceleration_known &= it->acceleration_given;
    it->forces_known = it->now->strain_energy_known = false;
    it->balance = (vemi_balance){0};
    vemi_forget_steps(it);
    return VEM_OK;
}

/* Before the first step the supports may not have had their say in the velocity yet. */
static vem_status complete_velocity(vem_integrator *it) {
    return it->forces_known ? VEM_OK : vemi_apply_conditions(it, it->now);
}

vem_status vem_integrator_get_state(vem_integrator *it, double *time, double *work, double *u, double *v, double *a) {
    REQUIRE_GIVEN(it);
    if (a) TRY(vemi_complete_state(it));
    if (v) TRY(complete_velocity(it));
    GIVE(time, it->now->time);
    GIVE(work, it->now->work);
    if (u) COPY(u, it->now->u, it->n);
    if (v) COPY(v, it->now->v, it->n);
    if (a) COPY(a, it->now->a, it->n);
    return VEM_OK;
}

vem_status vem_integrator_get_reactions(vem_integrator *it, double *forces) {
    REQUIRE_GIVEN(it);
    TRY(vemi_complete_state(it));
    if (forces) COPY(forces, it->now->reaction, it->n);
    return VEM_OK;
}

vem_status vemi_find_energy(vem_integrator *it, double *kinetic, double *strain) {
    vemi_state *now = it->now;
    TRY(strain && it->model->n_contacts > 0 ? vemi_complete_state(it) : complete_velocity(it));
    if (strain && !now->strain_energy_known) {
        TRY(vemi_assemble(it->model, &(vemi_step){{now->u}, .old_history = now->history, .time = &now->time},
                          &now->strain_energy, NULL, NULL));
        now->strain_energy_known = true;
    }
    GIVE(kinetic, vemi_mass_norm(it, now->v) / 2);
    GIVE(strain, now->strain_energy + now->contact_energy);
    return VEM_OK;
}

vem_status vem_integrator_get_energy(vem_integrator *it, double *kinetic, double *strain) {
    REQUIRE_GIVEN(it);
    return vemi_find_energy(it, kinetic, strain);
}
