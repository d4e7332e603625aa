/* table.h: a data file as typed columns. */
#ifndef FITSWEEP_TABLE_TABLE_H
#define FITSWEEP_TABLE_TABLE_H

#include "fitsweep/base/names.h"
#include "fitsweep/table/cell.h"
#include "fitsweep/table/date.h"

enum { MAX_TABLE_BYTES = 256 << 20 };

enum column_kind { COLUMN_EMPTY, COLUMN_NUMBERS, COLUMN_DATES, COLUMN_TEXT, COLUMN_AMBIGUOUS };

struct column {
    const char *name;
    enum column_kind kind;
    const char *reading; /* in words, such as "numbers with a decimal comma" */
    const char **cells;
    double *values; /* of numbers and dates; NaN where missing */
    size_t missing;
    /* Why text or ambiguous cells cannot be used as values. It is an error only if they are. */
    const char *problem, *remedy;
    size_t problem_row;
};

struct table {
    const char *file;
    const char *encoding;
    char separator;
    int header_line;
    struct column *columns;
    size_t column_count, row_count;
    int *lines;          /* of each row in the file */
    size_t ignored_rows; /* units under the header, notes under the last row */
};

struct table_settings {
    enum date_order date_order;
    enum decimal_mark decimal_mark;
    const struct names *wanted; /* words that may name columns; may be NULL */
};

/* Everything is allocated in `arena`; `file` is borrowed. bytes[length] must be NUL. */
enum status table_read(struct arena *arena, const char *file, const char *bytes, size_t length,
                       const struct table_settings *settings, struct table *table,
                       struct diag *diag);

/* The column of exactly that name, else of that name but for case and outer spaces; else NULL. */
const struct column *table_find(const struct table *table, const char *name);
/* Fails if `name` could equally mean another column. */
enum status table_require_unique(const struct table *table, const char *name, struct diag *diag);
/* Fails, naming the cell, unless the column holds numbers or dates. */
enum status table_require_values(const struct table *table, const struct column *column,
                                 struct diag *diag);
const char *table_separator_name(const struct table *table);

#endif
