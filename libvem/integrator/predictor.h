/* A first guess for a step: the polynomial through the last displacements, of the degree that would have guessed the
 * last step best. Velocity and acceleration serve less well, since they ring with what the step cannot resolve. */
#ifndef VEM_INTEGRATOR_PREDICTOR_H
#define VEM_INTEGRATOR_PREDICTOR_H

#include "base/memory.h"

enum { DIFFERENCES = 5 };

/* Backward differences of the displacement over the last steps, all of length dt. */
typedef struct {
    int32_t n;
    double *difference[DIFFERENCES], *next, dt;
    int known, order;
} vemi_predictor;

vem_status vemi_predictor_create(vemi_pool *pool, int32_t n, vemi_predictor *p);

/* Guesses the increment over dt, at first from the velocity v, and says whether the guess is more than zero. */
bool vemi_predict(vemi_predictor *p, double dt, const double *v, double *increment);

/* Takes in the increment that was found. */
void vemi_remember(vemi_predictor *p, double dt, const double *increment);

#endif
