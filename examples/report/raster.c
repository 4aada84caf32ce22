#include "raster.h"

#include "png.h"
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <vem/vem.h>

/* The palette: paper, shadow, and for each band its edge colour and then its shades from dark to light. */
enum { PAPER, SHADOW, FIRST_BAND, SHADES = 11, PER_BAND = 1 + SHADES };

static size_t n_pixels(const raster *r) {
    return (size_t)(r->width + 1) * (size_t)r->height;
}

bool raster_create(raster *r, int width, int height) {
    *r = (raster){.width = width, .height = height};
    r->rows = malloc(n_pixels(r));
    r->depth = malloc(n_pixels(r) * sizeof *r->depth);
    r->owner = malloc(n_pixels(r) * sizeof *r->owner);
    return r->rows && r->depth && r->owner;
}

void raster_clear(raster *r) {
    memset(r->rows, PAPER, n_pixels(r));
    memset(r->owner, 0, n_pixels(r) * sizeof *r->owner);
    r->n_polygons = 0;
}

/* The first pixel whose centre is at or past a coordinate. Neighbouring polygons thus leave no gap. */
static int first_pixel(double coordinate, int size) {
    if (!(coordinate > 0)) return 0;
    return coordinate < size ? (int)ceil(coordinate - 0.5) : size;
}

static void fill_span(raster *r, int y, raster_vertex a, raster_vertex b, double light) {
    size_t row = (size_t)y * (size_t)(r->width + 1) + 1;
    int begin = first_pixel(a.x, r->width), end = first_pixel(b.x, r->width);
    if (begin >= end) return;
    if (light < 0) {
        memset(r->rows + row + begin, SHADOW, (size_t)(end - begin));
        return;
    }
    int shade = FIRST_BAND + 1 + (int)(light * (SHADES - 1) + 0.5);
    double dz = (b.z - a.z) / (b.x - a.x), dvalue = (b.value - a.value) / (b.x - a.x);
    for (int x = begin; x < end; x++) {
        size_t i = row + (size_t)x;
        double along = x + 0.5 - a.x;
        float z = (float)(a.z + along * dz);
        if (r->owner[i] && z < r->depth[i]) continue;
        int band = (int)((a.value + along * dvalue) * RASTER_BANDS);
        r->rows[i] = (uint8_t)(shade + PER_BAND * (band < RASTER_BANDS ? band : RASTER_BANDS - 1));
        r->depth[i] = z;
        r->owner[i] = r->n_polygons;
    }
}

/* Where the outline crosses the line at height y, from left to right. */
static int find_crossings(int n, const raster_vertex *vertices, double y, raster_vertex *crossings) {
    int count = 0;
    for (int i = 0, j = n - 1; i < n; j = i++) {
        bool downward = vertices[j].y < vertices[i].y;
        raster_vertex a = vertices[downward ? j : i], b = vertices[downward ? i : j];
        if (!(a.y <= y && y < b.y)) continue;
        double s = (y - a.y) / (b.y - a.y);
        raster_vertex c = {a.x + s * (b.x - a.x), y, a.z + s * (b.z - a.z), a.value + s * (b.value - a.value)};
        int k = count++;
        for (; k > 0 && crossings[k - 1].x > c.x; k--) crossings[k] = crossings[k - 1];
        crossings[k] = c;
    }
    return count;
}

void raster_polygon(raster *r, int n, const raster_vertex *vertices, double light) {
    raster_vertex crossings[VEM_MAX_CELL_NODES];
    double top = INFINITY, bottom = -INFINITY;
    for (int i = 0; i < n; i++) {
        top = fmin(top, vertices[i].y);
        bottom = fmax(bottom, vertices[i].y);
    }
    r->n_polygons++;
    for (int y = first_pixel(top, r->height), end = first_pixel(bottom, r->height); y < end; y++) {
        int count = find_crossings(n, vertices, y + 0.5, crossings);
        for (int k = 0; k + 1 < count; k += 2) fill_span(r, y, crossings[k], crossings[k + 1], light);
    }
}

bool raster_hides(const raster *r, raster_vertex point) {
    const int x = first_pixel(point.x, r->width - 1), y = first_pixel(point.y, r->height - 1);
    const size_t i = (size_t)y * (size_t)(r->width + 1) + 1 + (size_t)x;
    return r->owner[i] && r->depth[i] > point.z;
}

void raster_outline(raster *r) {
    size_t row = (size_t)r->width + 1, end = n_pixels(r) - row, n_covered = 0, n_borders = 0;
    const int32_t *owner = r->owner;
    for (size_t i = row; i < end; i++) {
        if (!owner[i]) continue;
        n_covered++;
        n_borders += owner[i] != owner[i + 1] || owner[i] != owner[i + row];
    }
    bool borders = 3 * n_borders < n_covered;
    for (size_t i = row; i < end; i++) {
        if (!owner[i]) continue;
        bool outline = !owner[i - 1] || !owner[i + 1] || !owner[i - row] || !owner[i + row];
        if (outline || (borders && (owner[i] != owner[i + 1] || owner[i] != owner[i + row])))
            r->rows[i] = (uint8_t)(r->rows[i] - (r->rows[i] - FIRST_BAND) % PER_BAND);
    }
}

/* Blue through pale yellow to red, which needs no telling of red from green. */
void raster_band_colour(int band, uint8_t rgb[3]) {
    static const double stops[][3] = {{66, 112, 190},  {112, 172, 216}, {184, 224, 236}, {252, 248, 196},
                                      {253, 200, 120}, {242, 120, 70},  {196, 36, 44}};
    double at = 5.999 * band / (RASTER_BANDS - 1);
    int i = (int)at;
    for (int c = 0; c < 3; c++) rgb[c] = (uint8_t)(stops[i][c] + (at - i) * (stops[i + 1][c] - stops[i][c]));
}

bool raster_write_base64(const raster *r, FILE *out) {
    uint8_t palette[256][3] = {[PAPER] = {255, 255, 255}, [SHADOW] = {232, 232, 232}};
    for (int band = 0; band < RASTER_BANDS; band++) {
        uint8_t rgb[3];
        raster_band_colour(band, rgb);
        for (int k = 0; k < PER_BAND; k++) {
            double brightness = k == 0 ? 0.2 : 0.6 + 0.4 * (k - 1) / (SHADES - 1);
            for (int c = 0; c < 3; c++) palette[FIRST_BAND + PER_BAND * band + k][c] = (uint8_t)(brightness * rgb[c]);
        }
    }
    return png_write_base64(out, r->width, r->height, r->rows, (const uint8_t *)palette);
}

void raster_free(raster *r) {
    free(r->rows);
    free(r->depth);
    free(r->owner);
}
