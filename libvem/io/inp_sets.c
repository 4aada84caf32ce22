#include <inttypes.h>
#include <string.h>

#include "io/inp.h"

/* ---- Collecting ------------------------------------------------------------------------------------------------- */

static int64_t find_set(inp_model *model, inp_kind kind, bool in_assembly, vemi_span name, bool create) {
    vemi_call *call = model->draft->call;
    vemi_bytes key = {0};
    vemi_bytes_print(call, &key, "%d%d", (int)kind, in_assembly);
    for (size_t i = 0; i < name.length; i++) VEMI_PUSH(call, key, vemi_upper(name.at[i]));
    vemi_span span = {key.at, (size_t)key.count};
    int64_t set = vemi_call_ok(call) ? vemi_names_find(&model->keys, span) : -1;
    if (set < 0 && create) {
        inp_set fresh = {.kind = kind, .in_assembly = in_assembly};
        vemi_bytes_append(call, &fresh.name, name.at, name.length);
        vemi_names_add(call, &model->keys, span);
        set = model->sets.count;
        VEMI_PUSH(call, model->sets, fresh);
    }
    vemi_call_free(call, key.at);
    return set;
}

int64_t vemi_inp_set(inp_model *model, inp_kind kind, vemi_span name) {
    return find_set(model, kind, model->in_assembly, name, true);
}

void vemi_inp_add(inp_model *model, int64_t set, inp_member member) {
    vemi_call *call = model->draft->call;
    if (vemi_call_spend(call, sizeof member / sizeof(int64_t))) VEMI_PUSH(call, model->sets.at[set].members, member);
}

static bool drop(vemi_span *span, const char *prefix) {
    if (!vemi_span_starts(*span, prefix)) return false;
    *span = (vemi_span){span->at + strlen(prefix), span->length - strlen(prefix)};
    return true;
}

/* Turns INSTANCE.name into name. Each half may be in quotes, of which the field has lost the outermost pair. */
static bool drop_instance(const inp_model *model, vemi_span *field) {
    vemi_span rest = *field;
    drop(&rest, "\"");
    if (!model->instance.count || !drop(&rest, model->instance.at)) return false;
    drop(&rest, "\"");
    if (!drop(&rest, ".")) return false;
    drop(&rest, "\"");
    rest.length -= rest.length && rest.at[rest.length - 1] == '"';
    if (rest.length) *field = rest;
    return rest.length;
}

void vemi_inp_add_named(inp_model *model, const vemi_text *place, int64_t set, vemi_span field, inp_member as,
                        bool of_instance) {
    of_instance |= drop_instance(model, &field);
    double number;
    if (vemi_span_number(field, &number)) {
        as.first = vemi_text_whole(place, number);
        /* A bare number in the assembly is one of its own reference points. */
        if (of_instance || !model->in_assembly || !model->has_references) vemi_inp_add(model, set, as);
        return;
    }
    inp_kind kind = as.meaning == INP_NODES ? INP_NSET : INP_ELSET;
    bool in_assembly = model->in_assembly && !of_instance;
    int64_t source = find_set(model, kind, in_assembly, field, false);
    if (source < 0) source = find_set(model, kind, !in_assembly, field, false);
    if (source < 0)
        vemi_text_unexpected(place, kind == INP_NSET ? "a node or an earlier NSET" : "an element or an earlier ELSET",
                             field);
    if (!vemi_call_ok(place->call) || source == set) return;
    for (int64_t i = 0; i < model->sets.at[source].members.count && vemi_call_ok(place->call); i++) {
        inp_member member = model->sets.at[source].members.at[i];
        if (kind == INP_ELSET) member = (inp_member){member.first, member.last, member.step, as.meaning, as.side};
        vemi_inp_add(model, set, member);
    }
}

/* ---- Sides of elements ------------------------------------------------------------------------------------------ */

/* The nodes of sides 1, 2, ... as letters from 'a'. A first-order element lacks the later ones. */
static const struct {
    int8_t linear, quadratic;
    const char *sides[6];
} side_tables[] = {
    {VEM_CELL_TRIANGLE, VEM_CELL_TRIANGLE_6, {"adb", "bec", "cfa"}},
    {VEM_CELL_QUADRILATERAL, VEM_CELL_QUADRILATERAL_8, {"aeb", "bfc", "cgd", "dha"}},
    {VEM_CELL_TETRAHEDRON, VEM_CELL_TETRAHEDRON_10, {"aebfcg", "ahdibe", "bidjcf", "cjdhag"}},
    {VEM_CELL_PYRAMID, VEM_CELL_PYRAMID_13, {"afbgchdi", "ajekbf", "bkelcg", "clemdh", "dmejai"}},
    {VEM_CELL_WEDGE, VEM_CELL_WEDGE_15, {"agbhci", "dlfkej", "amdjenbg", "bnekfoch", "cofldmai"}},
    {VEM_CELL_HEXAHEDRON,
     VEM_CELL_HEXAHEDRON_20,
     {"aibjckdl", "ephognfm", "aqemfrbi", "brfngscj", "csgohtdk", "dthpeqal"}},
};

static const char *side_of(int8_t type, int32_t side) {
    for (size_t i = 0; i < VEMI_COUNT_OF(side_tables) && side >= 1 && side <= 6; i++)
        if (side_tables[i].linear == type || side_tables[i].quadratic == type) return side_tables[i].sides[side - 1];
    return NULL;
}

/* Makes the side a cell of the draft, and returns its position. A beam's or a shell's face is the element itself. */
static int64_t add_side(inp_model *model, const inp_set *set, inp_member member, int64_t element) {
    vemi_draft *draft = model->draft;
    vemi_draft_cell cell = draft->cells.at[element];
    int32_t side = member.side;
    if (member.meaning == INP_FACES && model->is_shell.at[element]) side -= 2; /* as CalculiX counts a shell's edges */
    if (cell.dimension < 2 || side < 1) return element;

    const char *letters = side_of(cell.type, side);
    if (!letters) {
        vemi_call_fail(draft->call, VEM_ERROR_FORMAT, "surface %.48s: element %" PRId64 " has no side %" PRId32,
                       set->name.at, cell.label, member.side);
        return element;
    }
    int64_t nodes[8], count = 0;
    for (; *letters; letters++)
        if (*letters - 'a' < cell.count) nodes[count++] = draft->data.at[cell.start + *letters - 'a'];
    vemi_text nowhere = vemi_text_of(draft->call, (vemi_bytes){0});
    vemi_call_spend(draft->call, count + (int64_t)(sizeof cell / sizeof(int64_t)));
    vemi_draft_add_cell(draft, &nowhere, cell.label, cell.dimension == 3 ? VEM_CELL_POLYGON : VEMI_CELL_POLYLINE, nodes,
                        count);
    return draft->cells.count - 1;
}

/* ---- Resolving -------------------------------------------------------------------------------------------------- */

static void join(inp_model *model, const inp_set *set, int64_t group, inp_member member, int64_t position) {
    vemi_draft *draft = model->draft;
    if (member.meaning != INP_NODES_OF_ELEMENTS) {
        if (member.meaning == INP_FACES || member.meaning == INP_EDGES)
            position = add_side(model, set, member, position);
        vemi_draft_join(draft, group, member.meaning == INP_NODES ? VEM_NODES : VEM_CELLS, position);
        return;
    }
    const vemi_draft_cell *cell = &draft->cells.at[position];
    for (int32_t i = 0; i < cell->count; i++) {
        int64_t node = vemi_numbering_find(&draft->nodes, draft->data.at[cell->start + i]);
        if (node >= 0) vemi_draft_join(draft, group, VEM_NODES, node); /* if not, the element is refused later */
    }
}

static void resolve(inp_model *model, const inp_set *set, int64_t group, inp_member member) {
    vemi_call *call = model->draft->call;
    const vemi_numbering *numbering = member.meaning == INP_NODES ? &model->draft->nodes : &model->elements;

    /* Walk the range or all that exist, whichever is shorter. */
    int64_t length = member.step ? (member.last - member.first) / member.step + 1 : 1;
    bool by_range = length == 1 || length <= numbering->labels.count;
    int64_t count = by_range ? length : numbering->labels.count;
    vemi_call_spend(call, count);
    for (int64_t i = 0; i < count && vemi_call_ok(call); i++) {
        int64_t label = by_range ? member.first + i * member.step : numbering->labels.at[i];
        if (!by_range && (label < member.first || label > member.last || (label - member.first) % member.step))
            continue;
        int64_t position = vemi_numbering_find(numbering, label);
        if (position >= 0)
            join(model, set, group, member, position);
        else if (!member.step)
            vemi_call_fail(call, VEM_ERROR_FORMAT, "set %.48s lists %s %" PRId64 ", which the file does not define",
                           set->name.at, member.meaning == INP_NODES ? "node" : "element", label);
    }
}

/* Abaqus/CAE starts the part's sets and the assembly's both at "Set-1". The part's is then INSTANCE.Set-1, as there. */
static int64_t group_for(inp_model *model, const inp_set *set) {
    vemi_call *call = model->draft->call;
    vemi_span name = {set->name.at, (size_t)set->name.count};
    bool hidden = false;
    for (inp_kind kind = INP_NSET; kind <= INP_SURFACE && !set->in_assembly; kind++)
        hidden = hidden || find_set(model, kind, true, name, false) >= 0;
    if (!hidden) return vemi_draft_group(model->draft, name);

    vemi_bytes full = {0};
    vemi_bytes_print(call, &full, "%s.%s", model->instance.count ? model->instance.at : "part", set->name.at);
    return vemi_call_ok(call) ? vemi_draft_group(model->draft, vemi_span_of(full.at)) : 0;
}

void vemi_inp_make_groups(inp_model *model) {
    vemi_call *call = model->draft->call;
    for (int64_t s = 0; s < model->sets.count && vemi_call_ok(call); s++) {
        const inp_set *set = &model->sets.at[s];
        int64_t group = group_for(model, set);
        for (int64_t i = 0; i < set->members.count && vemi_call_ok(call); i++)
            resolve(model, set, group, set->members.at[i]);
        vemi_call_free(call, set->members.at);
    }
}
