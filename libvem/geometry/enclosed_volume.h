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
 * stood at u (in the plane nothing: see volume_gradient). A triangle's area goes to its corners in thirds. */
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

INLINE lanes radius_at(int n, const vemi_patch_point *p, const uint16_t *nodes, const lanes *x) {
    lanes radius = {0};
    for (int a = 0; a < n; a++) radius += p->N[a] * x[2 * nodes[a]];
    return radius;
}

INLINE void find_area(int dim, int n, bool ring, const vemi_patch_point *p, const uint16_t *nodes, const lanes *x,
                      lanes *area) {
    lanes tangent[2][3];
    find_tangents(dim, n, p, nodes, x, tangent);
    cross_lanes(tangent[0], tangent[1], area);
    const lanes weight = ring ? p->weight * radius_at(n, p, nodes, x) : splat(p->weight);
    EACH (i, dim) area[i] *= weight;
}

INLINE lanes add_patch(int dim, int n, bool ring, const vemi_patch *patch, const uint16_t *nodes, const lanes *x,
                       const lanes *u, lanes *g) {
    lanes volume = {0}, area[3];
    for (const vemi_patch_point *p = patch->points; p < patch->points + patch->n_points; p++) {
        find_area(dim, n, ring, p, nodes, x, area);
        for (int a = 0; a < n; a++)
            EACH (i, dim) g[dim * nodes[a] + i] += p->N[a] * area[i];
        if (dim == 2 && !ring) continue;
        find_area(dim, n, ring, p, nodes, u, area);
        for (int a = 0; a < n; a++) volume += p->N[a] * dot_lanes(dim, u + dim * nodes[a], area);
    }
    return volume * (1.0 / 3);
}

INLINE lanes add_face_forces(int dim, const vemi_surface *s, int32_t face, const lanes *x, const lanes *u, lanes *g) {
    const int32_t size = s->offsets[face + 1] - s->offsets[face];
    const uint16_t *nodes = s->corners + s->offsets[face];
    if (size == 0) return splat(0);
    if (dim == 3 && !s->kinds)
        return size == 3   ? add_triangle(nodes, x, u, g)
               : size == 4 ? add_quadrilateral(nodes, x, u, g)
                           : add_fan(size, nodes, x, u, g);
    return add_patch(dim, size, dim == 2 && s->ring, &vemi_patches[kind_of_face(s, face)], nodes, x, u, g);
}

/* Adds g for the whole surface. With x = X + u the volume is a cubic in u, so that
 *
 *     v(x) - v(X) = u . (g(X) + g(x)) / 2 - v(u) / 2
 *
 * in which nothing cancels at small strain. This returns v(u); or 0 in the plane, where the area is only quadratic. */
INLINE lanes volume_gradient(int dim, const vemi_surface *s, const lanes *x, const lanes *u, lanes *g) {
    lanes cubic_part = {0};
    for (int32_t face = 0; face < s->n_faces; face++) cubic_part += add_face_forces(dim, s, face, x, u, g);
    return cubic_part;
}

/* ---- The second derivative. Of each face this is the symmetric part: the rest cancels on a closed surface. The block
 * of two nodes, dg_a / dx_b, is the matrix of c x, and that of the pair in the other order has -c. The vectors c are
 * added up in `pairs`, a lower triangle of entries that lie `stride` apart. In 2D they point out of the plane, and
 * their first two places hold the xx and xy entries of a symmetric part, which a ring has too. */

INLINE lanes *pair_of(int32_t a, int32_t b, int stride, lanes *pairs) {
    return pairs + stride * (MAX(a, b) * (MAX(a, b) + 1) / 2 + MIN(a, b));
}

INLINE void add_to_pair(int32_t a, int32_t b, const lanes *c, int stride, lanes *pairs) {
    lanes *to = pair_of(a, b, stride, pairs);
    EACH (i, 3) to[i] += a > b ? c[i] : -c[i];
}

/* A triangle (p, q, r) joins p to q by (p + q - 2 r) / 12. The centre passes its part on to all nodes alike. */
INLINE void add_fan_stiffness(int32_t size, const uint16_t *nodes, const lanes *x, int stride, lanes *pairs) {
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
            add_to_pair(nodes[a], nodes[b], c, stride, pairs);
        }
    }
}

INLINE void add_patch_stiffness(int dim, const vemi_patch *patch, const uint16_t *nodes, const lanes *x, int stride,
                                lanes *pairs) {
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
            add_to_pair(nodes[a], nodes[b], c, stride, pairs);
        }
}

INLINE void add_ring_stiffness(const vemi_patch *patch, const uint16_t *nodes, const lanes *x, int stride,
                               lanes *pairs) {
    for (const vemi_patch_point *p = patch->points; p < patch->points + patch->n_points; p++) {
        lanes tangent[2][3];
        find_tangents(2, patch->n_nodes, p, nodes, x, tangent);
        const lanes radius = radius_at(patch->n_nodes, p, nodes, x);
        for (int a = 0; a < patch->n_nodes; a++)
            for (int b = 0; b <= a; b++) {
                lanes *to = pair_of(nodes[a], nodes[b], stride, pairs);
                const double turn = 0.5 * p->weight * (p->N[b] * p->dN[0][a] - p->N[a] * p->dN[0][b]);
                to[0] += p->weight * p->N[a] * p->N[b] * tangent[0][1];
                to[1] -= 0.5 * p->weight * p->N[a] * p->N[b] * tangent[0][0];
                to[2] += (nodes[a] > nodes[b] ? turn : -turn) * radius;
            }
    }
}

INLINE void add_face_stiffness(int dim, const vemi_surface *s, int32_t face, const lanes *x, int stride, lanes *pairs) {
    const int32_t size = s->offsets[face + 1] - s->offsets[face];
    const uint16_t *nodes = s->corners + s->offsets[face];
    if (dim == 3 && !s->kinds)
        add_fan_stiffness(size, nodes, x, stride, pairs);
    else if (dim == 2 && s->ring && size > 0)
        add_ring_stiffness(&vemi_patches[kind_of_face(s, face)], nodes, x, stride, pairs);
    else if (size > 0)
        add_patch_stiffness(dim, &vemi_patches[kind_of_face(s, face)], nodes, x, stride, pairs);
}

/* block += factor x a pair's block */
INLINE void add_pair(int dim, lanes factor, const lanes *c, lanes block[3][3]) {
    EACH_IJ (dim) {
        if (i != j) block[i][j] += ((i + 1) % 3 == j ? -factor : factor) * c[3 - i - j];
        if (dim == 2 && i + j < 2) block[i][j] += factor * c[i + j];
    }
}

#endif
