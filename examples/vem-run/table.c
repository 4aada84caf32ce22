/* Finds the columns of numbers in a sheet, below any titles, names and units. What could be read in two ways is
 * refused. */
#include "table.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct {
    const option *o;
    sheet sheet;
    const sheet_row *first, *header; /* the first row of numbers; NULL if none has names */
    int n_columns;
    const table_column *columns;
    int32_t places[MAX_TABLE_COLUMNS];
} reading;

static const char *cell_at(const sheet_row *row, int32_t place) {
    return place < row->count ? row->cells[place] : "";
}

static cell_kind kind_at(const reading *r, const sheet_row *row, int32_t place) {
    double unused;
    return sheet_number(&r->sheet, cell_at(row, place), &unused);
}

/* An error stands where a number should. */
static int count_numbers(const reading *r, const sheet_row *row) {
    int count = 0;
    for (int32_t k = 0; k < row->count; k++) count += kind_at(r, row, k) != CELL_TEXT;
    return count;
}

/* By its first word, so that "Time (s)" and "time_s" are both the time. */
static bool is_called(const char *cell, const char *words) {
    size_t length = 0;
    while (isalnum((unsigned char)cell[length])) length++;
    for (const char *word = words; *word; word += strspn(word, " ")) {
        if (strcspn(word, " ") == length && strncasecmp(word, cell, length) == 0) return true;
        word += strcspn(word, " ");
    }
    return false;
}

static int32_t find_name(const reading *r, const sheet_row *row, int column) {
    for (int32_t k = 0; row && k < r->first->count; k++)
        if (is_called(cell_at(row, k), r->columns[column].words) && kind_at(r, r->first, k) != CELL_TEXT) return k;
    return -1;
}

/* Of the rows of text just above the numbers: the last one with a known name, or else the first that is wide enough. */
static const sheet_row *find_header(const reading *r) {
    const sheet_row *header = NULL;
    for (const sheet_row *row = r->first; row-- > r->sheet.rows && count_numbers(r, row) == 0;) {
        if (row->count < r->n_columns) continue;
        header = row;
        for (int c = 0; c < r->n_columns; c++)
            if (find_name(r, row, c) >= 0) return row;
    }
    return header;
}

static bool is_taken(const reading *r, int32_t place) {
    for (int c = 0; c < r->n_columns; c++)
        if (r->places[c] == place) return true;
    return false;
}

/* A column of numbers that has not been taken, nor just counts the rows. */
static int32_t find_spare(const reading *r) {
    const bool surplus = r->header && count_numbers(r, r->first) > r->n_columns;
    for (int32_t k = 0; k < r->first->count; k++) {
        const char *name = r->header ? cell_at(r->header, k) : "";
        if (surplus && (!*name || is_called(name, "id index no nr row step cell grain unnamed"))) continue;
        if (!is_taken(r, k) && kind_at(r, r->first, k) != CELL_TEXT) return k;
    }
    return -1;
}

static void choose_columns(reading *r) {
    bool all_named = true;
    for (int c = 0; c < r->n_columns; c++) all_named &= (r->places[c] = find_name(r, r->header, c)) >= 0;
    for (int c = 0; c < r->n_columns; c++) {
        if (r->places[c] < 0) r->places[c] = find_spare(r);
        if (r->places[c] < 0) refuse(r->o, "line %d: no column has the %s", r->first->line, r->columns[c].name);
    }
    if (r->header && !all_named && find_spare(r) >= 0)
        refuse(r->o, "line %d: there are several columns of numbers; call two of them \"%s\" and \"%s\"",
               r->header->line, r->columns[0].name, r->columns[1].name);
}

static void add_row(const reading *r, const sheet_row *row, table *t) {
    static const char *const counts[] = {[2] = "two", [3] = "three"};
    for (int32_t k = r->header ? r->header->count : 0; k < row->count; k++)
        if (!is_taken(r, k) && kind_at(r, row, k) == CELL_NUMBER)
            refuse(r->o,
                   "line %d: expected %s numbers, but there are more. Name the columns in a header; and if commas are "
                   "decimal marks, put semicolons between the columns",
                   row->line, counts[r->n_columns]);
    for (int c = 0; c < r->n_columns; c++) {
        const char *cell = cell_at(row, r->places[c]);
        const cell_kind kind = sheet_number(&r->sheet, cell, &t->columns[c][t->count]);
        if (kind != CELL_NUMBER)
            refuse(r->o, "line %d, column %d: the %s is \"%.40s\", which %s", row->line, r->places[c] + 1,
                   r->columns[c].name, cell,
                   kind == CELL_AMBIGUOUS ? "may have a decimal comma or mean thousands; write it without the comma"
                                          : "is not a number");
    }
    t->lines[t->count++] = row->line;
}

/* The numbers start after the last row of text that comes before the first full row. */
static const sheet_row *find_start(const reading *r) {
    const sheet_row *row = r->first;
    while (row > r->sheet.rows && count_numbers(r, row - 1) > 0 &&
           (row[-1].count >= r->n_columns || kind_at(r, row - 1, 0) != CELL_TEXT))
        row--;
    return row;
}

table table_read(const option *o, const char *path, int n_columns, const table_column *columns) {
    reading r = {o, sheet_read(o, path), .n_columns = n_columns, .columns = columns};
    const sheet_row *end = r.sheet.rows + r.sheet.count;
    for (r.first = r.sheet.rows; r.first < end && count_numbers(&r, r.first) < n_columns;) r.first++;
    if (r.first == end) refuse(o, "the file has no line with a %s and a %s", columns[0].name, columns[1].name);
    while (count_numbers(&r, end - 1) == 0 && end[-1].count < n_columns) end--; /* a note at the foot */
    r.header = find_header(&r);
    choose_columns(&r);
    table t = {.lines = allocate((size_t)r.sheet.count, sizeof *t.lines)};
    for (int c = 0; c < n_columns; c++) t.columns[c] = allocate((size_t)r.sheet.count, sizeof(double));
    for (const sheet_row *row = find_start(&r); row < end; row++) {
        const bool header_again = r.header && strcmp(cell_at(row, *r.places), cell_at(r.header, *r.places)) == 0 &&
                                  count_numbers(&r, row) == 0;
        if (!header_again) add_row(&r, row, &t);
    }
    sheet_free(&r.sheet);
    return t;
}

void table_require_rising(const option *o, const table *t, const char *name) {
    const double *x = t->columns[0];
    for (int32_t k = 1; k < t->count; k++)
        if (!(x[k] > x[k - 1]))
            refuse(o, "line %d: the %s %g does not come after %g", t->lines[k], name, x[k], x[k - 1]);
}

void table_free(table *t) {
    for (int c = 0; c < MAX_TABLE_COLUMNS; c++) free(t->columns[c]);
    free(t->lines);
}
