/* Line plots. */
#include "svg.h"

#include <math.h>
#include <string.h>

enum { LEFT = 72, RIGHT = SVG_WIDTH - 24, AREA_HEIGHT = 260, BELOW_AREA = 48, LEGEND_ROW = 20, LEGEND_KEY = 34 };

/* low and high are in the units shown, or their logarithms; from and to are where they lie in the figure. */
typedef struct {
    plot_axis axis;
    double low, high, from, to;
    svg_ticks ticks;
} ruler;

static double shown(const plot_axis *axis, double value) {
    if (axis->scale != 0) value *= axis->scale;
    if (!axis->log) return value;
    return value > 0 ? log10(value) : NAN;
}

static double place(const ruler *r, double value) {
    return r->from + (r->to - r->from) * ((value - r->low) / (r->high - r->low));
}

static ruler fit_ruler(const plot *p, bool vertical, double from, double to) {
    ruler r = {vertical ? p->y : p->x, INFINITY, -INFINITY, from, to, {1, 0}};
    bool margin = vertical || r.axis.log;
    for (const plot_series *s = p->series; s < p->series + p->n_series; s++) {
        margin |= s->style == PLOT_MARKERS;
        for (int i = 0; i < s->count; i++) {
            double value = shown(&r.axis, vertical ? s->y[i] : s->x[i]);
            if (!(fabs(value) < 1e300)) continue;
            r.low = fmin(r.low, value);
            r.high = fmax(r.high, value);
        }
    }
    if (r.low > r.high) r.low = r.high = 0;
    double size = fmax(fabs(r.low), fabs(r.high)), pad = margin ? 0.05 * (r.high - r.low) : 0;
    if (r.axis.log)
        pad = fmax(pad, (0.7 - (r.high - r.low)) / 2); /* wide enough for two of the marks 1, 2, 5 */
    else if (size < 1e-290)
        pad = 1;
    else if (r.high - r.low < 1e-4 * size)
        pad = 0.01 * size; /* a constant, not its round-off */
    r.low -= pad;
    r.high += pad;
    if (!r.axis.log) r.ticks = svg_round_ticks(r.low, r.high, vertical ? 8 : 10);
    return r;
}

/* Draws the grid line at a value, and gives where its label goes. */
static void grid_line(FILE *out, const ruler *r, const ruler *across, double value, double *x, double *y) {
    double at = place(r, value);
    bool vertical = r->to < r->from;
    const char *colour = value == 0 && !r->axis.log ? "#aaa" : "#e6e6e6";
    if (vertical)
        fprintf(out, "<path d='M%d %.1fH%d' stroke='%s'/>", LEFT, at, RIGHT, colour);
    else
        fprintf(out, "<path d='M%.1f %.1fV%.1f' stroke='%s'/>", at, across->from, across->to, colour);
    *x = vertical ? LEFT - 7 : at;
    *y = vertical ? at + 4.5 : across->from + 18;
}

static void draw_linear_ticks(FILE *out, const ruler *r, const ruler *across, const char *anchor) {
    double step = r->ticks.step, x, y;
    for (long i = lround(ceil(r->low / step - 1e-6)); (double)i <= r->high / step + 1e-6; i++) {
        grid_line(out, r, across, (double)i * step, &x, &y);
        svg_number(out, x, y, anchor, (double)i * step, r->ticks.exponent);
    }
}

static void draw_log_ticks(FILE *out, const ruler *r, const ruler *across, const char *anchor) {
    static const int marks[] = {1, 2, 5};
    int stride = 1 + (int)((r->high - r->low) / 10), n_marks = r->high - r->low < 3 ? 3 : 1;
    for (int decade = stride * (int)floor(r->low / stride); decade <= r->high; decade += stride)
        for (int m = 0; m < n_marks; m++) {
            double value = decade + log10(marks[m]), x, y;
            if (value < r->low || value > r->high) continue;
            grid_line(out, r, across, value, &x, &y);
            if (r->low > -4 && r->high < 5) {
                svg_number(out, x, y, anchor, pow(10, value), 0);
                continue;
            }
            fprintf(out, "<text x='%.1f' y='%.1f' text-anchor='%s'>", x, y, anchor);
            if (m > 0) fprintf(out, "%d×", marks[m]);
            fprintf(out, "10<tspan dy='-5' font-size='10'>%s%.0f</tspan></text>\n", decade < 0 ? "−" : "",
                    fabs((double)decade));
        }
}

/* Opens a path in the style of series `index`. The colours are Okabe and Ito's, which colour-blind eyes tell apart. */
static void begin_stroke(FILE *out, const plot *p, int index) {
    static const char *const colours[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222"};
    int n = 0, n_colours = sizeof colours / sizeof *colours;
    for (int i = 0; i <= index; i++) n += p->series[i].style == PLOT_LINE || p->series[i].style == PLOT_MARKERS;
    n -= n > 0;
    plot_style style = p->series[index].style;
    fprintf(out, "<path fill='none' stroke-linejoin='round' stroke='%s' stroke-width='%s' ",
            style == PLOT_REFERENCE ? "#bbb" : colours[n % n_colours], style == PLOT_REFERENCE ? "5" : "1.6");
    if (style == PLOT_DASHED)
        fputs("stroke-dasharray='6 4' ", out);
    else if (style == PLOT_DOTTED || (style != PLOT_REFERENCE && n >= n_colours))
        fputs("stroke-dasharray='2 2' ", out);
    fputs("d='", out);
}

static void add_marker(FILE *out, double x, double y) {
    fprintf(out, "M%.1f %.1fa3 3 0 1 0 6 0a3 3 0 1 0 -6 0", x - 3, y);
}

/* Of each run of points in one column of pixels, only the lowest and the highest are drawn. */
static void draw_series(FILE *out, const plot *p, int index, const ruler *rx, const ruler *ry) {
    const plot_series *s = &p->series[index];
    begin_stroke(out, p, index);
    char pen = 'M';
    for (int i = 0, end; i < s->count; i = end) {
        double column = floor(place(rx, shown(&p->x, s->x[i])));
        int low = i, high = i;
        for (end = i; end < s->count; end++) {
            if (floor(place(rx, shown(&p->x, s->x[end]))) != column) break;
            if (!isfinite(column + place(ry, shown(&p->y, s->y[end])))) break;
            if (s->y[end] < s->y[low]) low = end;
            if (s->y[end] > s->y[high]) high = end;
        }
        if (end == i) {
            pen = 'M';
            end++;
            continue;
        }
        int kept[2] = {low < high ? low : high, low < high ? high : low};
        for (int k = low == high; k < 2; k++) {
            double x = place(rx, shown(&p->x, s->x[kept[k]])), y = place(ry, shown(&p->y, s->y[kept[k]]));
            fprintf(out, "%c%.1f %.1f", pen, x, y);
            pen = 'L';
            if (s->style != PLOT_MARKERS) continue;
            add_marker(out, x, y);
            fputs("m3 0", out);
        }
    }
    fputs("'/>\n", out);
}

/* Lays the legend out in rows below `top` and returns its height. It is only measured if `out` is NULL. */
static double draw_legend(FILE *out, const plot *p, double top) {
    double x = LEFT, height = 0;
    for (int i = 0; i < p->n_series; i++) {
        const char *label = p->series[i].label;
        if (!label) continue;
        double width = LEGEND_KEY + 7.0 * (double)strlen(label) + 20;
        if (height == 0 || x + width > SVG_WIDTH) {
            x = LEFT;
            height += LEGEND_ROW;
        }
        if (out) {
            double y = top + height - LEGEND_ROW / 2.0;
            begin_stroke(out, p, i);
            fprintf(out, "M%.1f %.1fh26", x, y);
            if (p->series[i].style == PLOT_MARKERS) add_marker(out, x + 13, y);
            fputs("'/>", out);
            svg_text(out, x + LEGEND_KEY - 2, y + 4.5, "start", label);
        }
        x += width;
    }
    return height;
}

vem_status plot_draw(FILE *out, const plot *p) {
    double legend_top = p->title ? SVG_TITLE_HEIGHT : 4;
    double top = legend_top + draw_legend(NULL, p, 0) + 6, bottom = top + AREA_HEIGHT;
    ruler rx = fit_ruler(p, false, LEFT, RIGHT), ry = fit_ruler(p, true, bottom, top);
    svg_begin(out, bottom + BELOW_AREA, p->title);
    draw_legend(out, p, legend_top);
    (p->x.log ? draw_log_ticks : draw_linear_ticks)(out, &rx, &ry, "middle");
    (p->y.log ? draw_log_ticks : draw_linear_ticks)(out, &ry, &rx, "end");
    svg_axis_label(out, (LEFT + RIGHT) / 2.0, bottom + 39, 0, p->x.label, rx.ticks.exponent);
    svg_axis_label(out, 18, (top + bottom) / 2, -90, p->y.label, ry.ticks.exponent);
    fprintf(out, "<path d='M%d %.1fH%dV%.1fH%dz' fill='none' stroke='#777'/>\n", LEFT, top, RIGHT, bottom, LEFT);
    for (int behind = 1; behind >= 0; behind--)
        for (int i = 0; i < p->n_series; i++)
            if ((p->series[i].style == PLOT_REFERENCE) == behind) draw_series(out, p, i, &rx, &ry);
    fputs("</svg>\n", out);
    return VEM_OK;
}
