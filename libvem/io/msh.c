/* Gmsh's MSH format, versions 2.2, 4.0 and 4.1, in text and binary. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "io/draft.h"

enum { MAX_NODES = 27 };

/* order[i] is Gmsh's position of VTK's node i. It stops at the nodes inside faces, which are not used. */
typedef struct {
    int8_t vtk, count, dimension;
    const char *order; /* as letters from 'a'; NULL where the draft takes them as they are */
} element_type;

static const char tetrahedron_10[] = "abcdefghji", hexahedron_20[] = "abcdefghilnjqstrkmop";
static const char wedge_15[] = "abcdefgjhmonikl";

static const element_type element_types[] = {
    [1] = {3, 2, 1, NULL},
    [2] = {5, 3, 2, NULL},
    [3] = {9, 4, 2, NULL},
    [4] = {10, 4, 3, NULL},
    [5] = {12, 8, 3, NULL},
    [6] = {13, 6, 3, NULL},
    [7] = {14, 5, 3, NULL},
    [8] = {21, 3, 1, NULL},
    [9] = {22, 6, 2, NULL},
    [10] = {28, 9, 2, NULL},
    [11] = {24, 10, 3, tetrahedron_10},
    [12] = {25, 27, 3, hexahedron_20},
    [13] = {26, 18, 3, wedge_15},
    [14] = {14, 14, 3, NULL},
    [15] = {1, 1, 0, NULL},
    [16] = {23, 8, 2, NULL},
    [17] = {25, 20, 3, hexahedron_20},
    [18] = {26, 15, 3, wedge_15},
    [19] = {14, 13, 3, NULL},
};

/* Tags of different dimensions are unrelated, and so are those of physical groups and of the model's entities. */
typedef struct {
    int64_t tag;
    int dimension;
    bool physical;
} tag;

typedef struct {
    tag of;
    int64_t cell;
} membership;

typedef struct {
    vemi_text *text;
    vemi_draft *draft;
    bool version_4, version_4_0, binary;
    vemi_scalar size_type;
    vemi_map entities;       /* to a position in `physicals` */
    vemi_integers physicals; /* for each entity, the number of its physical tags, and the tags */
    vemi_map groups;         /* from a tag to the draft's group */
    vemi_map cells;          /* by the hash of their nodes */
    VEMI_LIST(membership) memberships;
} reader;

static int64_t key_of(tag t) {
    return 8 * t.tag + (2 * t.dimension + t.physical);
}

/* ---- Numbers ---------------------------------------------------------------------------------------------------- */

static int64_t read_int(reader *r) {
    return vemi_text_whole(r->text, vemi_text_value(r->text, (vemi_scalar){VEMI_SIGNED, 4}));
}

static int64_t read_size(reader *r) {
    return vemi_text_whole(r->text, vemi_text_value(r->text, r->size_type));
}

static int64_t read_label(reader *r) {
    return r->version_4_0 ? read_int(r) : read_size(r);
}

/* Of items that have at least so many numbers. */
static int64_t read_count(reader *r, int64_t numbers) {
    return vemi_text_holds(r->text, read_size(r), numbers * (r->text->binary ? 4 : 2));
}

static int read_dimension(reader *r) {
    int64_t dimension = read_int(r);
    if (dimension >= 0 && dimension <= 3) return (int)dimension;
    vemi_text_fail(r->text, VEM_ERROR_FORMAT, "%" PRId64 " is no dimension", dimension);
    return 0;
}

/* Even one that is not finite, as in the bounding box of an empty entity. */
static void skip(reader *r, int64_t count, int64_t size) {
    if (r->text->binary) vemi_text_take(r->text, count * size);
    for (; count > 0 && !r->text->binary; count--) vemi_text_word(r->text);
}

/* Version 2 has a section's count as text, in binary files too. */
static int64_t start_data(reader *r, int64_t numbers) {
    int64_t count = r->version_4 ? 0 : vemi_text_holds(r->text, vemi_text_integer(r->text), 2 * numbers);
    if (r->binary) vemi_text_line(r->text);
    return count;
}

/* ---- Nodes ------------------------------------------------------------------------------------------------------ */

static void read_node(reader *r, int64_t label) {
    double xyz[3];
    for (int k = 0; k < 3; k++) xyz[k] = vemi_text_value(r->text, (vemi_scalar){VEMI_REAL, 8});
    vemi_draft_add_node(r->draft, r->text, label, xyz);
}

static void read_nodes_2(reader *r, bool parametric) {
    for (int64_t left = start_data(r, 4); left > 0 && vemi_call_ok(r->text->call); left--) {
        read_node(r, read_int(r));
        if (!parametric) continue;
        int dimension = read_dimension(r);
        skip(r, 1, 4);
        skip(r, dimension % 3, 8);
    }
}

static void check_total(reader *r, int64_t total, int64_t found, const char *things) {
    if (total != found)
        vemi_text_fail(r->text, VEM_ERROR_FORMAT, "the header promises %" PRId64 " %s, and the blocks hold %" PRId64,
                       total, things, found);
}

/* Gives the number of blocks. */
static int64_t start_blocks(reader *r, int64_t numbers, int64_t *total) {
    start_data(r, 0);
    const int64_t blocks = read_count(r, 4);
    *total = read_count(r, numbers);
    if (!r->version_4_0) skip(r, 2, r->size_type.size);
    return blocks;
}

static tag read_block_entity(reader *r) {
    tag entity = {.tag = r->version_4_0 ? read_int(r) : 0};
    entity.dimension = read_dimension(r);
    if (!r->version_4_0) entity.tag = read_int(r);
    return entity;
}

/* In 4.0 each label stands before its node, and in 4.1 a block starts with them all. */
static void read_nodes_4(reader *r) {
    vemi_call *call = r->text->call;
    int64_t total, found = 0;
    vemi_integers labels = {0};
    for (int64_t blocks = start_blocks(r, 4, &total); blocks > 0 && vemi_call_ok(call); blocks--) {
        const int dimension = read_block_entity(r).dimension;
        const int64_t parameters = read_int(r) ? dimension % (r->version_4_0 ? 3 : 4) : 0, count = read_count(r, 4);
        for (labels.count = 0; !r->version_4_0 && labels.count < count && vemi_call_ok(call);)
            VEMI_PUSH(call, labels, read_size(r));
        for (int64_t i = 0; i < count && vemi_call_ok(call); i++) {
            read_node(r, i < labels.count ? labels.at[i] : read_int(r));
            skip(r, parameters, 8);
        }
        found += count;
    }
    check_total(r, total, found, "nodes");
    vemi_call_free(call, labels.at);
}

/* ---- Elements --------------------------------------------------------------------------------------------------- */

static element_type read_type(reader *r) {
    int64_t type = read_int(r);
    if (type >= 1 && type < (int64_t)VEMI_COUNT_OF(element_types)) return element_types[type];
    vemi_text_fail(r->text, VEM_ERROR_FORMAT,
                   "element type %" PRId64 " is not supported, only those of the first and second order", type);
    return element_types[1];
}

static bool has_nodes_of(const vemi_draft *draft, const vemi_draft_cell *a, const vemi_draft_cell *b) {
    const int64_t *data = draft->data.at;
    for (int32_t i = 0; i < b->count; i++) {
        int32_t j = 0;
        while (j < a->count && data[a->start + j] != data[b->start + i]) j++;
        if (j == a->count) return false;
    }
    return true;
}

/* Version 2 lists an element once for each of its physical groups: under a new number, and reversed if the group has it
 * so. Takes back the newest cell if it is such a copy, and returns the position of the one that stays. */
static int64_t drop_copy(reader *r) {
    vemi_draft *draft = r->draft;
    const vemi_draft_cell *newest = &draft->cells.at[draft->cells.count - 1];
    uint64_t hash = 0;
    for (int32_t i = 0; i < newest->count; i++) hash += vemi_hash((uint64_t)draft->data.at[newest->start + i]);

    int64_t key = (int64_t)(hash >> 2), older;
    for (; (older = vemi_map_get(&r->cells, key)) >= 0; key++) {
        const vemi_draft_cell *cell = &draft->cells.at[older];
        if (cell->type != newest->type || !has_nodes_of(draft, cell, newest)) continue;
        draft->data.count = newest->start;
        draft->cells.count--;
        return older;
    }
    vemi_map_put(draft->call, &r->cells, key, draft->cells.count - 1);
    return draft->cells.count - 1;
}

/* An element of no physical group goes by its entity, which is all that a model without groups has to select by. */
static void read_element(reader *r, int64_t label, element_type type, int64_t entity, const int64_t *physicals,
                         int64_t n_physicals) {
    vemi_call *call = r->text->call;
    int64_t listed[MAX_NODES] = {0}, nodes[MAX_NODES];
    for (int i = 0; i < type.count; i++) listed[i] = read_label(r);
    int64_t count = type.order ? (int64_t)strlen(type.order) : type.count;
    for (int i = 0; i < count; i++) nodes[i] = listed[type.order ? type.order[i] - 'a' : i];
    vemi_draft_add_cell(r->draft, r->text, label, type.vtk, nodes, count);
    if (!vemi_call_spend(call, 3 * n_physicals)) return;

    int64_t cell = r->version_4 ? r->draft->cells.count - 1 : drop_copy(r);
    for (int64_t i = 0; i < n_physicals; i++)
        VEMI_PUSH(call, r->memberships, ((membership){{llabs(physicals[i]), type.dimension, true}, cell}));
    if (!n_physicals && entity > 0)
        VEMI_PUSH(call, r->memberships, ((membership){{entity, type.dimension, false}, cell}));
}

/* A binary file gives the type and the number of tags once for a run of elements, a text file with each. */
static void read_elements_2(reader *r) {
    element_type type = element_types[1];
    int64_t run = 0, n_tags = 0;
    for (int64_t left = start_data(r, 2); left > 0 && vemi_call_ok(r->text->call); left--, run--) {
        int64_t label = r->binary ? 0 : read_int(r);
        if (run <= 0) {
            type = read_type(r);
            run = r->binary ? read_int(r) : 1;
            n_tags = read_count(r, 1);
        }
        if (run < 1 || run > left)
            vemi_text_fail(r->text, VEM_ERROR_FORMAT, "a run of %" PRId64 " elements, where %" PRId64 " are left", run,
                           left);
        if (r->binary) label = read_int(r);
        int64_t physical = n_tags > 0 ? read_int(r) : 0, entity = n_tags > 1 ? read_int(r) : 0;
        if (n_tags > 2) skip(r, n_tags - 2, 4);
        read_element(r, label, type, entity, &physical, physical != 0);
    }
}

static void read_elements_4(reader *r) {
    static const int64_t none = 0;
    int64_t total, found = 0;
    for (int64_t blocks = start_blocks(r, 2, &total); blocks > 0 && vemi_call_ok(r->text->call); blocks--) {
        const tag entity = read_block_entity(r);
        const int64_t at = vemi_map_get(&r->entities, key_of(entity));
        element_type type = read_type(r);
        int64_t count = read_count(r, 1 + type.count);
        for (int64_t i = 0; i < count && vemi_call_ok(r->text->call); i++) {
            const int64_t *physicals = at < 0 ? &none : &r->physicals.at[at];
            read_element(r, read_label(r), type, entity.tag, physicals + 1, physicals[0]);
        }
        found += count;
    }
    check_total(r, total, found, "elements");
}

/* ---- Groups ----------------------------------------------------------------------------------------------------- */

static void read_entity(reader *r, int dimension, bool partitioned) {
    vemi_call *call = r->text->call;
    int64_t entity = read_int(r);
    bool is_seam = partitioned && read_dimension(r) != dimension; /* between partitions; its tags are its parent's */
    if (partitioned) {
        skip(r, 1, 4);
        skip(r, read_count(r, 1), 4);
    }
    skip(r, dimension || r->version_4_0 ? 6 : 3, 8);
    int64_t count = read_count(r, 1);
    vemi_map_put(call, &r->entities, key_of((tag){entity, dimension, false}), r->physicals.count);
    VEMI_PUSH(call, r->physicals, is_seam ? 0 : count);
    for (; count > 0; count--) VEMI_PUSH(call, r->physicals, read_int(r));
    if (dimension) skip(r, read_count(r, 1), 4);
}

static void read_entities(reader *r, bool partitioned) {
    start_data(r, 0);
    if (partitioned) {
        read_size(r);
        skip(r, 2 * read_count(r, 2), 4);
    }
    int64_t counts[4];
    for (int dimension = 0; dimension < 4; dimension++) counts[dimension] = read_count(r, 5);
    for (int dimension = 0; dimension < 4; dimension++)
        for (; counts[dimension] > 0 && vemi_call_ok(r->text->call); counts[dimension]--)
            read_entity(r, dimension, partitioned);
}

/* This section is text in every file. */
static void read_names(reader *r) {
    vemi_text *text = r->text;
    text->binary = false;
    for (int64_t left = vemi_text_holds(text, vemi_text_integer(text), 4); left > 0 && vemi_call_ok(text->call);
         left--) {
        int dimension = read_dimension(r);
        tag t = {llabs(read_int(r)), dimension, true};
        vemi_text line = vemi_text_line(text);
        vemi_span name = vemi_span_trim(vemi_text_rest(&line));
        if (name.length) vemi_map_put(text->call, &r->groups, key_of(t), vemi_draft_group(r->draft, name));
    }
    text->binary = r->binary;
}

/* At the very end, since names may follow the elements. */
static void join_groups(reader *r) {
    static const char *const shapes[] = {"point", "curve", "surface", "volume"};
    for (int64_t i = 0; i < r->memberships.count && vemi_call_ok(r->text->call); i++) {
        tag t = r->memberships.at[i].of;
        if (vemi_map_get(&r->groups, key_of(t)) < 0) {
            char name[48];
            (void)snprintf(name, sizeof name, "%s%s_%" PRId64, t.physical ? "" : "entity_", shapes[t.dimension], t.tag);
            vemi_map_put(r->text->call, &r->groups, key_of(t), vemi_draft_group(r->draft, vemi_span_of(name)));
        }
        vemi_draft_join(r->draft, vemi_map_get(&r->groups, key_of(t)), VEM_CELLS, r->memberships.at[i].cell);
    }
}

/* ---- Sections --------------------------------------------------------------------------------------------------- */

static void read_format(reader *r) {
    vemi_text *text = r->text;
    text->binary = false;
    vemi_span word = vemi_text_word(text);
    double version = vemi_text_number(text, word);
    r->version_4 = version >= 4 && version < 5;
    r->version_4_0 = version == 4;
    r->binary = vemi_text_integer(text) != 0;
    int64_t size = vemi_text_integer(text);
    if (!r->version_4 && (version < 2 || version >= 3))
        vemi_text_fail(text, VEM_ERROR_FORMAT, "version %.*s is not supported: save the mesh as MSH 4.1 or 2.2",
                       VEMI_QUOTE(word));
    if (r->binary && size != 8 && (size != 4 || !r->version_4))
        vemi_text_fail(text, VEM_ERROR_FORMAT, "a data size of %" PRId64 " is not supported", size);
    r->size_type = r->version_4 ? (vemi_scalar){VEMI_UNSIGNED, size == 4 ? 4 : 8} : (vemi_scalar){VEMI_SIGNED, 4};
    if (!r->binary) return;

    vemi_text_line(text);
    text->binary = true;
    text->big_endian = text->at < text->end && *text->at == 0;
    if (read_int(r) != 1) vemi_text_fail(text, VEM_ERROR_FORMAT, "the mark of the byte order is not 1");
}

/* Stops in front of the section's end. */
static void skip_section(vemi_text *text, const char *end) {
    const char *found = text->at;
    while ((found = memchr(found, '$', (size_t)(text->end - found))) != NULL) {
        if (vemi_span_starts((vemi_span){found, (size_t)(text->end - found)}, end)) break;
        found++;
    }
    text->at = found ? found : text->end;
}

static void read_section(reader *r, vemi_span name) {
    char end[64];
    (void)snprintf(end, sizeof end, "$End%.*s", VEMI_QUOTE(name));
    bool is_mesh = vemi_span_among(name, "Nodes ParametricNodes Elements");
    bool is_model = r->version_4 && vemi_span_among(name, "Entities PartitionedEntities");
    if (vemi_span_among(name, "NOD ELM") || (is_mesh && !r->size_type.size))
        vemi_text_fail(r->text, VEM_ERROR_FORMAT, "$MeshFormat is missing: save the mesh as MSH 4.1 or 2.2");
    else if (vemi_span_is(name, "MeshFormat"))
        read_format(r);
    else if (vemi_span_is(name, "PhysicalNames"))
        read_names(r);
    else if (is_model)
        read_entities(r, !vemi_span_is(name, "Entities"));
    else if (!is_mesh)
        skip_section(r->text, end);
    else if (vemi_span_is(name, "Elements"))
        (r->version_4 ? read_elements_4 : read_elements_2)(r);
    else if (r->version_4)
        read_nodes_4(r);
    else
        read_nodes_2(r, !vemi_span_is(name, "Nodes"));
    vemi_text_expect(r->text, end);
}

void vemi_read_msh(vemi_text *text, vemi_draft *draft) {
    reader r = {.text = text, .draft = draft};
    while (vemi_text_more(text)) {
        vemi_span word = vemi_text_word(text);
        if (*word.at == '$')
            read_section(&r, (vemi_span){word.at + 1, word.length - 1});
        else
            vemi_text_line(text); /* Gmsh, too, passes over what stands between sections */
    }
    if (!r.size_type.size) vemi_call_fail(text->call, VEM_ERROR_FORMAT, "it has no $MeshFormat, and so is not Gmsh's");
    join_groups(&r);
    vemi_call_free(text->call, r.cells.slots);
    vemi_call_free(text->call, r.memberships.at);
}
