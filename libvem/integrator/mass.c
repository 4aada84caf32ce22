/* Products and solves with the mass, which under the paper's rules is singular. */
#include "integrator/scheme.h"

#include <cblas.h>

double vemi_mass_row(const vem_integrator *it, int32_t i, const double *x) {
    const vemi_body *body = it->body;
    const int32_t node = i / body->dim;
    if (it->scheme->lumps_mass) return it->mass.lumped[node] * x[i];
    double sum = 0;
    for (int64_t b = body->offsets[node]; b < body->offsets[node + 1]; b++)
        sum += it->mass.consistent[b] * x[i + (body->neighbours[b] - node) * body->dim];
    return sum;
}

double vemi_mass_norm(const vem_integrator *it, const double *x) {
    const vemi_body *body = it->body;
    double sum = 0;
    for (int32_t node = 0; node < body->n_nodes; node++) {
        const vec3 here = point_of(x, body->dim, node);
        double row = it->scheme->lumps_mass ? it->mass.lumped[node] * dot(here, here) : 0;
        for (int64_t b = body->offsets[node]; !it->scheme->lumps_mass && b < body->offsets[node + 1]; b++)
            row += it->mass.consistent[b] * dot(here, point_of(x, body->dim, body->neighbours[b]));
        sum += row;
    }
    return sum;
}

/* With D the lumped mass, (M + EPSILON D)^-1 M keeps the part of a vector that has momentum, and drops the rest. */
static const double EPSILON = 1e-10;

/* Conjugate gradients, preconditioned by the lumped mass, which bounds the iterations whatever the mesh's size. */
static vem_status solve_definite(vem_integrator *it, vemi_pool *scratch, double *r, double *x) {
    const int32_t n = it->n;
    double *p, *q, first = 0, last = 0; /* the search direction, and its images */
    TAKE(scratch, p, n);
    TAKE(scratch, q, n);
    for (int iteration = 0; iteration < 100000; iteration++) {
        clear_held(it, r);
        for (int32_t i = 0; i < n; i++) q[i] = it->held[i] ? 0 : r[i] / it->mass.lumped[i / it->body->dim];
        const double size = cblas_ddot(n, r, 1, q, 1);
        if (iteration == 0) first = last = size;
        REQUIRE(isfinite(size), "the forces are so large that the acceleration overflows");
        if (size <= 1e-28 * first) return VEM_OK;
        for (int32_t i = 0; i < n; i++) p[i] = q[i] + size / last * p[i];
        last = size;
        vemi_multiply_mass(it->body, it->mass.consistent, 1, p, q);
        const double length = size / cblas_ddot(n, p, 1, q, 1);
        cblas_daxpy(n, length, p, 1, x, 1);
        cblas_daxpy(n, -length, q, 1, r, 1);
    }
    return FAIL(VEM_ERROR_CONVERGENCE, "no acceleration was found that balances the forces");
}

/* The directions do not couple, which makes this matrix many times cheaper than a step's. */
static vem_status factor_shifted_mass(vem_integrator *it, vemi_pool *scratch) {
    const vemi_body *body = it->body;
    vemi_pattern p = {it->n, .dim = 1};
    double *values;
    TAKE(&it->pool, p.offsets, it->n + 1);
    TAKE(&it->pool, p.neighbours, count_entries(it->model) / body->dim);
    TAKE(scratch, values, count_entries(it->model) / body->dim);
    for (int32_t i = 0; i < it->n; i++) {
        const int32_t node = i / body->dim;
        int64_t used = p.offsets[i];
        for (int64_t k = body->offsets[node]; k < body->offsets[node + 1]; k++) {
            const int32_t j = i + (body->neighbours[k] - node) * body->dim;
            if (j != i && (it->held[i] || it->held[j])) continue;
            p.neighbours[used] = j;
            values[used++] = it->held[i] ? 1 : it->mass.consistent[k] + (j == i) * EPSILON * it->mass.lumped[node];
        }
        p.offsets[i + 1] = used;
    }
    TRY(vemi_solver_open(&it->mass.solver, VEM_SOLVER_AUTO, vemi_context_of(it), p));
    const vem_status status = it->mass.solver.factor(&it->mass.solver, values);
    if (status != VEM_OK) vemi_solver_close(&it->mass.solver);
    return status;
}

static vem_status solve_shifted(vem_integrator *it, double *x) {
    vemi_pool scratch = {0};
    if (!it->mass.solver.factor) TRY(vemi_pool_close(&scratch, factor_shifted_mass(it, &scratch)));
    clear_held(it, x);
    return vemi_solve(&it->mass.solver, 1, x);
}

vem_status vemi_drop_massless_part(vem_integrator *it, double *x, double *momentum) {
    clear_held(it, x);
    vemi_multiply_mass(it->body, it->mass.consistent, 1, x, momentum);
    TRY(solve_shifted(it, momentum));
    COPY(x, momentum, it->n);
    return VEM_OK;
}

vem_status vemi_accelerate(vem_integrator *it, vemi_pool *scratch, double *force, double *a) {
    if (vemi_mass_is_definite(&it->body->formulation)) return solve_definite(it, scratch, force, a);
    double *momentum;
    TAKE(scratch, momentum, it->n);
    TRY(solve_shifted(it, force));
    /* The massless part is now 1 / epsilon too large, and each pass leaves round-off / epsilon of it. */
    for (int pass = 0; pass < 4; pass++) TRY(vemi_drop_massless_part(it, force, momentum));
    cblas_daxpy(it->n, 1, force, 1, a, 1);
    return VEM_OK;
}
