/* The small files of cases/ and the fixtures: as they are, as people save them, cut short, and short of memory.
 *
 * In cases/, a file starts with a line "=== NAME" and a line ">>> DESCRIPTION" (description.h). One without a
 * description is only there to be included. fixtures/expected.txt has the same two lines for each file beside it. */
#include <locale.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "io/files.h"

typedef struct {
    const char *name, *expected;
    contents file;
    bool is_fixture;
} sample;

static const char *const lists[] = {"cases/vtu.txt",  "cases/vtk.txt",  "cases/msh.txt",
                                    "cases/inp.txt",  "cases/off.txt",  "cases/obj.txt",
                                    "cases/tess.txt", "cases/foam.txt", "fixtures/expected.txt"};

static char *cut_line(char **cursor) {
    char *line = *cursor, *end = strchr(line, '\n');
    *end = '\0';
    *cursor = end + 1;
    return line + strlen("=== ");
}

static void for_each_sample(int list, void (*check)(sample)) {
    contents all = load_file(test_source_path("tests/io/%s", lists[list]));
    mkdir(test_temp_path("sub"), 0700);
    int count = 0;
    for (char *cursor = strstr(all.bytes, "=== "), *next; cursor; cursor = next, count++) {
        sample s = {.name = cut_line(&cursor), .is_fixture = lists[list][0] == 'f'};
        if (*cursor == '>') s.expected = cut_line(&cursor);
        next = strstr(cursor, "=== ");
        s.file = (contents){cursor, next ? (size_t)(next - cursor) : strlen(cursor)};
        if (s.is_fixture) s.file = load_file(test_source_path("tests/io/fixtures/%s", s.name));
        save_file(s.name, s.file.bytes, s.file.size);
        if (s.expected) check(s);
        if (s.is_fixture) free(s.file.bytes);
    }
    ck_assert_int_gt(count, 5);
    free(all.bytes);
}

static bool is_good(sample s) {
    return s.expected[1] == 'D';
}

static void check_as_it_is(sample s) {
    assert_reads_as(test_temp_path("%s", s.name), s.expected);
}

START_TEST(each_gives_its_description) {
    for_each_sample(_i, check_as_it_is);
}

START_TEST(a_decimal_comma_changes_nothing) {
    use_comma_locale();
    for_each_sample(_i, check_as_it_is);
    ck_assert_str_eq(setlocale(LC_ALL, NULL), "tr_TR");
}

/* ---- As people save them ---------------------------------------------------------------------------------------- */

typedef struct {
    const char *mark, *newline, *space;
    int high_byte; /* in UTF-16, 0 or 1: where it stands in a unit */
} style;

static void put(FILE *out, style how, const char *text, size_t size) {
    for (size_t i = 0; i < size; i++) {
        if (how.high_byte == 0) fputc(0, out);
        fputc(text[i], out);
        if (how.high_byte == 1) fputc(0, out);
    }
}

/* With its extension, if it has one, in capitals. */
static const char *restyled_path(const char *name) {
    char copy[100];
    snprintf(copy, sizeof copy, "%s", name);
    for (char *c = strrchr(copy, '.'); c && *++c;) *c = (char)(*c - 'a' + 'A');
    return test_temp_path("%s", copy);
}

static void check_restyled(sample s) {
    static const style styles[] = {
        {"\xEF\xBB\xBF", "\r\n", " ", -1}, {"", "\r", " ", -1},         {"\n", " \n\n", " \t ", -1},
        {"\xFF\xFE", "\r\n", " ", 1},      {"\xFE\xFF", "\n", "\t", 0},
    };
    for (size_t i = 0; i < s.file.size; i++)
        if (s.file.bytes[i] == 0 || (unsigned char)s.file.bytes[i] > 0x7F) return;
    if (!is_good(s) || strstr(s.name, "verbatim")) return;

    for (size_t k = 0; k < sizeof styles / sizeof *styles; k++) {
        const char *path = restyled_path(s.name);
        FILE *out = fopen(path, "wb");
        ck_assert(out && fputs(styles[k].mark, out) >= 0);
        bool quoted = false;
        for (const char *c = s.file.bytes; c < s.file.bytes + s.file.size; c++) {
            quoted ^= *c == '"';
            const char *blank = *c == '\n' ? styles[k].newline : styles[k].space;
            bool is_blank = *c == '\n' || (*c == ' ' && !quoted);
            put(out, styles[k], is_blank ? blank : c, is_blank ? strlen(blank) : 1);
        }
        fclose(out);
        assert_reads_as(path, s.expected);
    }
    save_file(s.name, s.file.bytes, s.file.size);
}

START_TEST(marks_line_ends_blanks_and_capitals_change_nothing) {
    for_each_sample(_i, check_restyled);
}

/* ---- Damage ----------------------------------------------------------------------------------------------------- */

/* A file may still make sense when it is cut or a byte is changed. If not, the message names it. */
static void check_damaged(sample s) {
    uint64_t seed = s.file.size;
    for (int trial = 0; trial < 200 && is_good(s); trial++) {
        size_t at = (size_t)test_below(&seed, (int32_t)s.file.size);
        char byte = s.file.bytes[at];
        s.file.bytes[at] = (char)(trial % 4 == 1 ? '0' + test_below(&seed, 10) : test_below(&seed, 256));
        const char *path = save_file(s.name, s.file.bytes, trial % 2 ? s.file.size : at);
        s.file.bytes[at] = byte;

        vem_mesh *mesh;
        vem_status status = vem_io_read_mesh(path, &mesh);
        bool names_file = strstr(vem_last_error(), test_temp_path("%s", "")) != NULL;
        if (status == VEM_OK ? !mesh
                             : mesh || !names_file || status == VEM_ERROR_MEMORY || status == VEM_ERROR_ARGUMENT)
            test_fail(__FILE__, __LINE__, "%s, damaged at %zu, gives %d: %s", s.name, at, status, vem_last_error());
        vem_mesh_destroy(mesh);
    }
    save_file(s.name, s.file.bytes, s.file.size);
}

START_TEST(damage_gets_a_message) {
    for_each_sample(_i, check_damaged);
}

static vem_status read_and_destroy(const void *path) {
    vem_mesh *mesh;
    vem_status status = vem_io_read_mesh(path, &mesh);
    vem_mesh_destroy(mesh);
    return status;
}

static void check_short_of_memory(sample s) {
    if (is_good(s)) assert_ok(fail_each_allocation(read_and_destroy, test_temp_path("%s", s.name)));
}

START_TEST(each_allocation_may_fail) {
    for_each_sample(_i, check_short_of_memory);
}

Suite *test_suite(void) {
    const TTest *const tests[] = {each_gives_its_description, a_decimal_comma_changes_nothing,
                                  marks_line_ends_blanks_and_capitals_change_nothing, damage_gets_a_message,
                                  each_allocation_may_fail};
    Suite *suite = suite_create("io cases");
    for (size_t i = 0; i < sizeof tests / sizeof(const TTest *); i++) {
        TCase *group = tcase_create(tests[i]->name);
        tcase_add_loop_test(group, tests[i], 0, sizeof lists / sizeof *lists);
        suite_add_tcase(suite, group);
    }
    return suite;
}
