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
/* 1 to 12 for Mar or March; else 0. */
int month_from_name(const char *text);

/* The weekday on which they start: ISO's on Monday, and the US CDC's on Sunday. */
enum week_kind { ISO_WEEK = 0, EPI_WEEK = 6 };
/* A week's last day. False if that year has no such week. */
bool date_from_week(enum week_kind kind, int year, int week, double *days);
/* 2020-W46 or 2020W46; or one day of it, 2020-W46-3. */
bool week_parse(const char *text, double *days);
/* 20200308, from the year 1800 to 2199. */
bool date_from_digits(double number, double *days);
/* A spreadsheet's day number, from 1954 to 2064. */
bool date_from_serial(double number, double *days);

/* 2020-03-08 */
struct numeral date_format(double days);
/* 8 Mar */
struct numeral date_format_short(double days);

#endif
