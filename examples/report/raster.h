/* A depth buffer for polygons of any shape, coloured in bands. Unlike vector graphics, it hides what lies behind
 * exactly, and its size does not depend on the mesh. */
#ifndef EXAMPLES_RASTER_H
#define EXAMPLES_RASTER_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

enum { RASTER_BANDS = 20 };

/* x and y in pixels from the top left, z towards the eye, and a value from 0 to 1. */
typedef struct {
    double x, y, z, value;
} raster_vertex;

typedef struct {
    int width, height;
    uint8_t *rows; /* as png_write_base64 takes them */
    float *depth;
    int32_t *owner; /* which polygon each pixel shows, from 1 */
    int32_t n_polygons;
} raster;

/* False if memory runs out; raster_free is due either way. */
bool raster_create(raster *r, int width, int height);
void raster_clear(raster *r);

/* `light` runs from 0 to 1; a negative one draws a pale shadow behind everything else. n <= VEM_MAX_CELL_NODES. */
void raster_polygon(raster *r, int n, const raster_vertex *vertices, double light);

/* Whether a polygon lies in front of a point. */
bool raster_hides(const raster *r, raster_vertex point);

/* Darkens the borders between polygons, or only the outline where the borders would hide the colours. */
void raster_outline(raster *r);

bool raster_write_base64(const raster *r, FILE *out);
void raster_band_colour(int band, uint8_t rgb[3]);
void raster_free(raster *r);

#endif
