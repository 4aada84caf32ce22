/* Cells that a file gives by their faces, or by their points alone. */
#include <inttypes.h>
#include <math.h>

#include "io/draft.h"

/* ---- By faces --------------------------------------------------------------------------------------------------- */

static int position_in(const int64_t *nodes, int64_t count, int64_t node) {
    for (int k = 0; k < count; k++)
        if (nodes[k] == node) return k;
    return -1;
}

/* Lists the base, turned inward, and then the node that an edge leads to from each of its own. Gives how many differ,
 * or 0 if a node of the base has other than one such edge. */
static int list_from_base(vemi_integers faces, const int64_t *base, int64_t nodes[8]) {
    const int n = (int)base[0];
    int edges[4] = {0}, distinct = 0;
    for (int k = 0; k < n; k++) nodes[k] = base[1 + (n - k) % n];
    for (const int64_t *face = faces.at + 1; face < faces.at + faces.count; face += 1 + *face)
        for (int64_t k = 0; k < *face; k++) {
            const int64_t next = face[1 + (k + 1) % *face];
            const int from = position_in(nodes, n, face[1 + k]);
            if (from >= 0 && position_in(nodes, n, next) < 0 && edges[from]++ == 0) nodes[n + from] = next;
        }
    for (int k = 0; k < n; k++)
        if (edges[k] != 1) return 0;
    for (int k = 0; k < 2 * n; k++) distinct += position_in(nodes, k, nodes[k]) < 0;
    return distinct;
}

void vemi_draft_add_polyhedron(vemi_draft *draft, const vemi_text *place, int64_t label, vemi_integers faces) {
    static const struct {
        int triangles, quadrilaterals, base, n_nodes, type;
    } standard[] = {{4, 0, 3, 4, VEM_CELL_TETRAHEDRON},
                    {4, 1, 4, 5, VEM_CELL_PYRAMID},
                    {2, 3, 3, 6, VEM_CELL_WEDGE},
                    {0, 6, 4, 8, VEM_CELL_HEXAHEDRON}};
    const int64_t *of_size[2] = {NULL, NULL};
    int64_t counts[2] = {0}, nodes[8];
    if (!vemi_call_ok(draft->call)) return;
    for (const int64_t *face = faces.at + 1; face < faces.at + faces.count; face += 1 + *face) {
        if (*face != 3 && *face != 4) continue;
        counts[*face - 3]++;
        of_size[*face - 3] = face;
    }
    for (size_t k = 0; k < VEMI_COUNT_OF(standard) && counts[0] + counts[1] == faces.at[0]; k++) {
        const int64_t *base = of_size[standard[k].base - 3];
        if (counts[0] != standard[k].triangles || counts[1] != standard[k].quadrilaterals || !base) continue;
        if (list_from_base(faces, base, nodes) != standard[k].n_nodes) continue;
        vemi_draft_add_cell(draft, place, label, standard[k].type, nodes, standard[k].n_nodes);
        return;
    }
    vemi_draft_add_cell(draft, place, label, VEM_CELL_POLYHEDRON, faces.at, faces.count);
}

/* ---- By points -------------------------------------------------------------------------------------------------- */

enum { MAX_HULL_POINTS = 64 };

typedef struct {
    vemi_call *call;
    vemi_integers nodes, faces;
    double x[MAX_HULL_POINTS][3], tolerance;
    VEMI_LIST(uint64_t) planes; /* the points on each, as bits */
} hull;

static double dot(const double *a, const double *b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* (b - a) x (c - a) */
static void span_area(const double *a, const double *b, const double *c, double *area) {
    for (int i = 0; i < 3; i++) {
        const int j = (i + 1) % 3, k = (i + 2) % 3;
        area[i] = (b[j] - a[j]) * (c[k] - a[k]) - (b[k] - a[k]) * (c[j] - a[j]);
    }
}

static double distance(const double *a, const double *b) {
    return hypot(hypot(b[0] - a[0], b[1] - a[1]), b[2] - a[2]);
}

/* The nearest point that has all others on the plane to its left, or -1 if `from` is inside the face. */
static int next_on_rim(const hull *h, uint64_t plane, const double *normal, int from) {
    int best = -1;
    for (int to = 0; to < h->nodes.count; to++) {
        const double length = distance(h->x[from], h->x[to]);
        bool is_edge =
            plane >> to & 1 && length > h->tolerance && (best < 0 || length < distance(h->x[from], h->x[best]));
        for (int k = 0; is_edge && k < h->nodes.count; k++) {
            double area[3];
            span_area(h->x[from], h->x[to], h->x[k], area);
            is_edge = !(plane >> k & 1) || dot(area, normal) >= -h->tolerance * length;
        }
        if (is_edge) best = to;
    }
    return best;
}

/* A point inside the face, where finer cells meet it, becomes the hub of a fan. */
static void add_face(hull *h, uint64_t plane, const double *normal) {
    int64_t rim[MAX_HULL_POINTS], count = 0, hub = -1;
    int first = -1;
    for (int k = 0; k < h->nodes.count; k++)
        if (plane >> k & 1 && next_on_rim(h, plane, normal, k) < 0)
            hub = h->nodes.at[k];
        else if (plane >> k & 1 && first < 0)
            first = k;
    for (int k = first; k >= 0 && count < h->nodes.count && (k != first || count == 0);
         k = next_on_rim(h, plane, normal, k))
        rim[count++] = h->nodes.at[k];
    for (int64_t f = 0; f < (hub < 0 ? 1 : count) && vemi_call_ok(h->call); f++) {
        h->faces.at[0]++;
        VEMI_PUSH(h->call, h->faces, hub < 0 ? count : 3);
        for (int64_t k = 0; k < (hub < 0 ? count : 2); k++) VEMI_PUSH(h->call, h->faces, rim[(f + k) % count]);
        if (hub >= 0) VEMI_PUSH(h->call, h->faces, hub);
    }
}

/* The plane through three points bounds the hull if all others lie on one side. */
static void try_plane(hull *h, int a, int b, int c) {
    const uint64_t three = 1ULL << a | 1ULL << b | 1ULL << c;
    uint64_t plane = 0;
    double normal[3], lowest = 0, highest = 0;
    for (int64_t k = 0; k < h->planes.count; k++)
        if ((h->planes.at[k] & three) == three) return;
    span_area(h->x[a], h->x[b], h->x[c], normal);
    const double size = sqrt(dot(normal, normal));
    if (!(size > 100 * h->tolerance * (distance(h->x[a], h->x[b]) + distance(h->x[a], h->x[c])))) return;
    for (int k = 0; k < h->nodes.count; k++) {
        const double height = (dot(normal, h->x[k]) - dot(normal, h->x[a])) / size;
        plane |= (uint64_t)(fabs(height) <= h->tolerance) << k;
        lowest = fmin(lowest, height);
        highest = fmax(highest, height);
    }
    if (lowest < -h->tolerance && highest > h->tolerance) return;
    for (int i = 0; i < 3; i++) normal[i] /= highest > h->tolerance ? -size : size;
    VEMI_PUSH(h->call, h->planes, plane);
    add_face(h, plane, normal);
}

/* The tolerance allows for coordinates in single precision. */
void vemi_draft_add_hull(vemi_draft *draft, const vemi_text *place, int64_t label, vemi_integers nodes) {
    hull h = {draft->call, .nodes = nodes};
    if (nodes.count > MAX_HULL_POINTS)
        vemi_text_fail(place, VEM_ERROR_LIMIT, "cell %" PRId64 " is a convex set of more than %d points", label,
                       MAX_HULL_POINTS);
    VEMI_PUSH(h.call, h.faces, 0);
    if (!vemi_call_ok(h.call) || !vemi_call_spend(h.call, nodes.count * nodes.count * nodes.count / 8)) return;
    for (int k = 0; k < nodes.count; k++) {
        for (int i = 0; i < 3; i++) h.x[k][i] = draft->xyz.at[3 * nodes.at[k] + i] - draft->xyz.at[3 * nodes.at[0] + i];
        h.tolerance = fmax(h.tolerance, 1e-5 * sqrt(dot(h.x[k], h.x[k])));
    }
    for (int a = 0; a < nodes.count; a++)
        for (int b = 0; b < a; b++)
            for (int c = 0; c < b; c++) try_plane(&h, a, b, c);
    if (h.planes.count < 4)
        vemi_text_fail(place, VEM_ERROR_GEOMETRY, "cell %" PRId64 ": its points enclose nothing", label);
    vemi_draft_add_polyhedron(draft, place, label, h.faces);
    vemi_call_free(h.call, h.faces.at);
    vemi_call_free(h.call, h.planes.at);
}
