/* Fields that follow from a displacement: stresses by cell, and values at any point. */
#include "geometry/submesh.h"
#include "model/model.h"

vem_status vem_model_stress(const vem_model *model, const double *u, double *F, double *stress) {
    REQUIRE_GIVEN(model);
    REQUIRE_GIVEN(u);
    REQUIRE_FINITE(u, count_unknowns(model));
    const vemi_body *body = model->body;
    double local[3 * VEM_MAX_CELL_NODES];
    for (int32_t k = 0; k < body->n_elements; k++) {
        const vemi_connectivity *c = &body->connectivity[k];
        for (int32_t a = 0; a < c->n_nodes; a++)
            for (int i = 0; i < body->dim; i++) local[a * body->dim + i] = u[c->nodes[a] * body->dim + i];
        const int64_t at = 9 * (int64_t)c->cell;
        TRY(in_cell(body->mesh->grid, c->cell,
                    vem_element_stress(model->elements[k], model->materials[k], local, F ? F + at : NULL,
                                       stress ? stress + at : NULL)));
    }
    return VEM_OK;
}

/* A point counts as in a cell if it is no further outside than this, in the cell's radii: enough for a point on the
 * boundary of a mesh that was saved in single precision. */
static const double REACH = 1e-4;

static bool in_box(const vemi_grid *grid, const vemi_mesh_cell *cell, vec3 point) {
    for (int i = 0; i < grid->dim; i++) {
        double low = INFINITY, high = -INFINITY;
        for (int32_t a = 0; a < cell->n_nodes; a++) {
            low = MIN(low, grid->coordinates[cell->nodes[a] * grid->dim + i]);
            high = MAX(high, grid->coordinates[cell->nodes[a] * grid->dim + i]);
        }
        if (point.x[i] < low - 0.1 * (high - low) || point.x[i] > high + 0.1 * (high - low)) return false;
    }
    return true;
}

/* Takes this cell's weights if the point is less far outside it than *best. */
static vem_status try_cell(const vemi_body *body, int32_t c, vec3 point, vemi_pool *scratch, double *best,
                           int32_t *found, double *weights) {
    const vemi_mesh_cell *listed = &body->mesh->grid->cells[c];
    vemi_cell_buffer *buffer;
    vemi_submesh cell;
    double *by_outline, outside;
    TAKE(scratch, buffer, 1);
    TAKE(scratch, by_outline, listed->n_nodes);
    vemi_outline_cell(body->mesh->grid, c, buffer);
    TRY(vemi_submesh_create(scratch, &buffer->outline, body->formulation.submesh, &cell));
    TRY(vemi_interpolate(scratch, &cell, point, by_outline, &outside));
    if (outside >= *best) return VEM_OK;
    *best = outside;
    *found = c;
    for (int32_t a = 0; a < listed->n_nodes; a++) weights[body->dim == 2 ? listed->corners[2 * a] : a] = by_outline[a];
    return VEM_OK;
}

vem_status vem_model_locate(const vem_model *model, const double *point, int32_t *cell, double *weights) {
    REQUIRE_GIVEN(model);
    REQUIRE_GIVEN(point);
    REQUIRE_GIVEN(cell);
    REQUIRE_GIVEN(weights);
    const vemi_grid *grid = model->body->mesh->grid;
    REQUIRE_FINITE(point, grid->dim);
    const vec3 x = point_of(point, grid->dim, 0);
    double best = REACH;
    for (int32_t c = 0; c < grid->n_cells && best > 0; c++) {
        vemi_pool scratch = {0};
        if (in_box(grid, &grid->cells[c], x))
            TRY(vemi_pool_close(&scratch, try_cell(model->body, c, x, &scratch, &best, cell, weights)));
    }
    if (best < REACH) return VEM_OK;
    if (grid->dim == 2) return FAIL(VEM_ERROR_ARGUMENT, "the point (%g, %g) is outside the body", x.x[0], x.x[1]);
    return FAIL(VEM_ERROR_ARGUMENT, "the point (%g, %g, %g) is outside the body", x.x[0], x.x[1], x.x[2]);
}
