/* The explicit scheme's limit of stability, 2 / omega, which falls as the body is compressed. */
#include "integrator/integrator.h"

/* For any positive s, no eigenvalue of M^-1 K is above the largest (M^-1 |K| s)_i / s_i. Returns that bound, and moves
 * s one power iteration towards the vector that makes it least. */
static double bound_eigenvalues(vem_integrator *it) {
    double *s = it->stability.scaling, *product = it->stability.product, bound = 0, largest = 0;
    CLEAR(product, it->n);
    vemi_add_product(it->body, 1, it->matrix.values, s, product);
    for (int32_t i = 0; i < it->n; i++) {
        if (it->held[i]) continue;
        product[i] /= it->mass.lumped[i / it->body->dim];
        bound = fmax(bound, product[i] / s[i]);
        largest = fmax(largest, product[i]);
    }
    /* The floor keeps the bound close where the stiffest spot moves on. */
    for (int32_t i = 0; i < it->n && largest > 0; i++) s[i] = it->held[i] ? 0 : fmax(product[i] / largest, 1e-4);
    return bound;
}

static vem_status estimate(vem_integrator *it, const double *u) {
    TRY(vemi_need_matrix(it));
    if (!it->stability.product) TAKE(&it->pool, it->stability.product, it->n);
    if (!it->stability.scaling) TAKE(&it->pool, it->stability.scaling, it->n);
    if (!it->stability.estimated_at) TAKE(&it->pool, it->stability.estimated_at, it->n);
    TRY(vemi_assemble(it->model, (vemi_displacements){u}, NULL, NULL, it->matrix.values));
    for (int64_t k = 0, count = count_entries(it->model); k < count; k++)
        it->matrix.values[k] = fabs(it->matrix.values[k]);
    const bool anew = it->stability.step == 0;
    for (int32_t i = 0; anew && i < it->n; i++) it->stability.scaling[i] = !it->held[i];
    double bound = INFINITY;
    for (int pass = 0; pass < (anew ? 8 : 2); pass++) bound = fmin(bound, bound_eigenvalues(it));
    /* The damping ratio lowers the limit 2 / omega. */
    const double omega = sqrt(bound), ratio = it->options.stiffness_damping * omega / 2;
    const double limit = omega > 1e-40 ? STABILITY_MARGIN * 2 / omega / (hypot(1, ratio) + ratio) : 1e40;
    /* A step that rose and fell with the highest mode would pump energy into it. */
    it->stability.step = anew ? limit : fmin(limit, 1.001 * it->stability.step);
    COPY(it->stability.estimated_at, u, it->n);
    return VEM_OK;
}

/* Whether any node has moved by 3 % of its distance against the first node of its cell, since the last estimate. */
INLINE bool has_deformed(int dim, const vem_integrator *it, const vemi_connectivity *c, const double *u) {
    const double *X = it->body->mesh->grid->coordinates, *then = it->stability.estimated_at;
    const int32_t first = c->nodes[0] * dim;
    bool deformed = false;
    for (int32_t a = 1; a < c->n_nodes; a++) {
        const int32_t other = c->nodes[a] * dim;
        double change = 0, distance = 0;
        EACH (i, dim) {
            const double apart = u[other + i] - u[first + i], moved = apart - (then[other + i] - then[first + i]);
            const double edge = X[other + i] - X[first + i] + apart;
            change += moved * moved;
            distance += edge * edge;
        }
        deformed |= change > 1e-3 * distance;
    }
    return deformed;
}

typedef struct {
    const vem_integrator *it;
    const double *u;
    atomic_bool deformed;
} survey;

static vem_status survey_slab(void *context, int32_t index) {
    survey *s = context;
    const vemi_body *body = s->it->body;
    const int64_t count = body->n_elements, slabs = s->it->team.size;
    bool deformed = false;
    for (int64_t k = index * count / slabs; k < (index + 1) * count / slabs && !deformed; k++)
        deformed = body->dim == 2 ? has_deformed(2, s->it, &body->connectivity[k], s->u)
                                  : has_deformed(3, s->it, &body->connectivity[k], s->u);
    if (deformed) s->deformed = true;
    return VEM_OK;
}

vem_status vemi_update_critical_step(vem_integrator *it, const double *u) {
    if (it->stability.step == 0) return estimate(it, u);
    survey s = {it, u, false};
    TRY(vemi_team_run(&it->team, it->team.size, survey_slab, &s));
    return s.deformed ? estimate(it, u) : VEM_OK;
}

vem_status vem_integrator_critical_step(vem_integrator *it, double *dt) {
    REQUIRE_GIVEN(it);
    REQUIRE_GIVEN(dt);
    TRY(vemi_update_critical_step(it, it->now->u));
    *dt = it->stability.step;
    return VEM_OK;
}
