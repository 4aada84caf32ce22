/* Graphs, and the order in which to eliminate their vertices so that a sparse factor stays small. */
#ifndef VEM_LINEAR_GRAPH_H
#define VEM_LINEAR_GRAPH_H

#include "linear/solver.h"

/* Each edge is listed at both its ends, and no vertex is its own neighbour. */
typedef struct {
    int32_t n;
    int64_t *offsets;
    int32_t *neighbours;
    int32_t *weights, *edge_weights; /* NULL stands for ones */
} vemi_graph;

// NOLINTNEXTLINE(bugprone-macro-parentheses)
#define EACH_EDGE(k, g, v) for (int64_t k = (g)->offsets[v]; k < (g)->offsets[(v) + 1]; k++)

static inline int32_t weight_of(const vemi_graph *g, int32_t vertex) {
    return g->weights ? g->weights[vertex] : 1;
}

/* The graph of a pattern's points. */
vem_status vemi_graph_of(vemi_pool *pool, const vemi_pattern *pattern, vemi_graph *graph);

/* No edge joins side 0 to side 1. */
enum { SEPARATOR = 2 };
typedef struct {
    uint8_t *side; /* by vertex */
    int64_t weight[3];
} vemi_cut;

/* What a cut will cost in fill: the separator's weight, and more the less even the sides are. */
double vemi_cost_of_cut(const vemi_cut *cut);

/* Given sides 0 and 1 with edges between them, makes a separator; or given a cut, a better one. Sets the weights. */
vem_status vemi_refine_cut(const vemi_graph *g, vemi_cut *cut);

/* A good cut from the graph alone, by the multilevel method. */
vem_status vemi_find_cut(const vemi_graph *g, uint64_t *seed, vemi_cut *cut);

/* order[k] is the vertex to eliminate k-th. The solver gives the points' coordinates, if it has any, and the watcher.
 */
vem_status vemi_order_by_dissection(const vemi_graph *g, vemi_solver *solver, int32_t *order);

#endif
