/* Tables of numbers in CSV files, as spreadsheets and scripts save them. spreadsheet.c makes cells of the file, and
 * table.c finds the numbers among them. */
#ifndef VEM_RUN_TABLE_H
#define VEM_RUN_TABLE_H

#include "options.h"

enum { MAX_TABLE_COLUMNS = 3, MAX_NUMBER = 400 };

/* What a column is called in messages, and the words by which a header may call it, between blanks. */
typedef struct {
    const char *name, *words;
} table_column;

typedef struct {
    int32_t count, *lines;
    double *columns[MAX_TABLE_COLUMNS];
} table;

/* Columns are found by the header's names, or else taken in order. */
table table_read(const option *o, const char *path, int n_columns, const table_column *columns);
void table_require_rising(const option *o, const table *t, const char *name);
void table_free(table *t);

/* ---- spreadsheet.c ---- */

typedef struct {
    int32_t line, count; /* without the empty cells at its end */
    char **cells;
} sheet_row;

typedef struct {
    char *text;
    int32_t count;
    sheet_row *rows;   /* but for empty ones and comments */
    char decimal_mark; /* or 0 if the file does not tell */
} sheet;

sheet sheet_read(const option *o, const char *path);
void sheet_free(sheet *s);

typedef enum { CELL_TEXT, CELL_NUMBER, CELL_AMBIGUOUS, CELL_ERROR } cell_kind;
cell_kind sheet_number(const sheet *s, const char *cell, double *value);

#endif
