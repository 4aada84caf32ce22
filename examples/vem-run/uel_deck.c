#include "uel_deck.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Limits of Abaqus's input syntax. A name may have 80 characters, of which we keep some back for a suffix. */
enum { NUMBER_WIDTH = 20, PER_LINE = 16, PROPERTIES_PER_LINE = 8, NAME_STEM = 60, MAX_LABEL = 999999999 };

typedef struct {
    int32_t index, n_nodes, n_faces; /* no faces for a polygon */
    int32_t curved_type;             /* for a second-order cell under the fitted preset, which has no faces either */
    const int32_t *offsets, *face_nodes;
} cell_shape;

typedef struct {
    const vem_mesh *mesh;
    int32_t dimension, n_nodes, n_cells, n_sets, preset, integration;
    int32_t n_reals;
    const double *reals;
    int64_t *node_labels, *cell_labels;
    cell_shape *shapes; /* sorted, so that cells with the same properties are neighbours */
    double *sides;      /* for each node and axis: -1 on the low side of the bounding box, 1 on the high side */
    bool *chosen;       /* the members of the set that is being written */
    FILE *file;
    int column; /* entries on the present line */
} deck;

/* ---- Data lines ------------------------------------------------------------------------------------------------- */

/* A list that goes on ends its line with a comma only where Abaqus asks for one: in an element's nodes. */
static void separate(deck *d, int per_line, const char *line_end) {
    if (d->column > 0) fputs(d->column % per_line ? ", " : line_end, d->file);
    d->column++;
}

static void put_integer(deck *d, int64_t value, int per_line, const char *line_end) {
    separate(d, per_line, line_end);
    fprintf(d->file, "%" PRId64, value);
}

/* As many digits as fit, unless fewer give the same number. */
static void put_real(deck *d, double value) {
    char text[32];
    int digits = 15;
    while (snprintf(text, sizeof text, "%.*g", digits, value) && digits < 17 && strtod(text, NULL) != value) digits++;
    while (snprintf(text, sizeof text, "%.*g", digits, value) > NUMBER_WIDTH) digits--;
    separate(d, PROPERTIES_PER_LINE, "\n");
    fprintf(d->file, "%s%s", text, strpbrk(text, ".e") ? "" : ".");
}

static void end_list(deck *d) {
    if (d->column > 0) fputc('\n', d->file);
    d->column = 0;
}

/* ---- Preparation ------------------------------------------------------------------------------------------------ */

static int compare_labels(const void *a, const void *b) {
    int64_t x = *(const int64_t *)a, y = *(const int64_t *)b;
    return (x > y) - (x < y);
}

/* The mesh's own labels where Abaqus can take them, else 1, 2, 3, ... */
static void choose_labels(const int64_t *given, int32_t count, int64_t *labels) {
    size_t size = (size_t)count * sizeof *labels;
    bool usable = given != NULL;
    if (usable) qsort(memcpy(labels, given, size), (size_t)count, sizeof *labels, compare_labels);
    for (int32_t i = 0; usable && i < count; i++)
        usable = labels[i] > (i ? labels[i - 1] : 0) && labels[i] <= MAX_LABEL;
    for (int32_t i = 0; i < count; i++) labels[i] = usable ? given[i] : i + 1;
}

static int32_t count_integers(const cell_shape *s) {
    return s->n_faces ? 2 + s->n_faces + s->offsets[s->n_faces] : s->curved_type ? 2 : 1;
}

static int compare_topology(const cell_shape *a, const cell_shape *b) {
    if (a->n_nodes != b->n_nodes) return a->n_nodes - b->n_nodes;
    if (a->curved_type != b->curved_type) return a->curved_type - b->curved_type;
    if (a->n_faces != b->n_faces || a->n_faces == 0) return a->n_faces - b->n_faces;
    int order = memcmp(a->offsets, b->offsets, (size_t)(a->n_faces + 1) * sizeof(int32_t));
    return order ? order : memcmp(a->face_nodes, b->face_nodes, (size_t)a->offsets[a->n_faces] * sizeof(int32_t));
}

static int compare_shapes(const void *first, const void *second) {
    const cell_shape *a = first, *b = second;
    int order = compare_topology(a, b);
    return order ? order : a->index - b->index;
}

static void sort_shapes(deck *d) {
    for (int32_t c = 0; c < d->n_cells; c++) {
        cell_shape *s = &d->shapes[c];
        s->index = c;
        int32_t type = 0;
        vem_mesh_get_cell(d->mesh, c, &type, &s->n_nodes, NULL, NULL);
        vem_mesh_get_faces(d->mesh, c, &s->n_faces, &s->offsets, &s->face_nodes);
        if (d->preset >= VEM_PRESET_FITTED && type >= VEM_CELL_TRIANGLE_6 && type <= VEM_CELL_PYRAMID_13)
            s->curved_type = type;
        if (d->dimension == 2 || s->curved_type) s->n_faces = 0;
    }
    qsort(d->shapes, (size_t)d->n_cells, sizeof *d->shapes, compare_shapes);
}

static const char *const side_names[] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};

/* A model tries the values and every cell as the UEL will. Its supports then tell which nodes "xmin" and the rest
 * mean; a side that selects nothing is left out. */
static vem_status try_model(deck *d) {
    vem_formulation *formulation = NULL;
    vem_material *material = NULL;
    vem_model *model = NULL;
    vem_status status = vem_material_create_neo_hooke(d->reals[0], d->reals[1], d->reals[2], &material);
    if (!status) status = vem_formulation_create(d->preset, &formulation);
    if (!status) status = vem_formulation_set_thickness(formulation, d->reals[3]);
    if (!status) status = vem_model_create(d->mesh, formulation, material, &model);
    for (int32_t side = 0; !status && side < 2 * d->dimension; side++) {
        double mark = side % 2 ? 1 : -1, marks[3] = {mark, mark, mark};
        status = vem_model_prescribe(model, side_names[side], 1 << side / 2, d->dimension, marks, NULL);
        if (status == VEM_ERROR_ARGUMENT) status = VEM_OK;
    }
    if (!status) status = vem_model_supports(model, 0, NULL, d->sides);
    vem_model_destroy(model);
    vem_formulation_destroy(formulation);
    vem_material_destroy(material);
    return status;
}

/* ---- Nodes and elements ----------------------------------------------------------------------------------------- */

static void write_nodes(deck *d) {
    const double *x = NULL;
    vem_mesh_get_coordinates(d->mesh, &x);
    fputs("*NODE, NSET=VEM_NODES\n", d->file);
    for (int32_t node = 0; node < d->n_nodes; node++) {
        put_integer(d, d->node_labels[node], PER_LINE, "\n");
        for (int32_t i = 0; i < d->dimension; i++) put_real(d, *x++);
        end_list(d);
    }
}

static void write_element(deck *d, const cell_shape *s) {
    const int32_t *nodes = NULL;
    vem_mesh_get_cell(d->mesh, s->index, NULL, NULL, &nodes, NULL);
    put_integer(d, d->cell_labels[s->index], PER_LINE, ",\n");
    for (int32_t i = 0; i < s->n_nodes; i++)
        put_integer(d, d->node_labels[nodes[s->n_faces || s->curved_type ? i : s->face_nodes[s->offsets[i]]]], PER_LINE,
                    ",\n");
    end_list(d);
}

static void write_properties(deck *d, const cell_shape *s, int32_t n_integers) {
    for (int i = 0; i < d->n_reals; i++) put_real(d, d->reals[i]);
    put_integer(d, d->preset + 10 * d->integration, PROPERTIES_PER_LINE, "\n");
    if (s->n_faces || s->curved_type) put_integer(d, s->n_faces - s->curved_type, PROPERTIES_PER_LINE, "\n");
    for (int32_t f = 0; f < s->n_faces; f++) {
        put_integer(d, s->offsets[f + 1] - s->offsets[f], PROPERTIES_PER_LINE, "\n");
        for (int32_t i = s->offsets[f]; i < s->offsets[f + 1]; i++)
            put_integer(d, s->face_nodes[i] + 1, PROPERTIES_PER_LINE, "\n");
    }
    while (d->column < d->n_reals + n_integers) put_integer(d, 0, PROPERTIES_PER_LINE, "\n");
    end_list(d);
}

/* Two forces; and the history of J2 plasticity, as docs/api.md lays it out. */
static int32_t count_variables(const deck *d, int32_t n_nodes) {
    const int32_t points = d->integration == VEM_INTEGRATION_FULL ? 2 + 9 * (1 << d->dimension) : 8;
    const int32_t n = d->dimension * n_nodes, history = points + n + 2 * (d->preset == VEM_PRESET_FITTED_AXISYMMETRIC);
    return 2 * n + (d->n_reals > UEL_ELASTIC_REALS ? history : 0);
}

/* Type Un has n nodes, and room for the longest list of faces among the cells from `first` on that have as many. */
static int32_t write_type(deck *d, const cell_shape *first) {
    int32_t n = first->n_nodes, n_integers = 0;
    for (const cell_shape *s = first; s < d->shapes + d->n_cells && s->n_nodes == n; s++)
        if (count_integers(s) > n_integers) n_integers = count_integers(s);
    fprintf(d->file,
            "*USER ELEMENT, TYPE=U%d, NODES=%d, COORDINATES=%d, PROPERTIES=%d, I PROPERTIES=%d, VARIABLES=%d\n", n, n,
            d->dimension, d->n_reals, n_integers, count_variables(d, n));
    fputs(d->dimension == 2 ? "1, 2\n" : "1, 2, 3\n", d->file);
    return n_integers;
}

/* Properties belong to element sets, so each list of faces gets a set. */
static void write_elements(deck *d) {
    int32_t n_integers = 0, group = 0;
    for (const cell_shape *s = d->shapes, *end = s + d->n_cells; s < end;) {
        const cell_shape *first = s;
        if (s == d->shapes || s[-1].n_nodes != s->n_nodes) n_integers = write_type(d, s);
        fprintf(d->file, "*ELEMENT, TYPE=U%d, ELSET=VEM_SHAPE_%d\n", s->n_nodes, ++group);
        for (; s < end && compare_topology(first, s) == 0; s++) write_element(d, s);
        fprintf(d->file, "*UEL PROPERTY, ELSET=VEM_SHAPE_%d\n", group);
        write_properties(d, first, n_integers);
    }
}

/* ---- Sets ------------------------------------------------------------------------------------------------------- */

static void write_chosen(deck *d, bool cells, const char *name) {
    for (int32_t i = 0; i < (cells ? d->n_cells : d->n_nodes); i++) {
        if (!d->chosen[i]) continue;
        if (d->column == 0) fprintf(d->file, cells ? "*ELSET, ELSET=%s\n" : "*NSET, NSET=%s\n", name);
        put_integer(d, (cells ? d->cell_labels : d->node_labels)[i], PER_LINE, "\n");
        d->chosen[i] = false;
    }
    end_list(d);
}

/* Whether one of the first `count` sets has this name for Abaqus, which ignores case and would merge the two. */
static bool name_is_taken(const deck *d, int32_t count, bool cells, const char *name) {
    for (int32_t set = 0; set < count; set++) {
        const char *other = NULL;
        int32_t kind = 0;
        vem_mesh_get_set(d->mesh, set, &other, &kind, NULL, NULL);
        if ((kind == VEM_CELLS) == cells && strcasecmp(name, other) == 0) return true;
    }
    return false;
}

/* A name that Abaqus cannot take as it is becomes VEM_SET_<number>_<its letters and digits>. */
static void choose_name(const deck *d, int32_t set, bool cells, const char *given, char *name, size_t size) {
    char stem[NAME_STEM + 1];
    snprintf(stem, sizeof stem, "%s", given);
    for (char *c = stem; *c; c++)
        if (!isalnum((unsigned char)*c)) *c = '_';
    bool usable = strcmp(stem, given) == 0 && isalpha((unsigned char)*stem) && strncasecmp(stem, "VEM_", 4) != 0;
    if (usable && !name_is_taken(d, set, cells, stem))
        snprintf(name, size, "%s", stem);
    else
        snprintf(name, size, "VEM_SET_%d_%s", set + 1, stem);
}

/* User elements have no surfaces, so facets are given by their nodes. */
static void choose_facet(deck *d, int32_t facet) {
    int32_t cell = 0, face = 0;
    const int32_t *nodes = NULL, *offsets = NULL, *face_nodes = NULL;
    vem_mesh_get_facet(d->mesh, facet, &cell, &face);
    vem_mesh_get_cell(d->mesh, cell, NULL, NULL, &nodes, NULL);
    vem_mesh_get_faces(d->mesh, cell, NULL, &offsets, &face_nodes);
    for (int32_t i = offsets[face]; i < offsets[face + 1]; i++) d->chosen[nodes[face_nodes[i]]] = true;
}

static void write_sets(deck *d) {
    for (int32_t set = 0; set < d->n_sets; set++) {
        const char *given = NULL;
        const int32_t *members = NULL;
        int32_t kind = 0, count = 0;
        char name[NAME_STEM + 24];
        vem_mesh_get_set(d->mesh, set, &given, &kind, &count, &members);
        for (int32_t i = 0; i < count; i++) {
            if (kind == VEM_FACETS)
                choose_facet(d, members[i]);
            else
                d->chosen[members[i]] = true;
        }
        choose_name(d, set, kind == VEM_CELLS, given, name, sizeof name);
        write_chosen(d, kind == VEM_CELLS, name);
    }
    for (int32_t side = 0; side < 2 * d->dimension; side++) {
        if (name_is_taken(d, d->n_sets, false, side_names[side])) continue;
        for (int32_t node = 0; node < d->n_nodes; node++)
            d->chosen[node] = d->sides[(int64_t)node * d->dimension + side / 2] == (side % 2 ? 1 : -1);
        write_chosen(d, false, side_names[side]);
    }
}

/* ---- The file --------------------------------------------------------------------------------------------------- */

static vem_status write_file(deck *d, const char *path) {
    d->file = fopen(path, "w");
    if (d->file) {
        fputs("*HEADING\nVirtual elements of libvem, for its UEL\n"
              "** Properties: Young's modulus, Poisson's ratio, density, thickness and, for plasticity, yield stress,\n"
              "** hardening, saturation and exponent. Then the integers: the preset, plus 10 for full integration,\n"
              "** and, in 3D, the number of faces and each face's number of nodes and their places in the element;\n"
              "** or, for a curved cell, minus its type.\n"
              "** Add the steps at the end, with NLGEOM=YES for finite strains.\n",
              d->file);
        write_nodes(d);
        write_elements(d);
        write_sets(d);
        bool failed = ferror(d->file);
        if (fclose(d->file) == 0 && !failed) return VEM_OK;
    }
    char message[512];
    snprintf(message, sizeof message, "%s: cannot write: %s", path, strerror(errno));
    return vem_set_last_error(VEM_ERROR_FILE, message);
}

static vem_status prepare_and_write(deck *d, const char *path) {
    if (!d->node_labels || !d->cell_labels || !d->shapes || !d->sides || !d->chosen)
        return vem_set_last_error(VEM_ERROR_MEMORY, NULL);
    vem_status status = try_model(d);
    if (status) return status;
    const int64_t *node_labels = NULL, *cell_labels = NULL;
    vem_mesh_get_labels(d->mesh, &node_labels, &cell_labels);
    choose_labels(node_labels, d->n_nodes, d->node_labels);
    choose_labels(cell_labels, d->n_cells, d->cell_labels);
    sort_shapes(d);
    return write_file(d, path);
}

vem_status uel_deck_write(const char *path, const vem_mesh *mesh, int32_t preset, int32_t integration, int32_t n_reals,
                          const double *reals) {
    deck d = {.mesh = mesh, .preset = preset, .integration = integration, .n_reals = n_reals, .reals = reals};
    if (!path) return vem_set_last_error(VEM_ERROR_ARGUMENT, "the deck's path is NULL");
    vem_status status = vem_mesh_get_size(mesh, &d.dimension, &d.n_nodes, NULL, &d.n_cells, &d.n_sets);
    if (status) return status;
    size_t n_nodes = (size_t)d.n_nodes, n_cells = (size_t)d.n_cells;
    d.node_labels = calloc(n_nodes, sizeof *d.node_labels);
    d.cell_labels = calloc(n_cells, sizeof *d.cell_labels);
    d.shapes = calloc(n_cells, sizeof *d.shapes);
    d.sides = calloc(n_nodes * (size_t)d.dimension, sizeof *d.sides);
    d.chosen = calloc(n_nodes + n_cells, sizeof *d.chosen);
    status = prepare_and_write(&d, path);
    free(d.node_labels);
    free(d.cell_labels);
    free(d.shapes);
    free(d.sides);
    free(d.chosen);
    return status;
}
