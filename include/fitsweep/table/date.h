/* date.h: calendar dates, as days since 1970-01-01. */
#ifndef FITSWEEP_TABLE_DATE_H
#define FITSWEEP_TABLE_DATE_H

#include "fitsweep/base/number.h"

enum date_order { DATE_ORDER_UNKNOWN, DAY_FIRST, MONTH_FIRST };

/* False if there is no such day. */
bool date_from_parts(int year, int month, int day, double *days);
/* Reads 2020-03-08, 8 Mar 2020 or March 8, 2020 under either order, and 8/3/2020 under the one
 * given. A time of day becomes a fraction. */
bool date_parse(const char *text, enum date_order order, double *days);
/* 2020-03-08 */
struct numeral date_format(double days);
/* 8 Mar */
struct numeral date_format_short(double days);

#endif
