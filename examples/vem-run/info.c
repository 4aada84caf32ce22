/* --info: counts, sets and quality. */
#include "input.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

typedef struct {
    double x[3];
} vector;

static vector difference(vector a, vector b) {
    return (vector){{a.x[0] - b.x[0], a.x[1] - b.x[1], a.x[2] - b.x[2]}};
}

static double dot(vector a, vector b) {
    return a.x[0] * b.x[0] + a.x[1] * b.x[1] + a.x[2] * b.x[2];
}

static vector position(const body *b, int32_t node) {
    const double *x = b->coordinates + (size_t)b->dimension * (size_t)node;
    return (vector){{x[0], x[1], b->dimension == 3 ? x[2] : 0}};
}

/* Lengths are relative to the cell's diameter. */
typedef struct {
    double shortest_edge, warp, aspect;
    bool convex;
} quality;

/* A face's outward normal, as long as the face is large, and the mean of its corners. */
static vector face_normal(int dimension, const vector *x, const int32_t *corners, int32_t n, vector *centre) {
    vector normal = {{0}};
    *centre = normal;
    for (int32_t i = 0; i < n; i++) {
        vector p = x[corners[i]], q = x[corners[(i + 1) % n]];
        for (int k = 0; k < 3; k++) {
            centre->x[k] += p.x[k] / n;
            normal.x[k] += (p.x[(k + 1) % 3] * q.x[(k + 2) % 3] - p.x[(k + 2) % 3] * q.x[(k + 1) % 3]) / 2;
        }
    }
    vector edge = difference(x[corners[1]], x[corners[0]]);
    return dimension == 2 ? (vector){{edge.x[1], -edge.x[0], 0}} : normal;
}

static double diameter(const vector *x, int32_t n) {
    double square = 0;
    for (int32_t i = 0; i < n; i++)
        for (int32_t j = 0; j < i; j++) {
            vector d = difference(x[i], x[j]);
            if (dot(d, d) > square) square = dot(d, d);
        }
    return sqrt(square);
}

/* Whether the faces' corners at a node turn it inwards. Each face's own warp would hide that: the three faces of a dent
 * are all warped by it. So this takes the planes of the corners themselves, and asks whether every edge at the node
 * rises from it along their mean outward normal. */
static bool is_dent(const cell_view *c, const vector *x, int32_t node, double size) {
    vector outward = {{0}}, centre;
    double lowest = INFINITY;
    for (int pass = 0; pass < 2; pass++)
        for (int32_t face = 0; face < c->n_faces; face++) {
            const int32_t *corners = c->corners + c->offsets[face], n = c->offsets[face + 1] - c->offsets[face];
            for (int32_t i = 0; i < n; i++) {
                if (corners[i] != node) continue;
                const int32_t corner[3] = {corners[(i + n - 1) % n], node, corners[(i + 1) % n]};
                vector normal = face_normal(3, x, corner, 3, &centre);
                for (int k = 0; k < 3 && pass == 0; k++) outward.x[k] += normal.x[k];
                if (pass == 1) lowest = fmin(lowest, dot(difference(x[corner[2]], x[node]), outward));
            }
        }
    return lowest > 1e-4 * size * sqrt(dot(outward, outward));
}

/* A cell counts as convex unless it has a dent, or a node lies further outside a face than that face's own warp
 * explains. The aspect ratio is diameter x surface / (2 dimension x measure): 1 for a ball, 1.7 for a cube. */
static quality judge_cell(const body *b, const cell_view *c) {
    static vector x[VEM_MAX_CELL_NODES];
    vector centre;
    for (int32_t i = 0; i < c->n_nodes; i++) x[i] = difference(position(b, c->nodes[i]), position(b, c->nodes[0]));
    double size = diameter(x, c->n_nodes);
    quality q = {.shortest_edge = 1, .convex = true};
    for (int32_t face = 0; face < c->n_faces; face++) {
        const int32_t *corners = c->corners + c->offsets[face], n = c->offsets[face + 1] - c->offsets[face];
        vector normal = face_normal(b->dimension, x, corners, n, &centre);
        double area = sqrt(dot(normal, normal)), warp = 0;
        if (area == 0) continue;
        for (int32_t i = 0; i < n; i++) {
            vector edge = difference(x[corners[i]], x[corners[(i + 1) % n]]);
            q.shortest_edge = fmin(q.shortest_edge, sqrt(dot(edge, edge)) / size);
            warp = fmax(warp, fabs(dot(difference(x[corners[i]], centre), normal)) / (area * size));
        }
        for (int32_t i = 0; i < c->n_nodes; i++)
            q.convex &= dot(difference(x[i], centre), normal) <= (2 * warp + 1e-4) * area * size;
        q.warp = fmax(q.warp, warp);
        q.aspect += size * area / (2 * b->dimension * c->measure);
    }
    for (int32_t i = 0; b->dimension == 3 && i < c->n_nodes && q.convex; i++) q.convex = !is_dent(c, x, i, size);
    return q;
}

typedef struct {
    double value;
    int64_t cell;
} record;

static void keep_largest(record *r, double value, int64_t cell) {
    if (value > r->value) *r = (record){value, cell};
}

static void print_quality(const body *b) {
    const int64_t *labels;
    vem_mesh_get_labels(b->mesh, NULL, &labels);
    record edge = {-INFINITY, 0}, smallest = edge, largest = edge, warp = edge, aspect = edge, nodes = edge;
    int32_t n_not_convex = 0;
    for (int32_t cell = 0; cell < b->n_cells; cell++) {
        cell_view c = view_cell(b->mesh, cell);
        quality q = judge_cell(b, &c);
        int64_t label = labels ? labels[cell] : cell;
        keep_largest(&nodes, c.n_nodes, label);
        keep_largest(&smallest, -c.measure, label);
        keep_largest(&largest, c.measure, label);
        keep_largest(&edge, -q.shortest_edge, label);
        keep_largest(&warp, q.warp < 1e-12 ? 0 : q.warp, label);
        keep_largest(&aspect, q.aspect, label);
        n_not_convex += !q.convex;
    }
    printf("non-convex: %d of the cells\n", n_not_convex);
    printf("most nodes: %.0f (cell %" PRId64 ")\n", nodes.value, nodes.cell);
    printf("smallest cell: %.3g (cell %" PRId64 ")\n", -smallest.value, smallest.cell);
    printf("largest cell: %.3g (cell %" PRId64 ")\n", largest.value, largest.cell);
    printf("worst aspect ratio: %.3g (cell %" PRId64 ")\n", aspect.value, aspect.cell);
    printf("shortest edge: %.2g of the diameter (cell %" PRId64 ")\n", -edge.value, edge.cell);
    if (warp.value > 0) printf("worst face warp: %.2g of the diameter (cell %" PRId64 ")\n", warp.value, warp.cell);
}

static int32_t find_root(int32_t *parent, int32_t node) {
    while (parent[node] != node) node = parent[node] = parent[parent[node]];
    return node;
}

static int32_t count_parts(const body *b, int32_t *parent) {
    int32_t count = 0;
    for (int32_t node = 0; node < b->n_nodes; node++) parent[node] = node;
    for (int32_t cell = 0; cell < b->n_cells; cell++) {
        cell_view c = view_cell(b->mesh, cell);
        int32_t root = find_root(parent, c.nodes[0]);
        for (int32_t i = 1; i < c.n_nodes; i++) parent[find_root(parent, c.nodes[i])] = root;
    }
    for (int32_t node = 0; node < b->n_nodes; node++) count += b->used[node] && parent[node] == node;
    return count;
}

static void print_sets(const body *b) {
    static const char *const kinds[] = {[VEM_NODES] = "node", [VEM_FACETS] = "facet", [VEM_CELLS] = "cell"};
    int32_t n_sets, kind, count;
    vem_mesh_get_size(b->mesh, NULL, NULL, NULL, NULL, &n_sets);
    printf("sets: %d\n", n_sets);
    for (int32_t set = 0; set < n_sets; set++) {
        const char *name;
        vem_mesh_get_set(b->mesh, set, &name, &kind, &count, NULL);
        fputs("  ", stdout);
        for (; *name; name++) putchar(iscntrl((unsigned char)*name) ? '?' : *name);
        printf(" (%d %s%s)\n", count, kinds[kind], count == 1 ? "" : "s");
    }
}

void print_info(const body *b) {
    long double measure = 0; /* a million cells would cost a double its twelfth digit */
    for (int32_t cell = 0; cell < b->n_cells; cell++) measure += view_cell(b->mesh, cell).measure;
    printf("dimension: %d\npoints: %d\ncells: %d\nmeasure: %.12Lg\n", b->dimension, b->n_nodes, b->n_cells, measure);
    for (int k = 0; k < b->dimension; k++) printf("%c: %.9g to %.9g\n", 'x' + k, b->low[k], b->high[k]);
    int32_t n_unused = 0, *work = allocate((size_t)b->n_nodes, sizeof *work);
    for (int32_t node = 0; node < b->n_nodes; node++) n_unused += !b->used[node];
    printf("parts: %d\nunused points: %d\n", count_parts(b, work), n_unused);
    if (!b->twin) require(NULL, vem_mesh_merge_points(b->mesh, 0, work, NULL));
    printf("%s points: %d\n", b->twin ? "merged" : "coincident", count_twins(b, b->twin ? b->twin : work));
    free(work);
    print_quality(b);
    print_sets(b);
}
