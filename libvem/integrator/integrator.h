/* The integrator takes a model through time. It holds the state and the host's options, divides a step into substeps,
 * and hands each to a scheme (scheme.h). */
#ifndef VEM_INTEGRATOR_INTEGRATOR_H
#define VEM_INTEGRATOR_INTEGRATOR_H

#include "linear/solver.h"
#include "model/model.h"

typedef struct vemi_scheme vemi_scheme;

/* The body at one time. */
typedef struct {
    double time, work;
    double strain_energy;
    bool strain_energy_known;
    double *u, *v, *a;
    double *internal;        /* the elastic force, and the stiffness part of the damping */
    double *load, *reaction; /* the load has pressures and contact in it */
    double *dead_load;       /* the same array, if there are none */
    double *history;

    /* If there is contact. */
    double *contact;
    vec3 *contact_forces, *tool_motions; /* by contact */
    double contact_energy, penetration[2];
} vemi_state;

typedef struct {
    int32_t scheme, solver, max_iterations, max_cuts;
    double beta, gamma, spectral_radius, mass_damping, stiffness_damping, tolerance;
    vemi_host_solver host;
    vem_monitor_fn monitor;
    void *monitor_context;
} vemi_options;

/* See contacts.c. */
typedef struct {
    vemi_pool pool;
    int32_t count; /* 0 until they are opened */
    vemi_contact *each;
    int32_t *slots;
    double *paired_at; /* the displacement */
    vec3 *tools_paired_at;
    bool paired, overlap_checked;
    int halvings;       /* of the motion between the explicit scheme's pairings */
    double peak_energy; /* that it has met at any of them */
    double deepest[2];  /* the penetration that the last check of a pairing found, as by note_depth */
    uint64_t pairings, statuses, factored_statuses; /* the latter two are hashes */
    double weight;                                  /* of their stiffness in the step's matrix */
    double omega_squared;                           /* a bound on what they add to the highest frequency */
} vemi_contacts;

/* What the energy balance has been, since the state was last set. */
typedef struct {
    bool started, warned;
    double first, peak;
    int64_t first_step;
} vemi_balance;

/* K + mass_weight M and its factors, for Newton's method and for modes. See step_matrix.c. */
typedef struct {
    double *values; /* n_entries: every assembly of K goes here, and leaves the factors as they are */
    vemi_pool pool; /* of the next two, which contact may widen beyond the body's graph */
    vemi_pattern pattern;
    double *entries; /* what is factored: `values` itself, if there is no contact */
    vemi_solver solver;
    double *diagonal; /* of what was factored, for the size of round-off */
    double mass_weight;
    bool factored;
    bool usable; /* the factors may serve the next solve of Newton's method */
} vemi_step_matrix;

/* See mass.c. */
typedef struct {
    double *consistent, *lumped; /* on the node graph; by node */
    double *own_lumped;          /* before any mass scaling */
    double *scaled_for;          /* the vector that proves a scaled mass stable; else NULL */
    vemi_solver solver;          /* for a singular mass */
} vemi_mass;

/* See critical_step.c. */
typedef struct {
    double step;          /* 0 until it is estimated */
    double *estimated_at; /* the displacement */
    double *scaling, *product;
    double *leeway; /* by element */
} vemi_stability;

struct vem_integrator {
    vemi_pool pool;
    vem_model *model;
    const vemi_body *body;
    vemi_team team;
    vemi_options options;
    bool linear; /* K is the same in every state */
    int32_t n, *held, n_held, *held_list;
    double **gravity[2]; /* [lumped][load]: the force of a gravity load, without its curve */
    vemi_mass mass;
    vemi_step_matrix matrix;
    vemi_stability stability;
    vemi_contacts contacts;
    vemi_balance balance;
    int64_t n_history;
    bool has_followers; /* loads that depend on the displacement */
    bool pieces_checked, warned_of_range;

    const vemi_scheme *scheme;
    void *scheme_state; /* NULL until the scheme's first step */
    vemi_pool scheme_pool;

    vemi_state states[3], *now; /* the other two take the substeps in turn */
    bool forces_known, acceleration_known;
    bool acceleration_given, stepped; /* by the host with this state; since the state was set */
    double *support_gap;              /* by held entry: how far it was from its support when the step began */
    double substep_length;
    double clock_error; /* what rounding has taken from the time */
    int32_t cuts;       /* halvings that the next substep starts with */
    int64_t counts[4];
    struct {
        double time, residual;
        int32_t iteration;
    } last_watched;
    int32_t phase, percent_done; /* of long work, while the monitor is called */
};

/* ---- integrator.c ---- */

/* What has been learnt from earlier steps no longer holds. */
void vemi_forget_steps(vem_integrator *it);

/* For a solver: the host's own, the threads, and the monitor. */
vemi_solver_context vemi_context_of(vem_integrator *it);

/* Calls the host's monitor. */
vem_status vemi_watch(vem_integrator *it, double time, int32_t iteration, double residual);

/* ---- state.c ---- */

/* Sets the state's load, and the held entries of its velocity and acceleration, for its time. */
vem_status vemi_apply_conditions(vem_integrator *it, vemi_state *state);

/* Sets state->internal, the loads that follow the body, and the history, for a step from another state or, if that is
 * NULL, for none. The first of the displacements u is the state's, and v is the velocity that is damped. `want` has
 * WANT_ flags: for the state's strain energy, and for K in it->matrix.values. */
vem_status vemi_internal_force(vem_integrator *it, const vemi_state *from, vemi_state *state, vemi_displacements u,
                               const double *v, int want);

/* K of a state that is complete, in it->matrix.values. */
vem_status vemi_assemble_tangent(vem_integrator *it, const vemi_state *state);

/* The kinetic and strain energy of it->now. */
vem_status vemi_find_energy(vem_integrator *it, double *kinetic, double *strain);

static inline double *friction_work(const vem_integrator *it, const vemi_state *state) {
    return it->n_history > it->model->n_history ? state->history + it->n_history - 1 : NULL;
}

/* state->reaction, from the rest of the state and the velocity that is damped. */
void vemi_find_reactions(const vem_integrator *it, vemi_state *state, const double *v);

/* Gives it->now the virgin history. */
vem_status vemi_start_history(vem_integrator *it);

/* Completes it->now: its forces, acceleration and reactions. */
vem_status vemi_complete_state(vem_integrator *it);

/* ---- step_matrix.c ---- */

/* Make the matrix's values; and those, its pattern and its solver, when they are first needed. */
vem_status vemi_need_matrix(vem_integrator *it);
vem_status vemi_need_solver(vem_integrator *it);

/* Adds mass_weight M to the matrix's values, cuts the held entries loose, and factors the result. */
vem_status vemi_factor(vem_integrator *it, double mass_weight);

/* y += factor K x, for the K last assembled, with contact. */
void vemi_add_tangent_product(const vem_integrator *it, double factor, const double *x, double *y);

/* Whether the factors are those of this very matrix, whatever the state. */
static inline bool has_exact_factors(const vem_integrator *it, double mass_weight) {
    return it->linear && it->matrix.factored && it->matrix.mass_weight == mass_weight;
}

/* ---- contacts.c ---- */

/* Makes the surfaces, if the model has contact and they are not there; and drops them. */
vem_status vemi_open_contacts(vem_integrator *it);
void vemi_close_contacts(vem_integrator *it);

/* Pairs all contacts at a state, looking `further` than usual; and the same if they have moved far enough since. */
vem_status vemi_pair_contacts(vem_integrator *it, const vemi_state *state, double further, bool keep_guards);
vem_status vemi_keep_paired(vem_integrator *it, const vemi_state *state);

/* vemi_pair_contacts, with a guess at friction's limits for a step from that state. */
vem_status vemi_start_contacts(vem_integrator *it, const vemi_state *state, double further);

/* Sets the state's contact forces and friction's history, and adds the former to its load. `from` may be NULL. */
void vemi_add_contact_forces(vem_integrator *it, const vemi_state *from, vemi_state *state);

/* Brings state->penetration up to date, once a substep is done. */
void vemi_note_penetration(const vem_integrator *it, const vemi_state *from, vemi_state *state);

/* The share of a correction d that can be taken before a body that nothing holds yet meets something. */
double vemi_free_way(const vem_integrator *it, const double *d);

// NOLINTBEGIN(bugprone-macro-parentheses)
#define EACH_CONSTRAINT(c, it)                                                                                         \
    for (const vemi_contact *contact = (it)->contacts.each; contact != (it)->contacts.each + (it)->contacts.count;     \
         contact++)                                                                                                    \
        for (const vemi_constraint *c = contact->constraints; c != contact->constraints + contact->count; c++)
// NOLINTEND(bugprone-macro-parentheses)

/* ---- checks.c ---- */

/* Warns, once, of parts that are loose or not joined. */
vem_status vemi_check_pieces(vem_integrator *it);

/* Warns, once, of a cell that is strained too far for reduced integration. */
void vemi_check_range(vem_integrator *it, const vemi_state *state);

/* Warns if the scheme has gained energy. Call it before the first step, and after each. */
vem_status vemi_check_energy(vem_integrator *it);

/* Whether K, as just assembled, has a negative eigenvalue; the factors are those of an earlier K. */
vem_status vemi_check_stability(vem_integrator *it, double mass_weight, bool *unstable);

/* ---- mechanism.c ---- */

/* Refuses a body that can move rigidly against no support and, if `with_inertia`, no inertia. */
vem_status vemi_check_rigid_motion(vem_integrator *it, bool with_inertia);

/* Refuses a hinge, given the factors of K at the displacement u. */
vem_status vemi_check_for_hinge(vem_integrator *it, const double *u);

/* ---- mass.c ---- */

/* Entry i of M x, and x . M x, with the mass that the scheme uses. */
double vemi_mass_row(const vem_integrator *it, int32_t i, const double *x);
double vemi_mass_norm(const vem_integrator *it, const double *x);

/* a += M^-1 force on the free entries, as far as a singular M has an inverse; `force` is lost. */
vem_status vemi_accelerate(vem_integrator *it, vemi_pool *scratch, double *force, double *a);

/* Drops from x its held entries and the part that carries no momentum under a singular mass. */
vem_status vemi_drop_massless_part(vem_integrator *it, double *x, double *momentum);

/* ---- critical_step.c ---- */

/* Brings it->stability.step up to date for a state. */
vem_status vemi_update_critical_step(vem_integrator *it, const vemi_state *state);

/* The same step, allowing for contact. */
double vemi_stable_step(const vem_integrator *it);

static inline void clear_held(const vem_integrator *it, double *x) {
    for (int32_t k = 0; k < it->n_held; k++) x[it->held_list[k]] = 0;
}

#endif
