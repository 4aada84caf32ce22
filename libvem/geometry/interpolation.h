/* The weights with which a cell's nodes give a field at a point. */
#ifndef VEM_GEOMETRY_INTERPOLATION_H
#define VEM_GEOMETRY_INTERPOLATION_H

#include "geometry/surface.h"

/* Mean value coordinates: each piece of the surface counts by the integral of 1 / distance over the solid angle that it
 * takes up. A face is fanned about the mean of its nodes, a curved one too. */
void vemi_mean_value_weights(const vemi_surface *s, int32_t n, const double *x, vec3 point, double *weights);

/* Changes the weights by as little as makes them exact for quadratic fields, as a second-order cell's should be. */
void vemi_make_quadratic(int32_t n, const vec3 *x, double radius, vec3 point, double *weights);

#endif
