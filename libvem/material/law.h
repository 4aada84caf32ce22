/* The interface of a constitutive law, at LANES points at once:
 *
 *     deformation, old history, time step  ->  energy, stress, tangent, new history
 *
 * A law is one file, of which anisotropic.c is a short one. It defines its vemi_law_fn by ISA_NAME, and under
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

    /* For a law with history: that at the start of a step of length dt, and room for that at its end, which may be
     * NULL. The cell's hourglass modes yield with the point: `hourglass` is their energy per volume, if they did not.
     */
    double dt;
    const double *old_history[LANES];
    double *new_history[LANES];
    lanes hourglass;
    bool one_of_several; /* the cell has other points: see host_relaxation.c */

    /* For a law that has_site: by lane, the VEM_POINT_ entries that the cell knows. Time and temperature are those at
     * the step's end, and the time is NAN if it is not known. If this is NULL, all is as the last step left it. */
    double (*site)[SITE_SIZE];
};

struct vemi_response {
    lanes energy;  /* Psi, per reference volume. With history: what is stored, in the hourglass modes too */
    lanes P[3][3]; /* the first Piola-Kirchhoff stress, dPsi / dF */

    /* From a law with history. The step has a potential in F and in `hourglass`, and these are its derivatives. */
    lanes slope, curvature; /* by `hourglass`, once and twice */
    lanes cross[3][3];      /* by that and F */
    lanes kept;             /* the share of the hourglass modes' elastic part that stays elastic */
    lanes weight;           /* of this point's share among a cell's several */
    lanes strength;         /* the largest norm of the deviatoric Kirchhoff stress, or 0 */

    lanes A[3][3][3][3]; /* dP_iJ / dF_kL */
};

INLINE vem_status respond(const vem_material *m, vemi_deformation *at, vemi_response *out) {
    return m->law->respond[THIS_ISA](m, (void *)at, (void *)out); /* each build has types of its own width */
}

/* The same, with at->H[2][2] chosen so that there is no stress across the plane. */
vemi_law_fn ALL_BUILDS(vemi_plane_stress);

/* vemi_check_deformation in each lane. */
INLINE vem_status check_deformation(lanes J, lanes I1) {
    if (!in_all_lanes((J > SMALLEST_J) & (I1 < LARGEST_I1)))
        for (int l = 0; l < LANES; l++) TRY(vemi_check_deformation(LANE(J, l), LANE(I1, l)));
    return VEM_OK;
}

#endif
