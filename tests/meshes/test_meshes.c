#include "meshes/meshes.h"
#include "support/cells.h"

#include <stdio.h>
#include <stdlib.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define COOK "0,0/48,44/48,60/0,44"

typedef struct {
    vem_mesh *mesh;
    int32_t dimension, n_nodes, n_facets, n_cells;
    const double *x;
} view;

static view generate(const char *spec) {
    view v = {0};
    assert_ok(mesh_generate(spec, &v.mesh));
    assert_ok(vem_mesh_get_size(v.mesh, &v.dimension, &v.n_nodes, &v.n_facets, &v.n_cells, NULL));
    assert_ok(vem_mesh_get_coordinates(v.mesh, &v.x));
    return v;
}

typedef struct {
    int32_t n_nodes, n_faces;
    const int32_t *nodes, *offsets, *loops;
    double measure;
} cell;

static cell get_cell(const view *v, int32_t number) {
    cell c = {0};
    assert_ok(vem_mesh_get_cell(v->mesh, number, NULL, &c.n_nodes, &c.nodes, &c.measure));
    assert_ok(vem_mesh_get_faces(v->mesh, number, &c.n_faces, &c.offsets, &c.loops));
    return c;
}

/* A node's coordinate, measured from the first node of a face. */
static double relative(const view *v, const cell *c, int32_t face, int32_t node, int axis) {
    if (axis >= v->dimension) return 0;
    return v->x[v->dimension * c->nodes[node] + axis] -
           v->x[v->dimension * c->nodes[c->loops[c->offsets[face]]] + axis];
}

/* Writes a face's outward normal, and returns its area or length. */
static double face_normal(const view *v, const cell *c, int32_t f, double *normal) {
    const int32_t *loop = &c->loops[c->offsets[f]], count = c->offsets[f + 1] - c->offsets[f];
    for (int i = 0; i < 3; i++) {
        const int j = (i + 1) % 3, k = (i + 2) % 3;
        normal[i] = v->dimension == 2 && i < 2 ? (1 - 2 * i) * relative(v, c, f, loop[1], 1 - i) : 0;
        for (int32_t n = 2; n < count; n++)
            normal[i] += (relative(v, c, f, loop[n - 1], j) * relative(v, c, f, loop[n], k) -
                          relative(v, c, f, loop[n - 1], k) * relative(v, c, f, loop[n], j)) /
                         2;
    }
    const double area = hypot(hypot(normal[0], normal[1]), normal[2]);
    for (int i = 0; i < 3; i++) normal[i] /= area;
    return area;
}

/* How far a cell's nodes stand out in front of its faces, relative to its size: 0 if it is convex with planar faces. */
static double concavity(const view *v, int32_t number) {
    const cell c = get_cell(v, number);
    double furthest = 0, normal[3];
    for (int32_t f = 0; f < c.n_faces; f++) {
        face_normal(v, &c, f, normal);
        for (int32_t n = 0; n < c.n_nodes; n++) {
            double height = 0;
            for (int i = 0; i < 3; i++) height += normal[i] * relative(v, &c, f, n, i);
            furthest = fmax(furthest, height);
        }
    }
    return furthest / pow(c.measure, 1.0 / v->dimension);
}

/* A face that its neighbour does not share node for node would count as boundary, and add to the surface. */
static void assert_conforming(const view *v, double measure, double surface) {
    double cells = 0, facets = 0, normal[3];
    for (int32_t c = 0; c < v->n_cells; c++) cells += get_cell(v, c).measure;
    for (int32_t f = 0; f < v->n_facets; f++) {
        int32_t number = 0, face = 0;
        assert_ok(vem_mesh_get_facet(v->mesh, f, &number, &face));
        const cell c = get_cell(v, number);
        facets += face_normal(v, &c, face, normal);
    }
    assert_near(cells / measure, 1, 1e-12);
    assert_near(facets / surface, 1, 1e-12);
}

static int32_t count_fallbacks(const view *v) {
    vem_formulation *published = NULL;
    vem_material *material = NULL;
    vem_model *model = NULL;
    int32_t count = -1;
    assert_ok(vem_formulation_create(VEM_PRESET_PUBLISHED, &published));
    assert_ok(vem_material_create_neo_hooke(1, 0.3, 1, &material));
    assert_ok(vem_model_create(v->mesh, published, material, &model));
    assert_ok(vem_model_get_size(model, NULL, NULL, &count));
    vem_model_destroy(model);
    vem_material_destroy(material);
    vem_formulation_destroy(published);
    return count;
}

static const double COOK_PERIMETER = 175.7117249470929; /* 60 + hypot(48, 44) + hypot(48, 16) */

static const struct {
    const char *spec;
    int32_t n_nodes, n_cells, n_nonconvex;
    double measure, surface;
} tilings[] = {
    {"t1:3x2", 12, 12, 0, 1, 4},
    {"q1:3x2:30x5", 12, 6, 0, 150, 70},
    {"q2s:3x2:" COOK, 12 + 17, 6, 0, 1440, COOK_PERIMETER},
    {"q1:3x2:0,0/0,44/48,60/48,44", 12, 6, 0, 1440, COOK_PERIMETER},
    {"animal:3x2:30x5", 12 + 4 * 7, 6, 6, 150, 70},
    {"c:3x2:30x5", 12 + 2 * 8 + 2 * 6, 12, 6, 150, 70},
    {"tet:3x2x1", 24, 36, 0, 1, 6},
    {"h1:3x2x1:30x5x5", 24, 6, 0, 750, 650},
    {"h2s:3x2x1:3e-7x2e-7x1e-7", 24 + 46, 6, 0, 6e-21, 22e-14},
    {"dent:2x2x2", 27 + 36, 8, 7, 1, 6},
    {"animal:3x2x2:30x5x5", 3 * 40, 12, 12, 750, 650},
    {"c:3x2x2", 3 * 40, 24, 12, 1, 6},
};

START_TEST(tilings_fill_their_body) {
    const view v = generate(tilings[_i].spec);
    ck_assert_int_eq(v.n_nodes, tilings[_i].n_nodes);
    ck_assert_int_eq(v.n_cells, tilings[_i].n_cells);
    assert_conforming(&v, tilings[_i].measure, tilings[_i].surface);
    int32_t n_nonconvex = 0;
    for (int32_t c = 0; c < v.n_cells; c++) n_nonconvex += concavity(&v, c) > 1e-9;
    ck_assert_int_eq(n_nonconvex, tilings[_i].n_nonconvex);
    if (v.dimension == 2 || n_nonconvex == 0) ck_assert_int_eq(count_fallbacks(&v), 0);
    vem_mesh_destroy(v.mesh);
}
END_TEST

START_TEST(the_centroid_of_a_c_lies_in_its_filling) {
    const view v = generate("c:1x1:4x4");
    const cell c = get_cell(&v, 0), filling = get_cell(&v, 1);
    double low[2] = {4, 4}, high[2] = {0, 0};
    for (int32_t n = 0; n < filling.n_nodes; n++)
        for (int i = 0; i < 2; i++) {
            low[i] = fmin(low[i], v.x[2 * filling.nodes[n] + i]);
            high[i] = fmax(high[i], v.x[2 * filling.nodes[n] + i]);
        }
    assert_near(filling.measure, (high[0] - low[0]) * (high[1] - low[1]), 1e-12);
    for (int i = 0; i < 2; i++) {
        const double centroid = (16 * 2 - filling.measure * (low[i] + high[i]) / 2) / c.measure;
        ck_assert(low[i] < centroid && centroid < high[i]);
    }
    vem_mesh_destroy(v.mesh);
}
END_TEST

/* Those with many Lloyd steps converge to lattices, where four or eight cells all but meet in a point. */
static const struct {
    const char *spec;
    double measure, surface;
} diagrams[] = {
    {"voronoi:1", 1, 4},
    {"voronoi:2:1x1x1", 1, 6},
    {"voronoi:4:lloyd=500", 1, 4},
    {"voronoi:8:1x1x1:lloyd=300", 1, 6},
    {"voronoi:16:4x2x2:lloyd=200", 16, 40},
    {"voronoi:100:30x5", 150, 70},
    {"voronoi:64:" COOK, 1440, COOK_PERIMETER},
    {"voronoi:30:0,0/0,3/4,0:lloyd=0", 6, 12},
    {"voronoi:40:30x5x5", 750, 650},
    {"voronoi:60:1e-7x1e-7x1e-7:lloyd=0", 1e-21, 6e-14},
    {"voronoi:20:1000x1x1", 1000, 4002},
    {"voronoi:20:100x100x0.1", 1000, 20040},
};

START_TEST(voronoi_cells_conform_and_are_convex) {
    for (int seed = 0; seed < 10; seed++) {
        char spec[128];
        (void)snprintf(spec, sizeof spec, "%s:seed=%d", diagrams[_i].spec, seed);
        const view v = generate(spec);
        ck_assert_int_eq(v.n_cells, strtol(spec + strlen("voronoi:"), NULL, 10));
        assert_conforming(&v, diagrams[_i].measure, diagrams[_i].surface);
        for (int32_t c = 0; c < v.n_cells; c++) assert_near(concavity(&v, c), 0, 1e-9);
        ck_assert_msg(count_fallbacks(&v) == 0, "%s has cells with no sub-mesh on their nodes", spec);
        vem_mesh_destroy(v.mesh);
    }
}
END_TEST

static bool same_nodes(const char *first, const char *second) {
    const view a = generate(first), b = generate(second);
    bool same = a.n_nodes == b.n_nodes;
    for (int32_t i = 0; same && i < a.dimension * a.n_nodes; i++) same = a.x[i] == b.x[i];
    vem_mesh_destroy(a.mesh);
    vem_mesh_destroy(b.mesh);
    return same;
}

START_TEST(the_seed_decides_the_mesh) {
    ck_assert(same_nodes("voronoi:50", "voronoi:50:1x1:lloyd=20:seed=1"));
    ck_assert(!same_nodes("voronoi:50", "voronoi:50:seed=2"));
}
END_TEST

/* The standard deviation of the cells' measures over their mean, in the unit square or cube. */
static double spread(const char *spec) {
    const view v = generate(spec);
    double sum = 0;
    for (int32_t c = 0; c < v.n_cells; c++) sum += pow(get_cell(&v, c).measure * v.n_cells - 1, 2);
    vem_mesh_destroy(v.mesh);
    return sqrt(sum / v.n_cells);
}

/* For Poisson-Voronoi cells it is 0.529 in the plane and 0.423 in space. The walls add a little. */
START_TEST(lloyd_steps_even_out_random_cells) {
    assert_near(spread("voronoi:3000:lloyd=0"), 0.529, 0.05);
    assert_near(spread("voronoi:3000:1x1x1:lloyd=0"), 0.423, 0.05);
    ck_assert_double_lt(spread("voronoi:300"), 0.529 / 3);
    ck_assert_double_lt(spread("voronoi:300:1x1x1"), 0.423 / 3);
}
END_TEST

static const char *const mistakes[][2] = {
    {"", "KIND:COUNTS"},
    {"h1", "KIND:COUNTS"},
    {"hex:2x2x2", "h1, h2s"},
    {"h1:", "counts should"},
    {"h1:2x2x", "counts should"},
    {"h1:2x2x2x2", "counts should"},
    {"h1:2x2", "three counts"},
    {"q1:2x2x2", "two counts"},
    {"c:2", "two counts or three"},
    {"q1:0x2", "whole number"},
    {"q1:2.5x2", "whole number"},
    {"q1:2x2:", "size should"},
    {"q1:2x2:nanx1", "size should"},
    {"q1:2x2:1e999x1", "size should"},
    {"q1:2x2:1x1x1", "differ in dimension"},
    {"h1:2x2x2:1x0x5", "a length"},
    {"q1:2x2:0,0/1,0/0,1", "four corners"},
    {"q1:2x2:seed=3", "only Voronoi"},
    {"voronoi:2x2", "one count"},
    {"voronoi:9:0,0/1,0/1", "3 to 32"},
    {"voronoi:9:0,0/2,0/0.5,0.5/0,2", "convex"},
    {"voronoi:9:0,3/2,-3/-3,1/3,1/-2,-3", "convex"},
    {"voronoi:9:seed=-1", "seed must"},
    {"voronoi:9:lloyd=1e9", "lloyd must"},
    {"voronoi:9:steps=1", "only seed=N"},
};

START_TEST(a_mistake_is_named) {
    vem_mesh *mesh = (vem_mesh *)&mesh;
    assert_fails(mesh_generate(mistakes[_i][0], &mesh), VEM_ERROR_ARGUMENT, mistakes[_i][1]);
    ck_assert_ptr_nonnull(strstr(vem_last_error(), mistakes[_i][0]));
    ck_assert_ptr_null(mesh);
}
END_TEST

START_TEST(limits_and_file_names) {
    vem_mesh *mesh = NULL;
    assert_fails(mesh_generate("h1:2000x2000x2000", &mesh), VEM_ERROR_LIMIT, "ten million");
    assert_status(mesh_generate(NULL, &mesh), VEM_ERROR_ARGUMENT);
    assert_status(mesh_generate("q1:2x2", NULL), VEM_ERROR_ARGUMENT);
    ck_assert(mesh_is_spec("h1:2x2x2") && mesh_is_spec("voronoi:"));
    ck_assert(!mesh_is_spec("h1") && !mesh_is_spec("h1.vtu") && !mesh_is_spec("run:3/h1.vtu") && !mesh_is_spec(NULL));
}
END_TEST

Suite *test_suite(void) {
    TCase *tests = tcase_create("meshes");
    tcase_add_loop_test(tests, tilings_fill_their_body, 0, COUNT(tilings));
    tcase_add_test(tests, the_centroid_of_a_c_lies_in_its_filling);
    tcase_add_loop_test(tests, voronoi_cells_conform_and_are_convex, 0, COUNT(diagrams));
    tcase_add_test(tests, the_seed_decides_the_mesh);
    tcase_add_test(tests, lloyd_steps_even_out_random_cells);
    tcase_add_loop_test(tests, a_mistake_is_named, 0, COUNT(mistakes));
    tcase_add_test(tests, limits_and_file_names);
    return test_suite_of(tests);
}
