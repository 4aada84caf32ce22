/* Whatever is read and written is read again as the same mesh. */
#include <glob.h>
#include <stdio.h>

#include "io/files.h"
#include "support/cells.h"

/* A sum over the directed edges of a cell's faces, which ignores their order and nothing else. */
static uint64_t digest_of_cell(const vem_mesh *mesh, int32_t cell, double *measure) {
    const int32_t *nodes, *offsets, *corners;
    int32_t n_faces, dim;
    uint64_t sum = 0;
    assert_ok(vem_mesh_get_size(mesh, &dim, NULL, NULL, NULL, NULL));
    assert_ok(vem_mesh_get_cell(mesh, cell, NULL, NULL, &nodes, measure));
    assert_ok(vem_mesh_get_faces(mesh, cell, &n_faces, &offsets, &corners));
    for (int32_t f = 0; f < n_faces; f++) {
        uint64_t face = 0;
        for (int32_t k = offsets[f] + (dim == 2), before = dim == 2 ? k - 1 : offsets[f + 1] - 1; k < offsets[f + 1];
             before = k++) {
            const uint64_t edge =
                ((uint64_t)nodes[corners[before]] << 32 | (uint64_t)nodes[corners[k]]) * 0x9e3779b97f4a7c15U;
            face += edge ^ edge >> 29;
        }
        sum += face * face;
    }
    return sum;
}

static void assert_round_trip(vem_mesh *mesh, const char *name) {
    const char *path = test_temp_path("again.vtu");
    vem_mesh *meshes[2] = {mesh};
    int32_t size[2][4];
    const double *x[2];
    assert_ok(vem_io_write_vtu(path, mesh, 0, NULL, NULL, NULL, NULL));
    ck_assert_msg(vem_io_read_mesh(path, &meshes[1]) == VEM_OK, "%s: %s", name, vem_last_error());
    for (int k = 0; k < 2; k++) {
        assert_ok(vem_mesh_get_size(meshes[k], size[k], size[k] + 1, size[k] + 2, size[k] + 3, NULL));
        assert_ok(vem_mesh_get_coordinates(meshes[k], &x[k]));
    }
    ck_assert_msg(memcmp(size[0], size[1], sizeof size[0]) == 0, "%s", name);
    assert_near(test_distance(x[0], x[1], size[0][0] * size[0][1]), 0, 0);
    for (int32_t c = 0; c < size[0][3]; c++) {
        double before, after;
        if (digest_of_cell(meshes[0], c, &before) != digest_of_cell(meshes[1], c, &after))
            test_fail(__FILE__, __LINE__, "%s: cell %d has other faces", name, c);
        assert_near(after, before, 1e-10 * before);
    }
    vem_mesh_destroy(meshes[0]);
    vem_mesh_destroy(meshes[1]);
}

START_TEST(every_file_that_reads_comes_back) {
    glob_t found;
    int count = 0;
    const char *folder = _i == 0   ? test_source_path("tests/io/fixtures")
                         : _i == 1 ? test_source_path("tests/inputs")
                                   : test_shared_path("meshes");
    char pattern[4096];
    (void)snprintf(pattern, sizeof pattern, "%s/*.*", folder);
    ck_assert_int_eq(glob(pattern, 0, NULL, &found), 0);
    for (size_t k = 0; k < found.gl_pathc; k++) {
        vem_mesh *mesh;
        if (vem_io_read_mesh(found.gl_pathv[k], &mesh) != VEM_OK) continue;
        assert_round_trip(mesh, found.gl_pathv[k]);
        count++;
    }
    globfree(&found);
    ck_assert_int_ge(count, _i == 1 ? 3 : 20);
}

/* Draws edges of a square or a cube into points, mid-edge nodes and all, and mirrors it or not. */
START_TEST(collapsed_cells_come_back) {
    static const int corners[8][3] = {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0},
                                      {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}};
    static const int edges[12][2] = {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {4, 5}, {5, 6},
                                     {6, 7}, {7, 4}, {0, 4}, {1, 5}, {2, 6}, {3, 7}};
    static const int32_t types[] = {VEM_CELL_QUADRILATERAL, VEM_CELL_QUADRILATERAL_8, VEM_CELL_HEXAHEDRON,
                                    VEM_CELL_HEXAHEDRON_20};
    const int dim = 2 + _i / 2, n_corners = 1 << dim, n_edges = dim == 2 ? 4 : 12, n = n_corners + _i % 2 * n_edges;
    uint64_t seed = 1;
    int made = 0;
    for (int trial = 0; trial < 60; trial++) {
        int32_t nodes[20];
        double x[60];
        for (int a = 0; a < 20; a++) nodes[a] = a;
        for (int times = dim == 2 ? 1 : 1 + test_below(&seed, 3); times > 0; times--) {
            const int *edge = edges[test_below(&seed, n_edges)], gone = nodes[edge[1]], kept = nodes[edge[0]];
            for (int a = 0; a < n_corners; a++) nodes[a] = nodes[a] == gone ? kept : nodes[a];
        }
        for (int i = 0; i < n * dim; i++) {
            const int a = i / dim, from = nodes[a < n_corners ? a : edges[a - n_corners][0]],
                      to = nodes[a < n_corners ? a : edges[a - n_corners][1]];
            x[i] = (corners[from][i % dim] + corners[to][i % dim]) * (trial % 2 && i % dim == 0 ? -0.5 : 0.5);
            if (from == to) nodes[a] = from;
        }
        vem_mesh *mesh;
        if (vem_mesh_create(dim, n, x, 1, &types[_i], (int64_t[]){0, n}, nodes, NULL, NULL, &mesh) != VEM_OK) continue;
        assert_round_trip(mesh, "a collapsed cell");
        made++;
    }
    ck_assert_int_ge(made, 20);
}

Suite *test_suite(void) {
    TCase *tests = tcase_create("round trip");
    tcase_add_loop_test(tests, every_file_that_reads_comes_back, 0, 3);
    tcase_add_loop_test(tests, collapsed_cells_come_back, 0, 4);
    return test_suite_of(tests);
}
