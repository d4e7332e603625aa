/* select.h: the first stage: the tables, and which of their rows are used. */
#ifndef FITSWEEP_MODEL_SELECT_SELECT_H
#define FITSWEEP_MODEL_SELECT_SELECT_H

#include "fitsweep/model/builder.h"

/* selection.c: reads the tables, and decides each row's time and group and whether it is kept. */
enum status select_rows(struct builder *b, const struct source *source);
/* The kept rows of a table in one group, in order of time. */
const size_t *selected_rows(const struct builder *b, size_t table, size_t group, size_t *count);

/* cells.c: expressions in which every name is a column. */
enum status find_column(struct builder *b, size_t table, const struct expr *name,
                        const struct column **column);
/* One value for each row of the table, NaN where a cell is missing. */
enum status evaluate_cells(struct builder *b, size_t table, const struct expr *expr,
                           double **values);
/* A date becomes days since the origin. */
double cell_value(const struct builder *b, const struct column *column, size_t row);
enum status date_value(struct builder *b, const struct expr *date, double *value);
/* The first column of dates in an expression, or NULL. */
const struct column *find_date_column(const struct table *table, const struct expr *expr);

#endif
