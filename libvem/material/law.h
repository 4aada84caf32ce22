/* The interface of a constitutive law, at LANES points at once:
 *
 *     deformation, old history, time step  ->  energy, stress, tangent, new history
 *
 * A law is one file, of which linear.c is the shortest. It defines its vemi_law_fn by ISA_NAME, and under
 * `#if LANES == 1` its vemi_law and its constructor. */
#ifndef VEM_MATERIAL_LAW_H
#define VEM_MATERIAL_LAW_H

#include "base/lanes.h"
#include "material/material.h"

struct vemi_deformation {
    int count;     /* of lanes that matter. The others hold valid values too, and must get finite ones */
    int want;      /* WANT_ flags */
    lanes H[3][3]; /* F - I */

    /* For a decoupled law: the bulk modulus to use and, unless NULL, the volume ratio to linearise the pressure about
     * (see neo_hooke.h). */
    double kappa;
    const lanes *expected_J;

    /* For a law with history: n_history entries at the start of a step of length dt, and room for those at its end. */
    double dt;
    const lanes *old_history;
    lanes *new_history;
};

struct vemi_response {
    lanes energy;        /* Psi, per reference volume */
    lanes P[3][3];       /* the first Piola-Kirchhoff stress, dPsi / dF */
    lanes A[3][3][3][3]; /* dP_iJ / dF_kL */
};

INLINE vem_status respond(const vem_material *m, vemi_deformation *at, vemi_response *out) {
    return m->law->respond[THIS_ISA](m, at, out);
}

/* vemi_check_deformation in each lane. */
INLINE vem_status check_deformation(lanes J, lanes I1) {
    if (!in_all_lanes((J > SMALLEST_J) & (I1 < LARGEST_I1)))
        for (int l = 0; l < LANES; l++) TRY(vemi_check_deformation(LANE(J, l), LANE(I1, l)));
    return VEM_OK;
}

#endif
