/* The matrix of a step, on its way to the linear solver. */
#include "integrator/integrator.h"

vem_status vemi_need_matrix(vem_integrator *it) {
    if (!it->matrix.values) TAKE(&it->pool, it->matrix.values, count_entries(it->model));
    return VEM_OK;
}

static vem_status make_pattern(vem_integrator *it) {
    vemi_pattern pattern = {it->n, .dim = it->body->dim, .coordinates = it->body->mesh->grid->coordinates};
    TAKE(&it->pool, pattern.offsets, it->n + 1);
    TAKE(&it->pool, pattern.columns, count_entries(it->model));
    TRY(vem_model_pattern(it->model, pattern.offsets, pattern.columns));
    TAKE(&it->pool, it->matrix.diagonal, it->n);
    it->matrix.pattern = pattern;
    return VEM_OK;
}

vem_status vemi_need_solver(vem_integrator *it) {
    vemi_step_matrix *matrix = &it->matrix;
    if (!matrix->pattern.columns) TRY(make_pattern(it));
    matrix->factored &= matrix->solver.factor != NULL;
    if (!matrix->solver.factor)
        TRY(vemi_solver_open(&matrix->solver, it->options.solver, vemi_context_of(it), matrix->pattern));
    return vemi_need_matrix(it);
}

vem_status vemi_factor(vem_integrator *it, double mass_weight) {
    vemi_step_matrix *matrix = &it->matrix;
    const vemi_pattern *p = &matrix->pattern;
    double *values = it->matrix.values;
    if (mass_weight != 0) vemi_add_mass(it->body, mass_weight, it->mass.consistent, values);
    for (int32_t row = 0; row < p->n; row++)
        for (int64_t k = p->offsets[row]; k < p->offsets[row + 1]; k++) {
            if (p->columns[k] == row) {
                if (it->held[row]) values[k] = values[k] != 0 ? fabs(values[k]) : 1;
                matrix->diagonal[row] = fabs(values[k]);
            } else if (it->held[row] | it->held[p->columns[k]]) {
                values[k] = 0;
            }
        }
    if (has_exact_factors(it, mass_weight)) return VEM_OK;
    matrix->usable = false;
    matrix->mass_weight = mass_weight;
    const vem_status status = matrix->solver.factor(&matrix->solver, values);
    matrix->factored = status == VEM_OK;
    if (status == VEM_ERROR_SINGULAR) vemi_say_where("a part of the body moves freely, as at a hinge, or it buckles: ");
    return status;
}
