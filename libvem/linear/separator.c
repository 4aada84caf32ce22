/* The multilevel method of Hendrickson and Leland: contracts pairs of vertices until the graph is small, cuts that, and
 * refines the cut on each finer graph in turn. It needs no coordinates, so curved, thin and branched bodies are alike.
 */
#include "base/random.h"
#include "linear/graph.h"

enum {
    SMALL_GRAPH = 60, /* is cut by growing one side from a vertex */
    GROWTHS = 4,
    LARGE_GRAPH = 3000, /* has the levels below a thirtieth of its size made and cut several times */
    RETRIES = 5
};

static int32_t random_below(uint64_t *seed, int32_t n) {
    return (int32_t)((next_random(seed) >> 32) * (uint64_t)n >> 32);
}

/* Pairs each vertex with the free neighbour that it has the heaviest edge to. Vertices take turns in an order that is
 * random within short runs, which spares the cache. */
static int32_t match(const vemi_graph *g, uint64_t *seed, int32_t *mate, int32_t *coarse) {
    int64_t total = 0;
    int32_t count = 0, *turn = coarse;
    for (int32_t v = 0; v < g->n; v++) {
        const int32_t other = v - random_below(seed, v % 256 + 1);
        turn[v] = turn[other];
        turn[other] = v;
        mate[v] = -1;
        total += weight_of(g, v);
    }
    for (const int32_t *v = turn; v < turn + g->n; v++) {
        int32_t best = *v, heaviest = 0;
        if (mate[*v] >= 0) continue;
        EACH_EDGE (k, g, *v) {
            const int32_t w = g->neighbours[k],
                          edge = g->edge_weights ? g->edge_weights[k] : 1 + (int32_t)(next_random(seed) >> 56);
            if (mate[w] >= 0 || edge <= heaviest || weight_of(g, *v) + weight_of(g, w) > 2 + 2 * total / SMALL_GRAPH)
                continue;
            best = w;
            heaviest = edge;
        }
        mate[mate[*v] = best] = *v;
    }
    for (int32_t v = 0; v < g->n; v++) coarse[v] = mate[v] < v ? coarse[mate[v]] : count++;
    return count;
}

static vem_status contract_pairs(const vemi_graph *g, const int32_t *mate, const int32_t *coarse, vemi_pool *pool,
                                 vemi_graph *out) {
    int64_t *slot, used = 0; /* by coarse vertex: 1 + where it was last listed */
    TAKE(pool, slot, out->n);
    TAKE(pool, out->offsets, out->n + 1);
    TAKE(pool, out->weights, out->n);
    TAKE(pool, out->neighbours, g->offsets[g->n]);
    TAKE(pool, out->edge_weights, g->offsets[g->n]);
    for (int32_t first = 0; first < g->n; first++) {
        const int32_t c = coarse[first];
        if (mate[first] < first) continue;
        for (int32_t v = first; v >= 0; v = mate[v] > v ? mate[v] : -1) {
            out->weights[c] += weight_of(g, v);
            EACH_EDGE (k, g, v) {
                const int32_t w = coarse[g->neighbours[k]];
                if (w == c) continue;
                if (slot[w] <= out->offsets[c]) out->neighbours[(slot[w] = ++used) - 1] = w;
                out->edge_weights[slot[w] - 1] += g->edge_weights ? g->edge_weights[k] : 1;
            }
        }
        out->offsets[c + 1] = used;
    }
    return VEM_OK;
}

/* Side 0 grows breadth first until it has half the weight. */
static vem_status grow_cut(const vemi_graph *g, uint64_t *seed, vemi_pool *pool, vemi_cut *cut) {
    int32_t *queue, end = 0;
    int64_t excess = 0;
    TAKE(pool, queue, g->n);
    for (int32_t v = 0; v < g->n; v++) {
        cut->side[v] = 1;
        excess += weight_of(g, v);
    }
    for (int32_t head = 0, start = random_below(seed, g->n); excess > 0; head++) {
        while (head == end && cut->side[start] != 1) start = (start + 1) % g->n;
        if (head == end) queue[end++] = start;
        const int32_t v = queue[head];
        cut->side[v] = 0;
        excess -= 2 * (int64_t)weight_of(g, v);
        EACH_EDGE (k, g, v)
            if (cut->side[g->neighbours[k]] == 1) cut->side[queue[end++] = g->neighbours[k]] = SEPARATOR;
    }
    return vemi_refine_cut(g, cut);
}

static vem_status cut_level(const vemi_graph *g, int32_t retry_below, uint64_t *seed, vemi_cut *cut);

static vem_status cut_once(const vemi_graph *g, int32_t retry_below, uint64_t *seed, vemi_pool *pool, vemi_cut *cut) {
    if (g->n <= SMALL_GRAPH) return grow_cut(g, seed, pool, cut);
    int32_t *mate, *coarse;
    TAKE(pool, mate, g->n);
    TAKE(pool, coarse, g->n);
    vemi_graph smaller = {.n = match(g, seed, mate, coarse)};
    if (smaller.n > 0.9 * g->n) return grow_cut(g, seed, pool, cut);
    vemi_cut rough;
    TAKE(pool, rough.side, smaller.n);
    TRY(contract_pairs(g, mate, coarse, pool, &smaller));
    TRY(cut_level(&smaller, retry_below, seed, &rough));
    for (int32_t v = 0; v < g->n; v++) cut->side[v] = rough.side[coarse[v]];
    return vemi_refine_cut(g, cut);
}

static vem_status cut_level(const vemi_graph *g, int32_t retry_below, uint64_t *seed, vemi_cut *cut) {
    const int tries = g->n <= SMALL_GRAPH ? GROWTHS : g->n <= retry_below ? RETRIES : 1;
    vemi_cut trial = {.side = vemi_allocate(g->n, 1)};
    vem_status status = trial.side ? VEM_OK : VEM_ERROR_MEMORY;
    for (int k = 0; k < tries && status == VEM_OK; k++) {
        vemi_pool pool = {0};
        status = vemi_pool_close(&pool, cut_once(g, tries > 1 ? 0 : retry_below, seed, &pool, &trial));
        if (k > 0 && vemi_cost_of_cut(&trial) >= vemi_cost_of_cut(cut)) continue;
        COPY(cut->side, trial.side, g->n);
        COPY(cut->weight, trial.weight, 3);
    }
    vemi_free(trial.side);
    return status;
}

vem_status vemi_find_cut(const vemi_graph *g, uint64_t *seed, vemi_cut *cut) {
    return cut_level(g, g->n > LARGE_GRAPH ? MAX(g->n / 30, 3 * SMALL_GRAPH) : 0, seed, cut);
}
