/* The derivatives of the volume v that a surface encloses, with respect to its nodes' positions x.
 *
 * The first is g_a = the integral of N_a n over the surface. That is also the force of a unit pressure from within, and
 * the second derivative is that pressure's load stiffness, so both are given face by face. */
#ifndef VEM_GEOMETRY_ENCLOSED_VOLUME_H
#define VEM_GEOMETRY_ENCLOSED_VOLUME_H

#include "base/lanes.h"
#include "geometry/surface.h"

INLINE void cross_lanes(const lanes *a, const lanes *b, lanes *c) {
    EACH (i, 3) c[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
}

/* Each function here adds a face's part to g, and returns its part of the volume that the nodes would enclose if they
 * stood at u (in 2D nothing: see volume_gradient). A triangle's area goes to its corners in thirds. */
INLINE lanes add_triangle(const uint16_t *nodes, const lanes *x, const lanes *u, lanes *g) {
    lanes edges[2][3], area[3];
    EACH (k, 2)
        EACH (i, 3) edges[k][i] = x[3 * nodes[k + 1] + i] - x[3 * nodes[0] + i];
    cross_lanes(edges[0], edges[1], area);
    EACH (k, 3)
        EACH (i, 3) g[3 * nodes[k] + i] += area[i] * (1.0 / 6);
    cross_lanes(u + 3 * nodes[0], u + 3 * nodes[1], area);
    return dot_lanes(3, area, u + 3 * nodes[2]) * (1.0 / 6);
}

/* The two triangles at a node have the area (x_after - x_before) x (centre - x) / 2 + ..., which with the centre's
 * share sums to  g = (x - centre) x (x_after - x_before) / 6 + area / (3 size). */
INLINE lanes add_fan(int32_t size, const uint16_t *nodes, const lanes *x, const lanes *u, lanes *g) {
    const double share = 1.0 / size;
    lanes centre[3] = {0}, sum_u[3] = {0}, four_areas[3] = {0}, twice_area_u[3] = {0};
    for (int32_t k = 0; k < size; k++)
        EACH (i, 3) {
            centre[i] += share * x[3 * nodes[k] + i];
            sum_u[i] += u[3 * nodes[k] + i];
        }
    for (int32_t k = 0, before = nodes[size - 2], here = nodes[size - 1]; k < size; before = here, here = nodes[k++]) {
        lanes spoke[3], chord[3], part[3];
        EACH (i, 3) {
            spoke[i] = x[3 * here + i] - centre[i];
            chord[i] = x[3 * nodes[k] + i] - x[3 * before + i];
        }
        cross_lanes(spoke, chord, part);
        EACH (i, 3) {
            g[3 * here + i] += part[i] * (1.0 / 6);
            four_areas[i] += part[i];
        }
        cross_lanes(u + 3 * here, u + 3 * nodes[k], part);
        EACH (i, 3) twice_area_u[i] += part[i];
    }
    for (int32_t k = 0; k < size; k++)
        EACH (i, 3) g[3 * nodes[k] + i] += four_areas[i] * (share / 12);
    return dot_lanes(3, sum_u, twice_area_u) * (share / 6);
}

/* The same for four nodes, from the face's two mean tangents and its warp. */
INLINE lanes add_quadrilateral(const uint16_t *nodes, const lanes *x, const lanes *u, lanes *g) {
    lanes tangent[2][3], tangent_u[2][3], warp[3], sum_u[3], four_areas[3], part[2][3];
    EACH (i, 3) {
        const lanes p[4] = {x[3 * nodes[0] + i], x[3 * nodes[1] + i], x[3 * nodes[2] + i], x[3 * nodes[3] + i]};
        const lanes q[4] = {u[3 * nodes[0] + i], u[3 * nodes[1] + i], u[3 * nodes[2] + i], u[3 * nodes[3] + i]};
        EACH (k, 2) tangent[k][i] = (p[2] - p[0]) + (k ? p[3] - p[1] : p[1] - p[3]);
        EACH (k, 2) tangent_u[k][i] = (q[2] - q[0]) + (k ? q[3] - q[1] : q[1] - q[3]);
        warp[i] = ((p[0] + p[2]) - (p[1] + p[3])) * (1.0 / 48);
        sum_u[i] = (q[0] + q[2]) + (q[1] + q[3]);
    }
    cross_lanes(tangent[0], tangent[1], four_areas);
    EACH (k, 2) cross_lanes(tangent[k], warp, part[k]);
    EACH (k, 4)
        EACH (i, 3)
            g[3 * nodes[k] + i] += 0.0625 * four_areas[i] +
                                   (k < 2 ? 1.0 : -1.0) * (k % 2 ? part[1][i] + part[0][i] : part[1][i] - part[0][i]);
    cross_lanes(tangent_u[0], tangent_u[1], four_areas);
    return dot_lanes(3, sum_u, four_areas) * (1.0 / 48);
}

/* The patch's tangents at a point. An edge has the unit vector out of the plane as its second. */
INLINE void find_tangents(int dim, int n, const vemi_patch_point *p, const uint16_t *nodes, const lanes *x,
                          lanes tangent[2][3]) {
    EACH (k, 2)
        EACH (i, 3) tangent[k][i] = splat(dim == 2 && k == 1 && i == 2);
    for (int a = 0; a < n; a++)
        EACH (k, dim - 1)
            EACH (i, dim) tangent[k][i] += p->dN[k][a] * x[dim * nodes[a] + i];
}

INLINE lanes add_patch(int dim, int n, const vemi_patch *patch, const uint16_t *nodes, const lanes *x, const lanes *u,
                       lanes *g) {
    lanes volume = {0}, tangent[2][3], area[3];
    for (const vemi_patch_point *p = patch->points; p < patch->points + patch->n_points; p++) {
        find_tangents(dim, n, p, nodes, x, tangent);
        cross_lanes(tangent[0], tangent[1], area);
        EACH (a, n)
            EACH (i, dim) g[dim * nodes[a] + i] += p->weight * p->N[a] * area[i];
        if (dim == 2) continue;
        find_tangents(dim, n, p, nodes, u, tangent);
        cross_lanes(tangent[0], tangent[1], area);
        EACH (a, n) volume += p->weight / 3 * p->N[a] * dot_lanes(3, u + 3 * nodes[a], area);
    }
    return volume;
}

INLINE lanes add_face_forces(int dim, const vemi_surface *s, int32_t face, const lanes *x, const lanes *u, lanes *g) {
    const int32_t size = s->offsets[face + 1] - s->offsets[face];
    const uint16_t *nodes = s->corners + s->offsets[face];
    if (size == 0) return splat(0);
    if (dim == 3 && !s->kinds)
        return size == 3   ? add_triangle(nodes, x, u, g)
               : size == 4 ? add_quadrilateral(nodes, x, u, g)
                           : add_fan(size, nodes, x, u, g);
    const vemi_patch *patch = &vemi_patches[kind_of_face(s, face)];
    if (dim == 2) return size == 2 ? add_patch(2, 2, patch, nodes, x, u, g) : add_patch(2, 3, patch, nodes, x, u, g);
    return size == 6 ? add_patch(3, 6, patch, nodes, x, u, g) : add_patch(3, 8, patch, nodes, x, u, g);
}

/* Adds g for the whole surface. With x = X + u the volume is a cubic in u, so that
 *
 *     v(x) - v(X) = u . (g(X) + g(x)) / 2 - v(u) / 2
 *
 * in which nothing cancels at small strain. This returns v(u); or 0 in 2D, where the area is only quadratic. */
INLINE lanes volume_gradient(int dim, const vemi_surface *s, const lanes *x, const lanes *u, lanes *g) {
    lanes cubic_part = {0};
    for (int32_t face = 0; face < s->n_faces; face++) cubic_part += add_face_forces(dim, s, face, x, u, g);
    return cubic_part;
}

/* ---- The second derivative. Of each face this is the symmetric part: the rest cancels on a closed surface. The block
 * of two nodes, dg_a / dx_b, is the matrix of c x, and that of the pair in the other order has -c. The vectors c are
 * added up in `pairs`, at the place of (a, b) in a lower triangle. In 2D they point out of the plane. */

INLINE int32_t count_pairs(int32_t n_nodes) {
    return n_nodes * (n_nodes - 1) / 2;
}

INLINE void add_to_pair(int32_t a, int32_t b, const lanes *c, lanes *pairs) {
    lanes *to = pairs + 3 * (count_pairs(MAX(a, b)) + MIN(a, b));
    EACH (i, 3) to[i] += a > b ? c[i] : -c[i];
}

/* A triangle (p, q, r) joins p to q by (p + q - 2 r) / 12. The centre passes its part on to all nodes alike. */
INLINE void add_fan_stiffness(int32_t size, const uint16_t *nodes, const lanes *x, lanes *pairs) {
    const double share = 1.0 / size;
    lanes centre[3] = {0}, chord[3], c[3];
    for (int32_t k = 0; k < size; k++)
        EACH (i, 3) centre[i] += share * x[3 * nodes[k] + i];
    for (int32_t b = 1; b < size; b++) {
        EACH (i, 3) chord[i] = x[3 * nodes[b - 1] + i] - x[3 * nodes[b + 1 < size ? b + 1 : 0] + i];
        for (int32_t a = 0, before = size - 1; a < b; before = a++) {
            EACH (i, 3) c[i] = share * (1.0 / 6) * (chord[i] - (x[3 * nodes[before] + i] - x[3 * nodes[a + 1] + i]));
            if (b == a + 1 || b - a == size - 1)
                EACH (i, 3)
                    c[i] += (b == a + 1 ? 1.0 / 12 : -1.0 / 12) *
                            (x[3 * nodes[a] + i] + x[3 * nodes[b] + i] - 2 * centre[i]);
            add_to_pair(nodes[a], nodes[b], c, pairs);
        }
    }
}

INLINE void add_patch_stiffness(int dim, const vemi_patch *patch, const uint16_t *nodes, const lanes *x, lanes *pairs) {
    lanes tangent[MAX_PATCH_POINTS][2][3];
    for (int q = 0; q < patch->n_points; q++)
        find_tangents(dim, patch->n_nodes, &patch->points[q], nodes, x, tangent[q]);
    for (int b = 1; b < patch->n_nodes; b++)
        for (int a = 0; a < b; a++) {
            lanes c[3] = {0};
            for (int q = 0; q < patch->n_points; q++) {
                const vemi_patch_point *p = &patch->points[q];
                EACH (k, 2) {
                    const double weight = (k - 0.5) * p->weight * (p->N[a] * p->dN[k][b] - p->N[b] * p->dN[k][a]);
                    EACH (i, 3) c[i] += weight * tangent[q][1 - k][i];
                }
            }
            add_to_pair(nodes[a], nodes[b], c, pairs);
        }
}

INLINE void add_face_stiffness(int dim, const vemi_surface *s, int32_t face, const lanes *x, lanes *pairs) {
    const int32_t size = s->offsets[face + 1] - s->offsets[face];
    const uint16_t *nodes = s->corners + s->offsets[face];
    if (dim == 3 && !s->kinds)
        add_fan_stiffness(size, nodes, x, pairs);
    else if (size > 0)
        add_patch_stiffness(dim, &vemi_patches[kind_of_face(s, face)], nodes, x, pairs);
}

/* block += factor x the matrix of c x */
INLINE void add_skew(int dim, lanes factor, const lanes *c, lanes block[3][3]) {
    EACH_IJ (dim)
        if (i != j) block[i][j] += ((i + 1) % 3 == j ? -factor : factor) * c[3 - i - j];
}

#endif
