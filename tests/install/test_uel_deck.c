/* What the deck writer makes of labels, names and bad input. test_fortran.sh runs whole decks through the UEL. */
#include "support/test.h"
#include "vem-run/uel_deck.h"

#include <stdio.h>
#include <unistd.h>

/* Two quadrilaterals, the second clockwise. */
static vem_mesh *create_mesh(const int64_t *node_labels, const int64_t *cell_labels) {
    const double xy[12] = {0, 0, 1, 0, 2, 0, 0, 1, 1, 1 + 1e-15, 2, 1};
    const int64_t offsets[3] = {0, 4, 8};
    const int32_t nodes[8] = {0, 1, 4, 3, 1, 4, 5, 2};
    vem_mesh *mesh = NULL;
    assert_ok(vem_mesh_create(2, 6, xy, 2, NULL, offsets, nodes, node_labels, cell_labels, &mesh));
    return mesh;
}

/* Takes the mesh. */
static const char *deck_of(vem_mesh *mesh) {
    static char text[4096];
    const char *path = test_temp_path("deck.inp");
    assert_ok(
        uel_deck_write(path, mesh, VEM_PRESET_PUBLISHED, 0, UEL_ELASTIC_REALS, (double[]){210000, 0.3, 1e-9 / 3, 2}));
    vem_mesh_destroy(mesh);
    FILE *file = fopen(path, "r");
    ck_assert_ptr_nonnull(file);
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    fclose(file);
    return text;
}

#define assert_holds(text, part) ck_assert_msg(strstr(text, part), "no \"%s\" in\n%s", part, text)

START_TEST(keeps_labels_and_digits) {
    const int64_t node_labels[6] = {60, 50, 40, 30, 20, 10}, cell_labels[2] = {7, 999999999};
    const char *text = deck_of(create_mesh(node_labels, cell_labels));
    assert_holds(text, "\n20, 1., 1.000000000000001");
    assert_holds(text, "\n7, 60, 50, 20, 30\n999999999, ");
    assert_holds(text, "TYPE=U4, NODES=4, COORDINATES=2, PROPERTIES=4, I PROPERTIES=1, VARIABLES=16\n1, 2\n");
    assert_holds(text, "\n210000., 0.3, 3.33333333333333e-10, 2., 1\n");
    assert_holds(text, "*NSET, NSET=xmax\n40, 10\n");
}
END_TEST

START_TEST(replaces_labels_that_abaqus_refuses) {
    const int64_t labels[3][6] = {{0, 1, 2, 3, 4, 5}, {9, 8, 7, 9, 6, 5}, {1, 2, 3, 4, 5, 1000000000}};
    const char *text = deck_of(create_mesh(labels[_i], NULL));
    assert_holds(text, "\n1, 1, 2, 5, 4\n");
    assert_holds(text, "\n6, 2., 1.\n");
}
END_TEST

START_TEST(keeps_sets_apart_and_names_harmless) {
    const int32_t first = 0, second = 1;
    vem_mesh *mesh = create_mesh(NULL, NULL);
    assert_ok(vem_mesh_add_set(mesh, "Left", VEM_NODES, 1, &first));
    assert_ok(vem_mesh_add_set(mesh, "LEFT", VEM_NODES, 1, &second));
    assert_ok(vem_mesh_add_set(mesh, "Left", VEM_CELLS, 1, &second));
    assert_ok(vem_mesh_add_set(mesh, "a, b\n*STEP", VEM_CELLS, 1, &first));
    assert_ok(vem_mesh_add_set(mesh, "12", VEM_FACETS, 1, &first));
    assert_ok(vem_mesh_add_set(mesh, "XMIN", VEM_NODES, 1, &second));
    const char *text = deck_of(mesh);
    assert_holds(text, "*NSET, NSET=Left\n1\n*NSET, NSET=VEM_SET_2_LEFT\n2\n*ELSET, ELSET=Left\n2\n");
    assert_holds(text, "*ELSET, ELSET=VEM_SET_4_a__b__STEP\n1\n*NSET, NSET=VEM_SET_5_12\n1, 2\n");
    assert_holds(text, "*NSET, NSET=XMIN\n2\n*NSET, NSET=xmax\n");
}
END_TEST

START_TEST(refuses_bad_input) {
    vem_mesh *mesh = create_mesh(NULL, NULL);
    const char *path = test_temp_path("refused.inp");
    assert_status(uel_deck_write(path, mesh, VEM_PRESET_ROBUST, 0, UEL_ELASTIC_REALS, (double[]){1, 0.5, 1, 1}),
                  VEM_ERROR_ARGUMENT);
    assert_status(uel_deck_write(path, mesh, 5, 0, UEL_ELASTIC_REALS, (double[]){1, 0.3, 1, 1}), VEM_ERROR_ARGUMENT);
    assert_status(uel_deck_write(path, mesh, VEM_PRESET_ROBUST, 0, UEL_ELASTIC_REALS, (double[]){1, 0.3, 1, 0}),
                  VEM_ERROR_ARGUMENT);
    assert_status(uel_deck_write(path, NULL, VEM_PRESET_ROBUST, 0, UEL_ELASTIC_REALS, (double[]){1, 0.3, 1, 1}),
                  VEM_ERROR_ARGUMENT);
    assert_status(uel_deck_write(NULL, mesh, VEM_PRESET_ROBUST, 0, UEL_ELASTIC_REALS, (double[]){1, 0.3, 1, 1}),
                  VEM_ERROR_ARGUMENT);
    ck_assert_int_ne(access(path, F_OK), 0);
    assert_fails(uel_deck_write(test_temp_path("no/deck.inp"), mesh, 0, 0, UEL_ELASTIC_REALS, (double[]){1, 0.3, 1, 1}),
                 VEM_ERROR_FILE, "no/deck.inp");
    if (access("/dev/full", W_OK) == 0)
        assert_fails(uel_deck_write("/dev/full", mesh, 0, 0, UEL_ELASTIC_REALS, (double[]){1, 0.3, 1, 1}),
                     VEM_ERROR_FILE, "No space");
    vem_mesh_destroy(mesh);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("UEL deck");
    TCase *cases = tcase_create("UEL deck");
    tcase_add_test(cases, keeps_labels_and_digits);
    tcase_add_loop_test(cases, replaces_labels_that_abaqus_refuses, 0, 3);
    tcase_add_test(cases, keeps_sets_apart_and_names_harmless);
    tcase_add_test(cases, refuses_bad_input);
    suite_add_tcase(suite, cases);
    return suite;
}
