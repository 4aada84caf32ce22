/* VTU and PVD files. Arrays are compressed by zlib and stand in base64, which keeps the file well-formed XML. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#define ZLIB_CONST
#include <zlib.h>

#include "io/file.h"

typedef struct {
    vemi_call call;
    vemi_bytes xml;
    z_stream z;
    vemi_bytes packed;
    vemi_integers header;
} writer;

#define PRINT(w, ...) vemi_bytes_print(&(w)->call, &(w)->xml, __VA_ARGS__)

/* ---- XML -------------------------------------------------------------------------------------------------------- */

/* As the value of an attribute. A byte that XML cannot hold becomes U+FFFD. */
static void put_escaped(writer *w, const char *text) {
    while (*text) {
        size_t length = vemi_printable_length(text);
        if (strchr("<>&\"'\t\n\r", *text))
            PRINT(w, "&#%d;", *text);
        else
            vemi_bytes_append(&w->call, &w->xml, length ? text : "\xEF\xBF\xBD", length ? length : 3);
        text += length ? length : 1;
    }
}

/* With as few digits as read back to the same number, and a point for whatever the host's locale puts there. */
static void put_real(writer *w, double value) {
    char text[64];
    for (int digits = 15; digits <= 17; digits++) {
        (void)snprintf(text, sizeof text, "%.*g", digits, value);
        if (strtod(text, NULL) == value) break;
    }
    size_t whole = strspn(text, "+-0123456789e");
    PRINT(w, "%.*s%s%s", (int)whole, text, text[whole] ? "." : "", text + whole + strcspn(text + whole, "0123456789"));
}

static void put_base64(writer *w, const void *data, int64_t size) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    w->xml.at = vemi_call_reserve(&w->call, w->xml.at, w->xml.count + (size + 2) / 3 * 4, 1);
    if (!vemi_call_ok(&w->call) || !data) return;
    const unsigned char *in = data;
    char *out = w->xml.at + w->xml.count;
    for (int64_t left = size; left > 0; left -= 3, out += 4) {
        uint32_t bits = (uint32_t)*in++ << 16;
        if (left > 1) bits |= (uint32_t)*in++ << 8;
        if (left > 2) bits |= *in++;
        for (int k = 0; k < 4; k++) out[k] = digits[bits >> (18 - 6 * k) & 63];
        if (left < 3) memset(out + 1 + left, '=', (size_t)(3 - left));
    }
    w->xml.count = out - w->xml.at;
}

/* ---- Arrays ----------------------------------------------------------------------------------------------------- */

enum { BLOCK = 1 << 17, SAMPLE = 512 };

/* Appends one zlib stream to w->packed, and returns its size. */
static int64_t pack(writer *w, const char *data, int64_t size, int level) {
    int64_t room = (int64_t)compressBound((uLong)size) + 64; /* a change of level may add an empty block */
    w->packed.at = vemi_call_reserve(&w->call, w->packed.at, w->packed.count + room, 1);
    if (!vemi_call_ok(&w->call)) return 0;
    int result = deflateReset(&w->z);
    w->z.next_out = (Bytef *)w->packed.at + w->packed.count;
    w->z.avail_out = (uInt)room;
    if (result == Z_OK) result = deflateParams(&w->z, level, Z_DEFAULT_STRATEGY);
    w->z.next_in = (const Bytef *)data;
    w->z.avail_in = (uInt)size;
    if (result == Z_OK) result = deflate(&w->z, Z_FINISH);
    if (result != Z_STREAM_END) vemi_call_fail(&w->call, VEM_ERROR_FILE, "zlib failed with status %d", result);
    w->packed.count += room - w->z.avail_out;
    return room - w->z.avail_out;
}

/* The doubles of a solution shrink by a few per cent, at a cost that rivals the time step's. So a block is compressed
 * only if a sample from its middle shrinks by a third; else zlib just wraps it. */
static int level_for(writer *w, const char *data, int64_t size) {
    if (size <= SAMPLE) return Z_BEST_SPEED;
    int64_t packed = pack(w, data + (size - SAMPLE) / 2, SAMPLE, Z_BEST_SPEED);
    w->packed.count -= packed;
    return 3 * packed < (int64_t)2 * SAMPLE ? Z_BEST_SPEED : Z_NO_COMPRESSION;
}

static void put_array(writer *w, const char *type, const char *name, int32_t components, const void *data,
                      int64_t size) {
    PRINT(w, "<DataArray type=\"%s\" Name=\"", type);
    put_escaped(w, name);
    if (components > 1) PRINT(w, "\" NumberOfComponents=\"%" PRId32, components);
    PRINT(w, "\" format=\"binary\">");

    w->header.count = w->packed.count = 0;
    VEMI_PUSH(&w->call, w->header, (size + BLOCK - 1) / BLOCK);
    VEMI_PUSH(&w->call, w->header, BLOCK);
    VEMI_PUSH(&w->call, w->header, size % BLOCK);
    for (int64_t done = 0; done < size && vemi_call_ok(&w->call); done += BLOCK) {
        const char *block = (const char *)data + done;
        int64_t length = size - done < BLOCK ? size - done : BLOCK;
        int64_t packed = pack(w, block, length, level_for(w, block, length));
        VEMI_PUSH(&w->call, w->header, packed);
    }
    put_base64(w, w->header.at, w->header.count * (int64_t)sizeof(int64_t));
    put_base64(w, w->packed.at, w->packed.count);
    PRINT(w, "</DataArray>\n");
}

#define PUT_LIST(w, type, name, list) put_array(w, type, name, 1, (list).at, (list).count *(int64_t)sizeof *(list).at)

/* VTK's vectors have three components, also in the plane. */
static void put_reals(writer *w, const char *name, int32_t components, const double *values, int64_t count) {
    double *padded = components == 2 ? vemi_call_zeros(&w->call, count, 3 * sizeof *padded) : NULL;
    for (int64_t i = 0; padded && i < count; i++) memcpy(&padded[3 * i], &values[2 * i], 2 * sizeof *padded);
    if (padded) components = 3;
    put_array(w, "Float64", name, components, padded ? padded : values, count * components * (int64_t)sizeof *values);
    vemi_call_free(&w->call, padded);
}

/* ---- VTU -------------------------------------------------------------------------------------------------------- */

static void append_faces(vemi_call *call, const vem_mesh *mesh, int32_t cell, const int32_t *nodes,
                         vemi_indices *faces) {
    int32_t n_faces;
    const int32_t *offsets, *positions;
    vem_mesh_get_faces(mesh, cell, &n_faces, &offsets, &positions);
    VEMI_PUSH(call, *faces, n_faces);
    for (int32_t f = 0; f < n_faces; f++) {
        VEMI_PUSH(call, *faces, offsets[f + 1] - offsets[f]);
        for (int32_t i = offsets[f]; i < offsets[f + 1]; i++) VEMI_PUSH(call, *faces, nodes[positions[i]]);
    }
}

/* In VTK a volume is positive if the first three nodes run anticlockwise, seen from the others: so, against their face.
 */
static bool is_mirrored(const vem_mesh *mesh, int32_t cell) {
    int32_t n_faces;
    const int32_t *offsets, *positions;
    vem_mesh_get_faces(mesh, cell, &n_faces, &offsets, &positions);
    for (int32_t f = 0; f < n_faces; f++) {
        int32_t met[3], count = 0;
        for (int32_t i = offsets[f]; i < offsets[f + 1] && count < 3; i++)
            if (positions[i] < 3) met[count++] = positions[i];
        if (count == 3) return met[1] == (met[0] + 1) % 3;
    }
    return false;
}

/* The order in which to write a cell's nodes, as letters from 'a'; NULL for the mesh's own. VTK 9.7 turned its wedges
 * inside out, so they go as hexahedra with one face drawn into an edge, which all versions agree on. */
static const char *order_for_vtk(const vem_mesh *mesh, int32_t cell, int32_t *type) {
    static const char *const mirrors[] = {[VEM_CELL_TETRAHEDRON] = "acbd",
                                          [VEM_CELL_HEXAHEDRON] = "adcbehgf",
                                          [VEM_CELL_WEDGE] = "acbbdfee",
                                          [VEM_CELL_PYRAMID] = "adcbe",
                                          [VEM_CELL_PENTAGONAL_PRISM] = "aedcbfjihg",
                                          [VEM_CELL_HEXAGONAL_PRISM] = "afedcbglkjih",
                                          [VEM_CELL_TETRAHEDRON_10] = "acbdgfehji",
                                          [VEM_CELL_HEXAHEDRON_20] = "adcbehgflkjiponmqtsr",
                                          [VEM_CELL_WEDGE_15] = "acbbdfeeihbglkejmonn",
                                          [VEM_CELL_PYRAMID_13] = "adcbeihgfjmlk"};
    const char *mirror = *type <= VEM_CELL_PYRAMID_13 ? mirrors[*type] : NULL;
    const char *plain = *type == VEM_CELL_WEDGE      ? "abccdeff"
                        : *type == VEM_CELL_WEDGE_15 ? "abccdeffghcijkflmnoo"
                                                     : NULL;
    if (plain) *type = *type == VEM_CELL_WEDGE ? VEM_CELL_HEXAHEDRON : VEM_CELL_HEXAHEDRON_20;
    return mirror && is_mirrored(mesh, cell) ? mirror : plain;
}

/* Polyhedra are in the layout from before VTK 9.4, which every reader takes. */
static void put_cells(writer *w, const vem_mesh *mesh, int32_t n_cells) {
    vemi_call *call = &w->call;
    vemi_indices connectivity = {0}, faces = {0};
    vemi_integers offsets = {0}, face_offsets = {0};
    vemi_bytes types = {0};
    for (int32_t c = 0; c < n_cells && vemi_call_ok(call); c++) {
        int32_t type, n_nodes;
        const int32_t *nodes;
        vem_mesh_get_cell(mesh, c, &type, &n_nodes, &nodes, NULL);
        const char *order = order_for_vtk(mesh, c, &type);
        for (int32_t i = 0; order ? order[i] : i < n_nodes; i++)
            VEMI_PUSH(call, connectivity, nodes[order ? order[i] - 'a' : i]);
        if (type == VEM_CELL_POLYHEDRON) append_faces(call, mesh, c, nodes, &faces);
        VEMI_PUSH(call, offsets, connectivity.count);
        VEMI_PUSH(call, face_offsets, type == VEM_CELL_POLYHEDRON ? faces.count : -1);
        VEMI_PUSH(call, types, (char)type);
    }
    PRINT(w, "<Cells>\n");
    PUT_LIST(w, "Int32", "connectivity", connectivity);
    PUT_LIST(w, "Int64", "offsets", offsets);
    PUT_LIST(w, "UInt8", "types", types);
    if (faces.count) {
        PUT_LIST(w, "Int32", "faces", faces);
        PUT_LIST(w, "Int64", "faceoffsets", face_offsets);
    }
    PRINT(w, "</Cells>\n");
}

typedef struct {
    int32_t count;
    const char *const *names;
    const int32_t *kinds, *components;
    const double *const *values;
} fields;

static bool has_field(fields f, int32_t before, int32_t kind, const char *name) {
    for (int32_t i = 0; i < before; i++)
        if (f.kinds[i] == kind && strcmp(f.names[i], name) == 0) return true;
    return false;
}

static void put_fields(writer *w, fields f, int32_t kind, int32_t count, const int64_t *labels) {
    const char *tag = kind == VEM_NODES ? "PointData" : "CellData";
    const char *label_name = kind == VEM_NODES ? "node_label" : "cell_label";
    PRINT(w, "<%s", tag);
    int32_t vector = 0; /* the one that ParaView warps by, unless told otherwise */
    while (vector < f.count && (f.kinds[vector] != kind || f.components[vector] < 2 || f.components[vector] > 3))
        vector++;
    if (vector < f.count) {
        PRINT(w, " Vectors=\"");
        put_escaped(w, f.names[vector]);
        PRINT(w, "\"");
    }
    PRINT(w, ">\n");
    for (int32_t i = 0; i < f.count; i++)
        if (f.kinds[i] == kind) put_reals(w, f.names[i], f.components[i], f.values[i], count);
    if (labels && !has_field(f, f.count, kind, label_name))
        put_array(w, "Int64", label_name, 1, labels, count * (int64_t)sizeof *labels);
    PRINT(w, "</%s>\n", tag);
}

static void check_field(vemi_call *call, fields f, int32_t i, int64_t count) {
    enum { MAX_COMPONENTS = 4096 };
    const char *fault = NULL;
    if (!f.names[i] || !*f.names[i])
        fault = "has no name";
    else if (f.kinds[i] != VEM_NODES && f.kinds[i] != VEM_CELLS)
        fault = "must live on VEM_NODES or VEM_CELLS";
    else if (f.components[i] < 1 || f.components[i] > MAX_COMPONENTS)
        fault = "must have 1 to 4096 components";
    else if (!f.values[i])
        fault = "has NULL values";
    else if (has_field(f, i, f.kinds[i], f.names[i]))
        fault = "has the name of an earlier one";
    for (int64_t k = 0; !fault && k < count * f.components[i]; k++)
        if (!isfinite(f.values[i][k])) fault = "has a value that is not finite";
    if (fault)
        vemi_call_fail(call, VEM_ERROR_ARGUMENT, "field %" PRId32 " (%.48s) %s", i, f.names[i] ? f.names[i] : "",
                       fault);
}

static void put_grid(writer *w, const vem_mesh *mesh, fields f) {
    int32_t dimension, n_nodes, n_cells;
    const double *coordinates;
    const int64_t *node_labels, *cell_labels;
    vem_mesh_get_size(mesh, &dimension, &n_nodes, NULL, &n_cells, NULL);
    vem_mesh_get_coordinates(mesh, &coordinates);
    vem_mesh_get_labels(mesh, &node_labels, &cell_labels);
    for (int32_t i = 0; i < f.count && vemi_call_ok(&w->call); i++)
        check_field(&w->call, f, i, f.kinds[i] == VEM_NODES ? n_nodes : n_cells);
    if (!vemi_call_ok(&w->call)) return;

    const uint16_t one = 1;
    PRINT(w,
          "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"%sEndian\" "
          "header_type=\"UInt64\" compressor=\"vtkZLibDataCompressor\">\n<UnstructuredGrid>\n",
          *(const char *)&one ? "Little" : "Big");
    PRINT(w, "<Piece NumberOfPoints=\"%" PRId32 "\" NumberOfCells=\"%" PRId32 "\">\n<Points>\n", n_nodes, n_cells);
    put_reals(w, "Points", dimension, coordinates, n_nodes);
    PRINT(w, "</Points>\n");
    put_cells(w, mesh, n_cells);
    put_fields(w, f, VEM_NODES, n_nodes, node_labels);
    put_fields(w, f, VEM_CELLS, n_cells, cell_labels);
    PRINT(w, "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
}

vem_status vem_io_write_vtu(const char *path, const vem_mesh *mesh, int32_t n_fields, const char *const *names,
                            const int32_t *kinds, const int32_t *components, const double *const *values) {
    if (!path || !mesh) return vem_set_last_error(VEM_ERROR_ARGUMENT, path ? "mesh is NULL" : "path is NULL");
    if (n_fields < 0) return vem_set_last_error(VEM_ERROR_ARGUMENT, "n_fields is negative");
    if (n_fields && (!names || !kinds || !components || !values))
        return vem_set_last_error(VEM_ERROR_ARGUMENT, "names, kinds, components or values is NULL");

    writer w = {.call.path = path, .z = {.zalloc = vemi_zlib_allocate, .zfree = vemi_zlib_free}};
    if (deflateInit(&w.z, Z_BEST_SPEED) != Z_OK) vemi_call_fail(&w.call, VEM_ERROR_MEMORY, "out of memory for zlib");
    put_grid(&w, mesh, (fields){n_fields, names, kinds, components, values});
    deflateEnd(&w.z);
    vemi_file_save(&w.call, w.xml);
    return vemi_call_end(&w.call);
}

/* ---- PVD -------------------------------------------------------------------------------------------------------- */

vem_status vem_io_write_pvd(const char *path, int32_t count, const double *times, const char *const *files) {
    if (!path) return vem_set_last_error(VEM_ERROR_ARGUMENT, "path is NULL");
    if (count < 0) return vem_set_last_error(VEM_ERROR_ARGUMENT, "count is negative");
    if (count && (!times || !files)) return vem_set_last_error(VEM_ERROR_ARGUMENT, "times or files is NULL");

    writer w = {.call.path = path};
    PRINT(&w, "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n");
    for (int32_t i = 0; i < count; i++) {
        if (!isfinite(times[i]) || !files[i] || !*files[i]) {
            vemi_call_fail(&w.call, VEM_ERROR_ARGUMENT, "entry %" PRId32 " needs a finite time and a file's name", i);
            break;
        }
        PRINT(&w, "<DataSet timestep=\"");
        put_real(&w, times[i]);
        PRINT(&w, "\" file=\"");
        put_escaped(&w, files[i]);
        PRINT(&w, "\"/>\n");
    }
    PRINT(&w, "</Collection>\n</VTKFile>\n");
    vemi_file_save(&w.call, w.xml);
    return vemi_call_end(&w.call);
}
