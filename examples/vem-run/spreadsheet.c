/* The cells of a CSV file, in any encoding, with any separator and decimal mark. */
#include "table.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

static char *read_bytes(const option *o, const char *path, size_t *size) {
    FILE *file = fopen(path, "rb");
    if (!file) refuse(o, "cannot open the table: %s", strerror(errno));
    char *bytes = NULL;
    size_t room = 0;
    for (*size = 0; *size == room; *size += fread(bytes + *size, 1, room - *size, file)) {
        if (room > 1U << 29) refuse(o, "the table is larger than 1 GB");
        room = 2 * room + 4096;
        bytes = enlarge(bytes, *size, room + 4, 1);
    }
    if (ferror(file)) refuse(o, "cannot read the table: %s", strerror(errno));
    fclose(file);
    return bytes;
}

/* Only the characters that a number may have matter. All others but ASCII become a question mark, or vanish. */
static char simplify(unsigned code) {
    if (code == 0x2212 || code == 0x2013) return '-';
    if (code == 0xa0 || code == 0x202f || code == 0x2009) return ' ';
    if (code == 0x2019) return '\'';
    if (code == 0xfeff || code == 0x200b || code == 0x1a) return 0;
    return (char)(code < 0x80 ? code : '?');
}

/* UTF-16 shows by its mark or its zeros. A byte that starts no UTF-8 sequence is taken as Latin-1. */
static void decode(const option *o, char *text, size_t size) {
    const unsigned char *in = (const unsigned char *)text, *end = in + size;
    const bool big = size > 1 && (in[0] == 0 || (in[0] == 0xfe && in[1] == 0xff)),
               wide = big || (size > 1 && (in[1] == 0 || (in[0] == 0xff && in[1] == 0xfe)));
    while (in < end) {
        unsigned code = wide ? (unsigned)in[!big] << 8 | in[big] : *in;
        const int more = wide                                                 ? 0
                         : code >= 0xe0 && in[1] >> 6 == 2 && in[2] >> 6 == 2 ? 2
                                                                              : code >= 0xc0 && in[1] >> 6 == 2;
        in += 1 + wide;
        if (more) code &= 0x3fU >> more;
        for (int k = 0; k < more; k++) code = code << 6 | (*in++ & 0x3fU);
        if (code == 0) refuse(o, "the file is not text; save it as CSV");
        text += (*text = simplify(code)) != 0;
    }
    *text = 0;
}

/* As "#DIV/0!" and "#N/A" are, in any language, or the "####" of a narrow column. */
static bool starts_with_error(const char *text) {
    const size_t length = strcspn(text, ",;|\t \"\r\n");
    if (*text != '#' || length < 3) return strncmp(text, "Err:", 4) == 0;
    if (strspn(text, "#") == length)
        return strchr(",;\t", text[length]) && text[length] && strchr("-.0123456789", text[length + 1]);
    if (strspn(text + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0!?") < length - 1) return false;
    return strchr("!?", text[length - 1]) || (text[1] == 'N' && length <= 4);
}

/* Cuts off a comment, and gives the separator: the first of these that stands outside quotes. */
static char survey_line(char *line) {
    static const char separators[] = ";\t|, ";
    const char *best = separators + 4;
    bool quoted = false;
    for (char *c = line; *c; c++) {
        const char *found = strchr(separators, *c);
        quoted ^= *c == '"';
        if (quoted) continue;
        if (starts_with_error(c))
            c += strcspn(c, separators) - 1;
        else if (*c == '#' && (c == line || strchr(" \t", c[-1]) || isdigit((unsigned char)c[-1])))
            *c = 0;
        if (!*c) break;
        const bool pads =
            *c == '\t' && (line + strspn(line, " \t") > c || c[-1] == ',' || strchr("#", c[strspn(c, " \t")]));
        if (found && found < best && !pads) best = found;
    }
    return *best;
}

static char *trim(char *cell) {
    static const char padding[] = " \t\"='";
    cell += strspn(cell, padding);
    for (size_t length = strlen(cell); length > 0 && strchr(padding, cell[length - 1]);) cell[--length] = 0;
    return cell;
}

/* A run of blanks or tabs is one separator, but a tab at the start leaves a cell empty. */
static sheet_row split_line(char *line, int32_t number) {
    const char separator = survey_line(line);
    sheet_row row = {number, .cells = allocate(strlen(line) + 1, sizeof(char *))};
    int32_t count = 0;
    if (separator == ' ') line += strspn(line, " \t");
    for (char *end = line; end; line = end) {
        for (bool quoted = false; *end && (quoted || *end != separator); end++) quoted ^= *end == '"';
        if (*end)
            *end++ = 0;
        else
            end = NULL;
        row.cells[count] = trim(line);
        if (*row.cells[count]) row.count = count + 1;
        count += *row.cells[count] || separator != ' ';
    }
    return row;
}

/* The mark that a number shows to be the decimal one. 1,250 and 1.250 show none. */
static char shown_mark(const char *cell) {
    cell += strspn(cell, "+-(");
    const char *comma = strrchr(cell, ','), *point = strrchr(cell, '.'),
               *last = !point || (comma && comma > point) ? comma : point;
    if (!last || cell[strspn(cell, "0123456789.,' eEdD+-%)")]) return 0;
    if (strchr(cell, *last) != last) return *last == ',' ? '.' : ',';
    const size_t before = strspn(cell, "0123456789"), after = strspn(last + 1, "0123456789");
    const bool may_group =
        cell + before == last && before >= 1 && before <= 3 && *cell != '0' && after == 3 && strchr(") %", last[4]);
    return (char)(may_group ? 0 : *last);
}

sheet sheet_read(const option *o, const char *path) {
    size_t size, n_lines = 1;
    sheet s = {.text = read_bytes(o, path, &size)};
    decode(o, s.text, size);
    for (const char *c = s.text; *c; c++) n_lines += *c == '\n' || *c == '\r';
    s.rows = allocate(n_lines, sizeof *s.rows);
    bool commas = false, points = false, semicolons = false;
    int32_t number = 1;
    for (char *line = s.text, *end = line; *line; line = end, number++) {
        for (bool quoted = false; *end && (quoted || (*end != '\n' && *end != '\r')); end++)
            quoted ^= *end == '"' && (quoted || strchr(end + 1, '"'));
        const int ending = *end ? 1 + (end[0] == '\r' && end[1] == '\n') : 0;
        *end = 0;
        end += ending;
        semicolons |= strpbrk(line, ";\t") != NULL;
        const sheet_row row = s.rows[s.count] = split_line(line, number);
        for (int32_t k = 0; k < row.count; k++) {
            commas |= shown_mark(row.cells[k]) == ',';
            points |= shown_mark(row.cells[k]) == '.';
        }
        if (row.count)
            s.count++;
        else
            free(row.cells);
    }
    s.decimal_mark = (char)(commas != points ? ".,"[commas] : semicolons && !points ? ';' : 0);
    return s;
}

void sheet_free(sheet *s) {
    for (int32_t k = 0; k < s->count; k++) free(s->rows[k].cells);
    free(s->rows);
    free(s->text);
}

/* Where a file with semicolons or tabs shows no mark, whichever a number has is the decimal one. */
cell_kind sheet_number(const sheet *s, const char *cell, double *value) {
    char plain[MAX_NUMBER], mark = shown_mark(cell), *out = plain;
    size_t length = strlen(cell);
    if (starts_with_error(cell) || (length > 2 && strspn(cell, "#") == length)) return CELL_ERROR;
    if (length == 0 || length >= MAX_NUMBER) return CELL_TEXT;
    if (!mark) mark = (char)(s->decimal_mark == ',' || (s->decimal_mark != '.' && strchr(cell, ',')) ? ',' : '.');
    const bool bracketed = *cell == '(' && cell[length - 1] == ')', percent = cell[length - 1] == '%';
    length -= bracketed || percent;
    for (const char *c = cell + bracketed; c < cell + length; c++) {
        const bool groups = *c != mark && strchr(".,' ", *c) && c > cell && isdigit((unsigned char)c[-1]) &&
                            strspn(c + 1, "0123456789") == 3 && !memchr(cell, mark, (size_t)(c - cell));
        if (!groups) *out++ = (char)(*c == mark ? '.' : *c == '.' ? '?' : toupper((unsigned char)*c) == 'D' ? 'e' : *c);
    }
    *out = 0;
    if (!parse_numbers(plain, 1, value)) return CELL_TEXT;
    *value = (bracketed ? -*value : *value) / (percent ? 100 : 1);
    return !s->decimal_mark && !shown_mark(cell) && mark == ',' ? CELL_AMBIGUOUS : CELL_NUMBER;
}
