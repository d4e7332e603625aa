/* cell.h: what one cell of a table says. */
#ifndef FITSWEEP_TABLE_CELL_H
#define FITSWEEP_TABLE_CELL_H

#include <stdbool.h>

enum decimal_mark { DECIMAL_UNKNOWN, DECIMAL_POINT, DECIMAL_COMMA };

bool cell_is_missing(const char *cell);
/* Reads a number with that decimal mark. The other mark, a space or an apostrophe may separate
 * thousands, but only in whole groups. */
bool cell_number(const char *cell, enum decimal_mark mark, double *value);
/* A number or a date, under any convention. */
bool cell_is_value(const char *cell);

#endif
