/* What the implicit schemes share: one residual in the increment x = u1 - u0,
 *
 *     R = M (new_a a1 + old_a a0 + mass_damping (new_f v1 + old_f v0)) + internal - (new_f load1 + old_f load0)
 *
 * Newmark's formulas give v1 and a1 from x, and the internal force is new_f r(u1) + old_f r(u0). */
#ifndef VEM_INTEGRATOR_IMPLICIT_H
#define VEM_INTEGRATOR_IMPLICIT_H

#include "integrator/scheme.h"

typedef struct {
    double new_a, new_f; /* the old weights are 1 - these */
    double beta, gamma;
    double tolerance; /* of Newton's method */

    /* The internal force is the elements' own for the whole substep (see STEP_START in element.h). Acceleration and
     * reactions are then means over the substep too. */
    bool mean_forces;
} vemi_implicit_rule;

/* The members of a vemi_scheme. Its take_substep calls vemi_implicit_substep with its rule. */
vem_status vemi_implicit_create(vem_integrator *it, vemi_pool *pool, void **state);
void vemi_implicit_forget(void *state);
void vemi_implicit_begin_step(vem_integrator *it, void *state);
vem_status vemi_implicit_limit_substep(vem_integrator *it, const vemi_state *from, double *dt);
vem_status vemi_implicit_substep(vem_integrator *it, void *state, vemi_substep *substep, vemi_implicit_rule rule);

#endif
