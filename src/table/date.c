#include "fitsweep/table/date.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

enum { SECONDS_PER_DAY = 86400, CENTURY_PIVOT = 69 };

static const char *const months[] = {"January",  "February", "March",  "April",     "May",
                                     "June",     "July",     "August", "September", "October",
                                     "November", "December", NULL};
static const char *const weekdays[] = {"Monday", "Tuesday",  "Wednesday", "Thursday",
                                       "Friday", "Saturday", "Sunday",    NULL};

struct part {
    int value;
    int digits; /* 0 for a month given by name */
};

bool date_from_parts(int year, int month, int day, double *days)
{
    struct tm parts = {.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};
    time_t seconds = timegm(&parts);

    *days = (double)seconds / SECONDS_PER_DAY;
    /* timegm turns 30 February into 2 March. */
    return parts.tm_mon == month - 1 && parts.tm_mday == day;
}

/* Consumes a name or its first three or more letters; returns its place from 1, or 0. */
static int read_name(const char **at, const char *const *names)
{
    size_t length = 0;

    while (isalpha((unsigned char)(*at)[length]))
        length++;
    for (int i = 0; length >= 3 && names[i]; i++) {
        if (strncasecmp(*at, names[i], length) == 0) {
            *at += length;
            return i + 1;
        }
    }
    return 0;
}

static bool read_digits(const char **at, int most, struct part *part)
{
    *part = (struct part){0};
    for (; isdigit((unsigned char)**at) && part->digits < most; part->digits++)
        part->value = 10 * part->value + (*(*at)++ - '0');
    return part->digits > 0;
}

static bool read_word(const char **at, const char *word)
{
    bool found = strncasecmp(*at, word, strlen(word)) == 0;

    if (found)
        *at += strlen(word);
    return found;
}

static bool read_part(const char **at, struct part *part)
{
    if (!read_digits(at, 4, part))
        return (part->value = read_name(at, months)) != 0;
    (void)(read_word(at, "st") || read_word(at, "nd") || read_word(at, "rd") ||
           read_word(at, "th"));
    return !isdigit((unsigned char)**at);
}

/* A zone such as +01:00, as seconds ahead of UTC. */
static double read_zone(const char **at)
{
    struct part hours, minutes;

    if (read_word(at, "Z") || read_word(at, "UTC") || (**at != '+' && **at != '-'))
        return 0;
    int sign = *(*at)++ == '-' ? -1 : 1;
    read_digits(at, 2, &hours);
    read_word(at, ":");
    read_digits(at, 2, &minutes);
    return sign * (3600.0 * hours.value + 60.0 * minutes.value);
}

static bool read_time_of_day(const char *at, double *fraction)
{
    struct part hour, minute;
    double second = 0;

    at += strspn(at, " ,T");
    if (!read_digits(&at, 2, &hour) || !read_word(&at, ":") || !read_digits(&at, 2, &minute))
        return false;
    if (at[0] == ':' && isdigit((unsigned char)at[1])) {
        char *end;

        second = strtod(at + 1, &end);
        at = end;
    }
    at += strspn(at, " ");
    if (hour.value <= 12 && read_word(&at, "pm"))
        hour.value = hour.value % 12 + 12;
    else if (hour.value <= 12 && read_word(&at, "am"))
        hour.value %= 12;
    *fraction =
        (3600.0 * hour.value + 60.0 * minute.value + second - read_zone(&at)) / SECONDS_PER_DAY;
    return *at == '\0' && hour.value <= 24 && minute.value < 60 && second < 61;
}

static bool assemble(struct part year, struct part month, struct part day, double *days)
{
    if (year.digits == 2)
        year.value += year.value < CENTURY_PIVOT ? 2000 : 1900;
    return (year.digits == 2 || year.digits == 4) && month.digits <= 2 && day.digits > 0 &&
           day.digits <= 2 && date_from_parts(year.value, month.value, day.value, days);
}

bool date_parse(const char *text, enum date_order order, double *days)
{
    struct part parts[3];
    double fraction = 0;

    if (read_name(&text, weekdays))
        text += strspn(text, ".,");
    text += strspn(text, " ");
    for (int i = 0; i < 3; i++) {
        size_t gap = i ? strspn(text, "-/., ") : 0;
        char separator = *text;

        text += gap;
        if (gap > 2 || !read_part(&text, &parts[i]))
            return false;
        /* "1 234 56" and "1,234,56" are not dates. */
        bool named = !parts[0].digits || (i && !parts[1].digits);
        if (i && !named && (separator == ' ' || separator == ','))
            return false;
    }
    if (*text && !read_time_of_day(text, &fraction))
        return false;
    bool valid;
    if (parts[0].digits == 4)
        valid = assemble(parts[0], parts[1], parts[2], days);
    else if (!parts[0].digits || (parts[1].digits && order == MONTH_FIRST))
        valid = assemble(parts[2], parts[0], parts[1], days);
    else
        valid = assemble(parts[2], parts[1], parts[0], days);
    if (valid)
        *days += fraction;
    return valid;
}

int month_from_name(const char *text)
{
    int month = read_name(&text, months);

    return *text && strcmp(text, ".") != 0 ? 0 : month;
}

/* Week 1 holds 4 January, and a week belongs to the year of its fourth day. */
bool date_from_week(enum week_kind kind, int year, int week, double *days)
{
    double fourth, last;

    if (year < 1000 || year > 9999 || week < 1 || week > 53 ||
        !date_from_parts(year, 1, 4, &fourth) || !date_from_parts(year, 12, 31, &last))
        return false;
    double since_start = fourth + 3 - (int)kind; /* 1970 began on a Thursday */
    *days = fourth - (since_start - 7 * floor(since_start / 7)) + 7 * week - 1;
    return *days - 3 <= last;
}

bool week_parse(const char *text, double *days)
{
    struct part year, week, day = {7, 1};

    if (!read_digits(&text, 4, &year) || year.digits != 4)
        return false;
    text += *text == '-' || *text == ' ';
    if (!read_word(&text, "W") || !read_digits(&text, 2, &week) ||
        (read_word(&text, "-") && !read_digits(&text, 1, &day)))
        return false;
    if (*text || day.value < 1 || day.value > 7 ||
        !date_from_week(ISO_WEEK, year.value, week.value, days))
        return false;
    *days -= 7 - day.value;
    return true;
}

bool date_from_digits(double number, double *days)
{
    if (!(number >= 18000101 && number <= 21991231) || number != floor(number))
        return false;
    int digits = (int)number;
    return date_from_parts(digits / 10000, digits / 100 % 100, digits % 100, days);
}

bool date_from_serial(double number, double *days)
{
    const double serial_of_1970 = 25569;

    *days = number - serial_of_1970;
    return number > 20000 && number < 60000;
}

static struct tm calendar(double days)
{
    time_t seconds = (time_t)(floor(clamp(days, -700000, 2900000) + 1e-9) * SECONDS_PER_DAY);
    struct tm parts = {0};

    gmtime_r(&seconds, &parts);
    return parts;
}

struct numeral date_format(double days)
{
    struct tm parts = calendar(days);
    struct numeral numeral;

    snprintf(numeral.text, sizeof numeral.text, "%04d-%02d-%02d", parts.tm_year + 1900,
             parts.tm_mon + 1, parts.tm_mday);
    return numeral;
}

struct numeral date_format_short(double days)
{
    struct tm parts = calendar(days);
    struct numeral numeral;

    snprintf(numeral.text, sizeof numeral.text, "%d %.3s", parts.tm_mday, months[parts.tm_mon]);
    return numeral;
}
