/* PNG (ISO 15948): a signature, then chunks of a length, a type, data and a checksum. */
#include "png.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

typedef struct {
    uint8_t *data;
    size_t size;
} stream;

static void put_bytes(stream *s, const void *bytes, size_t count) {
    memcpy(s->data + s->size, bytes, count);
    s->size += count;
}

static void put_word(stream *s, uint32_t word) {
    for (int shift = 24; shift >= 0; shift -= 8) s->data[s->size++] = (uint8_t)(word >> shift);
}

static size_t begin_chunk(stream *s, const char *type) {
    put_word(s, 0);
    put_bytes(s, type, 4);
    return s->size - 8;
}

static void end_chunk(stream *s, size_t start) {
    const uLong crc = crc32(0, s->data + start + 4, (uInt)(s->size - start - 4));
    put_word(&(stream){.data = s->data, .size = start}, (uint32_t)(s->size - start - 8));
    put_word(s, (uint32_t)crc);
}

static void write_base64(FILE *out, const uint8_t *data, size_t size) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t i = 0; i < size; i += 3) {
        uint32_t group = 0;
        char text[] = "====";
        for (size_t k = 0; k < 3; k++) group = group << 8 | (i + k < size ? data[i + k] : 0U);
        for (size_t k = 0; k < 4 && i + k <= size; k++) text[k] = digits[group >> (18 - 6 * k) & 63];
        fwrite(text, 1, 4, out);
    }
}

bool png_write_base64(FILE *out, int width, int height, const uint8_t *rows, const uint8_t *palette) {
    enum { ROOM_FOR_THE_REST = 1024 };
    const uLong size = ((uLong)width + 1) * (uLong)height;
    uLongf packed = compressBound(size);
    stream s = {.data = malloc(packed + ROOM_FOR_THE_REST)};
    if (!s.data) return false;
    put_bytes(&s, "\211PNG\r\n\032\n", 8);
    size_t chunk = begin_chunk(&s, "IHDR");
    put_word(&s, (uint32_t)width);
    put_word(&s, (uint32_t)height);
    put_bytes(&s, "\10\3\0\0\0", 5); /* 8 bits, palette, not interlaced */
    end_chunk(&s, chunk);
    chunk = begin_chunk(&s, "PLTE");
    put_bytes(&s, palette, 768);
    end_chunk(&s, chunk);
    chunk = begin_chunk(&s, "IDAT");
    const bool done = compress2(s.data + s.size, &packed, rows, size, 3) == Z_OK; /* a quick level */
    if (done) s.size += packed;
    end_chunk(&s, chunk);
    end_chunk(&s, begin_chunk(&s, "IEND"));
    if (done) write_base64(out, s.data, s.size);
    free(s.data);
    return done;
}
