#include "integrator/predictor.h"

#include "base/tensor.h"

#include <cblas.h>

vem_status vemi_predictor_create(vemi_pool *pool, int32_t n, vemi_predictor *p) {
    p->n = n;
    for (int k = 0; k < DIFFERENCES; k++) TAKE(pool, p->difference[k], n);
    TAKE(pool, p->next, n);
    return VEM_OK;
}

bool vemi_predict(vemi_predictor *p, double dt, const double *v, double *increment) {
    if (p->known > 0 && fabs(dt - p->dt) > 1e-6 * dt) {
        cblas_dscal(p->n, dt / p->dt, p->difference[0], 1);
        p->dt = dt;
        p->known = p->order = 1;
    }
    CLEAR(increment, p->n);
    for (int k = 0; k < MIN(p->order, p->known); k++) cblas_daxpy(p->n, 1, p->difference[k], 1, increment, 1);
    if (p->known == 0) cblas_daxpy(p->n, dt, v, 1, increment, 1);
    return p->known > 0 || increment[cblas_idamax(p->n, increment, 1)] != 0;
}

/* The difference of order k + 1 is what a guess from the k lower ones missed. */
void vemi_remember(vemi_predictor *p, double dt, const double *increment) {
    p->dt = dt;
    p->known = MIN(p->known + 1, DIFFERENCES);
    double least = INFINITY, *next = p->next;
    COPY(next, increment, p->n);
    for (int k = 0; k < p->known; k++) {
        double *stored = p->difference[k];
        const double size = cblas_ddot(p->n, next, 1, next, 1);
        for (int32_t i = 0; i < p->n; i++) {
            const double old = stored[i];
            stored[i] = next[i];
            next[i] -= old;
        }
        if (size <= least) p->order = k + 1;
        least = fmin(least, size);
    }
    if (p->order < p->known || p->known == DIFFERENCES) p->order = MAX(p->order - 1, 1);
}
