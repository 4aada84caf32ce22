/* The drawing code of examples/common. test_files.py checks its images with another decoder. */
#include "meshes/meshes.h"
#include "report/report.h"
#include "support/test.h"

#include <stdio.h>
#include <stdlib.h>

static char text[1 << 20];

static size_t read_text(const char *name) {
    FILE *file = fopen(test_temp_path("%s", name), "r");
    ck_assert_ptr_nonnull(file);
    size_t size = fread(text, 1, sizeof text - 1, file);
    text[size] = 0;
    fclose(file);
    return size;
}

static int occurrences(const char *word) {
    int count = 0;
    for (const char *at = strstr(text, word); at; at = strstr(at + 1, word)) count++;
    return count;
}

/* Leaves the plot's own SVG file in `text`. */
static size_t draw_plot(int count, const double *x, const double *y, plot_axis axis) {
    report *r = report_open(test_temp_path("plot.html"), "Plot");
    plot_series series = {.count = count, .x = x, .y = y};
    report_plot(r, &(plot){.y = axis, .n_series = 1, .series = &series, .svg_path = test_temp_path("plot.svg")});
    assert_ok(report_close(r));
    size_t size = read_text("plot.svg");
    ck_assert(!strstr(text, "nan") && !strstr(text, "inf"));
    return size;
}

START_TEST(ticks_are_round_and_in_the_unit_shown) {
    const double x[] = {0, 3e-4}, y[] = {-0.0123, 0.0456};
    draw_plot(2, x, y, (plot_axis){.label = "u (mm)", .scale = 1e3});
    const char *const expected[] = {">−10<", ">40<", ">u (mm)<", ">50<", ">300<", ">−6</tspan>"};
    for (size_t i = 0; i < sizeof expected / sizeof *expected; i++) ck_assert_int_eq(occurrences(expected[i]), 1);
}
END_TEST

START_TEST(a_log_axis_has_decades_and_leaves_a_gap_at_zero) {
    const double x[] = {0, 1, 2, 3, 4}, y[] = {1e-9, 1e-8, 0, 1e-6, 1e-5};
    draw_plot(5, x, y, (plot_axis){.log = true});
    ck_assert_int_eq(occurrences(">10<tspan"), 5);
    *strstr(text, "stroke-linejoin") = 0;
    const char *line = text + strlen(text) + 1;
    ck_assert_ptr_nonnull(strchr(strchr(line, 'M') + 1, 'M'));
}
END_TEST

START_TEST(empty_constant_and_broken_series_are_drawn) {
    const double x[] = {0, 1}, y[][2] = {{0, 0}, {7, 7 + 1e-15}, {NAN, INFINITY}, {-1e299, 1e299}, {0, 1e-310}};
    for (int i = 0; i < 30; i++) draw_plot(i % 3, x, y[i / 6], (plot_axis){.log = i % 6 >= 3});
}
END_TEST

START_TEST(a_long_series_is_thinned_and_keeps_its_spike) {
    enum { COUNT = 500000 };
    static double x[COUNT], y[COUNT];
    for (int i = 0; i < COUNT; i++) {
        x[i] = i;
        y[i] = i == 123457 ? 10 : sin(i);
    }
    ck_assert_uint_lt(draw_plot(COUNT, x, y, (plot_axis){0}), 25000);
    double highest = INFINITY;
    for (const char *at = strchr(strstr(text, "stroke-linejoin"), 'L'); at; at = strchr(at + 1, 'L'))
        highest = fmin(highest, strtod(strchr(at, ' '), NULL));
    ck_assert_double_lt(highest, 30); /* the sine stays below 200, of 270 */
}
END_TEST

START_TEST(a_fine_mesh_makes_a_small_picture) {
    vem_mesh *mesh;
    const double *u;
    assert_ok(mesh_generate("q1:300x300", &mesh));
    assert_ok(vem_mesh_get_coordinates(mesh, &u));
    report *r = report_open(test_temp_path("fine.html"), "Fine");
    report_picture(r, &(picture){.mesh = mesh, .n_frames = 1, .frames = &(picture_frame){.u = u}});
    assert_ok(report_close(r));
    vem_mesh_destroy(mesh);
    ck_assert_uint_lt(read_text("fine.html"), 100000);
    ck_assert_int_eq(occurrences(">1<"), 1); /* on the colour bar, which ends at the square root of 2 */
}
END_TEST

START_TEST(reports_join_and_text_stays_text) {
    report *r = report_open(test_temp_path("part.html"), "Part");
    report_table(r, "a\tb");
    report_row(r, "%s\t%d", "\n</main>\n<i>&\xff\x01µ", 5);
    assert_ok(report_close(r));
    r = report_open(test_temp_path("whole.html"), "Whole");
    for (int i = 0; i < 2; i++) report_include(r, test_temp_path("part.html"));
    assert_ok(report_close(r));
    read_text("whole.html");
    ck_assert_int_eq(occurrences("</main>"), 1);
    ck_assert_int_eq(occurrences("&#60;i&#62;&#38;&#xfffd;&#xfffd;µ</td>\n<td>5</td>\n</tr>\n</table>"), 2);
}
END_TEST

START_TEST(failures_come_out_at_the_end) {
    report *r = report_open(test_temp_path("absent/page.html"), "Nowhere");
    report_text(r, "lost");
    assert_fails(report_close(r), VEM_ERROR_FILE, "absent/page.html");
    r = report_open(test_temp_path("page.html"), "Page");
    report_include(r, test_source_path("LICENSE"));
    report_picture(r, &(picture){0});
    assert_fails(report_close(r), VEM_ERROR_FORMAT, "not a whole report");
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("report");
    TCase *all = tcase_create("report");
    tcase_add_test(all, ticks_are_round_and_in_the_unit_shown);
    tcase_add_test(all, a_log_axis_has_decades_and_leaves_a_gap_at_zero);
    tcase_add_test(all, empty_constant_and_broken_series_are_drawn);
    tcase_add_test(all, a_long_series_is_thinned_and_keeps_its_spike);
    tcase_add_test(all, a_fine_mesh_makes_a_small_picture);
    tcase_add_test(all, reports_join_and_text_stays_text);
    tcase_add_test(all, failures_come_out_at_the_end);
    suite_add_tcase(suite, all);
    return suite;
}
