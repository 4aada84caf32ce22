/* Improves a vertex separator in the manner of Fiduccia and Mattheyses. A pass moves vertices from the separator to one
 * side, the best first, which pulls their neighbours on the other side into it. It goes on through moves that do harm,
 * and then returns to the best cut that it has seen. */
#include "linear/graph.h"

static const double LARGEST_SIDE = 0.6; /* of the whole weight */
enum { MAX_PASSES = 20, MAX_FRUITLESS_MOVES = 300 };

typedef struct {
    const vemi_graph *g;
    vemi_cut *cut;
    int32_t *separator, n_separator;
    int32_t *gain;                 /* by vertex: how much lighter its move would make the separator */
    int32_t *heap, *place, n_heap; /* of the separator, by gain; place is 1 + the position in it */
    int32_t *log, n_log;           /* the vertices that have changed side; twice, if pulled in and moved on */
} refinement;

double vemi_cost_of_cut(const vemi_cut *cut) {
    const double a = (double)cut->weight[0], b = (double)cut->weight[1], skew = (a - b) / (a + b + 1);
    return a * b == 0 ? INFINITY : ((double)cut->weight[SEPARATOR] + 0.1) * (1 + skew * skew);
}

static void put(refinement *r, int32_t at, int32_t v) {
    r->heap[at] = v;
    r->place[v] = at + 1;
}

static void sift_up(refinement *r, int32_t at, int32_t v) {
    for (; at > 0 && r->gain[r->heap[(at - 1) / 2]] <= r->gain[v]; at = (at - 1) / 2) put(r, at, r->heap[(at - 1) / 2]);
    put(r, at, v);
}

static int32_t pop(refinement *r) {
    const int32_t best = r->heap[0], last = r->heap[--r->n_heap];
    int32_t at = 0;
    for (int32_t child; (child = 2 * at + 1) < r->n_heap; at = child) {
        child += child + 1 < r->n_heap && r->gain[r->heap[child + 1]] > r->gain[r->heap[child]];
        if (r->gain[r->heap[child]] <= r->gain[last]) break;
        put(r, at, r->heap[child]);
    }
    put(r, at, last);
    r->place[best] = 0;
    return best;
}

static void set_side(refinement *r, int32_t v, int side) {
    r->cut->weight[r->cut->side[v]] -= weight_of(r->g, v);
    r->cut->weight[r->cut->side[v] = (uint8_t)side] += weight_of(r->g, v);
}

/* Queues a vertex of the separator. If it was just pulled in, its neighbours there have one less to pull. */
static void offer(refinement *r, int32_t v, int from, bool pulled) {
    const vemi_graph *g = r->g;
    int32_t gain = weight_of(g, v);
    EACH_EDGE (k, g, v) {
        const int32_t w = g->neighbours[k];
        gain -= (r->cut->side[w] == from) * weight_of(g, w);
        if (!pulled || !r->place[w]) continue;
        r->gain[w] += weight_of(g, v);
        sift_up(r, r->place[w] - 1, w);
    }
    r->gain[v] = gain;
    sift_up(r, r->n_heap++, v);
}

static void move(refinement *r, int32_t v, int to) {
    set_side(r, r->log[r->n_log++] = v, to);
    EACH_EDGE (k, r->g, v) {
        const int32_t w = r->g->neighbours[k];
        if (r->cut->side[w] != !to) continue;
        set_side(r, r->log[r->n_log++] = r->separator[r->n_separator++] = w, SEPARATOR);
        offer(r, w, !to, true);
    }
}

static bool make_pass(refinement *r, int to) {
    const int64_t *weight = r->cut->weight;
    const double most = LARGEST_SIDE * (double)(weight[0] + weight[1] + weight[2]);
    const int32_t patience = MIN(MAX_FRUITLESS_MOVES, r->n_separator);
    double best = vemi_cost_of_cut(r->cut);
    int32_t kept = r->n_log = 0, count = 0;
    for (int32_t k = 0; k < r->n_separator; k++) offer(r, r->separator[k], !to, false);
    for (int32_t fruitless = 0; r->n_heap > 0 && fruitless < patience && (double)weight[to] < most; fruitless++) {
        move(r, pop(r), to);
        if (vemi_cost_of_cut(r->cut) >= best) continue;
        best = vemi_cost_of_cut(r->cut);
        kept = r->n_log;
        fruitless = 0;
    }
    while (r->n_heap > 0) r->place[r->heap[--r->n_heap]] = 0;
    while (r->n_log > kept) {
        const int32_t v = r->log[--r->n_log];
        set_side(r, v, r->cut->side[v] == to ? SEPARATOR : !to);
    }
    for (int32_t k = 0; k < r->n_separator; k++)
        if (r->cut->side[r->separator[k]] == SEPARATOR) r->separator[count++] = r->separator[k];
    r->n_separator = count;
    return kept > 0;
}

vem_status vemi_refine_cut(const vemi_graph *g, vemi_cut *cut) {
    const int64_t n = g->n;
    int32_t *lists = vemi_allocate(6 * n, sizeof *lists);
    if (!lists) return VEM_ERROR_MEMORY;
    refinement r = {g, cut, lists, .gain = lists + n, lists + 2 * n, lists + 3 * n, .log = lists + 4 * n};
    const bool has_separator = __builtin_memchr(cut->side, SEPARATOR, (size_t)n);
    CLEAR(cut->weight, 3);
    for (int32_t v = 0; v < n; v++) {
        if (!has_separator && cut->side[v] == 1)
            EACH_EDGE (k, g, v)
                if (cut->side[g->neighbours[k]] == 0) cut->side[v] = SEPARATOR;
        cut->weight[cut->side[v]] += weight_of(g, v);
        if (cut->side[v] == SEPARATOR) r.separator[r.n_separator++] = v;
    }
    for (int pass = 0, idle = 0, to = cut->weight[0] > cut->weight[1]; pass < MAX_PASSES && idle < 2; pass++, to = !to)
        idle = make_pass(&r, to) ? 0 : idle + 1;
    vemi_free(lists);
    return VEM_OK;
}
