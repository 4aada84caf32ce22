#include "study.h"

#include "report/report.h"

#include "one_blas_thread.h"
#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { EITHER_PRESET = -1, MAX_RESULTS = 3 * MAX_ENTRIES * MAX_COMPARISONS, PATH_SIZE = 4096, LABEL_SIZE = 96 };
static const char *const preset_names[] = {
    [VEM_PRESET_ROBUST] = "robust", [VEM_PRESET_PUBLISHED] = "published", [VEM_PRESET_FITTED] = "fitted"};
static const char fem_prefix[] = "FEM ";

typedef struct {
    const entry *entry;
    const char *method; /* a preset's name, or what else gave the history */
    int rank;           /* among those of its entry */
    char label[LABEL_SIZE];
    solution solution;
    double limit;
    const char *verdict;
} result;

typedef struct {
    const study *study;
    const char *folder;
    int32_t preset;
    history reference;
    double times[MAX_STEPS + 1];
    report *report;
    int n_results, n_failures, n_plots;
    result results[MAX_RESULTS];
} progress;

/* "NAME-label", in lower case and with dashes for what is not a letter or a digit. */
static const char *file_stem(const study *s, const char *label) {
    static char stem[3 * LABEL_SIZE];
    size_t length = (size_t)snprintf(stem, LABEL_SIZE, "%s-", s->name);
    for (const unsigned char *c = (const unsigned char *)label; *c; c++)
        if (isalnum(*c) || stem[length - 1] != '-') stem[length++] = (char)(isalnum(*c) ? tolower(*c) : '-');
    stem[length] = '\0';
    return stem;
}

static const char *output_path(const progress *g, const char *stem, const char *extension) {
    static char path[PATH_SIZE];
    if (snprintf(path, sizeof path, "%s/%s.%s", g->folder, stem, extension) >= PATH_SIZE) die("the path is too long");
    return path;
}

/* ---- Solving ---- */

static void write_history(const progress *g, const result *r) {
    const problem *p = g->study->problem;
    const char *path = output_path(g, file_stem(g->study, r->label), "csv");
    FILE *file = fopen(path, "w");
    if (!file) die("cannot write %s: %s", path, strerror(errno));
    (void)fputs("t", file);
    for (int i = 0; i < p->n_probes; i++) (void)fprintf(file, ",p%d_u%c", i + 1, "xyz"[p->axis]);
    for (int step = 0; step <= p->steps; step++) {
        (void)fprintf(file, "\n%.9g", g->times[step]);
        for (int i = 0; i < p->n_probes; i++) (void)fprintf(file, ",%.9g", r->solution.history.at[i][step]);
    }
    if (fputc('\n', file) == EOF || fclose(file)) die("cannot write %s: %s", path, strerror(errno));
}

static void judge(progress *g, result *r, bool fell_back) {
    const study *s = g->study;
    const double error = history_error(s->problem, &r->solution.history, &g->reference);
    const double peak = peak_error(s->problem, &r->solution.history, &g->reference);
    const bool missed = r->limit > 0 && !((s->limits_on_peak ? fabs(peak) : error) <= r->limit);
    r->verdict = fell_back ? "FELL BACK to the centred sub-mesh" : missed ? "MISSED" : r->limit > 0 ? "met" : "";
    g->n_failures += missed || fell_back;
    printf("%-7s %-28s error %5.1f %%, peak %+5.1f %%", s->name, r->label, error, peak);
    if (r->limit > 0) printf(", limit %g %%%s", r->limit, s->limits_on_peak ? " on the peak" : "");
    printf("%s%s\n", *r->verdict ? ": " : "", r->verdict);
    (void)fflush(stdout);
}

static void run_virtual(progress *g, const entry *e, const variant *v, int32_t preset) {
    const bool published = preset == VEM_PRESET_PUBLISHED;
    result *r = &g->results[g->n_results++];
    *r = (result){.entry = e,
                  .method = preset_names[preset],
                  .limit = published                     ? e->published
                           : preset == VEM_PRESET_ROBUST ? e->robust
                                                         : e->fitted};
    r->rank = r > g->results && r[-1].entry == e ? r[-1].rank + 1 : 0;
    (void)snprintf(r->label, sizeof r->label, "%s %.32s%s%s", e->element, e->cells, published ? "" : ", ",
                   published ? "" : r->method);
    r->solution = solve(g->study->problem, v, e->cells, preset);
    if (r->solution.failed_step) {
        printf("%-7s %-28s stops in step %d: %s\n", g->study->name, r->label, r->solution.failed_step,
               vem_last_error());
        report_text(g->report, "%s stops in step %d: %s.", r->label, r->solution.failed_step, vem_last_error());
        g->n_failures++;
        solution_free(&g->results[--g->n_results].solution);
        return;
    }
    write_history(g, r);
    judge(g, r, published && r->solution.n_fallbacks > 0);
}

static void read_finite(progress *g, const entry *e) {
    result *r = &g->results[g->n_results++];
    *r = (result){.entry = e, .method = "DOLFINx"};
    (void)snprintf(r->label, sizeof r->label, "%s %s", e->element, e->cells);
    r->solution.history = read_reference(g->study->problem, file_stem(g->study, r->label + strlen(fem_prefix)));
    judge(g, r, false);
}

static void run_entry(progress *g, const entry *e) {
    const variant *v = find_variant(e->element);
    if (!v) {
        read_finite(g, e);
    } else if (g->preset != EITHER_PRESET) {
        run_virtual(g, e, v, g->preset);
    } else {
        run_virtual(g, e, v, VEM_PRESET_PUBLISHED);
        if (v->mass_rule != VEM_MASS_CENTROID) return;
        run_virtual(g, e, v, VEM_PRESET_ROBUST);
        run_virtual(g, e, v, VEM_PRESET_FITTED);
    }
}

/* ---- Drawing ---- */

static plot_series curve(const progress *g, const char *label, const double *u, plot_style style) {
    return (plot_series){.label = label, .count = g->study->problem->steps + 1, .x = g->times, .y = u, .style = style};
}

static void plot_histories(progress *g, const char *title, int first, int probe) {
    const problem *p = g->study->problem;
    plot_series series[3 * MAX_ENTRIES + 1];
    int count = 0;
    series[count++] = curve(g, g->study->exact ? "Series" : "Reference", g->reference.at[probe], PLOT_REFERENCE);
    for (const result *r = &g->results[first]; r < &g->results[g->n_results]; r++)
        series[count++] = curve(g, r->label, r->solution.history.at[probe],
                                (plot_style[]){PLOT_LINE, PLOT_DASHED, PLOT_DOTTED}[r->rank]);
    char heading[2 * LABEL_SIZE], quantity[LABEL_SIZE], number[LABEL_SIZE];
    (void)snprintf(heading, sizeof heading, "%s, at x = %g mm", title, p->probes[probe][0]);
    (void)snprintf(quantity, sizeof quantity, "Displacement along %c (mm)", "xyz"[p->axis]);
    (void)snprintf(number, sizeof number, "plot %d", ++g->n_plots);
    report_plot(g->report, &(plot){.title = heading,
                                   .x = {.label = "Time (µs)", .scale = 1e6},
                                   .y = {.label = quantity},
                                   .n_series = count,
                                   .series = series,
                                   .svg_path = output_path(g, file_stem(g->study, number), "svg")});
}

static void draw_mesh(const progress *g, const result *r) {
    char title[2 * LABEL_SIZE];
    (void)snprintf(title, sizeof title, "Mesh %s", r->label);
    report_picture(g->report, &(picture){.title = title,
                                         .mesh = r->solution.mesh,
                                         .n_frames = 1,
                                         .frames = &(picture_frame){0},
                                         .svg_path = output_path(g, file_stem(g->study, title), "svg")});
}

static void draw_frames(const progress *g, const result *r) {
    const study *s = g->study;
    char title[2 * LABEL_SIZE], labels[MAX_FRAMES][LABEL_SIZE];
    (void)snprintf(title, sizeof title, "%s, displaced %g times as far", r->label, s->magnify);
    picture_frame frames[MAX_FRAMES];
    for (int f = 0; f < s->problem->n_frames; f++) {
        (void)snprintf(labels[f], LABEL_SIZE, "t = %g µs", 1e6 * g->times[s->problem->frames[f]]);
        frames[f] = (picture_frame){.label = labels[f], .u = &r->solution.frames[f * r->solution.n_unknowns]};
    }
    report_picture(g->report, &(picture){.title = s->magnify > 0 ? title : r->label,
                                         .quantity = "Displacement (mm)",
                                         .mesh = r->solution.mesh,
                                         .n_frames = s->problem->n_frames,
                                         .frames = frames,
                                         .magnify = s->magnify,
                                         .svg_path = output_path(g, file_stem(s, r->label), "svg")});
}

static void run_comparison(progress *g, const comparison *c) {
    const int first = g->n_results;
    report_heading(g->report, "%s", c->title);
    for (int i = 0; i < MAX_ENTRIES && c->entries[i].element; i++) run_entry(g, &c->entries[i]);
    for (int probe = 0; probe < g->study->problem->n_probes; probe++) plot_histories(g, c->title, first, probe);
    for (const result *r = &g->results[first]; r < &g->results[g->n_results]; r++) {
        if (r->entry->mesh_drawn && r->rank == 0) draw_mesh(g, r);
        if (r->entry->drawn && r->rank == 0) draw_frames(g, r);
    }
}

static void tabulate(const progress *g) {
    const study *s = g->study;
    report_heading(g->report, "Errors");
    report_text(g->report,
                "Against %s, at x = %g mm: the relative 2-norm over all steps, and the largest displacement.",
                s->exact ? "the series" : "quadratic finite elements on a fine mesh (DOLFINx)",
                s->problem->probes[s->problem->n_probes - 1][0]);
    report_table(g->report, s->limits_on_peak ? "Element\tCells\tMethod\tError (%)\tPeak (%)\tLimit on the peak (%)"
                                              : "Element\tCells\tMethod\tError (%)\tPeak (%)\tLimit on the error (%)");
    for (const result *r = g->results; r < &g->results[g->n_results]; r++) {
        char limit[LABEL_SIZE] = "";
        if (r->limit > 0) (void)snprintf(limit, sizeof limit, "%g, ", r->limit);
        report_row(g->report, "%s\t%s\t%s\t%.1f\t%+.1f\t%s%s", r->entry->element, r->entry->cells, r->method,
                   history_error(s->problem, &r->solution.history, &g->reference),
                   peak_error(s->problem, &r->solution.history, &g->reference), limit, r->verdict);
    }
}

/* ---- The command line ---- */

static int usage(const study *s, FILE *stream, int status) {
    (void)fprintf(stream, "%s\nusage: %s FOLDER [ELEMENT CELLS [published|robust|fitted]]\nelements:", s->title,
                  s->name);
    for (const variant *v = variants; v->name; v++) (void)fprintf(stream, " %s", v->name);
    (void)fputs("\ncells: tiles along each axis, as 25x4 or 24x4x4, or the number of Voronoi cells\n", stream);
    return status;
}

/* The one entry that was asked for, with its limits if the study has it. */
static comparison choose_entry(const study *s, const char *element, const char *cells) {
    comparison chosen = {"History", {{.element = element, .cells = cells}}};
    for (int i = 0; i < MAX_COMPARISONS * MAX_ENTRIES; i++) {
        const entry *e = &s->comparisons[i / MAX_ENTRIES].entries[i % MAX_ENTRIES];
        if (e->element && strcmp(e->element, element) == 0 && strcmp(e->cells, cells) == 0) chosen.entries[0] = *e;
    }
    chosen.entries[0].drawn = true;
    return chosen;
}

static void begin(progress *g) {
    const study *s = g->study;
    const problem *p = s->problem;
    use_one_blas_thread();
    for (int step = 0; step <= p->steps; step++) g->times[step] = step * p->dt;
    if (!s->exact) g->reference = read_reference(p, s->name);
    for (int i = 0; s->exact && i < p->n_probes; i++)
        for (int step = 0; step <= p->steps; step++) g->reference.at[i][step] = s->exact(p->probes[i], g->times[step]);
    if (mkdir(g->folder, 0777) && errno != EEXIST) die("cannot create %s: %s", g->folder, strerror(errno));
    g->report = report_open(output_path(g, s->name, "html"), s->title);
    if (!g->report) must(report_close(NULL));
    report_text(g->report, "%s", s->description);
}

int study_main(const study *s, int argc, char **argv) {
    static progress g;
    if (argc == 2 && strcmp(argv[1], "--help") == 0) return usage(s, stdout, 0);
    if (argc < 2 || argc == 3 || argc > 5 || argv[1][0] == '-') return usage(s, stderr, 2);
    g.n_results = g.n_failures = g.n_plots = 0;
    g.study = s;
    g.folder = argv[1];
    g.preset = EITHER_PRESET;
    for (int32_t preset = 0; argc == 5 && preset <= VEM_PRESET_FITTED; preset++)
        if (strcmp(argv[4], preset_names[preset]) == 0) g.preset = preset;
    if ((argc >= 4 && !find_variant(argv[2])) || (argc == 5 && g.preset == EITHER_PRESET)) return usage(s, stderr, 2);

    begin(&g);
    const comparison chosen = argc > 2 ? choose_entry(s, argv[2], argv[3]) : (comparison){0};
    if (chosen.title) run_comparison(&g, &chosen);
    for (int i = 0; !chosen.title && i < MAX_COMPARISONS && s->comparisons[i].title; i++)
        run_comparison(&g, &s->comparisons[i]);
    tabulate(&g);
    must(report_close(g.report));
    for (int i = 0; i < g.n_results; i++) solution_free(&g.results[i].solution);
    return g.n_failures ? EXIT_FAILURE : EXIT_SUCCESS;
}
