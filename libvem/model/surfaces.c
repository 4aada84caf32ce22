/* Takes contacts from the host, and makes their surfaces out of the model's facets. */
#include "model/model.h"

/* A cell's own stiffness against its facet is its modulus over its depth. An implicit scheme can bear far more, which
 * keeps the penetration under a hundredth of a cell even where the pressure is Young's modulus. In the explicit scheme
 * that would shorten the step, so there the penalty is as stiff as the cell is against a wave. */
double vemi_penalty(const vem_model *model, const vemi_contact_facet *facet) {
    const vem_material *m = model->materials[facet->element];
    const double times_young = 200, young = 9 * m->kappa * m->mu / (3 * m->kappa + m->mu),
                 wave_modulus = m->kappa + 4 * m->mu / 3;
    const double soft = model->elements[facet->element]->plane_stress ? young : wave_modulus;
    return (model->soft_penalties ? soft : times_young * young) / facet->depth;
}

vem_status vemi_make_surface(const vem_model *model, const bool *selected, double stiffness, const int32_t *piece_of,
                             vemi_pool *pool, vemi_facets **out) {
    const vemi_body *body = model->body;
    const vemi_grid *grid = body->mesh->grid;
    vemi_facets *s;
    TAKE(pool, s, 1);
    *s = (vemi_facets){body->dim, .ring = is_ring_body(body), .X = grid->coordinates};
    for (int32_t f = 0; f < grid->n_facets; f++) s->count += selected[f];
    TAKE(pool, s->facets, s->count);
    vemi_contact_facet *facet = s->facets;
    for (int32_t f = 0; f < grid->n_facets; f++) {
        const int32_t k = body->element_of[grid->facets[f].cell];
        if (!selected[f]) continue;
        TRY(vemi_describe_facet(pool, model->elements[k], body->mesh->partition.facets[f].face,
                                body->connectivity[k].nodes, s->X, facet));
        facet->element = k;
        facet->piece = piece_of ? piece_of[facet->nodes[0]] : k;
        facet->stiffness = stiffness * vemi_penalty(model, facet);
        facet++;
    }
    *out = s;
    return vemi_plant_tree(pool, s);
}

vem_status vemi_open_contact(const vem_model *model, const vemi_contact_request *request, const int32_t *piece_of,
                             vemi_pool *pool, vemi_contact *c) {
    *c = (vemi_contact){.tool = request->facets[1] ? NULL : &request->tool, .friction = request->friction};
    TRY(vemi_make_surface(model, request->facets[0], request->stiffness, piece_of, pool, &c->slave));
    if (request->facets[1] == request->facets[0]) c->master = c->slave;
    if (request->facets[1] && !c->master)
        TRY(vemi_make_surface(model, request->facets[1], request->stiffness, piece_of, pool, &c->master));
    return vemi_prepare_contact(pool, c);
}

/* Tied facets touch nothing else, and an edge on the axis is no surface. */
static vem_status select_surface(const vem_model *model, const char *set, bool **facets) {
    vemi_body *body = model->body;
    const vemi_grid *grid = body->mesh->grid;
    bool any = false;
    TRY(vemi_select(&body->pool, body->mesh, set, VEM_FACETS, facets));
    for (int32_t f = 0; f < grid->n_facets; f++) {
        const vemi_mesh_cell *cell = &grid->cells[grid->facets[f].cell];
        const int32_t *ends = cell->corners + cell->offsets[grid->facets[f].face];
        const double radius =
            fmax(node_position(grid, cell->nodes[ends[0]]).x[0], node_position(grid, cell->nodes[ends[1]]).x[0]);
        if (!set && body->tied && body->tied[f]) (*facets)[f] = false;
        if (is_ring_body(body) && radius <= 1e-6 * sqrt(cell->measure)) (*facets)[f] = false;
        any |= (*facets)[f];
    }
    REQUIRE(any, "\"%s\" has no facet that could touch anything", set ? set : "the whole body");
    return VEM_OK;
}

static vem_status append_contact(vem_model *model, vemi_contact_request request) {
    const double friction = request.friction, stiffness = request.stiffness;
    REQUIRE_RANGE(friction, 0, 1000);
    REQUIRE_RANGE(stiffness, 1e-6, 1e6);
    vemi_pool scratch = {0};
    vemi_contact contact;
    const vem_status status = vemi_open_contact(model, &request, NULL, &scratch, &contact);
    if (status == VEM_OK) request.n_history = count_friction_history(&contact);
    TRY(vemi_pool_close(&scratch, status));
    MAKE_ROOM(&model->body->pool, model->contacts, model->n_contacts);
    model->contacts[model->n_contacts++] = request;
    return VEM_OK;
}

/* Surfaces that share facets are one surface that touches itself. */
vem_status vem_model_add_contact(vem_model *model, const char *set, const char *other, double friction,
                                 double stiffness) {
    REQUIRE_GIVEN(model);
    vemi_contact_request request = {.friction = friction, .stiffness = stiffness};
    TRY(select_surface(model, set, &request.facets[0]));
    TRY(select_surface(model, other, &request.facets[1]));
    const int32_t n_facets = model->body->mesh->grid->n_facets;
    bool shared = false;
    for (int32_t f = 0; f < n_facets; f++) shared |= request.facets[0][f] && request.facets[1][f];
    for (int32_t f = 0; shared && f < n_facets; f++) request.facets[0][f] |= request.facets[1][f];
    if (shared) request.facets[1] = request.facets[0];
    return append_contact(model, request);
}

static vem_status describe_tool(int dim, int32_t kind, const double *shape, vemi_tool *tool) {
    const int has_direction = kind == VEM_TOOL_PLANE || (kind == VEM_TOOL_CYLINDER && dim == 3),
              count = dim * (1 + has_direction) + (kind != VEM_TOOL_PLANE);
    for (int i = 0; i < count; i++)
        REQUIRE(fabs(shape[i]) <= 1e40, "shape[%d] is %g, but must be within 1e40", i, shape[i]);
    const vec3 direction = has_direction ? point_of(shape, dim, 1) : (vec3){{0, 0, 1}};
    const double radius = kind == VEM_TOOL_PLANE ? 1 : shape[count - 1];
    REQUIRE_POSITIVE(radius);
    REQUIRE(norm(direction) > 1e-40, "the tool's normal or axis has no length");
    *tool = (vemi_tool){kind, point_of(shape, dim, 0), scale(1 / norm(direction), direction), radius};
    return VEM_OK;
}

vem_status vem_model_add_tool(vem_model *model, const char *set, int32_t kind, const double *shape,
                              const double *motion, const vem_curve *curve, double friction, double stiffness) {
    REQUIRE_GIVEN(model);
    REQUIRE_RANGE(kind, VEM_TOOL_PLANE, VEM_TOOL_CYLINDER);
    REQUIRE_GIVEN(shape);
    vemi_contact_request request = {.friction = friction, .stiffness = stiffness};
    TRY(describe_tool(model->body->dim, kind, shape, &request.tool));
    for (int i = 0; motion && i < model->body->dim; i++) {
        REQUIRE_RANGE(motion[i], -1e40, 1e40);
        request.motion.x[i] = motion[i];
    }
    TRY(select_surface(model, set, &request.facets[0]));
    TRY(vemi_curve_copy(&model->body->pool, curve, &request.curve));
    return append_contact(model, request);
}
