/* reshape.h: what is done to a table's cells before they are read as values. */
#ifndef FITSWEEP_TABLE_RESHAPE_H
#define FITSWEEP_TABLE_RESHAPE_H

#include "fitsweep/table/table.h"

/* How many columns are headed by a date or a number. */
size_t table_count_wide_columns(const struct table *table);
/* Those columns become rows, with the new columns `heading` and `value`. */
enum status table_lengthen(struct arena *arena, struct table *table, struct diag *diag);
void table_substitute(struct arena *arena, struct table *table,
                      const struct table_settings *settings);

#endif
