/* OpenFOAM's polyMesh: a folder with the points, the faces, the cells on either side of each face, patches and zones.
 */
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

#include "io/draft.h"
#include "io/foam_file.h"

typedef struct {
    vemi_draft *draft;
    vemi_bytes folder;                     /* with its last slash */
    foam_file file;                        /* the one in hand */
    vemi_reals offsets, corners, sides[2]; /* of the faces; and their owners and neighbours */
    int64_t n_faces, n_cells;
} reader;

static bool exists(const char *path, bool as_folder) {
    struct stat info;
    return path && stat(path, &info) == 0 && S_ISDIR(info.st_mode) == as_folder;
}

/* The path of a file in a folder, gzipped or not; or NULL. */
static const char *find_file(vemi_call *call, const char *folder, const char *name) {
    vemi_bytes path = {0};
    vemi_bytes_print(call, &path, "%s%s", folder, name);
    if (!exists(path.at, false)) vemi_bytes_print(call, &path, ".gz");
    return vemi_call_ok(call) && exists(path.at, false) ? path.at : NULL;
}

static void read_file(reader *r, const char *name, bool needed, void (*read)(reader *r)) {
    vemi_call *call = r->draft->call;
    const char *outer = call->path, *path = vemi_call_ok(call) ? find_file(call, r->folder.at, name) : NULL;
    if (!path && needed) vemi_call_fail(call, VEM_ERROR_FILE, "the polyMesh has no file \"%s\"", name);
    if (!path) return;
    call->path = path;
    r->file = vemi_foam_open(call);
    read(r);
    vemi_call_free(call, r->file.bytes.at);
    call->path = outer;
}

static int64_t index_below(const reader *r, double value, int64_t count, const char *thing) {
    const int64_t index = vemi_text_whole(&r->file.text, value);
    if (index >= 0 && index < count) return index;
    vemi_call_fail(r->draft->call, VEM_ERROR_FORMAT, "it names %s %" PRId64 ", but there are at most %" PRId64, thing,
                   index, count);
    return 0;
}

/* ---- Points, faces and cells ------------------------------------------------------------------------------------ */

static void read_points(reader *r) {
    vemi_reals xyz = {0};
    vemi_foam_read_list(&r->file, r->file.scalar, 3, &xyz);
    for (int64_t i = 0; i < xyz.count / 3; i++) vemi_draft_add_node(r->draft, &r->file.text, i, xyz.at + 3 * i);
    vemi_call_free(r->draft->call, xyz.at);
}

static void read_faces(reader *r) {
    foam_file *f = &r->file;
    vemi_call *call = r->draft->call;
    if (f->compact) {
        vemi_foam_read_list(f, f->label, 1, &r->offsets);
        vemi_foam_read_list(f, f->label, 1, &r->corners);
    } else {
        VEMI_PUSH(call, r->offsets, 0);
        for (vemi_foam_start_list(f); vemi_foam_has_item(f, ")"); VEMI_PUSH(call, r->offsets, (double)r->corners.count))
            vemi_foam_read_list(f, f->label, 1, &r->corners);
    }
    r->n_faces = r->offsets.count - (r->offsets.count > 0);
    for (int64_t k = 0; k < r->offsets.count; k++) index_below(r, r->offsets.at[k], r->corners.count + 1, "corner");
    for (int64_t k = 0; k < r->corners.count; k++)
        index_below(r, r->corners.at[k], r->draft->nodes.labels.count, "point");
    for (int64_t k = 0; k < r->n_faces && vemi_call_ok(call); k++)
        if (r->offsets.at[k + 1] < r->offsets.at[k] + 3)
            vemi_call_fail(call, VEM_ERROR_FORMAT, "face %" PRId64 " has fewer than three points", k);
}

/* Only the inner faces, which come first, have neighbours. Early versions fill the list up with -1. */
static void read_side(reader *r, int side) {
    vemi_reals *cells = &r->sides[side];
    vemi_foam_read_list(&r->file, r->file.label, 1, cells);
    while (side && cells->count && cells->at[cells->count - 1] == -1) cells->count--;
    if (side ? cells->count > r->n_faces : cells->count != r->n_faces)
        vemi_call_fail(r->draft->call, VEM_ERROR_FORMAT, "it lists %" PRId64 " cells for %" PRId64 " faces",
                       cells->count, r->n_faces);
    for (int64_t k = 0; k < cells->count; k++) {
        const int64_t cell = index_below(r, cells->at[k], r->n_faces, "cell");
        if (cell >= r->n_cells) r->n_cells = cell + 1;
    }
}

static void read_owners(reader *r) {
    read_side(r, 0);
}

static void read_neighbours(reader *r) {
    read_side(r, 1);
}

static void append_face(const reader *r, int64_t face, bool turned, vemi_integers *list) {
    const int64_t first = (int64_t)r->offsets.at[face], count = (int64_t)r->offsets.at[face + 1] - first;
    VEMI_PUSH(r->draft->call, *list, count);
    for (int64_t k = 0; k < count; k++)
        VEMI_PUSH(r->draft->call, *list, (int64_t)r->corners.at[first + (turned ? count - 1 - k : k)]);
}

/* Each cell's faces are chained, as 1 + 2 x face + side. A face is turned out of its owner. */
static void add_cells(reader *r) {
    vemi_call *call = r->draft->call;
    const vemi_text nowhere = vemi_text_of(call, (vemi_bytes){0});
    int64_t *first = vemi_call_zeros(call, r->n_cells, sizeof *first),
            *next = vemi_call_zeros(call, 2 * r->n_faces, sizeof *next);
    vemi_integers faces = {0};
    for (int64_t k = 2 * r->n_faces - 1; k >= 0 && vemi_call_ok(call); k--) {
        if (k / 2 >= r->sides[k % 2].count) continue;
        int64_t *head = &first[(int64_t)r->sides[k % 2].at[k / 2]];
        next[k] = *head;
        *head = 1 + k;
    }
    for (int64_t cell = 0; cell < r->n_cells && vemi_call_ok(call); cell++, faces.count = 0) {
        if (!first[cell]) vemi_call_fail(call, VEM_ERROR_FORMAT, "cell %" PRId64 " has no faces", cell);
        VEMI_PUSH(call, faces, 0);
        for (int64_t k = first[cell] - 1; k >= 0 && vemi_call_ok(call); k = next[k] - 1) {
            faces.at[0]++;
            append_face(r, k / 2, k % 2, &faces);
        }
        vemi_draft_add_polyhedron(r->draft, &nowhere, cell, faces);
    }
    vemi_call_free(call, first);
    vemi_call_free(call, next);
}

/* ---- Patches and zones ------------------------------------------------------------------------------------------ */

static void join_face(reader *r, int64_t group, double number, vemi_integers *scratch) {
    const int64_t face = index_below(r, number, r->n_faces, "face");
    scratch->count = 0;
    if (vemi_call_ok(r->draft->call)) append_face(r, face, false, scratch);
    if (!vemi_call_spend(r->draft->call, scratch->count) || !scratch->at) return;
    vemi_draft_add_cell(r->draft, &r->file.text, face, VEM_CELL_POLYGON, scratch->at + 1, scratch->count - 1);
    vemi_draft_join(r->draft, group, VEM_CELLS, r->draft->cells.count - 1);
}

static void read_zone_members(reader *r, int64_t group, char kind, vemi_integers *scratch) {
    vemi_reals members = {0};
    vemi_foam_accept(&r->file, "List<label>");
    vemi_foam_read_list(&r->file, r->file.label, 1, &members);
    for (int64_t k = 0; k < members.count && vemi_call_ok(r->draft->call); k++)
        if (kind == 'F')
            join_face(r, group, members.at[k], scratch);
        else if (kind == 'C')
            vemi_draft_join(r->draft, group, VEM_CELLS, index_below(r, members.at[k], r->n_cells, "cell"));
        else
            vemi_draft_join(r->draft, group, VEM_NODES,
                            index_below(r, members.at[k], r->draft->nodes.labels.count, "point"));
    vemi_call_free(r->draft->call, members.at);
}

/* A list of names, each with a dictionary. A patch has a range of faces, and a zone lists its members. */
static void read_groups(reader *r) {
    foam_file *f = &r->file;
    vemi_integers scratch = {0};
    if (vemi_foam_accept(f, "0") && !vemi_foam_accept(&(foam_file){.text = f->text}, "(")) return;
    for (vemi_foam_start_list(f); vemi_foam_has_item(f, ")");) {
        const int64_t group = vemi_draft_group(r->draft, vemi_span_trim(vemi_foam_token(f)));
        int64_t first = 0, count = 0;
        for (vemi_foam_expect(f, "{"); vemi_foam_has_item(f, "}"); vemi_foam_skip_value(f)) {
            const vemi_span key = vemi_foam_token(f);
            if (vemi_span_is(key, "startFace")) first = vemi_foam_integer(f);
            if (vemi_span_is(key, "nFaces")) count = vemi_foam_integer(f);
            if (vemi_span_among(key, "cellLabels faceLabels pointLabels"))
                read_zone_members(r, group, vemi_upper(*key.at), &scratch);
        }
        for (int64_t k = 0; k < count && vemi_call_ok(r->draft->call); k++)
            join_face(r, group, (double)(first + k), &scratch);
    }
}

/* ---- The folder ------------------------------------------------------------------------------------------------- */

/* The length of the folder that a path stands for, or -1. ParaView's users mark a case by an empty file. */
static int64_t folder_length(const char *path) {
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path, *extension = strrchr(name, '.');
    const vemi_span kind = vemi_span_of(extension ? extension : "");
    const vemi_span stem = {name, strlen(name) - (vemi_span_is(kind, ".gz") ? kind.length : 0)};
    if (exists(path, true)) return (int64_t)strlen(path);
    return vemi_span_among(kind, ".foam .OpenFOAM") || vemi_span_among(stem, "points faces owner neighbour boundary")
               ? name - path
               : -1;
}

bool vemi_read_foam(vemi_draft *draft) {
    static const char *const places[] = {"", "constant/polyMesh/", "polyMesh/"};
    static const char *const groups[] = {"boundary", "cellZones", "faceZones", "pointZones"};
    vemi_call *call = draft->call;
    const int64_t length = folder_length(call->path);
    reader r = {.draft = draft};
    bool found = false;
    if (length < 0) return false;
    for (size_t k = 0; k < VEMI_COUNT_OF(places) && !found && vemi_call_ok(call); k++) {
        r.folder.count = 0;
        vemi_bytes_print(call, &r.folder, "%.*s%s%s", (int)length, call->path,
                         length && call->path[length - 1] != '/' ? "/" : "", places[k]);
        found = vemi_call_ok(call) && (find_file(call, r.folder.at, "faces") || find_file(call, r.folder.at, "points"));
    }
    if (!found)
        vemi_call_fail(call, VEM_ERROR_FILE,
                       "it is not a regular file of a mesh, nor an OpenFOAM case with constant/polyMesh");
    read_file(&r, "points", true, read_points);
    read_file(&r, "faces", true, read_faces);
    read_file(&r, "owner", true, read_owners);
    read_file(&r, "neighbour", true, read_neighbours);
    add_cells(&r);
    for (size_t k = 0; k < VEMI_COUNT_OF(groups); k++) read_file(&r, groups[k], false, read_groups);
    const vemi_reals used[] = {r.offsets, r.corners, r.sides[0], r.sides[1]};
    for (size_t k = 0; k < VEMI_COUNT_OF(used); k++) vemi_call_free(call, used[k].at);
    return true;
}
