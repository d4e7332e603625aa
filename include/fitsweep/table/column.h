/* column.h: decides, column by column, how cells are to be read. */
#ifndef FITSWEEP_TABLE_COLUMN_H
#define FITSWEEP_TABLE_COLUMN_H

#include "fitsweep/table/table.h"

/* Fills in every column's kind and values from its cells. */
void columns_interpret(struct arena *arena, struct table *table,
                       const struct table_settings *settings);

/* The same for one column, as if the `dropped` rows were missing. */
void column_interpret_again(struct arena *arena, const struct table *table, struct column *column,
                            const struct table_settings *settings, const bool *dropped);

/* Reads a column again, if it has inf in a row that is not dropped. */
void column_allow_infinity(struct arena *arena, const struct table *table, struct column *column,
                           const struct table_settings *settings, const bool *dropped);

#endif
