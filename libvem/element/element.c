/* The element handle: its life, and what can be read from it. */
#include "element/element.h"

#include "geometry/cell_types.h"
#include "geometry/interpolation.h"

vem_status vemi_element_create(const vem_formulation *f, const vemi_outline *outline, vem_element **out) {
    f = vemi_formulation_or_default(f);
    vemi_pool scratch = {0};
    vem_element *e = NULL;
    const vem_status status = vemi_pool_close(&scratch, f->stabilisation->create(&scratch, f, outline, &e));
    if (e) e->users = 1;
    if (status == VEM_OK)
        *out = e;
    else
        vem_element_destroy(e);
    return status;
}

vem_status vem_element_create_polygon(const vem_formulation *f, int32_t n_nodes, const double *xy, vem_element **out) {
    REQUIRE_OUT(out);
    REQUIRE_GIVEN(xy);
    return vemi_element_create(f, &(vemi_outline){.dim = 2, .n_nodes = n_nodes, .coordinates = xy}, out);
}

vem_status vem_element_create_polyhedron(const vem_formulation *f, int32_t n_nodes, const double *xyz, int32_t n_faces,
                                         const int32_t *face_offsets, const int32_t *face_nodes, vem_element **out) {
    REQUIRE_OUT(out);
    REQUIRE_GIVEN(xyz);
    REQUIRE_GIVEN(face_offsets);
    REQUIRE_GIVEN(face_nodes);
    return vemi_element_create(f, &(vemi_outline){3, n_nodes, n_faces, xyz, face_offsets, .corners = face_nodes}, out);
}

vem_status vem_element_create(const vem_formulation *f, int32_t type, const double *coordinates, vem_element **out) {
    REQUIRE_OUT(out);
    REQUIRE_GIVEN(coordinates);
    const vemi_cell_type *t = vemi_find_cell_type(type);
    REQUIRE(t, "%d is no type of cell with a fixed number of nodes", type);
    int32_t offsets[MAX_TYPE_FACES + 1], corners[MAX_TYPE_CORNERS];
    bool mid_edge[MAX_TYPE_NODES];
    for (int32_t a = 0; a < t->n_nodes; a++) mid_edge[a] = a >= t->n_vertices;
    const vemi_outline outline = {
        t->dim,          t->n_nodes,          vemi_spell_faces(t, offsets, corners), coordinates, offsets, corners,
        .loop = corners, .mid_edge = mid_edge};
    return vemi_element_create(f, &outline, out);
}

void vem_element_destroy(vem_element *e) {
    if (e && atomic_fetch_sub(&e->users, 1) == 1) vemi_free(e);
}

vem_status vem_element_get_geometry(const vem_element *e, double *volume, double *centroid) {
    REQUIRE_GIVEN(e);
    GIVE(volume, e->volume);
    if (centroid) COPY(centroid, e->centroid, e->dim);
    return VEM_OK;
}

vem_status vem_element_shape(const vem_element *e, const double *point, double *weights) {
    REQUIRE_GIVEN(e);
    REQUIRE_GIVEN(point);
    REQUIRE_GIVEN(weights);
    REQUIRE_BOUNDED(point, e->dim);
    const vec3 at = sub(point_of(point, e->dim, 0), point_of(e->origin, e->dim, 0));
    double own[e->n_used], radius = 0;
    vemi_mean_value_weights(&e->surface, e->n_used, e->x, at, own);
    if (e->surface.kinds) {
        vec3 x[e->n_used];
        for (int32_t a = 0; a < e->n_used; a++) radius = fmax(radius, norm(sub(x[a] = point_of(e->x, e->dim, a), at)));
        vemi_make_quadratic(e->n_used, x, radius, at, own);
    }
    REQUIRE(vemi_all_finite(own, e->n_used), "the point is too far from the cell");
    CLEAR(weights, e->n_nodes);
    for (int32_t a = 0; a < e->n_used; a++) weights[e->order[a]] = own[a];
    return VEM_OK;
}

vem_status vem_element_get_submesh(const vem_element *e, int32_t *submesh) {
    REQUIRE_GIVEN(e);
    GIVE(submesh, e->submesh);
    return VEM_OK;
}
