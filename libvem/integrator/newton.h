/* Newton's method for a system R(x) = 0, where x is an increment of displacement. It knows no scheme. */
#ifndef VEM_INTEGRATOR_NEWTON_H
#define VEM_INTEGRATOR_NEWTON_H

#include "integrator/scheme.h"
#include "linear/mixing.h"

#include <cblas.h>

typedef struct {
    /* Gives R, with the held entries not yet removed, and the size of the forces that make it up; and, if asked, K in
     * it->matrix.values. `last` is NULL or the iterate before x: see LAST_ITERATE in element.h. */
    vem_status (*evaluate)(void *context, const double *x, const double *last, bool tangent, double *R, double *forces);
    vem_status (*check_factors)(void *context); /* may be NULL */
    void *context;
    double mass_weight, stiffness_weight; /* dR/dx = stiffness_weight (K + mass_weight M) */
    double time, tolerance;
    bool floats;        /* only contact holds a part of the body */
    double least_shift; /* if not 0, R is a gradient, and a minimum is sought: see make_definite */
    double magnitude;   /* of the displacements that R is computed from, whose rounding it shows */
} vemi_system;

/* Its vectors, and what it has learnt about when to replace the matrix. */
typedef struct {
    double *x, *target; /* the unknown, and what its held entries are to be */
    double *residual, *previous, *correction, *direction;
    vemi_mixing mixing;
    double round_off_length;  /* of the laws, on top of the system's magnitude */
    double relative_residual; /* where the last solve ended */
    bool hard;                /* the last solve needed several matrices, so a guess is not to be trusted */
    double shift;             /* that last made the matrix definite */
    double cost, solves;      /* since the matrix was made: work in iterations, its making included; systems solved */
} vemi_newton;

vem_status vemi_newton_create(const vem_integrator *it, vemi_pool *pool, vemi_newton *newton);

/* Starts from the guess in newton->x or, if there is none or it inverts a cell, from no motion. On success the last
 * evaluation was at the solution. */
vem_status vemi_newton_solve(vem_integrator *it, vemi_newton *newton, const vemi_system *system, bool guessed);

/* The same for a substep of a model that may have contact. The first pairing looks `further` than usual. */
vem_status vemi_solve_with_contact(vem_integrator *it, vemi_newton *newton, const vemi_system *system, bool guessed,
                                   const vemi_substep *substep, double further);

static inline double largest_entry(int32_t n, const double *x) {
    return fabs(x[cblas_idamax(n, x, 1)]);
}

#endif
