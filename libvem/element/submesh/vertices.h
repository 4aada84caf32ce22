/* Part of kernel.c: displacements go from the nodes to the vertices and into the lanes, and forces come back. */
#ifndef VEM_ELEMENT_SUBMESH_VERTICES_H
#define VEM_ELEMENT_SUBMESH_VERTICES_H

#include "base/lanes.h"
#include "element/submesh/submesh.h"

/* A vector in space, padded to four numbers. */
typedef double vec4 __attribute__((vector_size(32)));

enum { SHUFFLES = LANES > 1 ? 2 : 0 };

/* From one vec4 for each lane to one `lanes` for each component, and back. */
INLINE void vectors_to_lanes(const vec4 *q, lanes x[4]) {
#if LANES == 8
    EACH (i, 4) x[i] = _mm512_insertf64x4(_mm512_castpd256_pd512(q[2 * i]), q[2 * i + 1], 1);
#else
    memcpy(x, q, LANES * sizeof *q);
#endif
    EACH (pass, SHUFFLES) {
        const lanes y[4] = {SHUFFLE(x[0], x[1], EVENS), SHUFFLE(x[2], x[3], EVENS), SHUFFLE(x[0], x[1], ODDS),
                            SHUFFLE(x[2], x[3], ODDS)};
        EACH (i, 4) x[i] = y[i];
    }
}

INLINE void lanes_to_vectors(lanes x[4], vec4 *q) {
    interleave(x, 4, SHUFFLES);
#if LANES == 8
    EACH (i, 4) {
        q[2 * i] = _mm512_castpd512_pd256(x[i]);
        q[2 * i + 1] = _mm512_extractf64x4_pd(x[i], 1);
    }
#else
    memcpy(q, x, LANES * sizeof *q);
#endif
}

INLINE int32_t count_vertices(const vemi_submesh_element *e) {
    return first_row(e) + count_rows(e->base.dim, e->tiles) + 1;
}

/* Takes one node's displacement off all, so that a translation strains nothing, to the bit. */
INLINE void spread_displacement(int dim, const vemi_submesh_element *e, const double *u, vec4 *at) {
    const int32_t n = e->base.n_nodes;
    const double *first = u + e->corners[0] * dim;
    const vec4 common = {first[0], first[1], dim == 3 ? first[2] : 0};
    for (int32_t a = 0; a < n; a++, u += dim) at[a] = (vec4){u[0], u[1], dim == 3 ? u[2] : 0} - common;
    for (int32_t fan = 0; fan < e->n_fans; fan++) {
        const uint16_t *offsets = e->base.surface.offsets + e->fan_face[fan];
        vec4 sum = {0};
        for (int32_t k = offsets[0]; k < offsets[1]; k++) sum += at[e->corners[k]];
        at[n + fan] = 1.0 / (offsets[1] - offsets[0]) * sum;
    }
    vec4 *rows = at + first_row(e), sums[4] = {0};
    for (int32_t a = 0; a < n; a++)
        EACH (r, dim + 1) sums[r] += e->rows[r * n + a] * at[a];
    EACH (r, dim + 1) rows[r] = sums[r];
    for (int r = dim + 1; r <= count_rows(dim, e->tiles); r++) rows[r] = (vec4){0};
    for (int32_t a = 0; a < n && !e->tiles; a++)
        EACH (j, dim) rows[dim + 1 + j] += e->rows[(dim + 1 + j) * n + a] * at[a];
}

/* The transpose of spread_displacement. */
INLINE void condense_forces(int dim, const vemi_submesh_element *e, vec4 *at, double *r) {
    const int32_t n = e->base.n_nodes;
    vec4 *rows = at + first_row(e), total = {0};
    for (int32_t p = 0; e->balanced && p < first_row(e); p++) total += at[p];
    rows[0] -= total;
    for (int32_t fan = 0; fan < e->n_fans; fan++) {
        const uint16_t *offsets = e->base.surface.offsets + e->fan_face[fan];
        const vec4 part = 1.0 / (offsets[1] - offsets[0]) * at[n + fan];
        for (int32_t k = offsets[0]; k < offsets[1]; k++) at[e->corners[k]] += part;
    }
    for (int32_t a = 0; a < n; a++) {
        vec4 sum = at[a];
        EACH (row, dim + 1) sum += e->rows[row * n + a] * rows[row];
        if (!e->tiles)
            EACH (j, dim) sum += e->rows[(dim + 1 + j) * n + a] * rows[dim + 1 + j];
        EACH (i, dim) r[a * dim + i] = sum[i];
    }
}

/* H for the points from `first` on. Lanes past the last point get 0. */
INLINE void gather_gradient(int dim, const vemi_submesh_element *e, const vec4 *at, int32_t first, lanes g[4][3],
                            lanes H[3][3]) {
    const vemi_quadrature_point *points = e->points + first;
    vec4 base[LANES];
    EACH (l, LANES) base[l] = at[points[l].v[dim]];
    if (e->apex)
        EACH (l, LANES)
            EACH (J, dim) base[l] += e->apex[first + l].x[J] * at[first_row(e) + 1 + J];
    EACH (j, dim) {
        vec4 edges[LANES];
        lanes edge[4];
        EACH (l, LANES) edges[l] = at[points[l].v[j]] - base[l];
        vectors_to_lanes(edges, edge);
        EACH (i, dim)
            EACH (J, dim) H[i][J] = j == 0 ? edge[i] * g[j][J] : H[i][J] + edge[i] * g[j][J];
    }
}

/* Vertex j takes the force P g_j. */
INLINE void scatter_forces(int dim, const vemi_submesh_element *e, int32_t first, int count, lanes g[4][3],
                           lanes P[3][3], vec4 *at) {
    const vemi_quadrature_point *points = e->points + first;
    vec4 forces[LANES];
    EACH (j, dim + 1) {
        if (j == dim && e->balanced) return;
        lanes force[4] = {0};
        EACH (i, dim) force[i] = dot_lanes(dim, P[i], g[j]);
        lanes_to_vectors(force, forces);
        EACH (l, LANES) {
            if (l == count) break;
            at[points[l].v[j]] += forces[l];
        }
    }
    if (e->apex)
        EACH (J, dim)
            EACH (l, LANES) at[first_row(e) + 1 + J] += e->apex[first + l].x[J] * forces[l];
}

#endif
