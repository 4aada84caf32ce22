/* Reads a mesh's description and hands it to a generator. */
#include "meshes.h"
#include "mesh_draft.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_CELLS = 10000000, MAX_LLOYD_STEPS = 10000 };

static vem_status refuse(const char *cause) {
    return vem_set_last_error(VEM_ERROR_ARGUMENT, cause);
}

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

/* Reads the numbers of one field, which the characters of `separators` part in turn. Returns how many, or 0. */
static int read_numbers(const char *field, const char *separators, int capacity, double *numbers) {
    for (int count = 0; count < capacity;) {
        char word[64] = "", *end = NULL; /* a copy, or strtod would take "0x5" for one number */
        size_t length = strspn(field, "0123456789+-.eE");
        if (length == 0 || length >= sizeof word) return 0;
        memcpy(word, field, length);
        numbers[count] = strtod(word, &end);
        if (*end || !isfinite(numbers[count])) return 0;
        field += length;
        if (*field == ':' || *field == '\0') return count + 1;
        if (*field++ != separators[(size_t)count++ % strlen(separators)]) return 0;
    }
    return 0;
}

static vem_status read_counts(const char *field, mesh_plan *plan) {
    double counts[3], total = 1;
    plan->n_counts = read_numbers(field, "x", 3, counts);
    if (plan->n_counts == 0) return refuse("the counts should look like 100, 8x8 or 8x8x8");
    for (int i = 0; i < plan->n_counts; i++) {
        if (counts[i] < 1 || counts[i] != floor(counts[i])) return refuse("a count must be a whole number from 1 up");
        total *= counts[i];
        if (total > MAX_CELLS) return vem_set_last_error(VEM_ERROR_LIMIT, "the counts come to more than ten million");
        plan->counts[i] = (int32_t)counts[i];
    }
    return VEM_OK;
}

static void set_box(mesh_plan *plan, int dimension, const double *size) {
    const double corners[4][2] = {{0, 0}, {size[0], 0}, {size[0], size[1]}, {0, size[1]}};
    memcpy(plan->corners, corners, sizeof corners);
    plan->n_corners = 4;
    plan->dimension = dimension;
    plan->height = dimension == 3 ? size[2] : 0;
}

static vem_status read_box(const char *field, mesh_plan *plan) {
    double size[3];
    int dimension = read_numbers(field, "x", 3, size);
    if (dimension < 2) return refuse("the size should look like 30x5, 30x5x5 or 0,0/48,44/48,60/0,44");
    for (int i = 0; i < dimension; i++)
        if (size[i] < 1e-30 || size[i] > 1e30) return refuse("a length must lie between 1e-30 and 1e30");
    set_box(plan, dimension, size);
    return VEM_OK;
}

/* Whether every corner lies strictly to the left of every side that it is not on. */
static bool is_convex_anticlockwise(const mesh_plan *plan) {
    const int n = plan->n_corners;
    for (int i = 0; i < n; i++)
        for (int j = 2; j < n; j++) {
            const double *a = plan->corners[i], *b = plan->corners[(i + 1) % n], *c = plan->corners[(i + j) % n];
            if (!((b[0] - a[0]) * (c[1] - a[1]) > (b[1] - a[1]) * (c[0] - a[0]))) return false;
        }
    return true;
}

static vem_status read_polygon(const char *field, mesh_plan *plan) {
    double xy[2 * MESH_MAX_CORNERS];
    const int count = read_numbers(field, ",/", 2 * MESH_MAX_CORNERS, xy), n = count / 2;
    if (n < 3 || count % 2) return refuse("a polygon has 3 to 32 corners, as in 0,0/48,44/48,60/0,44");
    for (int i = 0; i < count; i++)
        if (fabs(xy[i]) > 1e30) return refuse("a coordinate must lie between -1e30 and 1e30");
    plan->dimension = 2;
    plan->n_corners = n;
    memcpy(plan->corners, xy, (size_t)count * sizeof *xy);
    if (is_convex_anticlockwise(plan)) return VEM_OK;
    /* Backwards from the second corner, so that the first side stays the first. */
    for (int i = 0; i < count; i++) plan->corners[(n + 1 - i / 2) % n][i % 2] = xy[i];
    return is_convex_anticlockwise(plan) ? VEM_OK : refuse("the polygon is not strictly convex");
}

static vem_status read_option(const char *field, mesh_plan *plan) {
    const bool seed = starts_with(field, "seed=");
    double value = 0;
    if (!seed && !starts_with(field, "lloyd=")) return refuse("only seed=N and lloyd=N may follow the size");
    if (!read_numbers(strchr(field, '=') + 1, "x", 1, &value) || value != floor(value) || value < 0 ||
        value > (seed ? INT32_MAX : MAX_LLOYD_STEPS))
        return refuse(seed ? "seed must be a whole number from 0 to 2147483647"
                           : "lloyd must be a whole number from 0 to 10000");
    *(seed ? &plan->seed : &plan->lloyd_steps) = (int32_t)value;
    return VEM_OK;
}

static const char *next_field(const char *field) {
    const char *colon = strchr(field, ':');
    return colon ? colon + 1 : NULL;
}

static bool field_has(const char *field, char c) {
    return memchr(field, c, strcspn(field, ":")) != NULL;
}

static vem_status read_plan(const char *field, bool takes_options, mesh_plan *plan) {
    *plan = (mesh_plan){.counts = {1, 1, 1}, .seed = 1, .lloyd_steps = 20};
    vem_status status = read_counts(field, plan);
    set_box(plan, plan->n_counts == 3 ? 3 : 2, (const double[]){1, 1, 1});
    field = next_field(field);
    if (!status && field && !field_has(field, '=')) {
        status = field_has(field, '/') ? read_polygon(field, plan) : read_box(field, plan);
        field = next_field(field);
    }
    for (; !status && field; field = next_field(field))
        status =
            takes_options ? read_option(field, plan) : refuse("only Voronoi meshes take more than counts and size");
    return status;
}

static vem_status generate(const char *spec, mesh_draft *draft, vem_mesh **out) {
    if (!mesh_is_spec(spec))
        return refuse("it should be KIND:COUNTS[:SIZE], of the kinds t1, q1, q2s, animal, c, tet, h1, h2s, dent and "
                      "voronoi");
    const mesh_tile *tile = mesh_find_tile(spec, strcspn(spec, ":"));
    mesh_plan plan;
    vem_status status = read_plan(spec + strcspn(spec, ":") + 1, !tile, &plan);
    if (!status) status = tile ? mesh_draft_tiling(tile, &plan, draft) : mesh_draft_voronoi(&plan, draft);
    if (status) return status;
    if (draft->coordinates.failed || draft->types.failed || draft->offsets.failed || draft->data.failed)
        return vem_set_last_error(VEM_ERROR_MEMORY, "out of memory");
    return vem_mesh_create(plan.dimension, (int32_t)draft->coordinates.count, draft->coordinates.items,
                           (int32_t)draft->types.count, draft->types.items, draft->offsets.items, draft->data.items,
                           NULL, NULL, out);
}

bool mesh_is_spec(const char *text) {
    return text && strchr(text, ':') && (starts_with(text, "voronoi:") || mesh_find_tile(text, strcspn(text, ":")));
}

vem_status mesh_generate(const char *spec, vem_mesh **out) {
    if (out) *out = NULL;
    if (!spec || !out) return refuse("mesh_generate: an argument is NULL");
    mesh_draft draft = {0};
    vem_status status = generate(spec, &draft, out);
    free(draft.coordinates.items);
    free(draft.types.items);
    free(draft.offsets.items);
    free(draft.data.items);
    if (!status) return VEM_OK;
    char message[400];
    (void)snprintf(message, sizeof message, "mesh \"%.100s\": %.280s", spec, vem_last_error());
    return vem_set_last_error(status, message);
}
