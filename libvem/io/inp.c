/* A deck is a row of keyword lines, each with its data lines. Only those that make the mesh are read. */
#include "io/inp.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "io/file.h"

enum { MAX_INCLUDE_DEPTH = 16, MAX_INCLUDES = 10000, MAX_ELEMENT_NODES = 27 };

/* Those that start_block and read_lines act on. *PARAMETER is only here so that it is not taken for a longer one. */
static const char known[] =
    "NODE ELEMENT NSET ELSET SURFACE PART ASSEMBLY INSTANCE ENDINSTANCE SYSTEM MODELCHANGE INCLUDE PARAMETER";

/* They would add, move or remove nodes or elements. */
static const char unsupported[] = "NGEN NFILL NCOPY NMAP ELGEN ELCOPY ADJUST IMPERFECTION IMPORT "
                                  "SYMMETRICMODELGENERATION PARAMETERSHAPEVARIATION";

typedef struct {
    int vtk, count, dimension;
    bool is_shell;
} element_type;

typedef struct deck deck;
struct deck {
    inp_model model;
    const char *top_path;
    int depth, n_includes, n_parts, n_instances;

    /* What the last keyword line said of the data lines that follow it. */
    void (*read_data)(deck *d, vemi_text *line); /* NULL: they are passed over */
    int64_t set;                                 /* that they go to, or -1 */
    inp_member member;                           /* what their fields mean */
    bool of_instance;
    element_type type;

    vemi_integers element; /* the number and the nodes so far of one that takes several lines */
    vemi_reals placement;  /* the instance's data: a translation, two points of an axis, an angle */
};

/* ---- Fields and parameters -------------------------------------------------------------------------------------- */

static bool has_field(vemi_text *line) {
    while (line->at < line->end && vemi_is_space(*line->at)) line->at++;
    return line->at < line->end && vemi_call_ok(line->call);
}

static vemi_span next_field(vemi_text *line) {
    const char *first = line->at;
    for (bool quoted = false; line->at < line->end && (quoted || *line->at != ','); line->at++)
        quoted ^= *line->at == '"';
    vemi_span field = {first, (size_t)(line->at - first)};
    line->at += line->at < line->end;
    return vemi_span_trim(field);
}

/* An empty or missing field is 0. */
static double next_real(vemi_text *line) {
    vemi_span field = next_field(line);
    return field.length ? vemi_text_number(line, field) : 0;
}

static int64_t next_integer(vemi_text *line) {
    return vemi_text_whole(line, vemi_text_number(line, next_field(line)));
}

/* The first of these words, which are separated by spaces, that starts with `start`. Empty if there is none. */
static vemi_span spelt_out(vemi_span start, const char *words) {
    while (start.length && *words) {
        size_t length = strcspn(words, " "), same = 0;
        while (same < length && same < start.length && vemi_upper(start.at[same]) == words[same]) same++;
        if (same == start.length) return (vemi_span){words, length};
        words += length + (words[length] == ' ');
    }
    return (vemi_span){0};
}

/* The value of NAME=value on a keyword line, where NAME may be cut short. It is empty for a bare NAME, and has `at`
 * NULL where there is none. */
static vemi_span parameter(vemi_text card, const char *name) {
    while (has_field(&card)) {
        vemi_span field = next_field(&card);
        const char *equals = memchr(field.at, '=', field.length);
        size_t length = equals ? (size_t)(equals - field.at) : field.length, skipped = length + (equals != NULL);
        if (spelt_out(vemi_span_trim((vemi_span){field.at, length}), name).length)
            return vemi_span_trim((vemi_span){field.at + skipped, field.length - skipped});
    }
    return (vemi_span){0};
}

static vemi_span required(const vemi_text *card, const char *name) {
    vemi_span value = parameter(*card, name);
    if (!value.length) vemi_text_fail(card, VEM_ERROR_FORMAT, "this keyword needs %s=", name);
    return value.length ? value : vemi_span_of("");
}

static void refuse(const vemi_text *card, const char *what) {
    vemi_text_fail(card, VEM_ERROR_FORMAT, "*%s changes the geometry, and is not supported", what);
}

/* ---- Nodes and elements ----------------------------------------------------------------------------------------- */

static void read_node(deck *d, vemi_text *line) {
    int64_t label = next_integer(line);
    double xyz[3];
    for (int k = 0; k < 3; k++) xyz[k] = next_real(line);
    vemi_draft_add_node(d->model.draft, line, label, xyz);
    if (d->set >= 0) vemi_inp_add(&d->model, d->set, (inp_member){.first = label, .meaning = INP_NODES});
}

/* An element takes as many lines as its nodes need. A beam may end with one more, which only turns its section. */
static void read_element(deck *d, vemi_text *line) {
    vemi_call *call = line->call;
    while (d->element.count <= d->type.count && has_field(line)) VEMI_PUSH(call, d->element, next_integer(line));
    if (d->element.count <= d->type.count) return;

    int64_t label = d->element.at[0];
    while (d->type.dimension > 1 && has_field(line))
        if (next_field(line).length)
            vemi_text_fail(line, VEM_ERROR_FORMAT, "element %" PRId64 " does not have the %d nodes of its type", label,
                           d->type.count);
    if (!vemi_numbering_add(call, &d->model.elements, label))
        vemi_text_fail(line, VEM_ERROR_FORMAT, "element %" PRId64 " is defined twice", label);
    vemi_draft_add_cell(d->model.draft, line, label, d->type.vtk, d->element.at + 1, d->type.count);
    VEMI_PUSH(call, d->model.is_shell, d->type.is_shell);
    if (d->set >= 0) vemi_inp_add(&d->model, d->set, (inp_member){.first = label, .meaning = INP_ELEMENTS});
    d->element.count = 0;
}

/* A name is a family, a number, and letters that do not touch the shape. Nodes are in VTK's order. */
static element_type type_named(vemi_span name) {
    static const int8_t solids[MAX_ELEMENT_NODES + 1] = {
        [4] = 10, [5] = 14, [6] = 13, [8] = 12, [10] = 24, [13] = 27, [15] = 26, [18] = 32, [20] = 25, [27] = 29};
    static const int8_t planes[MAX_ELEMENT_NODES + 1] = {[3] = 5, [4] = 9, [6] = 22, [8] = 23, [9] = 28};
    if (vemi_span_among(name, "MASS ROTARYI HEATCAP SPRING1 DASHPOT1 DCOUP2D DCOUP3D"))
        return (element_type){VEMI_CELL_POINTS, 1, 0, false};
    if (vemi_span_among(name, "SPRINGA SPRING2 DASHPOTA DASHPOT2 GAPUNI CONN2D2 CONN3D2"))
        return (element_type){VEMI_CELL_POLYLINE, 2, 1, false};
    if (vemi_span_is(name, "STRI65")) name.length--;

    for (size_t length = 1; length < name.length; length++) {
        vemi_span family = {name.at, length};
        int n = 0;
        for (size_t i = length; i < name.length && i < length + 2 && name.at[i] >= '0' && name.at[i] <= '9'; i++)
            n = 10 * n + (name.at[i] - '0');
        if (n < 1 || n > MAX_ELEMENT_NODES) continue;
        bool is_shell = vemi_span_among(family, "S STRI DS M3D R3D SFM3D");
        if (vemi_span_among(family, "C3D DC3D AC3D F3D Q3D SC")) return (element_type){solids[n], n, 3, false};
        if (is_shell || vemi_span_among(family, "CPS CPE CPEG CAX DC2D DCAX AC2D"))
            return (element_type){planes[n], n, 2, is_shell};
        if (vemi_span_among(family, "B2 B3 PIPE2 PIPE3") && n <= 3)
            return (element_type){VEMI_CELL_POLYLINE, n == 2 ? 3 : 2, 1, false};
        if (vemi_span_among(family, "T2D T3D R2D DC1D") && (n == 2 || n == 3))
            return (element_type){n == 2 ? VEMI_CELL_POLYLINE : VEMI_CELL_LINE_3, n, 1, false};
    }
    return (element_type){0};
}

/* Nodes and connectors that stand in the assembly itself have numbers of their own, and are not of the body. */
static void start_nodes_or_elements(deck *d, const vemi_text *card, inp_kind kind) {
    vemi_span system = parameter(*card, "SYSTEM"), name = parameter(*card, kind == INP_NSET ? "NSET" : "ELSET");
    if (system.at && !vemi_span_is(system, "R")) refuse(card, "NODE with a SYSTEM other than R");
    if (parameter(*card, "OFFSET").at || parameter(*card, "FILE").at) refuse(card, "ELEMENT with OFFSET or FILE");
    if (kind == INP_ELSET) {
        vemi_span type = required(card, "TYPE");
        d->type = type_named(type);
        if (!d->type.vtk)
            vemi_text_fail(card, VEM_ERROR_FORMAT, "element type %.*s is not supported", VEMI_QUOTE(type));
        if (d->model.in_assembly && d->type.dimension > 1) refuse(card, "ELEMENT outside the assembly's instance");
    }
    d->set = name.length ? vemi_inp_set(&d->model, kind, name) : -1;
    d->model.has_references |= d->model.in_assembly;
    if (!d->model.in_assembly) d->read_data = kind == INP_NSET ? read_node : read_element;
}

/* ---- Sets ------------------------------------------------------------------------------------------------------- */

static void read_members(deck *d, vemi_text *line) {
    while (has_field(line)) {
        vemi_span field = next_field(line);
        if (field.length) vemi_inp_add_named(&d->model, line, d->set, field, d->member, d->of_instance);
    }
}

static void read_range(deck *d, vemi_text *line) {
    inp_member range = d->member;
    range.first = next_integer(line);
    range.last = next_integer(line);
    range.step = vemi_text_whole(line, next_real(line));
    range.step += range.step == 0;
    if (range.last < range.first || range.step < 0)
        vemi_text_fail(line, VEM_ERROR_FORMAT, "GENERATE needs a first number, a last that is no less, and a step");
    if (d->of_instance || !d->model.in_assembly || !d->model.has_references) vemi_inp_add(&d->model, d->set, range);
}

/* A line of a surface: nodes and an area, or elements and their side: S1, E1, SPOS, or none. */
static void read_surface(deck *d, vemi_text *line) {
    vemi_span field = next_field(line), side = next_field(line);
    inp_member as = d->member;
    if (as.meaning != INP_NODES && side.length == 2 && side.at[1] >= '1' && side.at[1] <= '9') {
        as.meaning = vemi_upper(*side.at) == 'E' ? INP_EDGES : INP_FACES;
        as.side = side.at[1] - '0';
    }
    vemi_inp_add_named(&d->model, line, d->set, field, as, false);
}

static void start_set(deck *d, const vemi_text *card, inp_kind kind) {
    d->set = vemi_inp_set(&d->model, kind, required(card, kind == INP_NSET ? "NSET" : "ELSET"));
    d->member = (inp_member){.meaning = kind == INP_NSET ? INP_NODES : INP_ELEMENTS};
    d->of_instance = parameter(*card, "INSTANCE").at;
    d->read_data = parameter(*card, "GENERATE").at ? read_range : read_members;
    vemi_span elements = parameter(*card, "ELSET");
    if (kind == INP_NSET && elements.length)
        vemi_inp_add_named(&d->model, card, d->set, elements, (inp_member){.meaning = INP_NODES_OF_ELEMENTS},
                           d->of_instance);
}

/* Analytical surfaces, and those that are made of other surfaces, give no set. */
static void start_surface(deck *d, const vemi_text *card) {
    vemi_span type = parameter(*card, "TYPE");
    if (type.at && !vemi_span_among(type, "ELEMENT NODE")) return;
    if (parameter(*card, "COMBINE").at || parameter(*card, "CROP").at) return;
    d->set = vemi_inp_set(&d->model, INP_SURFACE, required(card, "NAME"));
    d->member = (inp_member){.meaning = vemi_span_is(type, "NODE") ? INP_NODES : INP_ELEMENTS};
    d->read_data = read_surface;
}

/* ---- The part and its instance ---------------------------------------------------------------------------------- */

static void read_placement(deck *d, vemi_text *line) {
    /* A line with an angle is the second, even if the first was left blank. */
    vemi_text angle = *line;
    for (int k = 0; k < 6; k++) next_field(&angle);
    if (!d->placement.count && next_field(&angle).length)
        for (int k = 0; k < 3; k++) VEMI_PUSH(line->call, d->placement, 0);

    int count = d->placement.count ? 7 : 3;
    for (int k = 0; k < count; k++) VEMI_PUSH(line->call, d->placement, next_real(line));
    const double *p = d->placement.at;
    if (d->placement.count > 10) vemi_text_fail(line, VEM_ERROR_FORMAT, "*INSTANCE has at most two data lines");
    if (d->placement.count == 10 && p[9] != 0 && p[3] == p[6] && p[4] == p[7] && p[5] == p[8])
        vemi_text_fail(line, VEM_ERROR_FORMAT, "*INSTANCE turns about an axis whose two points are the same");
}

static void start_instance(deck *d, const vemi_text *card) {
    if (d->n_instances++) refuse(card, "INSTANCE, for a second time,");
    if (parameter(*card, "LIBRARY").at) refuse(card, "INSTANCE with LIBRARY");
    vemi_span name = required(card, "NAME");
    vemi_bytes_append(card->call, &d->model.instance, name.at, name.length);
    d->model.in_assembly = false;
    d->read_data = read_placement;
}

/* Translates, then turns about the axis n through a by Rodrigues' formula: r cos + n x r sin + n (n . r)(1 - cos). */
static void place_instance(vemi_reals placement, vemi_reals xyz) {
    for (int64_t i = 0; i < xyz.count && placement.count; i++) xyz.at[i] += placement.at[i % 3];
    if (placement.count < 10 || placement.at[9] == 0) return;
    const double *a = placement.at + 3, *b = placement.at + 6;
    double length = hypot(hypot(b[0] - a[0], b[1] - a[1]), b[2] - a[2]), angle = placement.at[9] * M_PI / 180;
    double n[3] = {(b[0] - a[0]) / length, (b[1] - a[1]) / length, (b[2] - a[2]) / length};
    double cosine = cos(angle), sine = sin(angle);
    for (int64_t i = 0; i < xyz.count; i += 3) {
        double *x = &xyz.at[i], r[3] = {x[0] - a[0], x[1] - a[1], x[2] - a[2]};
        double along = (n[0] * r[0] + n[1] * r[1] + n[2] * r[2]) * (1 - cosine);
        for (int k = 0; k < 3; k++) {
            double across = n[(k + 1) % 3] * r[(k + 2) % 3] - n[(k + 2) % 3] * r[(k + 1) % 3];
            x[k] = a[k] + r[k] * cosine + across * sine + n[k] * along;
        }
    }
}

/* ---- Keywords --------------------------------------------------------------------------------------------------- */

static void check_element_is_whole(const deck *d, const vemi_text *place) {
    if (d->element.count)
        vemi_text_fail(place, VEM_ERROR_FORMAT, "element %" PRId64 " has %" PRId64 " of its %d nodes", d->element.at[0],
                       d->element.count - 1, d->type.count);
}

static void refuse_system(deck *d, vemi_text *line) {
    (void)d;
    refuse(line, "SYSTEM");
}

static void start_block(deck *d, const char *name, const vemi_text *card) {
    vemi_span keyword = vemi_span_of(name);
    check_element_is_whole(d, card);
    d->read_data = NULL;
    if (vemi_span_among(keyword, "NODE ELEMENT"))
        start_nodes_or_elements(d, card, *name == 'N' ? INP_NSET : INP_ELSET);
    else if (vemi_span_among(keyword, "NSET ELSET"))
        start_set(d, card, *name == 'N' ? INP_NSET : INP_ELSET);
    else if (vemi_span_is(keyword, "SURFACE"))
        start_surface(d, card);
    else if (vemi_span_is(keyword, "INSTANCE"))
        start_instance(d, card);
    else if (vemi_span_among(keyword, "ASSEMBLY ENDINSTANCE"))
        d->model.in_assembly = true;
    else if (vemi_span_is(keyword, "SYSTEM"))
        d->read_data = refuse_system; /* without data it only restores the global axes */
    else if (vemi_span_is(keyword, "PART") && d->n_parts++)
        refuse(card, "PART, for a second time,");
    else if (vemi_span_is(keyword, "MODELCHANGE") && !vemi_span_starts(parameter(*card, "TYPE"), "CONTACT"))
        refuse(card, "MODEL CHANGE");
    else if (vemi_span_among(keyword, unsupported))
        refuse(card, name);
}

/* A keyword line goes on after a comma, if a parameter follows. Decks also end the line with an idle comma. */
static void extend_card(vemi_text *text, vemi_text *card) {
    for (;;) {
        vemi_span so_far = vemi_span_trim(vemi_text_rest(card));
        vemi_text ahead = *text;
        if (so_far.at[so_far.length - 1] != ',' || !has_field(&ahead) || *ahead.at == '*') return;
        vemi_text line = vemi_text_line(&ahead);
        vemi_span first = next_field(&line);
        if (!memchr(first.at, '=', first.length) && !vemi_span_among(first, "GENERATE INTERNAL UNSORTED")) return;
        card->end = line.end;
        *text = ahead;
    }
}

/* In capitals, without its star and its blanks, and in full if it was cut short. */
static void keyword_of(vemi_text card, char *name, size_t size) {
    vemi_span field = next_field(&card);
    size_t length = 0;
    for (size_t i = 1; i < field.length && length + 1 < size; i++)
        if (!vemi_is_space(field.at[i])) name[length++] = vemi_upper(field.at[i]);
    vemi_span full = spelt_out((vemi_span){name, length}, known);
    if (!full.length) full = spelt_out((vemi_span){name, length}, unsupported);
    if (full.length && full.length < size && length >= 2) {
        memcpy(name, full.at, full.length);
        length = full.length;
    }
    name[length] = '\0';
}

/* ---- Files ------------------------------------------------------------------------------------------------------ */

static vemi_bytes path_beside(vemi_call *call, const char *neighbour, vemi_span name) {
    const char *slash = strrchr(neighbour, '/');
    vemi_bytes path = {0};
    if (slash && !vemi_span_starts(name, "/"))
        vemi_bytes_append(call, &path, neighbour, (size_t)(slash + 1 - neighbour));
    int64_t start = path.count;
    vemi_bytes_append(call, &path, name.at, name.length);
    for (int64_t i = start; i < path.count; i++)
        if (path.at[i] == '\\') path.at[i] = '/';
    return path;
}

static void read_lines(deck *d, vemi_text *text);

/* The solvers look for the file where they are run, which is beside the main deck. Failing that, beside this one. */
static void include(deck *d, const vemi_text *card, vemi_span name) {
    vemi_call *call = card->call;
    if (d->depth == MAX_INCLUDE_DEPTH || d->n_includes++ == MAX_INCLUDES)
        vemi_text_fail(card, VEM_ERROR_LIMIT, "includes are past the limit of %d deep or %d in all", MAX_INCLUDE_DEPTH,
                       MAX_INCLUDES);
    vemi_bytes path = path_beside(call, d->top_path, name);
    if (vemi_call_ok(call) && access(path.at, F_OK) != 0) path = path_beside(call, call->path, name);
    if (vemi_call_ok(call) && access(path.at, F_OK) != 0)
        vemi_text_fail(card, VEM_ERROR_FILE, "cannot find the included file \"%.160s\"", path.at);
    if (!vemi_call_ok(call)) return;

    const char *outer = call->path;
    call->path = path.at;
    vemi_bytes file = vemi_file_load(call);
    vemi_text text = vemi_text_of(call, file);
    d->depth++;
    read_lines(d, &text);
    d->depth--;
    vemi_call_free(call, file.at);
    call->path = outer;
}

static void read_lines(deck *d, vemi_text *text) {
    while (has_field(text)) {
        vemi_text line = vemi_text_line(text);
        if (vemi_span_starts(vemi_text_rest(&line), "**")) continue;
        if (*line.at != '*') {
            if (d->read_data) d->read_data(d, &line);
            continue;
        }
        char name[32];
        extend_card(text, &line);
        keyword_of(line, name, sizeof name);
        bool is_include = strcmp(name, "INCLUDE") == 0;
        if (!is_include) start_block(d, name, &line);
        if (is_include || (d->read_data && parameter(line, "INPUT").at)) include(d, &line, required(&line, "INPUT"));
    }
}

void vemi_read_inp(vemi_text *text, vemi_draft *draft) {
    deck d = {.model.draft = draft, .top_path = text->call->path};
    read_lines(&d, text);
    check_element_is_whole(&d, text);
    if (vemi_call_ok(text->call)) place_instance(d.placement, draft->xyz);
    vemi_inp_make_groups(&d.model);
}
