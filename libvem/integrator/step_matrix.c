/* The matrix of a step, on its way to the linear solver. Contact couples nodes that the body does not, so then the
 * matrix has a wider pattern of its own, which is made anew when a constraint closes outside it. */
#include "base/sort.h"
#include "integrator/integrator.h"

vem_status vemi_need_matrix(vem_integrator *it) {
    if (!it->matrix.values) TAKE(&it->pool, it->matrix.values, count_entries(it->model));
    if (!it->matrix.diagonal) TAKE(&it->pool, it->matrix.diagonal, it->n);
    return VEM_OK;
}

/* Those that are close get their place too, so that the pattern lasts a while. */
static bool deserves_place(const vemi_constraint *c) {
    return c->status != OPEN || c->gap < 0.1 * c->reach;
}

static int32_t drop_repeats(int32_t *list, int64_t listed) {
    int32_t count = 0;
    sort_indices(list, (int32_t)listed);
    for (int64_t k = 0; k < listed; k++)
        if (k == 0 || list[k] != list[count - 1]) list[count++] = list[k];
    return count;
}

static vem_status widen_graph(vem_integrator *it, vemi_pool *scratch, vemi_pattern *graph) {
    const vemi_body *body = it->body;
    int64_t *end;
    int32_t *listed;
    TAKE(scratch, end, body->n_nodes + 1);
    EACH_CONSTRAINT (c, it)
        for (int32_t k = 0; deserves_place(c) && k < c->count; k++) end[c->nodes[k] + 1] += c->count;
    for (int32_t node = 0; node < body->n_nodes; node++) end[node + 1] += end[node] + degree_of(body, node);
    TAKE(scratch, listed, end[body->n_nodes]);
    for (int32_t node = 0; node < body->n_nodes; end[node] += degree_of(body, node), node++)
        COPY(listed + end[node], body->neighbours + body->offsets[node], degree_of(body, node));
    EACH_CONSTRAINT (c, it)
        for (int32_t k = 0; deserves_place(c) && k < c->count; end[c->nodes[k++]] += c->count)
            COPY(listed + end[c->nodes[k]], c->nodes, c->count);
    TAKE(&it->matrix.pool, graph->offsets, body->n_nodes + 1);
    for (int64_t node = 0, start = 0; node < body->n_nodes; start = end[node++]) {
        const int32_t count = drop_repeats(listed + start, end[node] - start);
        __builtin_memmove(listed + graph->offsets[node], listed + start, (size_t)count * sizeof *listed);
        graph->offsets[node + 1] = graph->offsets[node] + count;
    }
    TAKE_COPY(&it->matrix.pool, graph->neighbours, listed, graph->offsets[body->n_nodes]);
    return VEM_OK;
}

static vem_status make_pattern(vem_integrator *it) {
    vemi_step_matrix *matrix = &it->matrix;
    const vemi_body *body = it->body;
    vemi_pattern pattern = {it->n, body->offsets, body->neighbours, body->dim, body->mesh->grid->coordinates};
    vemi_pool scratch = {0};
    vemi_solver_close(&matrix->solver);
    vemi_pool_free(&matrix->pool);
    matrix->pattern = (vemi_pattern){0};
    matrix->usable = false;
    matrix->entries = matrix->values;
    if (it->model->n_contacts > 0) {
        TRY(vemi_pool_close(&scratch, widen_graph(it, &scratch, &pattern)));
        TAKE(&matrix->pool, matrix->entries, count_matrix_entries(&pattern));
    }
    matrix->pattern = pattern;
    return VEM_OK;
}

vem_status vemi_need_solver(vem_integrator *it) {
    vemi_step_matrix *matrix = &it->matrix;
    TRY(vemi_need_matrix(it));
    if (!matrix->pattern.neighbours) TRY(make_pattern(it));
    if (matrix->solver.factor) return VEM_OK;
    matrix->factored = false;
    return vemi_solver_open(&matrix->solver, it->options.solver, vemi_context_of(it), matrix->pattern);
}

/* Where the block of two nodes starts among the entries, or -1. */
static int64_t find_block(const vem_integrator *it, int32_t a, int32_t b) {
    const vemi_pattern *graph = &it->matrix.pattern;
    const int32_t dim = it->body->dim, *list = graph->neighbours + graph->offsets[a],
                  count = (int32_t)(graph->offsets[a + 1] - graph->offsets[a]);
    const int32_t slot = find_in(list, count, b);
    return slot < count && list[slot] == b ? first_entry(dim, graph->offsets, a, 0) + (int64_t)dim * slot : -1;
}

static void add_block(vem_integrator *it, int32_t a, int64_t at, double factor, const double *block, int64_t stride) {
    const int64_t dim = it->body->dim,
                  length = dim * (it->matrix.pattern.offsets[a + 1] - it->matrix.pattern.offsets[a]);
    for (int64_t i = 0; i < dim; i++)
        for (int64_t j = 0; j < dim; j++) it->matrix.entries[at + i * length + j] += factor * block[i * stride + j];
}

/* Fills in the entries from the body's values and the closed constraints, and says whether those all had their place.
 */
static bool merge_contact(vem_integrator *it) {
    const vemi_body *body = it->body;
    CLEAR(it->matrix.entries, count_matrix_entries(&it->matrix.pattern));
    EACH_CONSTRAINT (c, it)
        for (int32_t k = 0; c->status != OPEN && k < c->count * c->count; k++) {
            const int32_t a = k / c->count, b = k % c->count;
            const int64_t at = find_block(it, c->nodes[a], c->nodes[b]);
            if (at < 0) return false;
            add_block(it, c->nodes[a], at, it->contacts.weight * (c->weights[a] * c->weights[b]),
                      (const double *)&c->tangent, 3);
        }
    for (int32_t a = 0; a < body->n_nodes; a++)
        for (int32_t k = 0; k < degree_of(body, a); k++)
            add_block(it, a, find_block(it, a, body->neighbours[body->offsets[a] + k]), 1,
                      it->matrix.values + row_start(body, a, 0) + k * body->dim, body->dim * degree_of(body, a));
    return true;
}

static void cut_held_loose(vem_integrator *it) {
    const vemi_pattern *p = &it->matrix.pattern;
    const int32_t dim = p->dim;
    double *entry = it->matrix.entries;
    for (int32_t row = 0; row < p->n; row++)
        for (int64_t k = p->offsets[row / dim]; k < p->offsets[row / dim + 1]; k++)
            for (int32_t column = p->neighbours[k] * dim, end = column + dim; column < end; column++, entry++) {
                if (column == row) {
                    if (it->held[row]) *entry = *entry != 0 ? fabs(*entry) : 1;
                    it->matrix.diagonal[row] = fabs(*entry);
                } else if (it->held[row] | it->held[column]) {
                    *entry = 0;
                }
            }
}

vem_status vemi_factor(vem_integrator *it, double mass_weight) {
    vemi_step_matrix *matrix = &it->matrix;
    if (mass_weight != 0) vemi_add_mass(it->body, mass_weight, it->mass.consistent, matrix->values);
    while (it->model->n_contacts > 0 && !merge_contact(it)) {
        TRY(make_pattern(it));
        TRY(vemi_need_solver(it));
    }
    cut_held_loose(it);
    if (has_exact_factors(it, mass_weight)) return VEM_OK;
    matrix->usable = false;
    matrix->mass_weight = mass_weight;
    const vem_status status = matrix->solver.factor(&matrix->solver, matrix->entries);
    matrix->factored = status == VEM_OK;
    if (status == VEM_ERROR_SINGULAR) vemi_say_where("a part of the body moves freely, as at a hinge, or it buckles: ");
    return status;
}

void vemi_add_tangent_product(const vem_integrator *it, double factor, const double *x, double *y) {
    const int dim = it->body->dim;
    vemi_add_product(it->body, factor, it->matrix.values, x, y);
    EACH_CONSTRAINT (c, it)
        if (c->status != OPEN)
            spread_force(dim, c, scale(factor * it->contacts.weight, apply(c->tangent, separation(dim, c, x))), y);
}
