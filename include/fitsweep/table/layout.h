/* layout.h: finds a table's separator and its header among titles and comments. */
#ifndef FITSWEEP_TABLE_LAYOUT_H
#define FITSWEEP_TABLE_LAYOUT_H

#include "fitsweep/base/names.h"
#include "fitsweep/table/records.h"

struct layout {
    char separator;
    int header_line;
};

/* `wanted` holds the words of the model, or is NULL: a row that has them is surely the header. */
enum status layout_detect(const char *file, const char *text, const struct names *wanted,
                          struct layout *layout, struct diag *diag);

size_t record_count_values(const struct record *record);

#endif
