/* number.h: numbers to text and back. LC_NUMERIC is always "C". */
#ifndef FITSWEEP_BASE_NUMBER_H
#define FITSWEEP_BASE_NUMBER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Returned by value, so that `number_short(x).text` can be an argument of printf. */
struct numeral {
    char text[40];
};

/* At most `digits` significant digits, with a plain exponent (1.5e-7); "-" for NaN. */
struct numeral number_digits(double value, int digits);
/* Four digits: enough for a range or a message. */
struct numeral number_short(double value);
/* The fewest digits that read back as the same double. */
struct numeral number_exact(double value);
/* Rounded at the second significant digit of `uncertainty`. */
struct numeral number_rounded(double value, double uncertainty);
/* 1,234,567 */
struct numeral number_count(uint64_t count);

/* "0.3 s", "12 min", "2.5 h" */
struct numeral number_duration(double seconds);

/* True if the whole string is one finite number. */
bool number_parse(const char *text, double *value);

static inline double clamp(double value, double lo, double hi)
{
    if (value < lo)
        return lo;
    return value > hi ? hi : value;
}

static inline size_t size_min(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t size_max(size_t a, size_t b)
{
    return a > b ? a : b;
}

/* Sorts upwards; there must be no NaN. */
void numbers_sort(double *values, size_t count);
/* Sorts, drops repeats and returns the new count. */
size_t numbers_sort_unique(double *values, size_t count);
/* How many of the sorted values are at most `limit`. */
size_t numbers_rank(const double *sorted, size_t count, double limit);

#endif
