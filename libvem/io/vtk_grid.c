#include "io/vtk_grid.h"

#include <inttypes.h>
#include <math.h>

vemi_scalar vemi_vtk_scalar(vemi_span name) {
    static const struct {
        const char *names;
        vemi_scalar type;
    } types[] = {
        {"Int8 char signed_char", {VEMI_SIGNED, 1}},
        {"UInt8 unsigned_char", {VEMI_UNSIGNED, 1}},
        {"Int16 short", {VEMI_SIGNED, 2}},
        {"UInt16 unsigned_short", {VEMI_UNSIGNED, 2}},
        {"Int32 int vtkIdType", {VEMI_SIGNED, 4}},
        {"UInt32 unsigned_int", {VEMI_UNSIGNED, 4}},
        {"Int64 long", {VEMI_SIGNED, 8}},
        {"UInt64 unsigned_long", {VEMI_UNSIGNED, 8}},
        {"Float32 float", {VEMI_REAL, 4}},
        {"Float64 double", {VEMI_REAL, 8}},
    };
    if (vemi_span_starts(name, "vtktype")) name = (vemi_span){name.at + 7, name.length - 7};
    for (size_t i = 0; i < VEMI_COUNT_OF(types); i++)
        if (vemi_span_among(name, types[i].names)) return types[i].type;
    return (vemi_scalar){VEMI_REAL, 0};
}

/* ---- Points and cells ------------------------------------------------------------------------------------------- */

void vemi_grid_add_points(vemi_grid *grid, const vemi_text *place, vemi_reals xyz) {
    grid->first_node = grid->draft->nodes.labels.count;
    for (int64_t i = 0; i < xyz.count / 3; i++)
        vemi_draft_add_node(grid->draft, place, grid->first_node + i, &xyz.at[3 * i]);
    vemi_call_free(place->call, xyz.at);
}

void vemi_grid_extend(vemi_grid *grid, const vemi_text *place, vemi_reals values, int64_t from, int64_t to,
                      bool faces) {
    int64_t cell = grid->draft->cells.count, n_nodes = grid->draft->nodes.labels.count - grid->first_node;
    if (from < 0 || from > to || to > values.count)
        vemi_text_fail(place, VEM_ERROR_FORMAT,
                       "cell %" PRId64 " runs from offset %" PRId64 " to %" PRId64 " in a list of %" PRId64, cell, from,
                       to, values.count);
    if (vemi_call_ok(place->call)) vemi_call_spend(place->call, to - from); /* any number of cells can share a list */
    for (int64_t i = from, next_face = faces ? from + 1 : -1; i < to && vemi_call_ok(place->call); i++) {
        int64_t value = vemi_text_whole(place, values.at[i]);
        bool is_node = !faces || (i != from && i != next_face);
        if (i == next_face) next_face += 1 + value;
        if (is_node && (value < 0 || value >= n_nodes))
            vemi_text_fail(place, VEM_ERROR_FORMAT,
                           "cell %" PRId64 " uses point %" PRId64 ", but there are %" PRId64 " points", cell, value,
                           n_nodes);
        VEMI_PUSH(place->call, grid->cell, is_node ? grid->first_node + value : value);
    }
}

/* write.c has a wedge as a hexahedron with one face drawn into an edge. */
void vemi_grid_add_cell(vemi_grid *grid, const vemi_text *place, int64_t type) {
    enum { CONVEX_POINT_SET = 41 };
    const int64_t label = grid->draft->cells.count, *n = grid->cell.at;
    if (type == CONVEX_POINT_SET)
        vemi_draft_add_hull(grid->draft, place, label, grid->cell);
    else if (type == VEM_CELL_HEXAHEDRON && grid->cell.count == 8 && n[2] == n[3] && n[6] == n[7])
        vemi_draft_add_cell(grid->draft, place, label, VEM_CELL_WEDGE, (int64_t[]){n[0], n[1], n[2], n[4], n[5], n[6]},
                            6);
    else
        vemi_draft_add_cell(grid->draft, place, label, type, n, grid->cell.count);
    grid->cell.count = 0;
}

/* ---- Groups ----------------------------------------------------------------------------------------------------- */

enum { MAX_VALUES = 10000, MAX_SINGLETONS = 32 };

/* The bits of vtkGhostType. Any of vtkGhostLevels' marks a duplicate. */
enum { DUPLICATE_CELL = 1, REFINED_CELL = 8, HIDDEN_CELL = 32, HIDDEN_POINT = 2, ANY_LEVEL = 255 };

static bool has_flag(vemi_reals flags, int64_t index, int bits) {
    return index < flags.count && isless(fabs(flags.at[index]), 256) && (int)flags.at[index] & bits;
}

/* A ghost cell is a copy of another piece's cell, and a hidden one is no part of the grid. */
static void drop_cells(vemi_draft *draft, vemi_reals flags, int bits) {
    for (int64_t c = 0; c < flags.count; c++)
        if (has_flag(flags, c, bits)) draft->cells.at[c].dimension = -1;
}

static void drop_cells_of_hidden_points(vemi_draft *draft, vemi_reals flags) {
    for (int64_t c = 0; c < draft->cells.count; c++) {
        vemi_draft_cell *cell = &draft->cells.at[c];
        const bool faces = cell->type == VEM_CELL_POLYHEDRON;
        for (int64_t i = faces, next_face = faces ? 1 : -1; i < cell->count; i++) {
            const int64_t item = draft->data.at[cell->start + i];
            if (i == next_face)
                next_face += 1 + item;
            else if (has_flag(flags, item, HIDDEN_POINT))
                cell->dimension = -1;
        }
    }
}

static bool is_value(double value) {
    return isless(fabs(value), 0x1p53);
}

static int dimension_of(const vemi_draft *draft, int32_t kind, int64_t i) {
    return kind == VEM_CELLS ? draft->cells.at[i].dimension : 0;
}

/* Meshers count their surfaces and their volumes apart, so one value can mean both. The cells of its highest dimension
 * keep the plain name. */
static int64_t group_for(vemi_draft *draft, vemi_span name, int64_t value, int dimension, int64_t highest) {
    vemi_bytes full = {0};
    vemi_bytes_append(draft->call, &full, name.at, name.length);
    vemi_bytes_print(draft->call, &full, "_%" PRId64, value);
    if (dimension < highest) vemi_bytes_print(draft->call, &full, "_%dd", dimension);
    int64_t group = vemi_call_ok(draft->call) ? vemi_draft_group(draft, vemi_span_of(full.at)) : 0;
    vemi_call_free(draft->call, full.at);
    return group;
}

void vemi_grid_add_groups(vemi_draft *draft, vemi_span name, int32_t kind, vemi_reals values) {
    vemi_call *call = draft->call;
    if (!vemi_call_ok(call)) return;
    const bool types = vemi_span_is(name, "vtkGhostType"), levels = vemi_span_is(name, "vtkGhostLevels");
    if (kind == VEM_CELLS && (types || levels))
        drop_cells(draft, values, levels ? ANY_LEVEL : DUPLICATE_CELL | REFINED_CELL | HIDDEN_CELL);
    if (kind == VEM_NODES && types) drop_cells_of_hidden_points(draft, values);
    if (types || levels || vemi_span_among(name, "vtkOriginalCellIds vtkOriginalPointIds node_label cell_label"))
        return;

    vemi_map highest = {0}, groups = {0};
    for (int64_t i = 0; i < values.count && highest.count <= MAX_VALUES; i++)
        if (is_value(values.at[i]) && dimension_of(draft, kind, i) > vemi_map_get(&highest, (int64_t)values.at[i]))
            vemi_map_put(call, &highest, (int64_t)values.at[i], dimension_of(draft, kind, i));
    bool numbering = highest.count > MAX_VALUES || (highest.count == values.count && values.count > MAX_SINGLETONS);

    for (int64_t i = 0; i < values.count && !numbering && vemi_call_ok(call); i++) {
        int dimension = dimension_of(draft, kind, i);
        if (!is_value(values.at[i]) || dimension < 0) continue;
        int64_t value = (int64_t)values.at[i], key = 4 * value + dimension;
        if (vemi_map_get(&groups, key) < 0)
            vemi_map_put(call, &groups, key, group_for(draft, name, value, dimension, vemi_map_get(&highest, value)));
        vemi_draft_join(draft, vemi_map_get(&groups, key), kind, i);
    }
    vemi_call_free(call, highest.slots);
    vemi_call_free(call, groups.slots);
}
