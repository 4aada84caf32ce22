/* Tells a host's law where its point is. */
#include "element/full/full.h"

/* From the nodes' origin. */
static vec3 position_of(const vem_element *e, int point) {
    if (e->n_points == 1) return sub(point_of(e->centroid, e->dim, 0), point_of(e->origin, e->dim, 0));
    mat3 arms;
    COPY(&arms, point_constants(e) + ARMS, 1);
    const vec3 xi = {{xi_of_point(point, 0), xi_of_point(point, 1), e->dim == 3 ? xi_of_point(point, 2) : 0}};
    return add(point_of(point_constants(e) + CENTRE, 3, 0), apply(arms, xi));
}

/* Displacement and temperature are those of the projection onto linear fields. */
void vemi_find_site(const vemi_evaluation *cell, int point, double *site) {
    const vem_element *e = cell->element;
    const vemi_fitted_element *fitted = (const vemi_fitted_element *)e;
    const double *B = fitted->constants + layout_of(e->dim, fitted).B,
                 measure = e->volume / (e->thickness * (e->surface.ring ? e->centroid[0] : 1));
    const vec3 X = position_of(e, point);
    vec3 arm = X, u = {0};
    CLEAR(site, SITE_SIZE);
    for (int32_t a = 0; a < e->n_used; a++) arm = sub(arm, scale(1.0 / e->n_used, point_of(e->x, e->dim, a)));
    for (int32_t a = 0; a < e->n_used; a++) {
        const double weight = 1.0 / e->n_used + dot(point_of(B, e->dim, a), arm);
        u = add(u, scale(weight, point_of(cell->u[CURRENT], e->dim, e->order[a])));
        if (cell->temperature) site[VEM_POINT_TEMPERATURE] += weight * cell->temperature[e->order[a]];
    }
    site[VEM_POINT_CELL] = (double)cell->label;
    site[VEM_POINT_NUMBER] = point;
    COPY(site + VEM_POINT_POSITION, add(X, point_of(e->origin, 3, 0)).x, 3);
    COPY(site + VEM_POINT_DISPLACEMENT, u.x, 3);
    site[VEM_POINT_SIZE] = e->dim == 3 ? cbrt(measure) : sqrt(measure);
    site[VEM_POINT_SECTION] = e->dim == 3 ? -1 : e->surface.ring ? VEM_SECTION_AXISYMMETRIC : e->plane_stress;
    site[VEM_POINT_TIME] = cell->time ? *cell->time : NAN;
}
