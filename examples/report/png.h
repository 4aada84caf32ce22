/* Just enough of PNG to put a palette image in a page. */
#ifndef EXAMPLES_PNG_H
#define EXAMPLES_PNG_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* Writes the image in base64. Each row is a zero byte (PNG's "no filter") and then `width` indices
 * into 256 red, green, blue triples. Returns false if memory runs out. */
bool png_write_base64(FILE *out, int width, int height, const uint8_t *rows, const uint8_t *palette);

#endif
