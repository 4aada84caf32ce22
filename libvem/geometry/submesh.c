/* Integrates over a cell's boundary, face by face, and builds the sub-mesh on it. */
#include "geometry/submesh.h"

typedef struct {
    vemi_pool *pool;
    vemi_submesh *cell;
    double surface;
    int32_t n_facets;
    vemi_facet *facets; /* the boundary of the sub-mesh, by points */
    /* The face in hand, by corner; its centre is one more corner, the last. */
    vemi_facet *cut;
    vec3 *corner, *corner_normal;
    double *corner_area;
} builder;

/* Outward, with the length of the facet's measure. */
static vec3 facet_area(int dim, const vec3 *x, vemi_facet f) {
    const vec3 edge = sub(x[f.v[1]], x[f.v[0]]);
    return dim == 2 ? (vec3){{edge.x[1], -edge.x[0], 0}} : scale(0.5, cross(edge, sub(x[f.v[2]], x[f.v[0]])));
}

/* Adds the moments of the signed simplex between a facet and the origin. */
static void add_moments(vemi_submesh *cell, const vec3 *x, vemi_facet f, vec3 area) {
    const int dim = cell->shape.dim;
    const double volume = dot(area, x[f.v[0]]) / dim, weight = volume / ((dim + 1) * (dim + 2));
    const vec3 a = x[f.v[0]], b = x[f.v[1]], c = dim == 3 ? x[f.v[2]] : (vec3){0}, sum = add(a, add(b, c));
    cell->volume += volume;
    cell->centroid = add(cell->centroid, scale(volume / (dim + 1), sum));
    FOR_IJ {
        cell->second_moment.x[i][j] +=
            weight * (a.x[i] * a.x[j] + b.x[i] * b.x[j] + c.x[i] * c.x[j] + sum.x[i] * sum.x[j]);
    }
}

/* V B_Pi is the boundary integral of N n, where the shape functions N are linear on each facet of the cut. */
static void integrate_face(builder *b, int32_t face, int32_t n_cut, vec3 total) {
    vemi_submesh *cell = b->cell;
    const vemi_shape *s = &cell->shape;
    const int32_t m = face_size(s, face);
    CLEAR(b->corner_normal, m + 1);
    CLEAR(b->corner_area, m + 1);
    for (int32_t t = 0; t < n_cut; t++) {
        const vec3 area = facet_area(s->dim, b->corner, b->cut[t]), normal = scale(1.0 / s->dim, area);
        const double size = copysign(norm(normal), dot(area, total)); /* a fan over a non-convex face folds back */
        add_moments(cell, b->corner, b->cut[t], area);
        b->surface += s->dim * size;
        for (int k = 0; k < s->dim; k++) {
            const int32_t v = b->cut[t].v[k];
            b->corner_normal[v] = add(b->corner_normal[v], normal);
            b->corner_area[v] += size;
        }
    }
    for (int32_t k = 0; k < m; k++) {
        vec3 *row = &cell->projection[nodes_of_face(s, face)[k]];
        *row = add(*row, add(b->corner_normal[k], scale(1.0 / m, b->corner_normal[m])));
        cell->corner_area[s->offsets[face] + k] = b->corner_area[k] + b->corner_area[m] / m;
    }
}

/* Whether the centre stands at least 1/4 of 2 area / perimeter above every edge. */
static bool fan_is_sound(const builder *b, int32_t m, vec3 total) {
    double perimeter = 0, lowest = INFINITY;
    for (int32_t k = 0; k < m; k++) {
        const double length = norm(sub(b->corner[b->cut[k].v[1]], b->corner[k]));
        if (length == 0) return false;
        const double height = 2 * dot(facet_area(3, b->corner, b->cut[k]), total) / length; /* times the area */
        perimeter += length;
        lowest = MIN(lowest, height);
    }
    return lowest > 0 && lowest * perimeter >= dot(total, total) / 2;
}

/* Hands the cut to the sub-mesh, without any triangle that is only a line. */
static void keep_cut(builder *b, int32_t face, int32_t n_cut) {
    const vemi_shape *s = &b->cell->shape;
    for (int32_t t = 0; t < n_cut; t++) {
        const vemi_facet f = b->cut[t];
        const vec3 area = facet_area(s->dim, b->corner, f), edge = sub(b->corner[f.v[1]], b->corner[f.v[0]]);
        const double least = s->dim == 2 ? 0 : 1e-26 * dot(edge, edge) * s->radius * s->radius;
        if (dot(area, area) <= least) continue;
        vemi_facet *kept = &b->facets[b->n_facets++];
        for (int k = 0; k < s->dim; k++)
            kept->v[k] = f.v[k] < face_size(s, face) ? nodes_of_face(s, face)[f.v[k]] : apex_of(b->cell) - 1;
    }
}

static vem_status add_face(builder *b, int32_t face) {
    vemi_submesh *cell = b->cell;
    const vemi_shape *s = &cell->shape;
    const int32_t m = face_size(s, face);
    for (int32_t k = 0; k < m; k++) b->corner[k] = s->x[nodes_of_face(s, face)[k]];
    b->cut[0] = (vemi_facet){{0, 1, 2}};
    const vec3 total = s->dim == 2 ? facet_area(2, b->corner, b->cut[0]) : face_area(s, face);
    int32_t n_cut = m <= 3 ? 1 : m - 2;
    if (m <= 3 || cell->submesh == VEM_SUBMESH_NODES) {
        if (m > 3) TRY(vemi_cut_face(b->pool, s, face, true, b->cut));
        integrate_face(b, face, n_cut, total);
    } else {
        b->corner[m] = face_centre(s, face);
        for (int32_t k = 0; k < m; k++) b->cut[k] = (vemi_facet){{k, k + 1 < m ? k + 1 : 0, m}};
        integrate_face(b, face, m, total);
        if (fan_is_sound(b, m, total)) {
            cell->x[apex_of(cell)] = b->corner[m];
            cell->fan_face[cell->n_fans++] = face;
            n_cut = m;
        } else {
            TRY(vemi_cut_face(b->pool, s, face, false, b->cut));
            cell->tiles = false;
        }
    }
    keep_cut(b, face, n_cut);
    return VEM_OK;
}

/* Joins each facet to the origin or, where that is less than depth / 4 behind it, to an apex of its own. Returns
 * whether the origin served them all. */
static bool join_to_apex(builder *b) {
    vemi_submesh *cell = b->cell;
    const int dim = cell->shape.dim;
    const double depth = dim * cell->volume / b->surface;
    bool all = true;
    cell->submesh = VEM_SUBMESH_CENTRED;
    cell->n_simplices = b->n_facets;
    for (int32_t t = 0; t < b->n_facets; t++) {
        const vemi_facet f = b->facets[t];
        vemi_simplex *simplex = &cell->simplices[t];
        COPY(simplex->v, f.v, 3);
        simplex->v[dim] = apex_of(cell);
        const vec3 area = facet_area(dim, cell->x, f);
        const double size = norm(area);
        if (dot(area, cell->x[f.v[0]]) >= size * depth / 4) continue;
        simplex->base = scale(-depth / size, area);
        for (int k = 0; k < dim; k++) simplex->base = add(simplex->base, scale(1.0 / dim, cell->x[f.v[k]]));
        all = false;
    }
    return all;
}

static vem_status triangulate_polygon(builder *b) {
    vemi_submesh *cell = b->cell;
    const vemi_shape *s = &cell->shape;
    bool valid;
    for (int32_t k = 0; k < s->n_used; k++) b->corner[k] = s->x[s->loop[k]];
    TRY(vemi_triangulate(b->pool, s->n_used, b->corner, b->cut, &valid));
    ENSURE(valid, VEM_ERROR_GEOMETRY, "the polygon cannot be cut into triangles that have an area");
    cell->submesh = VEM_SUBMESH_NODES;
    cell->n_simplices = s->n_used - 2;
    for (int32_t t = 0; t < cell->n_simplices; t++)
        for (int k = 0; k < 3; k++) cell->simplices[t].v[k] = s->loop[b->cut[t].v[k]];
    return VEM_OK;
}

static vem_status fill(builder *b) {
    vemi_submesh *cell = b->cell;
    const bool centred = cell->submesh == VEM_SUBMESH_CENTRED;
    if (cell->shape.dim == 2) return centred && join_to_apex(b) ? VEM_OK : triangulate_polygon(b);
    if (!centred)
        TRY(vemi_tetrahedralise(b->pool, &cell->shape, b->n_facets, b->facets, cell->simplices, &cell->n_simplices));
    if (cell->n_simplices == 0) cell->tiles &= join_to_apex(b);
    return VEM_OK;
}

/* The gradients are the rows of the inverse of the matrix of edges. A triangle gets a unit edge along z. */
static vem_status measure_simplex(const vemi_submesh *cell, vemi_simplex *simplex) {
    const int dim = cell->shape.dim;
    for (int i = 1; i <= dim; i++)
        for (int k = i; k > 0 && simplex->v[k - 1] > simplex->v[k]; k--) reverse(simplex->v + k - 1, 2);
    if (simplex->v[dim] != apex_of(cell)) simplex->base = cell->x[simplex->v[dim]];
    vec3 edge[3] = {[2] = {{0, 0, 1}}};
    for (int k = 0; k < dim; k++) edge[k] = sub(cell->x[simplex->v[k]], simplex->base);
    const vec3 normal[3] = {cross(edge[1], edge[2]), cross(edge[2], edge[0]), cross(edge[0], edge[1])};
    const double det = dot(edge[0], normal[0]);
    simplex->weight = fabs(det);
    ENSURE(simplex->weight > 1e-60 * cell->volume, VEM_ERROR_GEOMETRY, "a part of the cell is too thin to work with");
    for (int k = 0; k < dim; k++) simplex->gradient[k] = scale(1 / det, normal[k]);
    return VEM_OK;
}

static vem_status allocate(builder *b) {
    vemi_submesh *cell = b->cell;
    const vemi_shape *s = &cell->shape;
    const int32_t n = s->n_nodes, n_corners = s->offsets[s->n_faces], most = s->dim == 2 ? n : n_corners;
    TAKE(b->pool, cell->share, n);
    TAKE(b->pool, cell->projection, n);
    TAKE(b->pool, cell->corner_area, n_corners);
    TAKE(b->pool, cell->fan_face, s->n_faces);
    TAKE(b->pool, cell->x, n + s->n_faces + 1);
    TAKE(b->pool, cell->simplices, most);
    TAKE(b->pool, b->facets, most);
    TAKE(b->pool, b->cut, n);
    TAKE(b->pool, b->corner, n + 1);
    TAKE(b->pool, b->corner_normal, n + 1);
    TAKE(b->pool, b->corner_area, n + 1);
    COPY(cell->x, s->x, n);
    return VEM_OK;
}

vem_status vemi_submesh_create(vemi_pool *pool, const vemi_outline *outline, int32_t submesh, vemi_submesh *cell) {
    *cell = (vemi_submesh){.submesh = submesh, .tiles = true};
    const vemi_shape *s = &cell->shape;
    builder b = {.pool = pool, .cell = cell};
    TRY(vemi_shape_create(pool, outline, &cell->shape));
    TRY(allocate(&b));
    for (int32_t face = 0; face < s->n_faces; face++)
        if (face_size(s, face) > 0) TRY(add_face(&b, face));
    ENSURE(cell->volume > 1e-3 * s->measure && b.surface > 0 && b.n_facets > 0, VEM_ERROR_GEOMETRY,
           "the faces are so warped that the cell has no volume once they are cut into triangles");
    cell->centroid = scale(1 / cell->volume, cell->centroid);
    for (int32_t k = 0; k < s->n_used; k++) {
        cell->share[s->loop[k]] = 1.0 / s->n_used;
        cell->projection[s->loop[k]] = scale(1 / cell->volume, cell->projection[s->loop[k]]);
    }

    TRY(fill(&b));
    double total = 0;
    for (int32_t q = 0; q < cell->n_simplices; q++) {
        TRY(measure_simplex(cell, &cell->simplices[q]));
        total += cell->simplices[q].weight;
    }
    for (int32_t q = 0; q < cell->n_simplices; q++) cell->simplices[q].weight *= cell->volume / total;
    return VEM_OK;
}
