/* table_rows.h: a table as it is fitted, after wide, read, keep, bin and diff. */
#ifndef FITSWEEP_REPORT_TABLE_ROWS_H
#define FITSWEEP_REPORT_TABLE_ROWS_H

#include "fitsweep/base/json.h"
#include "fitsweep/model/model.h"

/* Numbers and dates are written plainly, however the original had them. */
void table_cell_csv(const struct column *column, size_t row, struct text *out);
/* The kept rows in order, each with its line in the file and its time. */
void table_rows_csv(const struct model *model, size_t table, struct text *out);
/* The same as the key "table", into an open object. */
void table_rows_json(const struct model *model, size_t table, struct json *json);

#endif
