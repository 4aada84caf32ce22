/* Wavefront's OBJ: one statement a line. Groups, objects and materials become groups. */
#include <inttypes.h>
#include <string.h>

#include "io/draft.h"

typedef struct {
    vemi_draft *draft;
    vemi_integers nodes;
    vemi_integers groups[3]; /* that the last g, o and usemtl named */
    int64_t n_faces, n_others;
} reader;

/* The statement's next word. A backslash at the end of a line continues it. */
static vemi_span next_word(vemi_text *text, vemi_text *line) {
    vemi_span word = vemi_text_word(line);
    while (word.length && word.at[word.length - 1] == '\\' && !vemi_text_more(line)) {
        *line = vemi_text_record(text);
        if (--word.length == 0) word = vemi_text_word(line);
    }
    return word;
}

static void read_vertex(reader *r, vemi_text *text, vemi_text *line) {
    double xyz[3] = {0};
    for (int k = 0; k < 3; k++) {
        vemi_span word = next_word(text, line);
        if (word.length || k < 2) xyz[k] = vemi_text_number(line, word);
    }
    vemi_draft_add_node(r->draft, line, r->draft->nodes.labels.count + 1, xyz);
}

/* Each word is vertex/texture/normal. Vertices count from 1, or backwards from the latest. */
static void read_element(reader *r, vemi_text *text, vemi_text *line, char letter) {
    vemi_call *call = text->call;
    r->nodes.count = 0;
    for (vemi_span word = next_word(text, line); word.length; word = next_word(text, line)) {
        const char *slash = memchr(word.at + 1, '/', word.length - 1);
        if (slash) word.length = (size_t)(slash - word.at);
        int64_t node = vemi_text_whole(line, vemi_text_number(line, word));
        int64_t label = node < 0 ? r->draft->nodes.labels.count + 1 + node : node;
        if (label < 1)
            vemi_text_fail(line, VEM_ERROR_FORMAT, "there is no vertex %" PRId64 ": they count from 1", node);
        VEMI_PUSH(call, r->nodes, label);
    }
    int64_t type = letter == 'L' ? VEMI_CELL_POLYLINE : VEMI_CELL_POINTS;
    vemi_draft_add_cell(r->draft, line, letter == 'F' ? ++r->n_faces : ++r->n_others,
                        letter == 'F' ? VEM_CELL_POLYGON : type, r->nodes.at, r->nodes.count);
    for (size_t k = 0; k < VEMI_COUNT_OF(r->groups); k++)
        for (int64_t i = 0; i < r->groups[k].count; i++)
            vemi_draft_join(r->draft, r->groups[k].at[i], VEM_CELLS, r->draft->cells.count - 1);
}

/* A # inside a name, as in part#2, starts no comment: the line gets back what was cut off there. */
static void keep_whole_names(const vemi_text *text, vemi_text *line) {
    for (const char *c = line->end; c < text->end && *c != '\n' && *c != '\r'; line->end = ++c)
        if (*c == '#' && (vemi_is_space(c[-1]) || c + 1 == text->end || vemi_is_space(c[1]))) return;
}

static void read_groups(reader *r, vemi_text *text, vemi_text *line) {
    r->groups[0].count = 0;
    for (vemi_span name = next_word(text, line); name.length; name = next_word(text, line))
        VEMI_PUSH(text->call, r->groups[0], vemi_draft_group(r->draft, name));
}

/* The rest of the line is one name. */
static void read_name(reader *r, const vemi_text *line, vemi_integers *group) {
    vemi_span name = vemi_span_trim(vemi_text_rest(line));
    group->count = 0;
    if (name.length) VEMI_PUSH(line->call, *group, vemi_draft_group(r->draft, name));
}

void vemi_read_obj(vemi_text *text, vemi_draft *draft) {
    static const char rendering[] =
        "vt vn vp s mg mtllib usemap maplib lod bevel c_interp d_interp shadow_obj trace_obj ctech stech";
    reader r = {.draft = draft};
    while (vemi_text_more(text)) {
        vemi_text line = vemi_text_record(text);
        vemi_span keyword = vemi_text_word(&line);
        if (vemi_span_among(keyword, "g o usemtl")) keep_whole_names(text, &line);
        if (vemi_span_is(keyword, "v"))
            read_vertex(&r, text, &line);
        else if (vemi_span_among(keyword, "f fo l p"))
            read_element(&r, text, &line, vemi_upper(*keyword.at));
        else if (vemi_span_is(keyword, "g"))
            read_groups(&r, text, &line);
        else if (vemi_span_among(keyword, "o usemtl"))
            read_name(&r, &line, &r.groups[vemi_span_is(keyword, "o") ? 1 : 2]);
        else if (!vemi_span_among(keyword, rendering))
            vemi_text_unexpected(&line, "a statement of a polygon mesh, such as v or f", keyword);
        while (next_word(text, &line).length) continue;
    }
}
