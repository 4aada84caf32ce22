/* Takes supports and loads from the host. All but gravity, pressure and temperature become a vector for each of a list
 * of nodes. */
#include "model/model.h"

/* What the caller gave. */
typedef struct {
    const char *set;
    int32_t kind, axes, n_values; /* kind is a VEM_LOAD_*; a support weighs its nodes as a force does */
    const double *values;
    const vem_curve *curve;
    const vec3 *turn; /* of a rotation, whose values are a point of its axis */
} request;

static void weigh_facets(const vem_model *model, const bool *facets, double *weight) {
    const vemi_body *body = model->body;
    const vemi_grid *grid = body->mesh->grid;
    for (int32_t f = 0; f < grid->n_facets; f++) {
        if (!facets[f]) continue;
        const int32_t element = body->element_of[grid->facets[f].cell], face = body->mesh->partition.facets[f].face;
        const vem_element *e = model->elements[element];
        for (int32_t k = e->surface.offsets[face]; k < e->surface.offsets[face + 1]; k++)
            weight[body->connectivity[element].nodes[node_at_corner(e, k)]] += e->corner_area[k];
    }
}

/* Half of each edge's length goes to each end; or, on half of a curved cell's edge, a third to the vertex. The node
 * graph has one place for an edge, however many cells do. */
static vem_status weigh_edges(const vemi_body *body, const bool *nodes, vemi_pool *scratch, double *weight) {
    const vemi_grid *grid = body->mesh->grid;
    bool *counted;
    TAKE(scratch, counted, body->offsets[body->n_nodes]);
    for (const vemi_mesh_cell *cell = grid->cells; cell < grid->cells + grid->n_cells; cell++)
        for (int32_t f = 0; f < cell->n_faces; f++)
            for (int32_t k = cell->offsets[f], before = cell->offsets[f + 1] - 1; k < cell->offsets[f + 1];
                 before = k++) {
                const int32_t a = cell->nodes[cell->corners[k]], b = cell->nodes[cell->corners[before]];
                if (!nodes[a] || !nodes[b]) continue;
                int64_t edge = body->offsets[a];
                while (body->neighbours[edge] != b) edge++;
                if (counted[edge]) continue; /* a closed cell has each edge both ways */
                counted[edge] = true;
                const bool *mid = vemi_is_fitted(&body->formulation) ? grid->mid_edge : NULL;
                const double share = mid && mid[a] != mid[b] ? (1 + mid[a]) / 3.0 : 0.5;
                weight[a] += share * norm(sub(node_position(grid, a), node_position(grid, b)));
            }
    return VEM_OK;
}

static vem_status put_on_nodes(vem_model *model, const request *given, vemi_pool *scratch, vemi_condition *c) {
    vemi_body *body = model->body;
    bool *selected;
    double *weight;
    TRY(vemi_select(scratch, body->mesh, given->set, given->kind == VEM_LOAD_TRACTION ? VEM_FACETS : VEM_NODES,
                    &selected));
    TAKE(scratch, weight, body->n_nodes);
    if (given->kind == VEM_LOAD_TRACTION) weigh_facets(model, selected, weight);
    if (given->kind == VEM_LOAD_LINE) TRY(weigh_edges(body, selected, scratch, weight));
    for (int32_t node = 0; node < body->n_nodes; node++) {
        if (given->kind == VEM_LOAD_FORCE) weight[node] = selected[node];
        c->count += weight[node] != 0;
    }
    REQUIRE(c->count > 0, "\"%s\" selects no %s", given->set ? given->set : "the whole body",
            given->kind == VEM_LOAD_LINE ? "edges" : "area");
    TAKE(&body->pool, c->members, c->count);
    TAKE(&body->pool, c->values, c->count * body->dim);
    for (int32_t node = 0, k = 0; node < body->n_nodes; node++) {
        if (weight[node] == 0) continue;
        for (int i = 0; i < body->dim; i++)
            c->values[k * body->dim + i] = weight[node] * given->values[node * c->stride + i];
        for (int i = 0; given->turn && i < body->dim; i++)
            c->values[k * body->dim + i] = body->mesh->grid->coordinates[node * body->dim + i] - given->values[i];
        c->members[k++] = node;
    }
    return VEM_OK;
}

static vem_status put_on_cells(vem_model *model, const request *given, vemi_pool *scratch, vemi_condition *c) {
    vemi_body *body = model->body;
    bool *selected;
    TRY(vemi_select_elements(scratch, body, given->set, &selected));
    for (int32_t k = 0; k < body->n_elements; k++) c->count += selected[k];
    TAKE(&body->pool, c->members, c->count);
    TAKE_COPY(&body->pool, c->values, given->values, given->n_values);
    for (int32_t p = 0, k = 0; p < body->n_elements; p++)
        if (selected[p]) c->members[k++] = p;
    return VEM_OK;
}

/* A pressure's facets, or a temperature's nodes. */
static vem_status put_on_members(vem_model *model, const request *given, vemi_pool *scratch, vemi_condition *c) {
    vemi_body *body = model->body;
    const int32_t kind = c->kind == PRESSURE ? VEM_FACETS : VEM_NODES;
    (void)scratch;
    TRY(vem_mesh_select(body->mesh, given->set, kind, &c->count, NULL));
    TAKE(&body->pool, c->members, c->count);
    TAKE_COPY(&body->pool, c->values, given->values, given->n_values);
    return vem_mesh_select(body->mesh, given->set, kind, NULL, c->members);
}

static vem_status append(vem_model *model, const request *given, vemi_condition **list, int32_t *count) {
    vemi_body *body = model->body;
    const int32_t width = given->kind == VEM_LOAD_TEMPERATURE ? 1 : body->dim;
    if (given->kind == VEM_LOAD_PRESSURE)
        REQUIRE(given->n_values == 1, "n_values is %d, but a pressure is one number", given->n_values);
    else
        REQUIRE(given->n_values == width || given->n_values == width * body->n_nodes,
                "n_values is %d, but must be %d for one %s or %d for one at each node", given->n_values, width,
                width == 1 ? "number" : "vector", width * body->n_nodes);
    for (int32_t i = 0; i < given->n_values; i++)
        REQUIRE(fabs(given->values[i]) <= 1e40, "values[%d] is %g, but must be within 1e40", i, given->values[i]);
    vemi_condition c = {given->turn                           ? ROTATION
                        : given->kind == VEM_LOAD_GRAVITY     ? GRAVITY
                        : given->kind == VEM_LOAD_PRESSURE    ? PRESSURE
                        : given->kind == VEM_LOAD_TEMPERATURE ? TEMPERATURE
                                                              : ON_NODES,
                        given->axes, .stride = given->n_values == width ? 0 : width};
    if (given->turn) c.turn = *given->turn;
    vemi_pool scratch = {0};
    TRY(vemi_pool_close(&scratch,
                        (c.kind == GRAVITY                             ? put_on_cells
                         : c.kind == PRESSURE || c.kind == TEMPERATURE ? put_on_members
                                                                       : put_on_nodes)(model, given, &scratch, &c)));
    TRY(vemi_curve_copy(&body->pool, given->curve, &c.curve));
    MAKE_ROOM(&body->pool, *list, *count);
    (*list)[(*count)++] = c;
    return VEM_OK;
}

vem_status vem_model_prescribe(vem_model *model, const char *set, int32_t axes, int32_t n_values, const double *values,
                               const vem_curve *curve) {
    REQUIRE_GIVEN(model);
    REQUIRE_RANGE(axes, VEM_AXIS_X, VEM_AXIS_ALL);
    REQUIRE(axes != VEM_AXIS_Z || model->body->dim == 3, "a body in 2D has no z to hold");
    REQUIRE_GIVEN(values);
    const request given = {set, VEM_LOAD_FORCE, axes, n_values, values, curve, NULL};
    return append(model, &given, &model->supports, &model->n_supports);
}

vem_status vem_model_fix(vem_model *model, const char *set, int32_t axes) {
    REQUIRE_GIVEN(model);
    return vem_model_prescribe(model, set, axes, model->body->dim, (const double[3]){0}, NULL);
}

vem_status vem_model_rotate(vem_model *model, const char *set, int32_t axes, const double *point, const double *turn,
                            const vem_curve *curve) {
    REQUIRE_GIVEN(model);
    REQUIRE_RANGE(axes, VEM_AXIS_X, VEM_AXIS_ALL);
    REQUIRE_GIVEN(point);
    REQUIRE_GIVEN(turn);
    const vec3 vector = point_of(turn, 3, 0);
    for (int i = 0; i < 3; i++) REQUIRE_RANGE(turn[i], -1e6, 1e6);
    REQUIRE(model->body->dim == 3 || (turn[0] == 0 && turn[1] == 0 && axes != VEM_AXIS_Z),
            "a body in 2D can turn only about z");
    const request given = {set, VEM_LOAD_FORCE, axes, model->body->dim, point, curve, &vector};
    return append(model, &given, &model->supports, &model->n_supports);
}

vem_status vemi_hold_axis(vem_model *model) {
    vemi_body *body = model->body;
    const vemi_grid *grid = body->mesh->grid;
    vemi_condition c = {ON_NODES, .axes = VEM_AXIS_X};
    for (int32_t node = 0; node < body->n_nodes; node++) {
        if (body->first_element[node] < 0 ||
            grid->coordinates[2 * node] > 1e-6 * model->elements[body->first_element[node]]->centroid[0])
            continue;
        MAKE_ROOM(&body->pool, c.members, c.count);
        c.members[c.count++] = node;
    }
    TAKE(&body->pool, c.values, 2 * c.count);
    MAKE_ROOM(&body->pool, model->supports, model->n_supports);
    model->supports[model->n_supports++] = c;
    return VEM_OK;
}

vem_status vem_model_add_load(vem_model *model, const char *set, int32_t kind, int32_t n_values, const double *values,
                              const vem_curve *curve) {
    REQUIRE_GIVEN(model);
    REQUIRE_RANGE(kind, VEM_LOAD_FORCE, VEM_LOAD_TEMPERATURE);
    REQUIRE(kind != VEM_LOAD_LINE || model->body->dim == 3, "line loads are for 3D; in 2D an edge takes a traction");
    REQUIRE_GIVEN(values);
    const request given = {set, kind, VEM_AXIS_ALL, n_values, values, curve, NULL};
    return append(model, &given, &model->loads, &model->n_loads);
}
