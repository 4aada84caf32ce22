#include "linear/mixing.h"

#include <cblas.h>
#include <math.h>

vem_status vemi_mixing_create(vemi_pool *pool, int32_t n, vemi_mixing *m) {
    *m = (vemi_mixing){.n = n, .count = -1};
    /* Most solves use few of the secants, and the system maps only the pages that are written. */
    m->x = vemi_pool_take_unset(pool, (2 + 2 * MIXING_DEPTH) * (int64_t)n, sizeof *m->x);
    if (!m->x) return VEM_ERROR_MEMORY;
    m->z = m->x + n;
    for (int64_t k = 0; k < MIXING_DEPTH; k++) {
        m->dx[k] = m->x + (2 + 2 * k) * n;
        m->dz[k] = m->dx[k] + n;
    }
    return VEM_OK;
}

static void add_secant(vemi_mixing *m, const double *x, const double *z) {
    const int32_t n = m->n;
    if (m->count == MIXING_DEPTH) m->count = 0;
    double *dx = m->dx[m->count], *dz = m->dz[m->count];
    for (int32_t i = 0; i < n; i++) {
        dx[i] = x[i] - m->x[i];
        dz[i] = z[i] - m->z[i];
    }
    const double before = cblas_ddot(n, dz, 1, dz, 1);
    for (int k = 0; k < m->count; k++) {
        const double overlap = cblas_ddot(n, m->dz[k], 1, dz, 1);
        cblas_daxpy(n, -overlap, m->dz[k], 1, dz, 1);
        cblas_daxpy(n, -overlap, m->dx[k], 1, dx, 1);
    }
    const double after = cblas_ddot(n, dz, 1, dz, 1);
    if (after <= 1e-12 * before) return; /* nothing new */
    cblas_dscal(n, 1 / sqrt(after), dz, 1);
    cblas_dscal(n, 1 / sqrt(after), dx, 1);
    m->count++;
}

/* The part of z that the secants have seen is undone by their dx, and the rest by the plain step. */
void vemi_mix(vemi_mixing *m, const double *x, const double *z, double *step) {
    const int32_t n = m->n;
    if (m->count < 0)
        m->count = 0;
    else
        add_secant(m, x, z);
    COPY(m->x, x, n);
    COPY(m->z, z, n);
    for (int32_t i = 0; i < n; i++) step[i] = -z[i];
    for (int k = 0; k < m->count; k++) {
        const double seen = cblas_ddot(n, m->dz[k], 1, z, 1);
        cblas_daxpy(n, seen, m->dz[k], 1, step, 1);
        cblas_daxpy(n, -seen, m->dx[k], 1, step, 1);
    }
}
