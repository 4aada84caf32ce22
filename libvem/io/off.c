/* Geomview's OFF: a keyword, three counts, and then a line for each vertex and each face. Normals and colours, which
 * may end those lines, are passed over. */
#include <inttypes.h>

#include "io/draft.h"

static bool strip_prefix(vemi_span *word, const char *prefix) {
    size_t length = vemi_span_starts(*word, prefix) ? vemi_span_of(prefix).length : 0;
    *word = (vemi_span){word->at + length, word->length - length};
    return length > 0;
}

/* Reads [ST][C][N][n]OFF, which may be missing, and returns the number of coordinates. */
static int64_t read_keyword(vemi_text *text) {
    vemi_text ahead = *text;
    vemi_span keyword = vemi_text_word(&ahead), rest = keyword;
    double number;
    if (vemi_span_number(keyword, &number)) return 3;

    strip_prefix(&rest, "ST");
    strip_prefix(&rest, "C");
    bool sized = rest.length && *rest.at == 'n';
    strip_prefix(&rest, "N");
    sized |= strip_prefix(&rest, "n");
    if (!strip_prefix(&rest, "OFF")) vemi_text_unexpected(&ahead, "OFF", keyword);
    text->at = rest.at; /* some writers put the first count right behind it */
    if (vemi_text_accept(text, "BINARY")) vemi_text_fail(text, VEM_ERROR_FORMAT, "binary OFF is not supported");

    int64_t dimension = sized ? vemi_text_integer(text) : 3;
    if (dimension == 2 || dimension == 3) return dimension;
    vemi_text_fail(text, VEM_ERROR_FORMAT, "vertices have %" PRId64 " coordinates, not 2 or 3", dimension);
    return 3;
}

static void read_vertices(vemi_text *text, vemi_draft *draft, int64_t count, int64_t dimension) {
    for (int64_t i = 0; i < count && vemi_call_ok(text->call); i++) {
        vemi_text line = vemi_text_record(text);
        double xyz[3] = {0};
        for (int k = 0; k < 2; k++) xyz[k] = vemi_text_real(&line);
        if (i == 0 && !vemi_text_more(&line)) dimension = 2; /* plane meshers often leave z out */
        if (dimension == 3) xyz[2] = vemi_text_real(&line);
        vemi_draft_add_node(draft, &line, i, xyz);
    }
}

static void read_faces(vemi_text *text, vemi_draft *draft, int64_t count) {
    vemi_integers nodes = {0};
    for (int64_t i = 0; i < count && vemi_call_ok(text->call); i++) {
        vemi_text line = vemi_text_record(text);
        int64_t length = vemi_text_holds(&line, vemi_text_integer(&line), 2);
        if (!length) vemi_text_fail(&line, VEM_ERROR_FORMAT, "face %" PRId64 " has no vertices", i);
        for (nodes.count = 0; length > 0; length--) VEMI_PUSH(text->call, nodes, vemi_text_integer(&line));
        int64_t degenerate = nodes.count == 2 ? VEMI_CELL_POLYLINE : VEMI_CELL_POINTS;
        vemi_draft_add_cell(draft, &line, i, nodes.count > 2 ? VEM_CELL_POLYGON : degenerate, nodes.at, nodes.count);
    }
}

void vemi_read_off(vemi_text *text, vemi_draft *draft) {
    int64_t dimension = read_keyword(text);
    vemi_text counts = vemi_text_record(text);
    int64_t n_vertices = vemi_text_integer(&counts), n_faces = vemi_text_integer(&counts);
    n_faces = vemi_text_holds(text, n_faces, 3);
    read_vertices(text, draft, vemi_text_holds(text, n_vertices, 3), dimension);
    read_faces(text, draft, n_faces);
    if (vemi_text_more(text))
        vemi_text_fail(text, VEM_ERROR_FORMAT, "there is more than the %" PRId64 " faces of the header", n_faces);
}
