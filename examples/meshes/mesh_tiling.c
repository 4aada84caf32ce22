/* Meshes that repeat one tile. Nodes are points of an integer lattice, so neighbours find the same ones exactly. */
#include "mesh_draft.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_TILE_CELLS = 6, MAX_LOOP = 20 };

/* Cells list their lattice points, a digit for each axis, in VTK's order. A polyhedron's faces are parted by bars. */
struct mesh_tile {
    const char *name;
    int dimension, divisions;
    int32_t type;
    const char *cells[MAX_TILE_CELLS];
    /* Moves the points inside a side that two tiles share, in units of the tile. `step` counts along a 2D side. */
    void (*bend)(int normal, int step, double *x);
};

/* A tortoise: its shell is the arch between the legs of the one above, and its head the notch of the one in front. */
static void bend_animal(int normal, int step, double *x) {
    static const double shifts[2][4][2] = {{{0.00, 0.25}, {0.28, 0.10}, {0.30, 0.12}, {0.08, 0.02}},
                                           {{0.02, 0.00}, {-0.06, 0.24}, {0.06, 0.24}, {-0.02, 0.00}}};
    for (int i = 0; i < 2; i++) x[i] += shifts[normal][step - 1][i];
}

static void bend_dent(int normal, int step, double *x) {
    (void)step;
    x[normal] += 0.25;
}

static const mesh_tile tiles[] = {
    {"t1", 2, 1, VEM_CELL_TRIANGLE, {"00 10 11", "00 11 01"}, NULL},
    {"q1", 2, 1, VEM_CELL_QUADRILATERAL, {"00 10 11 01"}, NULL},
    {"q2s", 2, 2, VEM_CELL_QUADRILATERAL_8, {"00 20 22 02 10 21 12 01"}, NULL},
    {"animal", 2, 5, VEM_CELL_POLYGON, {"00 10 20 30 40 50 51 52 53 54 55 45 35 25 15 05 04 03 02 01"}, bend_animal},
    {"c", 2, 4, VEM_CELL_POLYGON, {"00 40 41 11 13 43 44 04 03 01", "11 41 43 13"}, NULL},
    {"tet",
     3,
     1,
     VEM_CELL_TETRAHEDRON,
     {"000 100 110 111", "000 110 010 111", "000 010 011 111", "000 011 001 111", "000 001 101 111", "000 101 100 111"},
     NULL},
    {"h1", 3, 1, VEM_CELL_HEXAHEDRON, {"000 100 110 010 001 101 111 011"}, NULL},
    {"h2s",
     3,
     2,
     VEM_CELL_HEXAHEDRON_20,
     {"000 200 220 020 002 202 222 022 100 210 120 010 102 212 122 012 001 201 221 021"},
     NULL},
    {"dent",
     3,
     2,
     VEM_CELL_POLYHEDRON,
     {"011 000 002|011 002 022|011 022 020|011 020 000|211 200 220|211 220 222|211 222 202|211 202 200|"
      "101 000 200|101 200 202|101 202 002|101 002 000|121 020 022|121 022 222|121 222 220|121 220 020|"
      "110 000 020|110 020 220|110 220 200|110 200 000|112 002 202|112 202 222|112 222 022|112 022 002"},
     bend_dent},
};

const mesh_tile *mesh_find_tile(const char *name, size_t length) {
    for (size_t i = 0; i < sizeof tiles / sizeof *tiles; i++)
        if (strlen(tiles[i].name) == length && strncmp(tiles[i].name, name, length) == 0) return &tiles[i];
    return NULL;
}

typedef struct {
    const mesh_tile *tile;
    const mesh_plan *plan;
    mesh_draft *draft;
    int32_t divisions[3], last[3]; /* lattice steps in a tile, and in the body */
    int32_t *numbers;              /* each lattice point's node plus 1, or 0 while no cell has used it */
} tiling;

/* If a lattice point lies inside one of a tile's sides, the axis normal to that side; else -1. */
static int side_normal(const tiling *t, const int32_t *point) {
    int n_sides = 0, normal = 0;
    for (int i = 0; i < 3; i++) {
        if (i == t->tile->dimension || point[i] % t->tile->divisions) continue;
        n_sides++;
        normal = i;
    }
    return n_sides == 1 ? normal : -1;
}

static bool on_boundary(const tiling *t, const int32_t *point, int normal) {
    return point[normal] == 0 || point[normal] == t->last[normal];
}

/* A lattice point's place in the unit square or cube. */
static void unit_position(const tiling *t, const int32_t *point, double *x) {
    const int normal = side_normal(t, point);
    for (int i = 0; i < 3; i++) x[i] = (double)point[i] / t->divisions[i];
    if (t->tile->bend && normal >= 0 && !on_boundary(t, point, normal))
        t->tile->bend(normal, point[normal == 0] % t->tile->divisions, x);
    for (int i = 0; i < 3; i++) x[i] /= t->plan->counts[i];
}

/* Where a polygon's bent side lies straight along the boundary, it needs only its ends. */
static bool is_needless(const tiling *t, const int32_t *point) {
    const int normal = side_normal(t, point);
    return t->tile->bend && t->tile->dimension == 2 && normal >= 0 && on_boundary(t, point, normal);
}

static double between(double a, double b, double s) {
    return s == 1 ? b : a + s * (b - a);
}

static int32_t node_at(const tiling *t, const int32_t *point) {
    int32_t *number = &t->numbers[((int64_t)point[0] * (t->last[1] + 1) + point[1]) * (t->last[2] + 1) + point[2]];
    if (*number == 0) {
        const double(*c)[2] = t->plan->corners;
        double s[3], x[3];
        unit_position(t, point, s);
        for (int i = 0; i < 2; i++)
            x[i] = between(between(c[0][i], c[1][i], s[0]), between(c[3][i], c[2][i], s[0]), s[1]);
        x[2] = s[2] * t->plan->height;
        *number = 1 + mesh_draft_add_node(t->draft, t->plan->dimension, x);
    }
    return *number - 1;
}

/* The nodes up to the next bar, for the tile whose first lattice point is `origin`. Returns how many. */
static int read_loop(const tiling *t, const char *text, const int32_t *origin, int32_t *nodes) {
    const int d = t->tile->dimension, n_points = ((int)strcspn(text, "|") + 1) / (d + 1);
    int count = 0;
    for (int n = 0; n < n_points; n++) {
        int32_t point[3] = {origin[0], origin[1], origin[2]};
        for (int i = 0; i < d; i++) point[i] += text[n * (d + 1) + i] - '0';
        if (!is_needless(t, point)) nodes[count++] = node_at(t, point);
    }
    return count;
}

static void add_face(mesh_draft *draft, int count, const int32_t *nodes) {
    mesh_draft_add_data(draft, count);
    for (int n = 0; n < count; n++) mesh_draft_add_data(draft, nodes[n]);
}

static void add_prism(const tiling *t, const char *text, const int32_t *origin) {
    int32_t bottom[MAX_LOOP] = {0}, top[MAX_LOOP] = {0};
    const int count = read_loop(t, text, origin, bottom);
    read_loop(t, text, (const int32_t[]){origin[0], origin[1], origin[2] + 1}, top);
    mesh_draft_add_data(t->draft, count + 2);
    add_face(t->draft, count, bottom);
    add_face(t->draft, count, top);
    for (int a = 0, b = count - 1; a < count; b = a++)
        add_face(t->draft, 4, (const int32_t[]){bottom[b], bottom[a], top[a], top[b]});
    mesh_draft_end_cell(t->draft, VEM_CELL_POLYHEDRON);
}

static void add_cell(const tiling *t, const char *text, const int32_t *origin) {
    int32_t nodes[MAX_LOOP], n_faces = 1;
    if (t->tile->type == VEM_CELL_POLYHEDRON) {
        for (const char *c = text; *c; c++) n_faces += *c == '|';
        mesh_draft_add_data(t->draft, n_faces);
        for (; n_faces > 0; n_faces--, text += strcspn(text, "|") + 1)
            add_face(t->draft, read_loop(t, text, origin, nodes), nodes);
    } else {
        const int count = read_loop(t, text, origin, nodes);
        for (int n = 0; n < count; n++) mesh_draft_add_data(t->draft, nodes[n]);
    }
    mesh_draft_end_cell(t->draft, t->tile->type);
}

static const char *misfit(const mesh_tile *tile, const mesh_plan *plan) {
    if (tile->type == VEM_CELL_POLYGON && plan->n_counts == 1) return "this kind takes two counts or three, as in 8x8";
    if (tile->type != VEM_CELL_POLYGON && plan->n_counts != tile->dimension)
        return tile->dimension == 2 ? "this kind takes two counts, as in 8x8"
                                    : "this kind takes three counts, as in 8x8x8";
    if (plan->n_counts != plan->dimension) return "the counts and the size differ in dimension";
    return plan->n_corners == 4 ? NULL : "this kind needs a polygon of four corners";
}

vem_status mesh_draft_tiling(const mesh_tile *tile, const mesh_plan *plan, mesh_draft *draft) {
    if (misfit(tile, plan)) return vem_set_last_error(VEM_ERROR_ARGUMENT, misfit(tile, plan));
    tiling t = {.tile = tile, .plan = plan, .draft = draft};
    size_t n_points = 1;
    for (int i = 0; i < 3; i++) {
        t.divisions[i] = i < tile->dimension ? tile->divisions : 1;
        t.last[i] = i < plan->dimension ? t.divisions[i] * plan->counts[i] : 0;
        n_points *= (size_t)t.last[i] + 1;
    }
    t.numbers = calloc(n_points, sizeof *t.numbers);
    if (!t.numbers) return vem_set_last_error(VEM_ERROR_MEMORY, "out of memory");
    const int32_t *n = plan->counts;
    for (int32_t k = 0; k < n[0] * n[1] * n[2]; k++) {
        const int32_t origin[3] = {k / n[2] / n[1] * t.divisions[0], k / n[2] % n[1] * t.divisions[1],
                                   k % n[2] * t.divisions[2]};
        for (int c = 0; c < MAX_TILE_CELLS && tile->cells[c]; c++)
            (plan->dimension > tile->dimension ? add_prism : add_cell)(&t, tile->cells[c], origin);
    }
    free(t.numbers);
    return VEM_OK;
}
