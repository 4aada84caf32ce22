/* A deck's sets and surfaces: collected by name, and turned into the draft's groups once everything is known. */
#include <inttypes.h>
#include <string.h>

#include "io/inp.h"

/* ---- Collecting ------------------------------------------------------------------------------------------------- */

static int64_t look_up(inp_deck *d, inp_kind kind, int64_t scope, vemi_span name, bool with_blanks, bool create) {
    vemi_call *call = d->draft->call;
    vemi_bytes key = {0};
    vemi_bytes_print(call, &key, "%d%" PRId64 " ", (int)kind, scope);
    for (size_t i = 0; i < name.length; i++)
        if (with_blanks || !vemi_is_space(name.at[i])) VEMI_PUSH(call, key, vemi_upper(name.at[i]));
    const vemi_span span = {key.at, (size_t)key.count};
    int64_t set = vemi_call_ok(call) ? vemi_names_find(&d->set_keys, span) : -1;
    if (set < 0 && create) {
        inp_set fresh = {kind, scope, .quoted = with_blanks};
        vemi_bytes_append(call, &fresh.name, name.at, name.length);
        vemi_names_add(call, &d->set_keys, span);
        set = d->sets.count;
        VEMI_PUSH(call, d->sets, fresh);
    }
    vemi_call_free(call, key.at);
    return set;
}

/* Blanks in a name count only if it was defined in quotes. */
static int64_t find_set(inp_deck *d, inp_kind kind, int64_t scope, vemi_span name) {
    const int64_t set = look_up(d, kind, scope, name, true, false);
    return set >= 0 ? set : look_up(d, kind, scope, name, false, false);
}

int64_t vemi_inp_define_set(inp_deck *d, inp_kind kind, vemi_span name) {
    int64_t set = look_up(d, kind, d->scope, name, true, false);
    if (set < 0) set = look_up(d, kind, d->scope, name, vemi_inp_is_quoted(name), true);
    if (vemi_call_ok(d->draft->call)) d->sets.at[set].defined = true;
    return set;
}

void vemi_inp_add(inp_deck *d, int64_t set, inp_member member) {
    vemi_call *call = d->draft->call;
    if (vemi_call_spend(call, sizeof member / sizeof(int64_t))) VEMI_PUSH(call, d->sets.at[set].members, member);
}

/* Turns INSTANCE.name into name, and gives its scope. Each half may be in quotes, of which the field has lost the
 * outermost pair. */
static int64_t split_scope(inp_deck *d, vemi_span *field) {
    enum { LONGEST_NAME = 100 };
    for (size_t dot = 1; dot + 1 < field->length && dot < LONGEST_NAME; dot++) {
        const int64_t scope = field->at[dot] == '.' ? vemi_inp_find_instance(d, (vemi_span){field->at, dot}) : -1;
        if (scope < 0) continue;
        dot += field->at[dot + 1] == '"' ? 2 : 1;
        *field = (vemi_span){field->at + dot, field->length - dot};
        field->length -= field->length && field->at[field->length - 1] == '"';
        return scope;
    }
    return d->of_scope;
}

/* A lone instance shares its names with the assembly. */
static int64_t set_in_scope(inp_deck *d, inp_kind kind, int64_t scope, vemi_span name) {
    int64_t set = find_set(d, kind, scope, name);
    if (set < 0 && !vemi_inp_has_several(d)) set = find_set(d, kind, scope == INP_ASSEMBLY, name);
    return set >= 0 ? set : look_up(d, kind, scope, name, vemi_inp_is_quoted(name), true);
}

int64_t vemi_inp_named_set(inp_deck *d, inp_kind kind, vemi_span field) {
    const int64_t scope = split_scope(d, &field);
    return set_in_scope(d, kind, scope, field);
}

static inp_member taken_as(inp_member member, inp_member as) {
    return as.meaning == INP_NODES ? member : (inp_member){member.first, member.last, member.step, as.meaning, as.side};
}

/* A set gives what it has so far, as in Abaqus. CalculiX also lets it come later. */
void vemi_inp_add_named(inp_deck *d, const vemi_text *place, vemi_span field, inp_member as) {
    const int64_t scope = split_scope(d, &field);
    double number;
    if (vemi_span_number(field, &number)) {
        as.first = vemi_inp_label(d, place, scope, vemi_text_whole(place, number));
        /* A bare number in the assembly is one of its own reference points. */
        if (scope != INP_ASSEMBLY || !d->has_references) vemi_inp_add(d, d->set, as);
        return;
    }
    const int64_t source = set_in_scope(d, as.meaning == INP_NODES ? INP_NSET : INP_ELSET, scope, field);
    if (!vemi_call_ok(place->call) || source == d->set) return;
    if (!d->sets.at[source].defined)
        vemi_inp_add(d, d->set, (inp_member){source, 0, INP_LATER_SET, as.meaning, as.side});
    for (int64_t i = 0; i < d->sets.at[source].members.count && vemi_call_ok(place->call); i++)
        vemi_inp_add(d, d->set, taken_as(d->sets.at[source].members.at[i], as));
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
static int64_t add_side(inp_deck *d, const inp_set *set, inp_member member, int64_t element) {
    vemi_draft *draft = d->draft;
    vemi_draft_cell cell = draft->cells.at[element];
    int32_t side = member.side;
    if (member.meaning == INP_FACES && d->families.at[element] == INP_SHELL)
        side -= 2; /* as CalculiX counts a shell's edges */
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

static void join(inp_deck *d, const inp_set *set, int64_t group, inp_member member, int64_t position) {
    vemi_draft *draft = d->draft;
    if (member.meaning != INP_NODES_OF_ELEMENTS) {
        if (member.meaning == INP_FACES || member.meaning == INP_EDGES) position = add_side(d, set, member, position);
        vemi_draft_join(draft, group, member.meaning == INP_NODES ? VEM_NODES : VEM_CELLS, position);
        return;
    }
    const vemi_draft_cell *cell = &draft->cells.at[position];
    for (int32_t i = 0; i < cell->count; i++) {
        int64_t node = vemi_numbering_find(&draft->nodes, draft->data.at[cell->start + i]);
        if (node >= 0) vemi_draft_join(draft, group, VEM_NODES, node); /* if not, the element is refused later */
    }
}

typedef struct {
    int64_t count, first_set, first_label;
    bool are_nodes;
} absentees;

static void resolve(inp_deck *d, const inp_set *set, inp_member member, absentees *absent) {
    vemi_call *call = d->draft->call;
    const vemi_numbering *numbering = member.meaning == INP_NODES ? &d->draft->nodes : &d->elements;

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
            join(d, set, set->group, member, position);
        else if (!member.step && absent->count++ == 0)
            *absent = (absentees){1, set - d->sets.at, label, member.meaning == INP_NODES};
    }
}

static void resolve_members(inp_deck *d, const inp_set *set, const inp_set *source, const inp_member *as, int depth,
                            absentees *absent) {
    enum { DEEPEST = 16 };
    vemi_call *call = d->draft->call;
    if (!source->defined || depth == DEEPEST)
        vemi_call_fail(call, VEM_ERROR_FORMAT, "set %.48s lists \"%.48s\", which %s", set->name.at, source->name.at,
                       source->defined ? "lists it in turn" : "is neither a number nor a set of the file");
    for (int64_t i = 0; i < source->members.count && vemi_call_spend(call, 1); i++) {
        const inp_member member = as ? taken_as(source->members.at[i], *as) : source->members.at[i];
        if (member.step == INP_LATER_SET)
            resolve_members(d, set, &d->sets.at[member.first], &member, depth + 1, absent);
        else
            resolve(d, set, member, absent);
    }
}

/* ---- Naming ----------------------------------------------------------------------------------------------------- */

/* Abaqus/CAE starts the sets of a part and those of the assembly both at "Set-1". */
static bool is_hidden(inp_deck *d, const inp_set *set) {
    for (inp_kind kind = INP_NSET; kind <= INP_SURFACE && set->scope != INP_ASSEMBLY; kind++) {
        const int64_t other = find_set(d, kind, INP_ASSEMBLY, vemi_span_of(set->name.at));
        if (other >= 0 && d->sets.at[other].defined) return true;
    }
    return false;
}

static int64_t group_for(inp_deck *d, const inp_set *set, bool with_instance, bool with_blanks) {
    vemi_call *call = d->draft->call;
    vemi_bytes name = {0};
    if (with_instance)
        vemi_bytes_print(call, &name, "%s.",
                         d->instance_names.count ? d->instance_names.at[set->scope - 1].at : "part");
    for (const char *c = set->name.at; *c; c++)
        if (with_blanks || !vemi_is_space(*c)) vemi_bytes_append(call, &name, c, 1);
    const int64_t group = vemi_call_ok(call) && name.at ? vemi_draft_group(d->draft, vemi_span_of(name.at))
                                                        : vemi_draft_group(d->draft, vemi_span_of("_"));
    vemi_call_free(call, name.at);
    return group;
}

static void copy_group(vemi_draft *draft, int64_t from, int64_t to) {
    for (int32_t kind = VEM_NODES; kind <= VEM_CELLS && from != to && vemi_call_ok(draft->call); kind += VEM_CELLS) {
        const vemi_indices members = kind == VEM_NODES ? draft->groups.at[from].nodes : draft->groups.at[from].cells;
        for (int64_t i = 0; i < members.count; i++) vemi_draft_join(draft, to, kind, members.at[i]);
    }
}

/* Of several instances, each is a set; a part's set is INSTANCE.NAME in each, and NAME in all together. */
static void add_other_names(inp_deck *d) {
    vemi_draft *draft = d->draft;
    const bool several = vemi_inp_has_several(d);
    for (int64_t s = 0; s < d->sets.count && vemi_call_ok(draft->call); s++) {
        const inp_set *set = &d->sets.at[s];
        if (!set->defined || is_hidden(d, set)) continue;
        if (several) copy_group(draft, set->group, group_for(d, set, false, true));
        if (!set->quoted && strpbrk(set->name.at, " \t"))
            copy_group(draft, set->group, group_for(d, set, false, false)); /* CalculiX's spelling */
    }
    for (int64_t c = 0; several && c < d->families.count && vemi_call_ok(draft->call); c++) {
        const int64_t scope = draft->cells.at[c].label / VEMI_LABELS_PER_INSTANCE;
        vemi_draft_join(draft, vemi_draft_group(draft, d->instance_names.at[scope - 1]), VEM_CELLS, c);
    }
}

void vemi_inp_make_groups(inp_deck *d) {
    vemi_call *call = d->draft->call;
    absentees absent = {0};
    for (int64_t s = 0; s < d->sets.count && vemi_call_ok(call); s++) {
        inp_set *set = &d->sets.at[s];
        if (!set->defined) continue;
        set->group = group_for(d, set, vemi_inp_has_several(d) ? set->scope != INP_ASSEMBLY : is_hidden(d, set), true);
        resolve_members(d, set, set, NULL, 0, &absent);
    }
    add_other_names(d);
    if (absent.count > 0)
        vemi_call_warn(call,
                       "set %.48s lists %s %" PRId64 ", which the file does not define. Such members (%" PRId64
                       " in all) are left out",
                       d->sets.at[absent.first_set].name.at, absent.are_nodes ? "node" : "element", absent.first_label,
                       absent.count);
}
