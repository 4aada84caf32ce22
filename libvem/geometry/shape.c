/* From a caller's outline to a shape: checks, collapsed edges, and a frame at the cell's centre. */
#include "geometry/shape.h"

/* A cell is flat if its measure over its boundary's is less than this share of its radius. */
static const double FLAT = 1e-10;

static vem_status check_outline(const vemi_outline *o) {
    const double *coordinates = o->coordinates;
    ENSURE(o->n_nodes <= VEM_MAX_CELL_NODES, VEM_ERROR_LIMIT, "%d nodes are past the limit of %d for a cell",
           o->n_nodes, VEM_MAX_CELL_NODES);
    REQUIRE(o->n_nodes > o->dim, "a cell needs at least %d nodes, not %d", o->dim + 1, o->n_nodes);
    REQUIRE_FINITE(coordinates, o->dim * o->n_nodes);
    if (o->dim == 2) return VEM_OK;
    ENSURE(o->n_faces <= VEM_MAX_CELL_FACES, VEM_ERROR_LIMIT, "%d faces are past the limit of %d for a cell",
           o->n_faces, VEM_MAX_CELL_FACES);
    REQUIRE(o->n_faces > 0, "a polyhedron needs faces, but has %d", o->n_faces);
    REQUIRE(o->offsets[0] >= 0, "the first face's offset is %d", o->offsets[0]);
    for (int32_t f = 0; f < o->n_faces; f++) {
        const int64_t size = (int64_t)o->offsets[f + 1] - o->offsets[f];
        REQUIRE(size >= 3, "face %d has %lld nodes, but needs at least 3", f, (long long)size);
        ENSURE(o->offsets[f + 1] - o->offsets[0] <= MAX_CELL_CORNERS, VEM_ERROR_LIMIT,
               "the faces have more than the limit of %d corners in all", MAX_CELL_CORNERS);
        for (int32_t k = o->offsets[f]; k < o->offsets[f + 1]; k++)
            REQUIRE(o->corners[k] >= 0 && o->corners[k] < o->n_nodes, "face %d uses node %d, but there are %d", f,
                    o->corners[k], o->n_nodes);
    }
    return VEM_OK;
}

/* Takes differences first, so that a cell far from the origin keeps its digits. */
static vem_status centre_nodes(vemi_pool *pool, vemi_shape *s) {
    TAKE(pool, s->x, s->n_nodes);
    const vec3 first = point_of(s->given.coordinates, s->dim, 0);
    vec3 mean = {0};
    for (int32_t a = 0; a < s->n_nodes; a++) s->x[a] = sub(point_of(s->given.coordinates, s->dim, a), first);
    for (int32_t k = 0; k < s->n_used; k++) mean = add(mean, s->x[s->loop[k]]);
    mean = scale(1.0 / s->n_used, mean);
    double squared = 0;
    for (int32_t a = 0; a < s->n_nodes; a++) {
        s->x[a] = sub(s->x[a], mean);
        squared = MAX(squared, dot(s->x[a], s->x[a]));
    }
    s->origin = add(first, mean);
    s->radius = sqrt(squared);
    ENSURE(s->radius >= 1e-30 && s->radius <= 1e30, VEM_ERROR_LIMIT, "the cell's size is not within 1e-30 to 1e30");
    return VEM_OK;
}

static vem_status check_polygon(vemi_pool *pool, const vemi_shape *s, const vec3 *p) {
    const int32_t n = s->n_used;
    int32_t laps = 0;
    bool convex = true, valid = true;
    for (int32_t k = 0; k < n; k++) {
        const vec3 a = p[k], b = p[(k + 1) % n], c = p[(k + 2) % n];
        convex &= twice_area(a, b, c) > 0 || (twice_area(a, b, c) == 0 && dot(sub(b, a), sub(c, b)) > 0);
        laps += b.x[1] <= a.x[1] && c.x[1] > b.x[1];
    }
    if (!convex || laps != 1) { /* a loop can also cross itself at a node, or run back along an edge */
        vemi_facet *triangles;
        TAKE(pool, triangles, n);
        TRY(vemi_triangulate(pool, n, p, triangles, &valid));
    }
    ENSURE(valid, VEM_ERROR_GEOMETRY, "the polygon crosses or runs back over itself");
    return VEM_OK;
}

static vem_status make_polygon(vemi_pool *pool, vemi_shape *s) {
    const int32_t n = s->n_faces = s->n_nodes;
    TAKE(pool, s->offsets, n + 1);
    TAKE(pool, s->corners, 2 * n);
    const int32_t *loop = s->given.loop;
    for (int32_t a = 0, spot = n; a < n; a++) { /* of several nodes on one spot, the first stands for all */
        const int32_t node = loop ? loop[a] : a;
        spot = MIN(spot, node);
        if (!coincide(s->given.coordinates, 2, node, loop ? loop[(a + 1) % n] : (a + 1) % n)) {
            s->loop[s->n_used++] = spot;
            spot = n;
        }
        s->offsets[a + 1] = 2 * s->n_used;
    }
    const int32_t m = s->n_used;
    ENSURE(m >= 3, VEM_ERROR_GEOMETRY, "the polygon has no area");
    TRY(centre_nodes(pool, s));
    double area = 0, perimeter = 0;
    for (int32_t k = 0; k < m; k++) {
        const int32_t a = s->corners[2 * k] = s->loop[k], b = s->corners[2 * k + 1] = s->loop[(k + 1) % m];
        area += twice_area((vec3){0}, s->x[a], s->x[b]) / 2;
        perimeter += norm(sub(s->x[b], s->x[a]));
    }
    if (area < 0) {
        reverse(s->loop, m);
        for (int32_t k = 0; k < m; k++) reverse(s->corners + 2 * k, 2);
    }
    s->measure = fabs(area);
    vec3 *p;
    TAKE(pool, p, m);
    for (int32_t k = 0; k < m; k++) p[k] = s->x[s->loop[k]];
    ENSURE(!vemi_edges_cross(m, p, 1e-12 * s->radius), VEM_ERROR_GEOMETRY, "the polygon crosses itself");
    ENSURE(s->measure > FLAT * s->radius * perimeter, VEM_ERROR_GEOMETRY, "the polygon has no area");
    return check_polygon(pool, s, p);
}

/* Removes from a loop, in place, each node that repeats the one before it and each spike a b a. */
static int32_t tidy_loop(int32_t *loop, int32_t n) {
    int32_t start = 0, end = 0;
    for (int32_t k = 0; k < n; k++) {
        if (end >= 2 && loop[end - 2] == loop[k])
            end--;
        else if (end == 0 || loop[end - 1] != loop[k])
            loop[end++] = loop[k];
    }
    while (end - start >= 3) { /* the same where the loop closes */
        if (loop[end - 1] == loop[start] || loop[end - 2] == loop[start])
            end--;
        else if (loop[end - 1] == loop[start + 1])
            start++;
        else
            break;
    }
    for (int32_t k = start; k < end; k++) loop[k - start] = loop[k];
    return end - start >= 3 ? end - start : 0;
}

/* Copies the faces, with each edge of no length drawn into one node. last_face[a] - 1 is the last face at node a. */
static vem_status collapse_faces(vemi_pool *pool, vemi_shape *s, int32_t *last_face) {
    const vemi_outline *o = &s->given;
    int32_t *same;
    TAKE(pool, same, s->n_nodes);
    TAKE(pool, s->offsets, s->n_faces + 1);
    TAKE(pool, s->corners, o->offsets[s->n_faces] - o->offsets[0]);
    for (int32_t a = 0; a < s->n_nodes; a++) same[a] = a;
    for (int32_t f = 0; f < s->n_faces; f++)
        for (int32_t k = o->offsets[f], before = o->offsets[f + 1] - 1; k < o->offsets[f + 1]; before = k++)
            if (coincide(o->coordinates, 3, o->corners[k], o->corners[before]))
                unite(same, o->corners[k], o->corners[before]);
    for (int32_t f = 0; f < s->n_faces; f++) {
        int32_t *loop = nodes_of_face(s, f), size = o->offsets[f + 1] - o->offsets[f];
        for (int32_t k = 0; k < size; k++) loop[k] = find_root(same, o->corners[o->offsets[f] + k]);
        size = tidy_loop(loop, size);
        s->offsets[f + 1] = s->offsets[f] + size;
        for (int32_t k = 0; k < size; k++) {
            ENSURE(last_face[loop[k]] != f + 1, VEM_ERROR_GEOMETRY, "face %d uses node %lld twice", f,
                   node_label(s, loop[k]));
            last_face[loop[k]] = f + 1;
        }
    }
    return VEM_OK;
}

/* A node on no face would have no stiffness. That is right only for the spare node of a collapsed edge. */
static vem_status check_spare_node(const vemi_shape *s, int32_t node) {
    for (int32_t k = 0; k < s->n_used; k++)
        if (coincide(s->given.coordinates, 3, node, s->loop[k])) return VEM_OK;
    return FAIL(VEM_ERROR_GEOMETRY, "node %lld is on no face that has an area", node_label(s, node));
}

static vem_status make_polyhedron(vemi_pool *pool, vemi_shape *s) {
    int32_t *last_face;
    TAKE(pool, last_face, s->n_nodes);
    TRY(collapse_faces(pool, s, last_face));
    for (int32_t a = 0; a < s->n_nodes; a++)
        if (last_face[a]) s->loop[s->n_used++] = a;
    ENSURE(s->n_used >= 4, VEM_ERROR_GEOMETRY, "the polyhedron is flat: it has no volume");
    for (int32_t a = 0; a < s->n_nodes; a++)
        if (!last_face[a]) TRY(check_spare_node(s, a));
    TRY(centre_nodes(pool, s));
    TRY(vemi_orient_faces(pool, s));
    double surface = 0;
    for (int32_t f = 0; f < s->n_faces; f++) surface += norm(face_area(s, f));
    ENSURE(s->measure > FLAT * s->radius * fmax(surface, 1e-5 * s->radius * s->radius), VEM_ERROR_GEOMETRY,
           "the polyhedron is flat: it has no volume");
    for (int32_t f = 0; f < s->n_faces; f++) TRY(vemi_check_face(pool, s, f));
    return vemi_check_for_piercing(pool, s);
}

vem_status vemi_shape_create(vemi_pool *pool, const vemi_outline *outline, vemi_shape *shape) {
    TRY(check_outline(outline));
    *shape =
        (vemi_shape){.given = *outline, .dim = outline->dim, .n_nodes = outline->n_nodes, .n_faces = outline->n_faces};
    TAKE(pool, shape->loop, shape->n_nodes);
    return shape->dim == 2 ? make_polygon(pool, shape) : make_polyhedron(pool, shape);
}
