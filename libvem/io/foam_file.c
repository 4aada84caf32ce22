#include "io/foam_file.h"

#include <string.h>

#include "io/file.h"

static bool is_punctuation(char c) {
    return c == '(' || c == ')' || c == '{' || c == '}' || c == ';';
}

static bool is_at(const vemi_text *text, const char *pair) {
    return text->end - text->at >= 2 && text->at[0] == pair[0] && text->at[1] == pair[1];
}

static void skip_blanks(vemi_text *text) {
    while (text->at < text->end) {
        if (is_at(text, "//")) {
            vemi_text_line(text);
        } else if (is_at(text, "/*")) {
            for (text->at += 2; text->at < text->end && !is_at(text, "*/");) text->at++;
            text->at += text->at < text->end ? 2 : 0;
        } else if (vemi_is_space(*text->at)) {
            text->at++;
        } else {
            return;
        }
    }
}

vemi_span vemi_foam_token(foam_file *f) {
    vemi_text *text = &f->text;
    skip_blanks(text);
    const char *first = text->at;
    if (first == text->end || !vemi_call_ok(text->call)) return (vemi_span){first, 0};
    if (is_punctuation(*text->at++)) return (vemi_span){first, 1};
    for (bool quoted = *first == '"'; text->at < text->end; quoted ^= *text->at++ == '"')
        if (!quoted && (is_punctuation(*text->at) || vemi_is_space(*text->at) || is_at(text, "//"))) break;
    return (vemi_span){first, (size_t)(text->at - first)};
}

bool vemi_foam_accept(foam_file *f, const char *token) {
    const char *before = f->text.at;
    if (vemi_span_is(vemi_foam_token(f), token)) return true;
    f->text.at = before;
    return false;
}

void vemi_foam_expect(foam_file *f, const char *token) {
    const vemi_span found = vemi_foam_token(f);
    if (!vemi_span_is(found, token)) vemi_text_unexpected(&f->text, token, found);
}

static double read_number(foam_file *f) {
    const vemi_span word = vemi_foam_token(f);
    return vemi_text_number(&f->text, word);
}

int64_t vemi_foam_integer(foam_file *f) {
    return vemi_text_whole(&f->text, read_number(f));
}

void vemi_foam_start_list(foam_file *f) {
    if (vemi_foam_accept(f, "(")) return;
    vemi_foam_integer(f);
    vemi_foam_expect(f, "(");
}

bool vemi_foam_has_item(foam_file *f, const char *bracket) {
    skip_blanks(&f->text);
    if (f->text.at == f->text.end) vemi_foam_expect(f, bracket);
    return vemi_call_ok(f->text.call) && !vemi_foam_accept(f, bracket);
}

static void read_item(foam_file *f, int width, vemi_reals *values) {
    if (width > 1) vemi_foam_expect(f, "(");
    for (int k = 0; k < width; k++) VEMI_PUSH(f->text.call, *values, read_number(f));
    if (width > 1) vemi_foam_expect(f, ")");
}

/* A list is N(a b c), (a b c), or N{a} for N equal items. In binary an empty one has no brackets. */
void vemi_foam_read_list(foam_file *f, vemi_scalar type, int width, vemi_reals *values) {
    vemi_call *call = f->text.call;
    const int64_t first = values->count;
    const bool counted = !vemi_foam_accept(f, "(");
    const int64_t count = counted ? vemi_foam_integer(f) : 0;
    if (counted && count >= 0 && vemi_foam_accept(f, "{")) {
        read_item(f, width, values);
        vemi_foam_expect(f, "}");
        vemi_call_spend(call, count * width);
        for (int64_t k = width; k < count * width && vemi_call_ok(call); k++)
            VEMI_PUSH(call, *values, values->at[first + k % width]);
        if (count == 0) values->count = first;
        return;
    }
    if (counted && count == 0 && !vemi_foam_accept(f, "(")) return;
    if (count != 0) vemi_foam_expect(f, "(");
    const int64_t raw = f->binary ? width * vemi_text_holds(&f->text, count, width * type.size) : 0;
    for (int64_t k = 0; k < raw; k++) VEMI_PUSH(call, *values, vemi_text_value(&f->text, type));
    while (vemi_foam_has_item(f, ")")) read_item(f, width, values);
    if (counted && values->count - first != count * width)
        vemi_text_fail(&f->text, VEM_ERROR_FORMAT, "a list of %lld items has %lld", (long long)count,
                       (long long)(values->count - first) / width);
}

void vemi_foam_skip_value(foam_file *f) {
    const bool dictionary = vemi_foam_accept(f, "{");
    for (int64_t depth = dictionary; vemi_call_ok(f->text.call);) {
        const vemi_span token = vemi_foam_token(f);
        const bool flags = vemi_span_is(token, "List<bool>");
        vemi_reals unused = {0};
        if (!token.length) vemi_text_unexpected(&f->text, ";", token);
        if (f->binary && (flags || vemi_span_is(token, "List<label>")))
            vemi_foam_read_list(f, flags ? (vemi_scalar){VEMI_UNSIGNED, 1} : f->label, 1, &unused);
        vemi_call_free(f->text.call, unused.at);
        depth += vemi_span_is(token, "{") - vemi_span_is(token, "}");
        if (depth <= 0 && (dictionary || vemi_span_is(token, ";"))) return;
    }
}

static bool contains(vemi_span span, const char *part) {
    for (; span.length; span = (vemi_span){span.at + 1, span.length - 1})
        if (vemi_span_starts(span, part)) return true;
    return false;
}

foam_file vemi_foam_open(vemi_call *call) {
    foam_file f = {.bytes = vemi_file_load(call), .label = {VEMI_SIGNED, 4}, .scalar = {VEMI_REAL, 8}};
    f.text = vemi_text_of(call, f.bytes);
    vemi_foam_expect(&f, "FoamFile");
    vemi_foam_expect(&f, "{");
    while (vemi_foam_has_item(&f, "}")) {
        const vemi_span key = vemi_foam_token(&f), value = vemi_foam_token(&(foam_file){.text = f.text});
        vemi_foam_skip_value(&f);
        if (vemi_span_is(key, "format")) f.binary = vemi_span_is(value, "binary");
        if (vemi_span_is(key, "class")) f.compact = contains(value, "Compact");
        if (!vemi_span_is(key, "arch")) continue;
        f.text.big_endian = contains(value, "MSB");
        f.label.size = contains(value, "label=64") ? 8 : 4;
        f.scalar.size = contains(value, "scalar=32") ? 4 : 8;
    }
    f.text.binary = f.binary;
    return f;
}
