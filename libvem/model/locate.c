/* Finds the cell at a point, and the weights that give a nodal field there. */
#include "geometry/interpolation.h"
#include "geometry/submesh.h"
#include "model/model.h"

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
static vem_status try_cell(const vem_model *model, int32_t c, vec3 point, vemi_pool *scratch, double *best,
                           int32_t *found, double *weights) {
    const vemi_body *body = model->body;
    const vemi_mesh_cell *listed = &body->mesh->grid->cells[c];
    vemi_cell_buffer *buffer;
    vemi_submesh cell;
    double *by_outline, outside;
    TAKE(scratch, buffer, 1);
    TAKE(scratch, by_outline, listed->n_nodes);
    vemi_outline_cell(body->mesh->grid, listed, buffer);
    TRY(vemi_submesh_create(scratch, &buffer->outline, body->formulation.submesh, &cell));
    TRY(vemi_interpolate(scratch, &cell, point, by_outline, &outside));
    if (outside >= *best) return VEM_OK;
    *best = outside;
    *found = c;
    if (model->elements[body->element_of[c]]->surface.kinds)
        vemi_make_quadratic(cell.shape.n_nodes, cell.shape.x, cell.shape.radius, sub(point, cell.shape.origin),
                            by_outline);
    for (int32_t a = 0; a < listed->n_nodes; a++) weights[body->dim == 2 ? listed->corners[2 * a] : a] = by_outline[a];
    return VEM_OK;
}

static vem_status search_cells(const vem_model *model, vec3 x, bool *found, int32_t *cell, double *weights) {
    const vemi_grid *grid = model->body->mesh->grid;
    double best = REACH;
    for (int32_t c = 0; c < grid->n_cells && best > 0; c++) {
        vemi_pool scratch = {0};
        if (in_box(grid, &grid->cells[c], x))
            TRY(vemi_pool_close(&scratch, try_cell(model, c, x, &scratch, &best, cell, weights)));
    }
    *found = best < REACH;
    return VEM_OK;
}

/* These give the way from the origin to the nearest point. */
static vec3 to_segment(vec3 a, vec3 b) {
    const vec3 edge = sub(b, a);
    return add(a, scale(fmin(fmax(-dot(a, edge) / dot(edge, edge), 0), 1), edge));
}

static vec3 shorter(vec3 a, vec3 b) {
    return dot(b, b) < dot(a, a) ? b : a;
}

static vec3 to_triangle(vec3 a, vec3 b, vec3 c) {
    const vec3 normal = cross(sub(b, a), sub(c, a));
    if (dot(cross(a, b), normal) > 0 && dot(cross(b, c), normal) > 0 && dot(cross(c, a), normal) > 0)
        return scale(dot(a, normal) / dot(normal, normal), normal);
    return shorter(to_segment(a, b), shorter(to_segment(b, c), to_segment(c, a)));
}

/* A curved surface bulges over a facet by a quarter of the facet's radius, if that spans 60 degrees of it. */
static vec3 snap_to_surface(const vemi_grid *grid, vec3 x) {
    vec3 best = {{INFINITY}};
    for (int32_t f = 0; f < grid->n_facets; f++) {
        const vemi_mesh_cell *cell = &grid->cells[grid->facets[f].cell];
        const int32_t face = grid->facets[f].face, n = cell->offsets[face + 1] - cell->offsets[face];
        vec3 corners[n], centre = {0}, way = {{INFINITY}};
        double radius = 0;
        for (int32_t k = 0; k < n; k++) {
            corners[k] = sub(node_position(grid, cell->nodes[cell->corners[cell->offsets[face] + k]]), x);
            centre = add(centre, scale(1.0 / n, corners[k]));
        }
        for (int32_t k = 0; k < n; k++) {
            radius = fmax(radius, norm(sub(corners[k], centre)));
            way = shorter(way, grid->dim == 2 ? to_segment(corners[k], centre)
                                              : to_triangle(corners[k], corners[(k + 1) % n], centre));
        }
        if (norm(way) <= 0.25 * fmin(radius, pow(cell->measure, 1.0 / grid->dim))) best = shorter(best, way);
    }
    return isfinite(best.x[0]) ? add(x, best) : x;
}

vem_status vem_model_locate(const vem_model *model, const double *point, int32_t *cell, double *weights) {
    REQUIRE_GIVEN(model);
    REQUIRE_GIVEN(point);
    REQUIRE_GIVEN(cell);
    REQUIRE_GIVEN(weights);
    const vemi_grid *grid = model->body->mesh->grid;
    REQUIRE_FINITE(point, grid->dim);
    const vec3 x = point_of(point, grid->dim, 0);
    bool found;
    TRY(search_cells(model, x, &found, cell, weights));
    if (!found && vemi_is_fitted(&model->body->formulation))
        TRY(search_cells(model, snap_to_surface(grid, x), &found, cell, weights));
    if (found) return VEM_OK;
    if (grid->dim == 2) return FAIL(VEM_ERROR_ARGUMENT, "the point (%g, %g) is outside the body", x.x[0], x.x[1]);
    return FAIL(VEM_ERROR_ARGUMENT, "the point (%g, %g, %g) is outside the body", x.x[0], x.x[1], x.x[2]);
}
