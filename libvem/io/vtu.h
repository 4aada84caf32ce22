/* VTU is read in three layers: vtu_xml.c finds the arrays, vtu_array.c decodes one, vtu.c makes cells of them. */
#ifndef LIBVEM_IO_VTU_H
#define LIBVEM_IO_VTU_H

#include "io/text.h"

typedef enum { VTU_POINT_DATA, VTU_CELL_DATA, VTU_POINTS, VTU_CELLS, VTU_ELSEWHERE } vtu_section;

typedef struct {
    vtu_section section;
    enum { VTU_ASCII, VTU_BINARY, VTU_APPENDED } format;
    vemi_scalar type;
    int64_t components, line, offset;
    vemi_bytes name, content;
} vtu_array;

typedef struct {
    int64_t n_points, n_cells, line;
    VEMI_LIST(vtu_array) arrays; /* only those that a mesh needs */
} vtu_piece;

typedef struct {
    vemi_call *call;
    VEMI_LIST(vtu_piece) pieces;
    enum { VTU_PLAIN, VTU_ZLIB, VTU_LZ4, VTU_LZMA } compressor;
    vemi_scalar header_type;
    bool big_endian;
    vemi_span appended; /* from behind the underscore to the end of the file */
    bool appended_raw;
} vtu_file;

vtu_file vemi_vtu_parse(vemi_text *text);

/* An empty cursor at this line, for messages. */
vemi_text vemi_vtu_place(const vtu_file *file, int64_t line);

/* An array's numbers, of which there must be `count` unless that is negative. Its content is freed. */
vemi_reals vemi_vtu_decode(const vtu_file *file, vtu_array *array, int64_t count);

#endif
