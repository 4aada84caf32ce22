/* Factors that depend on time, for loads and supports. */
#ifndef VEM_MODEL_CURVE_H
#define VEM_MODEL_CURVE_H

#include "base/memory.h"

/* NULL is copied as NULL. */
vem_status vemi_curve_copy(vemi_pool *pool, const vem_curve *curve, const vem_curve **copy);

/* The factor and its first two derivatives; at a kink, those just after it. */
vem_status vemi_curve_at(const vem_curve *curve, double time, double value[3]);

bool vemi_is_spline(const vem_curve *curve);

#endif
