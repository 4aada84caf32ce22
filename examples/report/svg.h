/* What the page and its two kinds of figure share. Programs include report.h instead. */
#ifndef EXAMPLES_SVG_H
#define EXAMPLES_SVG_H

#include "report.h"
#include <stdio.h>

enum { SVG_WIDTH = 760, SVG_TITLE_HEIGHT = 30 };

/* Writes text so that it stays text in HTML and XML, whatever bytes it holds. */
void svg_escape(FILE *out, const char *text, size_t length);

/* Starts a figure; the title, if any, takes the top SVG_TITLE_HEIGHT. */
void svg_begin(FILE *out, double height, const char *title);
void svg_text(FILE *out, double x, double y, const char *anchor, const char *text);

/* Marks at the multiples of `step`, which are labelled in units of 10^exponent. */
typedef struct {
    double step;
    int exponent;
} svg_ticks;

svg_ticks svg_round_ticks(double low, double high, int at_most);
void svg_number(FILE *out, double x, double y, const char *anchor, double value, int exponent);
void svg_axis_label(FILE *out, double x, double y, int angle, const char *label, int exponent);

vem_status plot_draw(FILE *out, const plot *p);
vem_status picture_draw(FILE *out, const picture *p);

#endif
