/* libvem asks a law for its stiffness by a step of no time. Other hosts never do, and their laws divide by the step. */
#ifndef UMAT_INSTANT_H
#define UMAT_INSTANT_H

#include <math.h>
#include <string.h>
#include <vem/vem.h>

static inline double largest_modulus(const double *tangent) {
    double largest = 0;
    for (int k = 0; k < 81; k++) largest = fmax(largest, fabs(tangent[k]));
    return largest;
}

/* Calls the law, but never with dt = 0. A dashpot adds viscosity / dt to the tangent, which is no stiffness: two short
 * steps tell it apart. They are made longer while it drowns the rest. */
static inline vem_status respond_in_some_time(vem_law_fn law, void *context, int n_history, const double *point,
                                              const double *old_F, const double *F, const double *old_history,
                                              double *history, double *measures, double *stress, double *tangent) {
    if (point[VEM_POINT_DT] > 0 || point[VEM_POINT_STARTS] != 0)
        return law(context, point, old_F, F, old_history, history, measures, stress, tangent);
    const double old_measures[3] = {measures[0], measures[1], measures[2]};
    double later[VEM_POINT_HEATING + 1], P[2][9] = {{0}}, A[2][81] = {{0}};
    memcpy(later, point, sizeof later);
    for (int exponent = -9; exponent <= 12; exponent += 3) {
        for (int k = 0; k < 2; k++) {
            later[VEM_POINT_DT] = (k + 1) * pow(10, exponent);
            memcpy(history, old_history, (size_t)n_history * sizeof *history);
            memcpy(measures, old_measures, sizeof old_measures);
            const vem_status status = law(context, later, old_F, F, old_history, history, measures, P[k], A[k]);
            if (status != VEM_OK) return status;
        }
        if (largest_modulus(A[0]) <= 1.999 * largest_modulus(A[1])) break;
    }
    for (int k = 0; k < 9; k++) stress[k] = 2 * P[1][k] - P[0][k];
    for (int k = 0; tangent && k < 81; k++) tangent[k] = 2 * A[1][k] - A[0][k];
    return VEM_OK;
}

#endif
