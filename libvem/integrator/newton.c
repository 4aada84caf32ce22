/* Newton's method on a kept factorisation. Anderson's mixing makes up for the matrix's age, and the matrix is made anew
 * when that is estimated to be cheaper. The estimates count operations, not seconds, so runs repeat exactly. */
#include "integrator/newton.h"

#include <cblas.h>
#include <float.h>

enum {
    MAX_BACKTRACKS = 6,             /* of a line search: past 1/64 of a correction, cutting the step does better */
    PATIENCE = 6,                   /* matrices in one solve, before the line search insists on lowering the energy */
    ITERATIONS_AFTER_NEW_MATRIX = 3 /* what Newton's own steps typically need to converge */
};

/* Work, in flops of a solve, which waits for memory. A factorisation's flops run faster. */
static const double FORCE_FLOPS = 50; /* for a unit of an element's cost in 2D; twice that in 3D */
static const double FORCES_PER_TANGENT = 4, FACTOR_SPEEDUP = 3;

/* A residual that stops falling within this many times the estimate of its round-off is as small as it will get. */
static const double NEAR_ROUND_OFF = 1000;

/* Ratios of a correction to the one before it. Newton's own step should give far less than the first, if the iteration
 * is near enough to keep that matrix; beyond the second, an old matrix has led it astray. */
static const double FAST_CONTRACTION = 0.25, DIVERGENCE = 2;

/* A matrix made where the correction was this share of the increment is as good as one made at the solution. */
static const double SETTLED = 3e-3;

/* Mixing makes up for a change of this much in the matrix's share of mass, as from a slightly different time step. */
static const double MASS_WEIGHT_DRIFT = 0.1;

/* The line search accepts an uphill slope of this many times the first one, and shortens by no more than that. */
static const double UPHILL_SLOPE = 2, SHORTEST_SECANT = 0.3;

/* Yielding and contact put kinks in the residual, across which full steps can go to and fro for ever. */
enum { KINKED_PATIENCE = 1 };
static const double KINKED_UPHILL_SLOPE = 0.3;

/* A body that flows has almost no stiffness, and when a contact closes on it the tangent asks for corrections that are
 * far too long. A trust region holds them to the larger of these shares: of the increment, and of the cells there.
 */
static const double TRUSTED_OF_INCREMENT = 0.3, TRUSTED_OF_CELL = 0.01;

/* The edge of a contact moves by about a node an iteration, whatever the step. So such an iteration, and one on the way
 * down from a snap, counts for this much of one. */
static const double SEARCHING_ITERATION = 0.25;

/* A host's law gets F = I + H, which rounds H as though the cell had moved by its own size. */
static double round_off_length(const vem_model *model) {
    const vemi_body *body = model->body;
    double largest = 0;
    for (int32_t c = 0; c < body->mesh->grid->n_cells; c++)
        if (model->materials[body->element_of[c]]->law->foreign)
            largest = fmax(largest, body->mesh->grid->cells[c].measure);
    return pow(largest, 1.0 / body->dim);
}

vem_status vemi_newton_create(const vem_integrator *it, vemi_pool *pool, vemi_newton *newton) {
    double **vectors[] = {&newton->x,        &newton->target,     &newton->residual,
                          &newton->previous, &newton->correction, &newton->direction};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++) TAKE(pool, *vectors[k], it->n);
    newton->round_off_length = round_off_length(it->model);
    return vemi_mixing_create(pool, it->n, &newton->mixing);
}

typedef struct {
    vem_integrator *it;
    const vemi_system *system;
    vemi_newton *newton;
    double *x;
    double residual, excess; /* relative: the norm of R, and of what round-off does not explain */
    bool near_round_off;
    int n_matrices; /* made in this solve */
    int age;        /* iterations in this solve on the present matrix */
    bool shifted;   /* it is not the tangent: see make_definite */
    bool settled;   /* it was made so close to the solution that a newer one would be no better */
    double size[3]; /* of the last plain corrections, newest first */
} iteration;

static double norm2(const iteration *s, const double *x) {
    return sqrt(cblas_ddot(s->it->n, x, 1, x, 1));
}

/* Whether the last step was Newton's own, on a matrix made where it started. */
static bool was_exact(const iteration *s) {
    return s->n_matrices > 0 && s->age == 1 && !s->shifted;
}

/* In iterations. */
static double cost_of_matrix(const vem_integrator *it) {
    const vemi_solver *solver = &it->matrix.solver;
    const double force = FORCE_FLOPS * (double)it->body->cost * (it->body->dim - 1);
    return (FORCES_PER_TANGENT * force + solver->factor_flops / FACTOR_SPEEDUP) / (force + solver->solve_flops);
}

/* Rounding a displacement moves its row of R by about epsilon |u| times the diagonal. No iteration removes that. */
static void measure(iteration *s, double forces) {
    const int32_t n = s->it->n;
    const double *R = s->newton->residual,
                 largest = s->system->magnitude + s->newton->round_off_length + largest_entry(n, s->x);
    const double noise = 2 * DBL_EPSILON * largest * s->system->stiffness_weight;
    double excess = 0;
    s->near_round_off = true;
    for (int32_t i = 0; i < n; i++) {
        const double floor = noise * s->it->matrix.diagonal[i], over = MAX(fabs(R[i]) - floor, 0);
        excess += over * over;
        s->near_round_off &= over <= NEAR_ROUND_OFF * floor;
    }
    s->residual = forces > 0 ? norm2(s, R) / forces : 0;
    s->excess = forces > 0 ? sqrt(excess) / forces : 0;
}

static vem_status evaluate(iteration *s, const double *last, bool tangent) {
    double forces;
    TRY(s->system->evaluate(s->system->context, s->x, last, tangent, s->newton->residual, &forces));
    ENSURE(isfinite(forces), VEM_ERROR_CONVERGENCE, "the residual overflows");
    clear_held(s->it, s->newton->residual);
    measure(s, forces);
    return VEM_OK;
}

/* An indefinite matrix leads to a saddle, or nowhere once the body snaps. Levenberg and Marquardt's shift, by just
 * enough of the mass, makes each correction lead downhill. vemi_factor adds to what the matrix has. */
static vem_status make_definite(iteration *s) {
    const double least = s->system->least_shift, growth = 4;
    s->shifted = least > 0 && s->it->matrix.solver.indefinite;
    double added = 0, shift = fmax(least, s->newton->shift / growth);
    while (s->shifted && s->it->matrix.solver.indefinite && shift < 1e10 * least) {
        TRY(vemi_factor(s->it, shift - added));
        s->it->counts[VEM_COUNT_FACTORISATIONS]++;
        s->newton->shift = added = shift;
        shift *= growth;
    }
    return VEM_OK;
}

/* After an evaluation with the tangent. */
static vem_status factor(iteration *s) {
    const bool again = has_exact_factors(s->it, s->system->mass_weight);
    TRY(vemi_factor(s->it, s->system->mass_weight));
    if (s->system->check_factors) TRY(s->system->check_factors(s->system->context));
    TRY(make_definite(s));
    s->it->counts[VEM_COUNT_FACTORISATIONS] += !again;
    s->it->matrix.usable = true;
    s->newton->cost = cost_of_matrix(s->it);
    s->newton->solves = s->age = 0;
    s->n_matrices++;
    s->it->contacts.factored_statuses = s->it->contacts.statuses;
    vemi_mixing_restart(&s->newton->mixing);
    return VEM_OK;
}

/* The correction, (dR/dx)^-1 R */
static vem_status correct(iteration *s) {
    for (int32_t i = 0; i < s->it->n; i++)
        s->newton->correction[i] = s->newton->residual[i] / s->system->stiffness_weight;
    TRY(vemi_solve(&s->it->matrix.solver, 1, s->newton->correction));
    clear_held(s->it, s->newton->correction);
    s->size[2] = s->size[1];
    s->size[1] = s->size[0];
    s->size[0] = norm2(s, s->newton->correction);
    ENSURE(isfinite(s->size[0]), VEM_ERROR_CONVERGENCE, "Newton's correction overflows");
    return VEM_OK;
}

static double trusted_share(const iteration *s, const double *d) {
    const vem_integrator *it = s->it;
    const double so_far = largest_entry(it->n, s->x);
    double depth = INFINITY;
    if (it->model->n_history == 0 || so_far == 0) return 1;
    EACH_CONSTRAINT (c, it) depth = fmin(depth, c->depth);
    return fmax(TRUSTED_OF_INCREMENT * so_far, TRUSTED_OF_CELL * depth) / largest_entry(it->n, d);
}

/* Backs off from an inverted cell. A stiff body that turns raises its energy on the way to convergence, so the search
 * insists on lowering it, by secants on its slope, only once plain steps have had their chance. */
static vem_status search_line(iteration *s) {
    const int32_t n = s->it->n;
    const double *d = s->newton->direction, slope = cblas_ddot(n, d, 1, s->newton->residual, 1);
    const bool kinked = s->it->model->n_history > 0 || s->it->contacts.count > 0;
    const bool insist = (s->n_matrices > (kinked ? KINKED_PATIENCE : PATIENCE) || s->shifted) && slope < 0;
    const double uphill = kinked ? KINKED_UPHILL_SLOPE : UPHILL_SLOPE;
    COPY(s->newton->previous, s->x, n);
    double length = fmin(s->system->floats ? vemi_free_way(s->it, d) : 1, trusted_share(s, d));
    for (int attempt = 0;; attempt++) {
        for (int32_t i = 0; i < n; i++) s->x[i] = s->newton->previous[i] + length * d[i];
        const vem_status status = evaluate(s, NULL, false);
        if (attempt == MAX_BACKTRACKS || (status != VEM_OK && status != VEM_ERROR_INVERTED)) return status;
        const double there = status == VEM_OK ? cblas_ddot(n, d, 1, s->newton->residual, 1) : 0;
        if (status == VEM_OK && !(insist && there > -uphill * slope)) return VEM_OK;
        length *= status == VEM_OK ? fmax(slope / (slope - there), SHORTEST_SECANT) : 0.5;
    }
}

/* Whether the iterations still needed, at the present rate, cost more than a new matrix and the few after it. */
static bool too_slow(const iteration *s, int32_t iterations_left) {
    if (s->age == 0 || (s->settled && s->age < MIXING_DEPTH)) return false;
    if (s->size[0] >= (was_exact(s) ? FAST_CONTRACTION : 1) * s->size[1]) return true;
    if (s->age == 1 || s->size[0] == 0) return false;
    const double rate = sqrt(s->size[0] / s->size[2]);
    return log(s->system->tolerance / s->excess) <
           log(rate) * fmin(cost_of_matrix(s->it) + ITERATIONS_AFTER_NEW_MATRIX, iterations_left);
}

/* An old matrix that has led astray is replaced where it started. Otherwise the new one knows the step that led here,
 * which keeps rubber's pressure in bounds. */
static vem_status replace_matrix(iteration *s) {
    const bool astray = !was_exact(s) && s->size[0] > DIVERGENCE * s->size[1];
    if (astray) COPY(s->x, s->newton->previous, s->it->n);
    TRY(evaluate(s, astray ? NULL : s->newton->previous, true));
    TRY(factor(s));
    return correct(s);
}

/* Moving the supports alone could invert the cells next to them, so the tangent carries the body along. */
static vem_status start_from_rest(iteration *s) {
    vem_integrator *it = s->it;
    double *motion = s->newton->direction;
    CLEAR(s->x, it->n);
    CLEAR(motion, it->n);
    for (int32_t k = 0; k < it->n_held; k++) motion[it->held_list[k]] = s->newton->target[it->held_list[k]];
    const bool moving = norm2(s, motion) > 0, anew = moving || !s->it->matrix.usable;
    TRY(evaluate(s, NULL, anew));
    if (moving) vemi_add_tangent_product(it, s->system->stiffness_weight, motion, s->newton->residual);
    if (anew) TRY(factor(s));
    clear_held(it, s->newton->residual);
    if (!moving) return VEM_OK;
    TRY(correct(s));
    CLEAR(s->newton->previous, it->n);
    for (int32_t i = 0; i < it->n; i++) s->x[i] = motion[i] - s->newton->correction[i];
    s->size[0] = norm2(s, s->x);
    s->age++;
    it->counts[VEM_COUNT_ITERATIONS]++;
    return evaluate(s, NULL, false);
}

static vem_status start(iteration *s, bool guessed) {
    if (fabs(s->system->mass_weight - s->it->matrix.mass_weight) > MASS_WEIGHT_DRIFT * s->system->mass_weight)
        s->it->matrix.usable = false;
    vemi_mixing_restart(&s->newton->mixing);
    if (!guessed) return start_from_rest(s);
    for (int32_t k = 0; k < s->it->n_held; k++) s->x[s->it->held_list[k]] = s->newton->target[s->it->held_list[k]];
    const vem_status status = evaluate(s, NULL, !s->it->matrix.usable);
    if (status == VEM_ERROR_INVERTED) return start_from_rest(s);
    return status == VEM_OK && !s->it->matrix.usable ? factor(s) : status;
}

static vem_status fail_to_converge(const iteration *s, int32_t count) {
    const vem_integrator *it = s->it;
    const int32_t worst = (int32_t)cblas_idamax(it->n, s->newton->residual, 1), node = worst / it->body->dim;
    const int64_t *labels = it->body->mesh->grid->node_labels;
    return FAIL(VEM_ERROR_CONVERGENCE,
                "after %d iterations the residual is %.2g of the forces, and largest at node %lld along %c", count,
                s->residual, labels ? (long long)labels[node] : node, 'x' + worst % it->body->dim);
}

/* Even a good guess gets one iteration, or its errors would add up from step to step. */
static vem_status iterate(iteration *s) {
    vem_integrator *it = s->it;
    bool stalled = false;
    double spent = 0;
    for (int32_t count = 0;; count++) {
        TRY(vemi_watch(it, s->system->time, count, s->residual));
        if (s->residual == 0 || (count > 0 && s->excess <= s->system->tolerance) || stalled) return VEM_OK;
        if (spent >= it->options.max_iterations) return fail_to_converge(s, count);
        /* A constraint that has opened or closed changes the matrix out of all recognition. */
        const bool switched = it->contacts.statuses != it->contacts.factored_statuses || (s->shifted && s->age > 0);
        if (switched) {
            TRY(evaluate(s, NULL, true));
            TRY(factor(s));
        }
        spent += switched ? SEARCHING_ITERATION : 1;
        TRY(correct(s));
        if (too_slow(s, it->options.max_iterations - (int32_t)spent)) TRY(replace_matrix(s));
        vemi_mix(&s->newton->mixing, s->x, s->newton->correction, s->newton->direction);
        const double before = s->residual;
        TRY(search_line(s));
        s->age++;
        it->counts[VEM_COUNT_ITERATIONS]++;
        if (was_exact(s)) s->settled = s->size[0] < SETTLED * norm2(s, s->x);
        stalled = (was_exact(s) || s->settled) && s->near_round_off && s->residual > before / 2;
    }
}

vem_status vemi_newton_solve(vem_integrator *it, vemi_newton *newton, const vemi_system *system, bool guessed) {
    it->last_watched.time = system->time;
    it->last_watched.residual = it->last_watched.iteration = 0;
    TRY(vemi_need_solver(it));
    iteration s = {.it = it, .system = system, .newton = newton, .x = newton->x};
    vem_status status = start(&s, guessed);
    if (status == VEM_OK) status = iterate(&s);
    newton->relative_residual = s.residual;
    /* A matrix has paid for itself once the next solve, a little longer than this, would cost more than the mean of its
     * solves, its making included. */
    newton->cost += s.age;
    newton->solves++;
    newton->hard = status != VEM_OK || s.n_matrices > 1;
    if (status == VEM_OK && has_exact_factors(it, system->mass_weight)) return VEM_OK;
    if (newton->hard || s.age + 1 > newton->cost / newton->solves) it->matrix.usable = false;
    return status;
}
