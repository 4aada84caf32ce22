/* Voronoi cells in a convex body. A polygon is treated as a thin prism, of which the top is kept.
 *
 * Each cell is cut out by itself, by the seeds in the buckets around it, so the time is linear in their number. A node
 * is known by the four seeds or walls that meet at it, never by a tolerance on its position. The mesh conforms exactly
 * if each of those seeds' cells has the node. Where one does not, or where an edge is next to nothing, the seeds are
 * too close to a common sphere: they are nudged, and the cells are cut again. */
#include "convex_cell.h"
#include "mesh_draft.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_ATTEMPTS = 100 };
static const double SHORTEST_EDGE = 1e-4; /* of the seeds' spacing */

typedef struct {
    double x[3];
    bool unsettled;
} seed;

/* One cell's mention of a node. */
typedef struct {
    int32_t key[4]; /* its seeds and walls, descending */
    double x[3];
    size_t place; /* in the draft's data */
} mention;

typedef struct {
    int dimension;
    int32_t n_seeds, n_buckets[3];
    convex_cell body; /* about `origin`, so that round-off does not grow with the distance from the true one */
    double origin[3], extent[3], bucket_size, shortest_edge;
    seed *seeds, *next;
    int32_t *bucket_ends; /* bucket b holds the seeds from bucket_ends[b] up to bucket_ends[b + 1] */
    uint64_t random;
} diagram;

/* Uniform in (0, 1), from the high bits of Knuth's MMIX generator: the same on every machine. */
static double uniform(diagram *d) {
    d->random = d->random * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return ((double)(d->random >> 12) + 0.5) * 0x1p-52;
}

static double squared_distance(const double *a, const double *b) {
    return (a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]) + (a[2] - b[2]) * (a[2] - b[2]);
}

/* ---- The body and its buckets ---- */

static double fan_area(const mesh_plan *plan, int corner) {
    const double *a = plan->corners[0], *b = plan->corners[corner - 1], *c = plan->corners[corner];
    return ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / 2;
}

static double polygon_area(const mesh_plan *plan) {
    double area = 0;
    for (int c = 2; c < plan->n_corners; c++) area += fan_area(plan, c);
    return area;
}

static void set_body(diagram *d, const mesh_plan *plan) {
    const double measure = polygon_area(plan) * (d->dimension == 3 ? plan->height : 1);
    const double spacing = pow(measure / d->n_seeds, 1.0 / d->dimension);
    double polygon[MESH_MAX_CORNERS][2], shortest = spacing;
    d->extent[2] = d->dimension == 3 ? plan->height : spacing / 10;
    for (int i = 0; i < 2; i++) {
        d->origin[i] = plan->corners[0][i];
        for (int c = 0; c < plan->n_corners; c++) d->origin[i] = fmin(d->origin[i], plan->corners[c][i]);
        for (int c = 0; c < plan->n_corners; c++) {
            polygon[c][i] = plan->corners[c][i] - d->origin[i];
            d->extent[i] = fmax(d->extent[i], polygon[c][i]);
        }
    }
    for (int a = 0, b = plan->n_corners - 1; a < plan->n_corners; b = a++)
        shortest = fmin(shortest, hypot(polygon[a][0] - polygon[b][0], polygon[a][1] - polygon[b][1]));
    convex_cell_prism(&d->body, plan->n_corners, (const double(*)[2])polygon, d->extent[2]);
    d->shortest_edge = SHORTEST_EDGE * fmin(shortest, d->extent[2]);
    d->bucket_size = spacing;
}

/* No more buckets than seeds, however thin the body. */
static void set_buckets(diagram *d) {
    const double *e = d->extent;
    while (ceil(e[0] / d->bucket_size) * ceil(e[1] / d->bucket_size) * ceil(e[2] / d->bucket_size) > d->n_seeds)
        d->bucket_size *= 1.05;
    for (int i = 0; i < 3; i++) d->n_buckets[i] = (int32_t)ceil(e[i] / d->bucket_size);
}

static int32_t bucket_number(const diagram *d, const int32_t *at) {
    return (at[0] * d->n_buckets[1] + at[1]) * d->n_buckets[2] + at[2];
}

static int32_t find_bucket(const diagram *d, const double *x, int32_t *at) {
    for (int i = 0; i < 3; i++) {
        const double place = x[i] / d->bucket_size;
        at[i] = place >= d->n_buckets[i] ? d->n_buckets[i] - 1 : place > 0 ? (int32_t)place : 0;
    }
    return bucket_number(d, at);
}

/* Makes the next seeds the present ones, sorted by bucket. */
static void advance_seeds(diagram *d) {
    int32_t at[3], *ends = d->bucket_ends;
    memset(ends, 0, ((size_t)d->n_seeds + 2) * sizeof *ends);
    for (int32_t s = 0; s < d->n_seeds; s++) ends[find_bucket(d, d->next[s].x, at) + 2]++;
    for (int32_t b = 0; b < d->n_seeds; b++) ends[b + 2] += ends[b + 1];
    for (int32_t s = 0; s < d->n_seeds; s++) {
        if (d->dimension == 2) d->next[s].x[2] = d->extent[2] / 2;
        d->next[s].unsettled = false;
        d->seeds[ends[find_bucket(d, d->next[s].x, at) + 1]++] = d->next[s];
    }
    memcpy(d->next, d->seeds, (size_t)d->n_seeds * sizeof *d->next);
}

/* A point at random in the body: a triangle of the polygon's fan by area, and then a point of that. */
static void random_point(diagram *d, const mesh_plan *plan, double *x) {
    int c = 2;
    double area = uniform(d) * polygon_area(plan);
    while (c < plan->n_corners - 1 && area > fan_area(plan, c)) area -= fan_area(plan, c++);
    const double r = sqrt(uniform(d)), s = uniform(d);
    for (int i = 0; i < 2; i++)
        x[i] = (1 - r) * (plan->corners[0][i] - d->origin[i]) + r * (1 - s) * (plan->corners[c - 1][i] - d->origin[i]) +
               r * s * (plan->corners[c][i] - d->origin[i]);
    x[2] = uniform(d) * d->extent[2];
}

/* ---- One cell ---- */

/* The distance beyond which a seed cannot cut the cell: twice that of its furthest corner. */
static double reach(const convex_cell *cell, const double *x) {
    double furthest = 0;
    for (int c = 0; c < cell->n_corners; c++) {
        const double distance = squared_distance(cell->corners[c].x, x);
        if (distance > furthest) furthest = distance;
    }
    return 2 * sqrt(furthest);
}

/* Cuts by the seeds that are more than `inner` and at most `outer` away. */
static bool cut_by_shell(const diagram *d, int32_t own, double inner, double outer, convex_cell *cell) {
    const double *x = d->seeds[own].x;
    int32_t low[3], high[3];
    find_bucket(d, (const double[]){x[0] - outer, x[1] - outer, x[2] - outer}, low);
    find_bucket(d, (const double[]){x[0] + outer, x[1] + outer, x[2] + outer}, high);
    for (int32_t i = low[0]; i <= high[0]; i++)
        for (int32_t j = low[1]; j <= high[1]; j++) {
            const int32_t *ends = &d->bucket_ends[bucket_number(d, (const int32_t[]){i, j, 0})];
            for (int32_t s = ends[low[2]]; s < ends[high[2] + 1]; s++) {
                const double distance = squared_distance(x, d->seeds[s].x);
                if (distance <= inner * inner || distance > outer * outer) continue;
                if (!convex_cell_bisect(cell, x, d->seeds[s].x, s)) return false;
            }
        }
    return true;
}

/* The nearest seeds go first, so that few faces are made only to be cut away. */
static bool cut_cell(const diagram *d, int32_t own, convex_cell *cell, convex_faces *faces) {
    cell->n_corners = d->body.n_corners;
    memcpy(cell->corners, d->body.corners, (size_t)cell->n_corners * sizeof *cell->corners);
    double inner = 0, outer = 1.2 * d->bucket_size;
    while (inner < outer) {
        if (!cut_by_shell(d, own, inner, outer, cell)) return false;
        inner = outer;
        outer = fmin(1.3 * outer, reach(cell, d->seeds[own].x));
    }
    return convex_cell_faces(cell, faces);
}

/* ---- All cells ---- */

static void nudge(diagram *d, const mesh_plan *plan, double share, double *x) {
    double target[3];
    random_point(d, plan, target);
    const double step = share * fmin(1, d->bucket_size / sqrt(squared_distance(x, target)));
    for (int i = 0; i < 3; i++) x[i] += step * (target[i] - x[i]);
}

/* Each seed moves to its cell's centroid, but not exactly: a few seeds would converge to a lattice, on which eight
 * cells meet at a point. */
static void lloyd_step(diagram *d, const mesh_plan *plan) {
    convex_cell cell;
    convex_faces faces;
    for (int32_t s = 0; s < d->n_seeds; s++) {
        if (cut_cell(d, s, &cell, &faces)) convex_cell_centroid(&cell, &faces, d->next[s].x);
        nudge(d, plan, 1e-6, d->next[s].x);
    }
    advance_seeds(d);
}

static void add_mention(int32_t own, const convex_corner *corner, size_t place, mesh_list *mentions) {
    mention m = {{own, corner->planes[0], corner->planes[1], corner->planes[2]},
                 {corner->x[0], corner->x[1], corner->x[2]},
                 place};
    for (int i = 1; i < 4; i++)
        for (int j = i; j > 0 && m.key[j] > m.key[j - 1]; j--) {
            const int32_t larger = m.key[j];
            m.key[j] = m.key[j - 1];
            m.key[j - 1] = larger;
        }
    mesh_list_add(mentions, &m, sizeof m);
}

/* Drafts a cell. Until number_nodes has run, a corner's first place holds nothing and its others minus the distance
 * back to that. Returns false if the cell will not do. */
static bool draft_cell(const diagram *d, int32_t own, mesh_draft *draft, mesh_list *mentions) {
    convex_cell cell;
    convex_faces faces;
    if (!cut_cell(d, own, &cell, &faces)) return false;
    size_t first_end[CONVEX_MAX_CORNERS] = {0};
    bool sound = true;
    if (d->dimension == 3) mesh_draft_add_data(draft, faces.count);
    for (int f = 0; f < faces.count; f++) {
        if (d->dimension == 2 && faces.planes[f] != CONVEX_TOP) continue;
        if (d->dimension == 3) mesh_draft_add_data(draft, faces.offsets[f + 1] - faces.offsets[f]);
        for (int k = faces.offsets[f], before = faces.offsets[f + 1] - 1; k < faces.offsets[f + 1]; before = k++) {
            const int c = faces.corners[k];
            sound &=
                sqrt(squared_distance(cell.corners[c].x, cell.corners[faces.corners[before]].x)) > d->shortest_edge;
            if (!first_end[c]) {
                add_mention(own, &cell.corners[c], draft->data.count, mentions);
                first_end[c] = draft->data.count + 1;
            }
            mesh_draft_add_data(draft, -(int32_t)(draft->data.count + 1 - first_end[c]));
        }
    }
    mesh_draft_end_cell(draft, d->dimension == 3 ? VEM_CELL_POLYHEDRON : VEM_CELL_POLYGON);
    return sound;
}

static int compare_mentions(const void *left, const void *right) {
    const mention *a = left, *b = right;
    for (int i = 0; i < 4; i++)
        if (a->key[i] != b->key[i]) return a->key[i] < b->key[i] ? -1 : 1;
    return (a->place > b->place) - (a->place < b->place);
}

/* Gives the mentions of one key one node, and unsettles its seeds unless each has mentioned it. */
static void number_nodes(diagram *d, mention *mentions, size_t count, mesh_draft *draft) {
    int32_t *data = draft->data.items;
    qsort(mentions, count, sizeof *mentions, compare_mentions);
    for (size_t first = 0, end = 0; first < count; first = end) {
        const mention *m = &mentions[first];
        const double x[3] = {m->x[0] + d->origin[0], m->x[1] + d->origin[1], m->x[2]};
        const int32_t node = mesh_draft_add_node(draft, d->dimension, x);
        while (end < count && memcmp(mentions[end].key, m->key, sizeof m->key) == 0) data[mentions[end++].place] = node;
        size_t n_seeds = 0;
        while (n_seeds < 4 && m->key[n_seeds] >= 0) n_seeds++;
        if (end - first != n_seeds)
            for (size_t i = 0; i < n_seeds; i++) d->next[m->key[i]].unsettled = true;
    }
    for (int32_t *entry = data; entry < data + draft->data.count; entry++)
        if (*entry < 0) *entry = entry[*entry];
}

static vem_status draft_cells(diagram *d, const mesh_plan *plan, mesh_draft *draft, mesh_list *mentions) {
    for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        draft->coordinates.count = draft->types.count = draft->offsets.count = draft->data.count = mentions->count = 0;
        for (int32_t s = 0; s < d->n_seeds; s++) d->next[s].unsettled = !draft_cell(d, s, draft, mentions);
        if (mentions->failed || draft->data.failed) return vem_set_last_error(VEM_ERROR_MEMORY, "out of memory");
        if (mentions->count) number_nodes(d, mentions->items, mentions->count, draft);
        bool settled = true;
        for (int32_t s = 0; s < d->n_seeds; s++) {
            if (d->next[s].unsettled) nudge(d, plan, 0.01, d->next[s].x);
            settled &= !d->next[s].unsettled;
        }
        if (settled) return VEM_OK;
        advance_seeds(d);
    }
    return vem_set_last_error(VEM_ERROR_GEOMETRY, "no conforming Voronoi cells were found: the body is too thin");
}

vem_status mesh_draft_voronoi(const mesh_plan *plan, mesh_draft *draft) {
    if (plan->n_counts != 1) return vem_set_last_error(VEM_ERROR_ARGUMENT, "this kind takes one count, as in 100");
    const size_t n = (size_t)plan->counts[0];
    diagram d = {.dimension = plan->dimension, .n_seeds = plan->counts[0], .random = (uint64_t)plan->seed};
    d.seeds = calloc(n, sizeof *d.seeds);
    d.next = calloc(n, sizeof *d.next);
    d.bucket_ends = calloc(n + 2, sizeof *d.bucket_ends);
    mesh_list mentions = {0};
    vem_status status = VEM_OK;
    if (d.seeds && d.next && d.bucket_ends) {
        set_body(&d, plan);
        set_buckets(&d);
        for (size_t s = 0; s < n; s++) random_point(&d, plan, d.next[s].x);
        advance_seeds(&d);
        for (int32_t step = 0; step < plan->lloyd_steps; step++) lloyd_step(&d, plan);
        status = draft_cells(&d, plan, draft, &mentions);
    } else {
        status = vem_set_last_error(VEM_ERROR_MEMORY, "out of memory");
    }
    free(d.seeds);
    free(d.next);
    free(d.bucket_ends);
    free(mentions.items);
    return status;
}
