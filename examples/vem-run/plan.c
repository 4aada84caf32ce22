/* The analysis that the flags ask for, and the settings of formulation and integrator. */
#include "input.h"

#include <math.h>

enum { DEFAULT_INTERVALS = 20, DEFAULT_LOAD_STEPS = 10 };

/* A flag that would have no effect is a mistake that the user should hear of. */
static void refuse_idle_flags(const options *all, const plan *p) {
    static const flag dynamic[] = {OPT_SCHEME,   OPT_NEWMARK, OPT_SPECTRAL_RADIUS, OPT_DAMPING,
                                   OPT_VELOCITY, OPT_SPIN,    OPT_PULSE,           OPT_PRELOAD};
    const option *const *given = all->last;
    for (size_t i = 0; p->is_static && i < sizeof dynamic / sizeof *dynamic; i++)
        if (given[dynamic[i]])
            refuse(given[dynamic[i]], "is for a transient, not for --static; --preload starts a transient from "
                                      "equilibrium");
    if (given[OPT_NEWMARK] && p->scheme != VEM_SCHEME_NEWMARK) refuse(given[OPT_NEWMARK], "is for --scheme newmark");
    if (given[OPT_SPECTRAL_RADIUS] && p->scheme != VEM_SCHEME_GENERALIZED_ALPHA)
        refuse(given[OPT_SPECTRAL_RADIUS], "is for --scheme generalized-alpha");
    if (given[OPT_MASS_SCALING] && p->scheme != VEM_SCHEME_EXPLICIT)
        refuse(given[OPT_MASS_SCALING], "is for --scheme explicit");
    option_positive(given[OPT_MASS_SCALING], 0);
    const option *of_contact = given[OPT_FRICTION] ? given[OPT_FRICTION] : given[OPT_PENALTY];
    if (of_contact && !(given[OPT_WALL] || given[OPT_SPHERE] || given[OPT_CYLINDER] || given[OPT_CONTACT]))
        refuse(of_contact, "is for --contact, --wall, --sphere and --cylinder");
    if (given[OPT_PULSE] && given[OPT_CURVE])
        refuse(given[OPT_CURVE], "cannot go with --pulse; end a load in @CURVE to give it a curve of its own");
}

plan plan_create(const options *all) {
    const option *const *given = all->last;
    plan p = {.is_static = given[OPT_STATIC] != NULL,
              .preload_steps = option_whole(given[OPT_PRELOAD], 1, 0),
              .n_modes = option_whole(given[OPT_MODES], 1, 0),
              .threads = option_whole(given[OPT_THREADS], 1, 1)};
    p.scheme = p.is_static ? VEM_SCHEME_STATIC : option_choice(given[OPT_SCHEME], VEM_SCHEME_NEWMARK);
    p.needs_mass = !p.is_static || p.n_modes || given[OPT_GRAVITY] || given[OPT_CENTRIFUGAL];
    p.steps = option_whole(given[OPT_STEPS], p.is_static || !p.n_modes, p.is_static ? DEFAULT_LOAD_STEPS : 0);
    p.dt = option_positive(given[OPT_DT], p.is_static ? 1.0 / p.steps : 0);
    p.every = option_whole(given[OPT_EVERY], 1, 1 + (p.steps - 1) / DEFAULT_INTERVALS);
    option_positive(given[OPT_PULSE], 0);
    if (!p.steps && !p.n_modes) refuse(NULL, "nothing to do: give --dt and --steps, --static, --modes or --info");
    if (p.steps && p.dt == 0) refuse(NULL, "a transient needs --dt");
    if (!isfinite(p.dt * p.steps)) refuse(given[OPT_DT], "the end time is too large");
    if (!given[OPT_OUTPUT]) refuse(NULL, "--output DIR is needed for the results");
    refuse_idle_flags(all, &p);
    return p;
}

int32_t choose_preset(const options *all) {
    const option *const *given = all->last;
    const bool submesh = given[OPT_BETA] || given[OPT_MASS] || given[OPT_SUBMESH] || given[OPT_POISSON_CAP];
    return option_choice(given[OPT_PRESET], submesh ? VEM_PRESET_ROBUST : VEM_PRESET_FITTED);
}

bool wants_agglomerates(const options *all) {
    return choose_preset(all) == VEM_PRESET_FITTED && !all->last[OPT_NO_AGGLOMERATE];
}

vem_formulation *formulation_create(const options *all, const body *b, int32_t scheme) {
    vem_formulation *f;
    require(NULL, vem_formulation_create(choose_preset(all), &f));
    require(all->last[OPT_INTEGRATION], vem_formulation_set_integration(f, choose_integration(all, b, scheme)));
    for (const option *o = all->begin; o < all->end; o++) {
        double x[2];
        if (o->flag == OPT_BETA) {
            option_numbers(o, 2, x);
            require(o, vem_formulation_set_beta(f, x[0], x[1]));
        } else if (o->flag == OPT_MASS) {
            require(o, vem_formulation_set_mass_rule(f, option_choice(o, 0)));
        } else if (o->flag == OPT_SUBMESH) {
            require(o, vem_formulation_set_submesh(f, option_choice(o, 0)));
        } else if (o->flag == OPT_POISSON_CAP) {
            option_numbers(o, 1, x);
            require(o, vem_formulation_set_poisson_cap(f, x[0]));
        } else if (o->flag == OPT_THICKNESS) {
            if (b->dimension != 2) refuse(o, "the mesh is 3D");
            if (b->section == VEM_SECTION_AXISYMMETRIC) refuse(o, "an axisymmetric body is the whole ring");
            require(o, vem_formulation_set_thickness(f, option_positive(o, 1)));
        }
    }
    return f;
}

static void set_newton(vem_integrator *it, const option *o) {
    int32_t iterations, cuts;
    vem_integrator_get_newton(it, NULL, &iterations, &cuts);
    double x[3] = {0, iterations, cuts};
    bool valid = parse_numbers(o->value, 3, x) > 0;
    for (int i = 1; i < 3; i++) valid &= x[i] == floor(x[i]) && fabs(x[i]) <= INT32_MAX;
    if (!valid) refuse(o, "expected a tolerance and up to two whole numbers");
    require(o, vem_integrator_set_newton(it, x[0], (int32_t)x[1], (int32_t)x[2]));
}

vem_integrator *integrator_create(const options *all, const vem_model *model, int32_t scheme) {
    vem_integrator *it;
    require(NULL, vem_integrator_create(model, &it));
    require(NULL, vem_integrator_set_scheme(it, scheme));
    for (const option *o = all->begin; o < all->end; o++) {
        double x[2];
        if (o->flag == OPT_NEWMARK) {
            option_numbers(o, 2, x);
            require(o, vem_integrator_set_newmark(it, x[0], x[1]));
        } else if (o->flag == OPT_SPECTRAL_RADIUS) {
            option_numbers(o, 1, x);
            require(o, vem_integrator_set_spectral_radius(it, x[0]));
        } else if (o->flag == OPT_DAMPING) {
            option_numbers(o, 2, x);
            require(o, vem_integrator_set_damping(it, x[0], x[1]));
        } else if (o->flag == OPT_NEWTON) {
            set_newton(it, o);
        } else if (o->flag == OPT_SOLVER) {
            require(o, vem_integrator_set_solver(it, option_choice(o, 0)));
        }
    }
    return it;
}
