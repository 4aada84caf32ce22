/* Neper's tessellations: vertices, edges, faces and polyhedra, each of which names those before it. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "io/draft.h"

/* The vertices of the edges or of the faces. Entity i, from 1, has vertices[ends[i - 1] .. ends[i]). */
typedef struct {
    vemi_integers vertices, ends;
} entities;

typedef struct {
    vemi_text *text;
    vemi_draft *draft;
    double version;
    int64_t dimension, n_grains;
    vemi_integers ids, groups; /* by grain; either may be empty */
    entities of_dimension[3];
    bool in_domain;
} reader;

static int64_t read_count(reader *r) {
    return vemi_text_holds(r->text, vemi_text_integer(r->text), 2);
}

static void skip_numbers(reader *r, int64_t count) {
    for (; count > 0 && vemi_call_ok(r->text->call); count--)
        if (!vemi_text_word(r->text).length) vemi_text_unexpected(r->text, "more numbers", vemi_span_of(""));
}

/* ---- Orientations ----------------------------------------------------------------------------------------------- */

/* Turns R further, about an axis that has turned with it. */
static void turn(double R[3][3], const double *axis, double radians) {
    const double length = hypot(hypot(axis[0], axis[1]), axis[2]), c = cos(radians), s = sin(radians);
    for (int i = 0; i < 3 && length > 0; i++) {
        const double row[3] = {R[i][0], R[i][1], R[i][2]};
        const double along = (row[0] * axis[0] + row[1] * axis[1] + row[2] * axis[2]) / length * (1 - c);
        for (int k = 0; k < 3; k++) {
            const double across = row[(k + 1) % 3] * axis[(k + 2) % 3] - row[(k + 2) % 3] * axis[(k + 1) % 3];
            R[i][k] = row[k] * c + (across * s + along * axis[k]) / length;
        }
    }
}

typedef enum { RODRIGUES, BUNGE, KOCKS, ROE, AXIS_ANGLE, QUATERNION, MATRIX, N_DESCRIPTORS } descriptor;

/* The columns of R are the crystal's axes. Kocks's and Roe's angles are Bunge's but for right angles. */
static void read_rotation(reader *r, descriptor kind, double R[3][3]) {
    static const double x[3] = {1, 0, 0}, z[3] = {0, 0, 1}, degree = M_PI / 180;
    double p[9] = {0};
    for (int k = 0; k < (kind == MATRIX ? 9 : kind >= AXIS_ANGLE ? 4 : 3); k++) p[k] = vemi_text_real(r->text);
    for (int k = 0; k < 9; k++) R[k % 3][k / 3] = kind == MATRIX ? p[k] : k % 4 == 0;
    if (kind == RODRIGUES) turn(R, p, 2 * atan(hypot(hypot(p[0], p[1]), p[2])));
    if (kind == AXIS_ANGLE) turn(R, p, p[3] * degree);
    if (kind == QUATERNION) turn(R, p + 1, 2 * atan2(hypot(hypot(p[1], p[2]), p[3]), p[0]));
    if (kind < BUNGE || kind > ROE) return;
    turn(R, z, (kind == BUNGE ? p[0] : p[0] + 90) * degree);
    turn(R, x, p[1] * degree);
    turn(R, z, (kind == BUNGE ? p[2] : kind == KOCKS ? 90 - p[2] : p[2] - 90) * degree);
}

/* The usual convention, which takes the sample's axes to the crystal's, was called active until format 3.5. */
static void read_orientations(reader *r) {
    static const char *const names[N_DESCRIPTORS] = {"rodrigues R",  "euler-bunge e",     "euler-kocks ek",
                                                     "euler-roe er", "axis-angle rtheta", "quaternion q",
                                                     "rotmat g"};
    const vemi_span word = vemi_text_word(r->text);
    const char *colon = memchr(word.at, ':', word.length);
    const vemi_span name = {word.at, colon ? (size_t)(colon - word.at) : word.length},
                    convention = {name.at + name.length, word.length - name.length};
    descriptor kind = RODRIGUES;
    while (kind < N_DESCRIPTORS && !vemi_span_among(name, names[kind])) kind++;
    if (kind == N_DESCRIPTORS || (colon && !vemi_span_among(convention, ":active :passive")))
        vemi_text_unexpected(r->text, "a descriptor such as rodrigues:passive or euler-bunge", word);
    const bool inverse = vemi_span_is(convention, r->version < 3.45 ? ":passive" : ":active");
    r->draft->orientations.count = 0;
    for (int64_t grain = 0; grain < r->n_grains && vemi_call_ok(r->text->call); grain++) {
        double R[3][3];
        read_rotation(r, kind, R);
        for (int k = 0; k < 9; k++)
            VEMI_PUSH(r->text->call, r->draft->orientations, inverse ? R[k % 3][k / 3] : R[k / 3][k % 3]);
    }
}

/* ---- Geometry --------------------------------------------------------------------------------------------------- */

static void expect_number(reader *r, int64_t number) {
    const int64_t found = vemi_text_integer(r->text);
    if (found != number)
        vemi_text_fail(r->text, VEM_ERROR_FORMAT, "expected number %" PRId64 ", but found %" PRId64, number, found);
}

/* A negative number stands for the entity turned round. */
static void append_vertices(reader *r, int dimension, int64_t number, bool with_count, vemi_integers *list) {
    static const char *const names[] = {"vertex", "edge", "face"};
    const entities *all = &r->of_dimension[dimension];
    const int64_t index = number < 0 ? -number : number;
    if (index < 1 || index >= all->ends.count) {
        vemi_text_fail(r->text, VEM_ERROR_FORMAT, "there is no %s %" PRId64, names[dimension], index);
        return;
    }
    const int64_t first = all->ends.at[index - 1], count = all->ends.at[index] - first;
    if (with_count) VEMI_PUSH(r->text->call, *list, count);
    for (int64_t k = 0; k < count && vemi_call_spend(r->text->call, 1); k++)
        VEMI_PUSH(r->text->call, *list, all->vertices.at[first + (number < 0 ? count - 1 - k : k)]);
}

static void read_entities(reader *r, int dimension) {
    vemi_call *call = r->text->call;
    entities *all = &r->of_dimension[dimension];
    *all = (entities){0};
    VEMI_PUSH(call, all->ends, 0);
    for (int64_t number = 1, count = read_count(r); number <= count && vemi_call_ok(call); number++) {
        double xyz[3];
        expect_number(r, number);
        for (int k = 0; k < 3 && dimension == 0; k++) xyz[k] = vemi_text_real(r->text);
        if (dimension == 0) vemi_draft_add_node(r->draft, r->text, number, xyz);
        for (int64_t left = dimension == 2 ? read_count(r) : dimension + 1; left > 0; left--)
            VEMI_PUSH(call, all->vertices, dimension ? vemi_text_integer(r->text) : number);
        VEMI_PUSH(call, all->ends, all->vertices.count);
        skip_numbers(r, dimension == 2 ? read_count(r) + 9 : 1); /* its edges, its plane and its state */
    }
}

static void join_numbered_group(reader *r, const char *prefix, int64_t number) {
    char name[32];
    (void)snprintf(name, sizeof name, "%s_%" PRId64, prefix, number);
    vemi_draft_join(r->draft, vemi_draft_group(r->draft, vemi_span_of(name)), VEM_CELLS, r->draft->cells.count - 1);
}

/* They are the draft's first cells, as its orientations expect. */
static void add_grains(reader *r, int64_t count) {
    vemi_call *call = r->text->call;
    vemi_integers cell = {0};
    if (count != r->n_grains || r->draft->cells.count > 0)
        vemi_text_fail(r->text, VEM_ERROR_FORMAT, "**cell promises %" PRId64 " grains, and here are %" PRId64,
                       r->n_grains, count);
    for (int64_t g = 0; g < count && vemi_call_ok(call); g++, cell.count = 0) {
        const int64_t id = g < r->ids.count ? r->ids.at[g] : g + 1;
        if (r->dimension == 2) {
            append_vertices(r, 2, g + 1, false, &cell);
            vemi_draft_add_cell(r->draft, r->text, id, VEM_CELL_POLYGON, cell.at, cell.count);
        } else {
            expect_number(r, g + 1);
            const int64_t n_faces = read_count(r);
            VEMI_PUSH(call, cell, n_faces);
            for (int64_t f = 0; f < n_faces; f++) append_vertices(r, 2, vemi_text_integer(r->text), true, &cell);
            vemi_draft_add_cell(r->draft, r->text, id, VEM_CELL_POLYHEDRON, cell.at, cell.count);
        }
        join_numbered_group(r, "grain", id);
        if (g < r->groups.count) join_numbered_group(r, "group", r->groups.at[g]);
    }
}

/* What stands before it differs between versions. The type of a face is a word too, but real numbers follow that. */
static vemi_span read_domain_label(reader *r) {
    for (;;) {
        const vemi_span word = vemi_text_word(r->text);
        double number;
        if (vemi_span_number(word, &number)) continue;
        vemi_text ahead = *r->text;
        vemi_text_word(&ahead);
        const vemi_span second = vemi_text_word(&ahead);
        if (!word.length || *word.at == '*') vemi_text_unexpected(r->text, "a label such as x0", word);
        if (!memchr(second.at, '.', second.length)) return word;
    }
}

static void read_domain(reader *r, int dimension) {
    static const int types[] = {VEMI_CELL_POINTS, VEMI_CELL_POLYLINE, VEM_CELL_POLYGON};
    vemi_integers cell = {0};
    for (int64_t left = read_count(r); left > 0 && vemi_call_ok(r->text->call); left--) {
        const int64_t group = vemi_draft_group(r->draft, read_domain_label(r));
        for (int64_t members = read_count(r); members > 0 && vemi_call_ok(r->text->call); members--, cell.count = 0) {
            const int64_t number = vemi_text_integer(r->text);
            append_vertices(r, dimension, number, false, &cell);
            vemi_draft_add_cell(r->draft, r->text, number, types[dimension], cell.at, cell.count);
            vemi_draft_join(r->draft, group, VEM_CELLS, r->draft->cells.count - 1);
        }
    }
}

/* ---- The file --------------------------------------------------------------------------------------------------- */

static void read_by_grain(reader *r, vemi_integers *list) {
    for (list->count = 0; list->count < r->n_grains && vemi_call_ok(r->text->call);)
        VEMI_PUSH(r->text->call, *list, vemi_text_integer(r->text));
}

static void read_general(reader *r) {
    r->dimension = vemi_text_integer(r->text);
    if (r->dimension != 2 && r->dimension != 3)
        vemi_text_fail(r->text, VEM_ERROR_FORMAT, "the dimension must be 2 or 3");
}

static void read_field(reader *r, vemi_span name) {
    static const char *const of_dimension[] = {"*vertex", "*edge", "*face"};
    const bool is_section = vemi_span_starts(name, "**");
    if (is_section) r->in_domain = vemi_span_is(name, "**domain");
    if (vemi_span_is(name, "**format")) r->version = vemi_text_real(r->text);
    if (vemi_span_is(name, "**general")) read_general(r);
    if (vemi_span_is(name, "**cell") && !r->n_grains) r->n_grains = read_count(r);
    if (vemi_span_is(name, "*id")) read_by_grain(r, &r->ids);
    if (vemi_span_is(name, "*group")) read_by_grain(r, &r->groups);
    if (vemi_span_is(name, "*ori")) read_orientations(r);
    for (int k = 0; k < 3; k++) {
        if (!vemi_span_is((vemi_span){name.at + is_section, name.length - is_section}, of_dimension[k])) continue;
        if (is_section) read_entities(r, k);
        if (is_section && k == 2 && r->dimension == 2) add_grains(r, r->of_dimension[2].ends.count - 1);
        if (r->in_domain && k < r->dimension && r->draft->cells.count > 0) read_domain(r, k);
    }
    if (vemi_span_is(name, "**polyhedron") && r->dimension == 3) add_grains(r, read_count(r));
    if (vemi_span_starts(name, "**periodic")) vemi_call_warn(r->text->call, "its periodicity is passed over");
}

void vemi_read_tess(vemi_text *text, vemi_draft *draft) {
    reader r = {text, .draft = draft};
    vemi_text_expect(text, "***tess");
    for (vemi_span word; !vemi_span_is(word = vemi_text_word(text), "***end") && vemi_call_ok(text->call);) {
        if (!word.length) vemi_text_unexpected(text, "***end", word);
        if (word.length && *word.at == '*') read_field(&r, word);
    }
}
