/* What a one-line description cannot show: coordinates, arguments, and files that take a loop to write. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "io/files.h"

/* Writes head, `count` times the line with %d for 1, 2, ..., and tail. */
static const char *save_repeated(const char *name, const char *head, const char *line, int count, const char *tail) {
    const char *path = test_temp_path("%s", name);
    FILE *out = fopen(path, "w");
    ck_assert_ptr_nonnull(out);
    fputs(head, out);
    for (int i = 1; i <= count; i++) fprintf(out, line, i);
    fputs(tail, out);
    fclose(out);
    return path;
}

START_TEST(arguments) {
    vem_mesh *mesh = (vem_mesh *)&mesh;
    assert_fails(vem_io_read_mesh(NULL, &mesh), VEM_ERROR_ARGUMENT, "path");
    ck_assert_ptr_null(mesh);
    assert_fails(vem_io_read_mesh("a.vtu", NULL), VEM_ERROR_ARGUMENT, "out");
    assert_fails(vem_io_read_mesh(save_text("a.stl", "solid"), &mesh), VEM_ERROR_FORMAT, ".vtu");
    assert_fails(vem_io_read_mesh(test_temp_path("lost.vtu"), &mesh), VEM_ERROR_FILE,
                 "lost.vtu: cannot open it: No such");
    ck_assert_int_eq(mkfifo(test_temp_path("pipe.msh"), 0600), 0);
    assert_fails(vem_io_read_mesh(test_temp_path("pipe.msh"), &mesh), VEM_ERROR_FILE, "not a regular file");

    char path[9000];
    snprintf(path, sizeof path, "%08000d.off", 7);
    assert_fails(vem_io_read_mesh(path, &mesh), VEM_ERROR_FILE, "007.off: cannot open it: File name too long");
}

START_TEST(a_message_is_safe_to_print) {
    assert_reads_as(save_text("a.off", "\x1b[2J\xff\xc3\xa9\xc2\x9b\xed\xa0\x80"),
                    "FORMAT a.off: line 1: expected OFF, but found \"?[2J?\xc3\xa9?????\"");
}

START_TEST(a_name_ends_at_a_nul) {
    const char text[] = "v 0 0\nv 1 0\nv 0 1\ng a a\0b\nf 1 2 3";
    assert_reads_as(save_file("a.obj", text, sizeof text - 1), "2D, 3 points, 1 cells, measure 0.5; a: 1 cells (1)");
}

START_TEST(names_in_utf16) {
    const char text[] =
        "\xff\xfeo\0 \0\xe9\0\xac\x20\x35\xd8\x0e\xdf\n\0v\0 \0\x30\0 \0\x30\0\n\0v\0 \0\x31\0 \0\x30\0\n\0"
        "v\0 \0\x30\0 \0\x31\0\n\0f\0 \0\x31\0 \0\x32\0 \0\x33\0";
    assert_reads_as(save_file("a.obj", text, sizeof text - 1), "2D, 3 points, 1 cells, measure 0.5; é€𝜎: 1 cells (1)");
}

/* Moved by (1, 0, 0), then a quarter turn about the upright through (1, 1): (x, y) goes to (2 - y, x + 1). */
START_TEST(an_instance_is_moved_and_then_turned) {
    vem_mesh *mesh;
    assert_ok(vem_io_read_mesh(save_text("a.inp", "*Node\n1,0,0,0\n2,1,0,0\n3,0,1,0\n4,0,0,1\n*Element,type=C3D4\n"
                                                  "1,1,2,3,4\n*Instance,name=a\n1,0,0\n1,1,5,1,1,8,90\n"),
                               &mesh));
    const double *xyz, expected[] = {2, 1, 0, 2, 2, 0, 1, 1, 0, 2, 1, 1};
    assert_ok(vem_mesh_get_coordinates(mesh, &xyz));
    for (int i = 0; i < 12; i++) assert_near(xyz[i], expected[i], 1e-15);
    vem_mesh_destroy(mesh);
}

/* Each side of the unit solids, told by the plane that its nodes lie in: n . x = d. */
START_TEST(sides_of_second_order_solids) {
    static const struct {
        const char *type, *corners, *edges;
        int n_sides;
        double planes[6][4];
    } solids[] = {
        {"C3D10", "000100010001", "011220031323", 4, {{0, 0, 1, 0}, {0, 1, 0, 0}, {1, 1, 1, 1}, {1, 0, 0, 0}}},
        {"C3D13",
         "000100110010001",
         "0112233004142434",
         5,
         {{0, 0, 1, 0}, {0, 1, 0, 0}, {1, 0, 1, 1}, {0, 1, 1, 1}, {1, 0, 0, 0}}},
        {"C3D15",
         "000100010001101011",
         "011220344553031425",
         5,
         {{0, 0, 1, 0}, {0, 0, 1, 1}, {0, 1, 0, 0}, {1, 1, 0, 1}, {1, 0, 0, 0}}},
        {"C3D20",
         "000100110010001101111011",
         "011223304556677404152637",
         6,
         {{0, 0, 1, 0}, {0, 0, 1, 1}, {0, 1, 0, 0}, {1, 0, 0, 1}, {0, 1, 0, 1}, {1, 0, 0, 0}}},
    };
    const char *corners = solids[_i].corners, *edges = solids[_i].edges;
    int n_corners = (int)strlen(corners) / 3, n = n_corners + (int)strlen(edges) / 2;
    double xyz[20][3];
    for (int i = 0; i < n; i++) {
        int a = i < n_corners ? i : edges[2 * (i - n_corners)] - '0';
        int b = i < n_corners ? i : edges[2 * (i - n_corners) + 1] - '0';
        for (int k = 0; k < 3; k++) xyz[i][k] = (corners[3 * a + k] + corners[3 * b + k] - 2 * '0') / 2.0;
    }
    for (int side = 0; side < solids[_i].n_sides; side++) {
        char deck[2048], expected[256] = "...s: ... nodes (";
        char *d = deck + sprintf(deck, "*SURFACE,NAME=s\n1,S%d\n*ELEMENT,TYPE=%s\n1", side + 1, solids[_i].type);
        for (int i = 0; i < n; i++) d += sprintf(d, ",%d", i + 1);
        const double *p = solids[_i].planes[side];
        for (int i = 0; i < n; i++) {
            d += sprintf(d, "\n*NODE\n%d,%g,%g,%g", i + 1, xyz[i][0], xyz[i][1], xyz[i][2]);
            if (p[0] * xyz[i][0] + p[1] * xyz[i][1] + p[2] * xyz[i][2] == p[3])
                sprintf(strchr(expected, 0), "%d ", i + 1);
        }
        sprintf(strchr(expected, 0) - 1, "); s: 1 facets...");
        assert_reads_as(save_text("a.inp", deck), expected);
    }
}

START_TEST(an_array_that_only_numbers_gives_no_sets) {
    const char *head = "# vtk DataFile Version 3.0\nASCII DATASET STRUCTURED_POINTS DIMENSIONS 41 2 1\n"
                       "CELL_DATA 40 SCALARS id int\n";
    assert_reads_as(save_repeated("a.vtk", head, "%d\n", 40, ""), "2D, 82 points, 40 cells, measure 40");
    assert_reads_as(save_repeated("a.vtk", head, "%d\n", 39, "1"),
                    "2D, ...; id_1: 2 cells (0 39); ...id_39: 1 cells (38)");
}

/* ---- Limits ----------------------------------------------------------------------------------------------------- */

static void *modest_allocator(void *context, void *block, size_t size) {
    (void)context;
    if (size == 0) free(block);
    return size == 0 || size > 300000000 ? NULL : realloc(block, size);
}

static void use_modest_allocator(void) {
    vem_set_allocator(modest_allocator, NULL);
}

START_TEST(too_many_groups) {
    assert_reads_as(save_repeated("a.obj", "", "g a%d\n", 100001, ""), "LIMIT a.obj: ...100000 named groups");
}

START_TEST(too_many_includes) {
    save_text("nothing.inc", "");
    assert_reads_as(save_repeated("a.inp", "", "*INCLUDE, INPUT=nothing.inc\n", 10001, ""),
                    "LIMIT a.inp: line 10001: includes are past the limit...");
}

START_TEST(too_deep_xml) {
    assert_reads_as(save_repeated("a.vtu", "<VTKFile>", "<a>", 100, ""), "LIMIT a.vtu: line 1: ...limit of 64");
}

START_TEST(sets_that_double_and_double) {
    assert_reads_as(save_repeated("a.inp", "*NSET,NSET=a\n1\n", "*NSET,NSET=b\na\n*NSET,NSET=a\nb\n", 60, ""),
                    "LIMIT a.inp: its data expand past the limit...");
}

START_TEST(ranges_over_and_over) {
    save_repeated("nodes.inc", "*NODE\n", "%d\n", 10000, "");
    assert_reads_as(save_repeated("a.inp", "*INCLUDE,INPUT=nodes.inc\n*NSET,NSET=a,GENERATE\n", "1,10000\n", 10000, ""),
                    "LIMIT a.inp: its data expand past the limit...");
}

START_TEST(too_large_a_cell) {
    FILE *out = fopen(test_temp_path("a.obj"), "w");
    ck_assert_ptr_nonnull(out);
    for (int i = 0; i <= VEM_MAX_CELL_NODES; i++) fprintf(out, "v %d %d\n", i, i * i);
    fputs("f", out);
    for (int i = 0; i <= VEM_MAX_CELL_NODES; i++) fprintf(out, " %d", i + 1);
    fclose(out);
    assert_reads_as(test_temp_path("a.obj"), "LIMIT a.obj: cell 1...");
}

/* Each is a turn by 90 degrees about z and then about the new x, which takes the crystal's axes to y, z and x. */
START_TEST(nepers_descriptors_give_one_orientation) {
    static const char *const orientations[][2] = {{"3.5", "euler-bunge 90 90 0"},
                                                  {"3.4", "rodrigues:active 1 1 1"},
                                                  {"3.5", "rodrigues:passive 1 1 1"},
                                                  {"3.5", "rodrigues:active -1 -1 -1"},
                                                  {"3.4", "rodrigues:passive -1 -1 -1"},
                                                  {"3.3", "euler-kocks 0 90 90"},
                                                  {"2.0", "er 0 90 90"},
                                                  {"3.5", "axis-angle 0.57735 0.57735 0.57735 120"},
                                                  {"3.5", "quaternion 0.5 0.5 0.5 0.5"},
                                                  {"3.5", "rotmat 0 1 0 0 0 1 1 0 0"}};
    char text[400];
    const double *axes, expected[9] = {0, 0, 1, 1, 0, 0, 0, 1, 0};
    vem_mesh *mesh;
    snprintf(text, sizeof text,
             "***tess **format %s **general 2 standard **cell 1 *ori %s **vertex 3 1 0 0 0 0 2 1 0 0 0 "
             "3 0 1 0 0 **face 1 1 3 1 2 3 0 0 0 0 1 0 0 0 0 0 ***end",
             orientations[_i][0], orientations[_i][1]);
    assert_ok(vem_io_read_mesh(save_text("a.tess", text), &mesh));
    assert_ok(vem_mesh_get_attribute(mesh, VEM_MESH_ORIENTATIONS, &axes));
    for (int k = 0; k < 9; k++) assert_near(axes[k], expected[k], 1e-14);
    vem_mesh_destroy(mesh);
}

#define TWO_TRIANGLES(first, second)                                                                                   \
    "*NODE\n1,0,0\n2,1,0\n3,0,1\n4,1,1\n*ELEMENT,TYPE=T2D2,ELSET=L\n9,1,2\n*ELEMENT,TYPE=" first                       \
    ",ELSET=A\n1,1,2,3\n*ELEMENT,TYPE=" second ",ELSET=B\n2,2,4,3\n"

START_TEST(a_deck_gives_its_section_and_thickness_and_says_what_it_drops) {
    static const struct {
        const char *deck, *warning;
        double section, thickness;
    } decks[] = {{TWO_TRIANGLES("CPE3", "CPE3"), NULL, VEM_SECTION_PLANE_STRAIN, 0},
                 {"*SOLID SECTION,ELSET=B\n2.5\n" TWO_TRIANGLES("CPS3", "CPS3"), NULL, VEM_SECTION_PLANE_STRESS, 2.5},
                 {TWO_TRIANGLES("CAX3", "CAX3") "*SOLID SECTION,ELSET=B\n2.5\n", NULL, VEM_SECTION_AXISYMMETRIC, 0},
                 {TWO_TRIANGLES("S3", "S3") "*SHELL SECTION,ELSET=B\n0.1,5\n", "shells", VEM_SECTION_PLANE_STRESS, 0.1},
                 {TWO_TRIANGLES("CPE3", "CAX3"), "mixes", VEM_SECTION_PLANE_STRAIN, 0},
                 {TWO_TRIANGLES("CPE3", "CPE3") "*SOLID SECTION,ELSET=L\n", "element 9", VEM_SECTION_PLANE_STRAIN, 0},
                 {TWO_TRIANGLES("CPE3", "CPE3") "3,1,2,4,3\n", "element 3 lists more", VEM_SECTION_PLANE_STRAIN, 0},
                 {TWO_TRIANGLES("CPE3", "CPE3") "*NSET,NSET=N\n1,99,98\n", "node 99", VEM_SECTION_PLANE_STRAIN, 0},
                 {TWO_TRIANGLES("CPE3", "CPE3") "*CONTACT PAIR\n*CONTACT\n*CONTACT PRINT\n", "contact",
                  VEM_SECTION_PLANE_STRAIN, 0},
                 {TWO_TRIANGLES("CPE3", "CPE3") "*EQUATION\n2\n", "equations", VEM_SECTION_PLANE_STRAIN, 0},
                 {TWO_TRIANGLES("CPE3", "CPE3") "*TIE\nS,T\n", "S is no surface", VEM_SECTION_PLANE_STRAIN, 0},
                 {TWO_TRIANGLES("CPE3", "CPE3") "*SURFACE,NAME=S,TYPE=NODE\n1\n*TIE\nS,S\n", "tie of S",
                  VEM_SECTION_PLANE_STRAIN, 0}};
    const double *section, *thickness;
    vem_mesh *mesh;
    assert_ok(vem_io_read_mesh(save_text("a.inp", decks[_i].deck), &mesh));
    assert_ok(vem_mesh_get_attribute(mesh, VEM_MESH_SECTION, &section));
    assert_ok(vem_mesh_get_attribute(mesh, VEM_MESH_THICKNESS, &thickness));
    assert_near(*section, decks[_i].section, 0);
    assert_near(thickness ? thickness[0] * thickness[1] : 0, decks[_i].thickness, 0);
    const char *said = decks[_i].warning ? vem_next_warning(NULL) : NULL;
    ck_assert_msg(!decks[_i].warning || (said && strstr(said, decks[_i].warning)), "%s", said);
    ck_assert_ptr_null(vem_next_warning(NULL));
    vem_mesh_destroy(mesh);
}

static vem_status read_and_destroy(const void *path) {
    vem_mesh *mesh;
    const vem_status status = vem_io_read_mesh(path, &mesh);
    vem_mesh_destroy(mesh);
    return status;
}

START_TEST(any_file_may_be_gzipped) {
    const char *path = test_temp_path("a.gz"), text[] = "OFF\n3 1 0\n0 0\n3 0\n0 2\n3 0 1 2\n";
    gzFile file = gzopen(path, "wb");
    ck_assert(gzputs(file, text) > 0 && gzclose(file) == Z_OK);
    assert_reads_as(path, "2D, 3 points, 1 cells, measure 3");
    assert_ok(fail_each_allocation(read_and_destroy, path));
    ck_assert_int_eq(truncate(path, 20), 0);
    assert_reads_as(path, "FORMAT a.gz: its gzip data are damaged or cut short");
}

START_TEST(too_many_instances_of_a_part) {
    save_repeated("part.inc", "*NODE\n", "%d, 0.00000000000000000, 0.00000000000000000\n", 30000, "*END PART\n");
    const contents part = load_file(test_temp_path("part.inc"));
    char *head = calloc(part.size + 100, 1);
    sprintf(head, "*PART, NAME=a\n*HEADING\n%s", part.bytes + strlen("*NODE\n"));
    assert_reads_as(save_repeated("a.inp", head, "*INSTANCE, NAME=%d\n", 1000, ""),
                    "LIMIT a.inp: its data expand past...");
    free(head);
    free(part.bytes);
}

Suite *test_suite(void) {
    Suite *suite = suite_create("io read");
    TCase *tests = tcase_create("read"), *limits = tcase_create("limits");
    tcase_add_test(tests, arguments);
    tcase_add_test(tests, a_message_is_safe_to_print);
    tcase_add_test(tests, a_name_ends_at_a_nul);
    tcase_add_test(tests, names_in_utf16);
    tcase_add_test(tests, an_instance_is_moved_and_then_turned);
    tcase_add_loop_test(tests, sides_of_second_order_solids, 0, 4);
    tcase_add_test(tests, an_array_that_only_numbers_gives_no_sets);
    tcase_add_loop_test(tests, nepers_descriptors_give_one_orientation, 0, 10);
    tcase_add_loop_test(tests, a_deck_gives_its_section_and_thickness_and_says_what_it_drops, 0, 12);
    tcase_add_test(tests, any_file_may_be_gzipped);
    tcase_add_test(limits, too_many_instances_of_a_part);
    tcase_add_checked_fixture(limits, use_modest_allocator, NULL);
    tcase_add_test(limits, too_many_groups);
    tcase_add_test(limits, too_many_includes);
    tcase_add_test(limits, too_deep_xml);
    tcase_add_test(limits, sets_that_double_and_double);
    tcase_add_test(limits, ranges_over_and_over);
    tcase_add_test(limits, too_large_a_cell);
    suite_add_tcase(suite, tests);
    suite_add_tcase(suite, limits);
    return suite;
}
