/* Part of kernel.c: the tangent as dim x dim blocks between vertices, and its condensation to the nodes. */
#ifndef VEM_ELEMENT_SUBMESH_BLOCKS_H
#define VEM_ELEMENT_SUBMESH_BLOCKS_H

#include "base/lanes.h"
#include "element/submesh/submesh.h"

/* A block in registers: as many whole vectors as fit, and the entries that are left. */
typedef struct {
    lanes head[9 / LANES];
    double tail[4];
} block;

#define EACH_HEAD(h) EACH (h, dim * dim / LANES)
#define EACH_TAIL(t) EACH (t, dim * dim % LANES)
#define TAIL_START (dim * dim / LANES * LANES)

INLINE block load_block(int dim, const double *from) {
    block B;
    EACH_HEAD (h) B.head[h] = load(from + h * LANES);
    EACH_TAIL (t) B.tail[t] = from[TAIL_START + t];
    return B;
}

INLINE block load_transposed(int dim, const double *from) {
    block B;
    EACH_HEAD (h) {
        lanes x = {0};
        EACH (l, LANES) LANE(x, l) = from[(h * LANES + l) % dim * dim + (h * LANES + l) / dim];
        B.head[h] = x;
    }
    EACH_TAIL (t) B.tail[t] = from[(TAIL_START + t) % dim * dim + (TAIL_START + t) / dim];
    return B;
}

INLINE void put_block(int dim, double *to, block B) {
    EACH_HEAD (h) store(to + h * LANES, B.head[h]);
    EACH_TAIL (t) to[TAIL_START + t] = B.tail[t];
}

/* A + s B */
INLINE block plus(int dim, block A, double s, block B) {
    EACH_HEAD (h) A.head[h] += s * B.head[h];
    EACH_TAIL (t) A.tail[t] += s * B.tail[t];
    return A;
}

INLINE void add_to_block(int dim, double *to, double s, block B) {
    put_block(dim, to, plus(dim, load_block(dim, to), s, B));
}

INLINE double *block_at(int dim, const vemi_submesh_element *e, double *blocks, int32_t a, int32_t b) {
    return blocks + (ptrdiff_t)(e->first_block[a] + b) * dim * dim;
}

/* Adds each of `count` points' block between its vertices j >= k; K holds one entry a vector, one point a lane. */
INLINE void scatter_blocks(int dim, const vemi_submesh_element *e, const vemi_quadrature_point *points, int count,
                           int j, int k, lanes *K, double *blocks) {
    EACH_HEAD (h) transpose_lanes(K + h * LANES);
    EACH (l, LANES) {
        if (l == count) break;
        block B;
        EACH_HEAD (h) B.head[h] = K[h * LANES + l];
        EACH_TAIL (t) B.tail[t] = LANE(K[TAIL_START + t], l);
        const int32_t column = j == dim - 1 && k < j ? points[l].column[k] : points[l].v[k];
        add_to_block(dim, block_at(dim, e, blocks, points[l].v[j], column), 1, B);
    }
}

/* An apex at x moves with the vertex mean plus x_J times row J of the projection. scatter_blocks serves the first of
 * these; this adds the point's block between its apex and its vertex k to the others. */
INLINE void scatter_apex_block(int dim, const vemi_submesh_element *e, int32_t q, int k, block B, double *blocks) {
    const double *x = e->apex[q].x;
    const int32_t gradient = first_row(e) + 1;
    EACH (J, dim) {
        add_to_block(dim, block_at(dim, e, blocks, gradient + J, e->points[q].v[k]), x[J], B);
        if (k == dim)
            EACH (L, J + 1) add_to_block(dim, block_at(dim, e, blocks, gradient + J, gradient + L), x[J] * x[L], B);
    }
}

/* A centre c is the mean of m nodes, so K_ab gains (K_cb + K_ca^T) / m + K_cc / m^2, and a row's K_ra gains K_rc / m.
 */
INLINE void condense_centre(int dim, const vemi_submesh_element *e, int32_t fan, double *blocks) {
    const int32_t c = e->base.n_nodes + fan, start = e->base.surface.offsets[e->fan_face[fan]];
    const int32_t m = e->base.surface.offsets[e->fan_face[fan] + 1] - start;
    const uint16_t *nodes = e->corners + start;
    const double part = 1.0 / m;
    const block K_cc = load_block(dim, block_at(dim, e, blocks, c, c));
    const double *K_c = block_at(dim, e, blocks, c, c + 1);
    for (int32_t i = 0; i < m; i++) {
        const block common = plus(dim, load_transposed(dim, K_c + i * dim * dim), part, K_cc);
        double *K_a = block_at(dim, e, blocks, nodes[i], 0);
        for (int32_t k = 0; k <= i; k++)
            add_to_block(dim, K_a + nodes[k] * dim * dim, part,
                         plus(dim, common, 1, load_block(dim, K_c + k * dim * dim)));
    }
    for (int r = 0; !e->balanced && r < count_apex_rows(dim, e->tiles); r++) {
        double *K_r = block_at(dim, e, blocks, first_row(e) + r, 0);
        const block K_rc = load_block(dim, K_r + c * dim * dim);
        for (int32_t i = 0; i < m; i++) add_to_block(dim, K_r + nodes[i] * dim * dim, part, K_rc);
    }
}

/* A translation costs nothing, so each column of blocks sums to zero. That gives the one apex's row. */
INLINE void balance_apex(int dim, const vemi_submesh_element *e, double *blocks) {
    double *K_o = block_at(dim, e, blocks, first_row(e), 0), mirrored[9];
    block total = {0};
    for (int32_t b = 0; b < e->base.n_nodes; b++) {
        block left = {0}, below = {0};
        for (int32_t a = 0; a < b; a++)
            left = plus(dim, left, -1, load_block(dim, blocks + (triangle(b) + a) * dim * dim));
        put_block(dim, mirrored, left);
        for (int32_t a = b; a < e->base.n_nodes; a++)
            below = plus(dim, below, -1, load_block(dim, block_at(dim, e, blocks, a, b)));
        below = plus(dim, below, 1, load_transposed(dim, mirrored));
        put_block(dim, K_o + b * dim * dim, below);
        total = plus(dim, total, -1, below);
    }
    put_block(dim, K_o + first_row(e) * dim * dim, total);
}

/* With w_r the rows' weights, K_ab gains sum_r (w_r[a] K_rb + w_r[b] L_r), where L_r = K_ra^T + sum_s w_s[a] K_sr. */
INLINE void condense_rows(int dim, bool tiles, const vemi_submesh_element *e, double *blocks) {
    const int32_t n = e->base.n_nodes, first = first_row(e);
    const int n_rows = count_rows(dim, tiles), n_apex_rows = count_apex_rows(dim, tiles);
    const double *w = e->rows, *K_r[MAX_ROWS];
    block core[MAX_ROWS][MAX_ROWS];
    EACH (r, n_rows) K_r[r] = block_at(dim, e, blocks, first + r, 0);
    EACH (r, n_rows)
        EACH (s, n_rows) {
            if ((r < n_apex_rows) != (s < n_apex_rows)) continue; /* no point joins the two kinds */
            core[s][r] = s >= r ? load_block(dim, K_r[s] + (first + r) * dim * dim)
                                : load_transposed(dim, K_r[r] + (first + s) * dim * dim);
        }
    double *K = blocks;
    for (int32_t a = 0; a < n; a++) {
        block L[MAX_ROWS];
        EACH (r, n_rows) {
            L[r] = r < n_apex_rows ? load_transposed(dim, K_r[r] + a * dim * dim) : (block){0};
            EACH (s, n_rows)
                if ((r < n_apex_rows) == (s < n_apex_rows)) L[r] = plus(dim, L[r], w[s * n + a], core[s][r]);
        }
        for (int32_t b = 0; b <= a; b++, K += dim * dim) {
            block sum = load_block(dim, K);
            EACH (r, n_apex_rows) sum = plus(dim, sum, w[r * n + a], load_block(dim, K_r[r] + b * dim * dim));
            EACH (r, n_rows) sum = plus(dim, sum, w[r * n + b], L[r]);
            put_block(dim, K, sum);
        }
    }
}

INLINE void condense_blocks(int dim, const vemi_submesh_element *e, double *blocks) {
    for (int32_t fan = 0; fan < e->n_fans; fan++) condense_centre(dim, e, fan, blocks);
    if (e->balanced) balance_apex(dim, e, blocks);
    if (e->tiles)
        condense_rows(dim, true, e, blocks);
    else
        condense_rows(dim, false, e, blocks);
    for (int32_t a = 0; a < e->base.n_nodes; a++) { /* symmetric to the bit */
        double *K = block_at(dim, e, blocks, a, a);
        EACH (i, dim)
            EACH (k, i) K[k * dim + i] = K[i * dim + k];
    }
}

#endif
