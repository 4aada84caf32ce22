#include "svg.h"

#include <math.h>
#include <string.h>

/* The length of the UTF-8 character at s, or 0 if it is malformed or XML forbids it. */
static size_t character_length(const unsigned char *s, size_t available) {
    static const unsigned least[] = {0, 0, 0x80, 0x800, 0x10000};
    if (*s < 0x80) return *s >= ' ' || *s == '\n' || *s == '\t';
    size_t length = 2 + (size_t)(*s >= 0xe0) + (size_t)(*s >= 0xf0);
    if (*s < 0xc0 || *s > 0xf4 || length > available) return 0;
    unsigned code = *s & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((s[i] & 0xc0) != 0x80) return 0;
        code = code << 6 | (s[i] & 0x3fU);
    }
    bool forbidden = (code >= 0xd800 && code <= 0xdfff) || code == 0xfffe || code == 0xffff || code > 0x10ffff;
    return code < least[length] || forbidden ? 0 : length;
}

void svg_escape(FILE *out, const char *text, size_t length) {
    for (size_t i = 0; i < length;) {
        size_t n = character_length((const unsigned char *)text + i, length - i);
        if (n == 0)
            fputs("&#xfffd;", out);
        else if (strchr("<>&\"'", text[i]))
            fprintf(out, "&#%d;", text[i]);
        else
            fwrite(text + i, 1, n, out);
        i += n ? n : 1;
    }
}

void svg_begin(FILE *out, double height, const char *title) {
    fprintf(out,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%.0f' viewBox='0 0 %d %.0f' role='img' "
            "font-family='Helvetica,Arial,sans-serif' font-size='13' fill='#222'>\n"
            "<rect width='100%%' height='100%%' fill='#fff'/>\n",
            SVG_WIDTH, height, SVG_WIDTH, height);
    if (!title) return;
    fputs("<g font-size='15' font-weight='bold'>", out);
    svg_text(out, SVG_WIDTH / 2.0, 20, "middle", title);
    fputs("</g>\n", out);
}

void svg_text(FILE *out, double x, double y, const char *anchor, const char *text) {
    if (!text) return;
    fprintf(out, "<text x='%.1f' y='%.1f' text-anchor='%s'>", x, y, anchor);
    svg_escape(out, text, strlen(text));
    fputs("</text>\n", out);
}

svg_ticks svg_round_ticks(double low, double high, int at_most) {
    double least = (high - low) / at_most, step = pow(10, floor(log10(least)));
    if (least > 5 * step)
        step *= 10;
    else if (least > 2 * step)
        step *= 5;
    else if (least > step)
        step *= 2;
    double digits = log10(fmax(fabs(low), fabs(high)));
    return (svg_ticks){step, digits < -2.5 || digits >= 5 ? 3 * (int)floor(digits / 3) : 0};
}

void svg_number(FILE *out, double x, double y, const char *anchor, double value, int exponent) {
    fprintf(out, "<text x='%.1f' y='%.1f' text-anchor='%s'>%s%g</text>\n", x, y, anchor, value < 0 ? "−" : "",
            fabs(value) / pow(10, exponent));
}

void svg_axis_label(FILE *out, double x, double y, int angle, const char *label, int exponent) {
    fprintf(out, "<text transform='translate(%.1f %.1f) rotate(%d)' text-anchor='middle'>", x, y, angle);
    if (label) svg_escape(out, label, strlen(label));
    if (exponent)
        fprintf(out, ", in units of 10<tspan dy='-5' font-size='10'>%s%d</tspan>", exponent < 0 ? "−" : "",
                exponent < 0 ? -exponent : exponent);
    fputs("</text>\n", out);
}
