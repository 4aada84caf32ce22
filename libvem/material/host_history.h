/* The history of a host's law, and what becomes of the hourglass modes, which that law cannot see. */
#ifndef VEM_MATERIAL_HOST_HISTORY_H
#define VEM_MATERIAL_HOST_HISTORY_H

#include "material/material.h"

/* The history goes on with H and P, each by rows in the material's axes, and these three. Then a law that has_site has
 * its last one, in which STARTS is 1 once it has started, and steps, time and temperature are those at the step's end.
 * The host's own numbers come last. */
enum {
    LAST_H = OWN_HISTORY,
    LAST_P = LAST_H + 9,
    STORED = LAST_P + 9,
    RELAXED_SHARE,
    HOURGLASS_DISSIPATION,
    LAST_SITE
};

static inline mat3 tensor_at(const double *history) {
    mat3 A;
    COPY(&A, history, 1);
    return A;
}

/* For a cell's only point: scales the hourglass modes, whose trial energy is given, by the last step's share, and notes
 * this step's for the next. */
void vemi_relax_by_last_share(const vem_material *m, bool rests, double hourglass, const double *old, double *new,
                              vemi_point_response *point);

/* For one of several: sets the share that this step keeps, its weight, and as the slope the distortional energy per
 * shear modulus that a Neo-Hookean law has at this stress. */
void vemi_compare_with_trial(const vem_material *m, const double *old, mat3 F, vemi_point_response *point);

#endif
