/* George's nested dissection: a separator comes after the two sides that it parts, and each side is ordered likewise.
 * Small parts are ordered by minimum degree. */
#include "linear/graph.h"

enum { LEAF = 64 }; /* vertices: as many as a word has bits */

typedef struct {
    const vemi_graph *whole;
    vemi_solver *solver;
    int32_t *local; /* by vertex: 1 + its number in the part in hand, or 0 */
    uint64_t seed;
    double done, total; /* work, in vertices that have been cut */
} dissection;

vem_status vemi_graph_of(vemi_pool *pool, const vemi_pattern *p, vemi_graph *g) {
    *g = (vemi_graph){.n = p->n / p->dim};
    TAKE(pool, g->offsets, g->n + 1);
    TAKE(pool, g->neighbours, p->offsets[g->n]);
    for (int32_t v = 0; v < g->n; v++) {
        int64_t used = g->offsets[v];
        for (int64_t k = p->offsets[v]; k < p->offsets[v + 1]; k++)
            if (p->neighbours[k] != v) g->neighbours[used++] = p->neighbours[k];
        g->offsets[v + 1] = used;
    }
    return VEM_OK;
}

/* Eliminates one vertex after another, each time the one with the fewest neighbours, which then all become neighbours.
 * Those outside the part count too. rows[v] has a bit for each: the first word for the part, the rest for the others.
 */
static void eliminate(int32_t n, int32_t words, uint64_t *rows, const int32_t *vertices, int32_t *order) {
    int degree[LEAF];
    uint64_t stale = ~(uint64_t)0, left = stale >> (LEAF - n);
    for (int32_t k = 0; k < n; k++) {
        int best = __builtin_ctzll(left);
        for (uint64_t rest = left; rest; rest &= rest - 1) {
            const int v = __builtin_ctzll(rest);
            if (stale >> v & 1) {
                degree[v] = __builtin_popcountll(rows[v * words] & left);
                for (int32_t w = 1; w < words; w++) degree[v] += __builtin_popcountll(rows[v * words + w]);
            }
            if (degree[v] < degree[best]) best = v;
        }
        order[k] = vertices[best];
        left &= ~((uint64_t)1 << best);
        stale = rows[best * words] & left;
        for (uint64_t rest = stale; rest; rest &= rest - 1)
            for (int32_t w = 0; w < words; w++) rows[__builtin_ctzll(rest) * words + w] |= rows[best * words + w];
    }
}

static vem_status order_leaf(dissection *d, int32_t n, int32_t *vertices, vemi_pool *pool) {
    const vemi_graph *g = d->whole;
    int32_t count = LEAF, given[LEAF];
    uint64_t *rows;
    COPY(given, vertices, n);
    for (int32_t v = 0; v < n; v++) d->local[given[v]] = v + 1;
    for (int32_t v = 0; v < n; v++)
        EACH_EDGE (k, g, given[v])
            if (!d->local[g->neighbours[k]]) d->local[g->neighbours[k]] = ++count;
    const int32_t words = (count + 63) / 64;
    TAKE(pool, rows, n * words);
    for (int32_t v = 0; v < n; v++) {
        rows[v * words] = (uint64_t)1 << v;
        EACH_EDGE (k, g, given[v]) {
            const int32_t w = d->local[g->neighbours[k]] - 1;
            rows[v * words + w / 64] |= (uint64_t)1 << w % 64;
        }
    }
    for (int32_t v = 0; v < n; v++) {
        d->local[given[v]] = 0;
        EACH_EDGE (k, g, given[v]) d->local[g->neighbours[k]] = 0;
    }
    eliminate(n, words, rows, given, vertices);
    return VEM_OK;
}

static vem_status extract(dissection *d, const int32_t *vertices, vemi_pool *pool, vemi_graph *part) {
    const vemi_graph *g = d->whole;
    int64_t most = 1, used = 0;
    for (int32_t v = 0; v < part->n; v++) most += g->offsets[vertices[v] + 1] - g->offsets[vertices[v]];
    TAKE(pool, part->offsets, part->n + 1);
    TAKE(pool, part->neighbours, most);
    for (int32_t v = 0; v < part->n; v++) d->local[vertices[v]] = v + 1;
    for (int32_t v = 0; v < part->n; v++) {
        EACH_EDGE (k, g, vertices[v]) {
            part->neighbours[used] = d->local[g->neighbours[k]] - 1;
            used += part->neighbours[used] >= 0;
        }
        part->offsets[v + 1] = used;
    }
    for (int32_t v = 0; v < part->n; v++) d->local[vertices[v]] = 0;
    return VEM_OK;
}

/* On a grid of bricks a plane is the best cut there is, and the multilevel method only comes near it. Where no plane
 * is as good, `promising` is cleared, and the parts are spared the trial. */
static vem_status try_planes(const vemi_pattern *p, const vemi_graph *part, const int32_t *vertices, vemi_pool *pool,
                             vemi_cut *cut, bool *promising) {
    *promising = false;
    vemi_cut trial;
    TAKE(pool, trial.side, part->n);
    for (int axis = 0; p->coordinates && axis < p->dim; axis++) {
        const double *x = p->coordinates + axis;
        double mean = 0;
        for (int32_t v = 0; v < part->n; v++) mean += x[(int64_t)vertices[v] * p->dim] / part->n;
        for (int32_t v = 0; v < part->n; v++)
            trial.side[v] = x[(int64_t)vertices[v] * p->dim] > mean - 1e-9 * fabs(mean);
        TRY(vemi_refine_cut(part, &trial));
        *promising |= vemi_cost_of_cut(&trial) <= vemi_cost_of_cut(cut);
        if (vemi_cost_of_cut(&trial) >= vemi_cost_of_cut(cut)) continue;
        COPY(cut->side, trial.side, part->n);
        COPY(cut->weight, trial.weight, 3);
    }
    return VEM_OK;
}

/* Sorts the vertices by side, and gives the two sides' sizes. They are 0 where there is no cut, as in one large cell.
 */
static vem_status divide(dissection *d, int32_t n, int32_t *vertices, vemi_pool *pool, int32_t *sizes, bool *planes) {
    vemi_graph part = {.n = n};
    vemi_cut cut;
    int32_t *given;
    TAKE(pool, cut.side, n);
    TAKE_COPY(pool, given, vertices, n);
    TRY(extract(d, vertices, pool, &part));
    TRY(vemi_find_cut(&part, &d->seed, &cut));
    if (*planes) TRY(try_planes(&d->solver->pattern, &part, vertices, pool, &cut, planes));
    if (cut.weight[0] == 0 || cut.weight[1] == 0) return VEM_OK;
    int64_t next[3] = {0, cut.weight[0], cut.weight[0] + cut.weight[1]};
    for (int32_t v = 0; v < n; v++) vertices[next[cut.side[v]]++] = given[v];
    for (int side = 0; side < 2; side++) sizes[side] = (int32_t)cut.weight[side];
    d->done += n;
    return vemi_report_work(d->solver, VEM_PHASE_ORDERING, 200 * (double)part.offsets[n], fmin(d->done / d->total, 1));
}

static vem_status dissect(dissection *d, int32_t n, int32_t *vertices, bool planes) {
    vemi_pool pool = {0};
    int32_t sizes[2] = {0};
    if (n == 0) return VEM_OK;
    if (n <= LEAF) return vemi_pool_close(&pool, order_leaf(d, n, vertices, &pool));
    TRY(vemi_pool_close(&pool, divide(d, n, vertices, &pool, sizes, &planes)));
    TRY(dissect(d, sizes[0], vertices, planes));
    return dissect(d, sizes[1], vertices + sizes[0], planes);
}

vem_status vemi_order_by_dissection(const vemi_graph *g, vemi_solver *solver, int32_t *order) {
    dissection d = {g, solver, vemi_allocate(g->n, sizeof *d.local), .seed = 1,
                    .total = g->n * log2(1 + (double)g->n / LEAF)};
    if (!d.local) return VEM_ERROR_MEMORY;
    for (int32_t v = 0; v < g->n; v++) order[v] = v;
    const vem_status status = dissect(&d, g->n, order, true);
    vemi_free(d.local);
    return status;
}
