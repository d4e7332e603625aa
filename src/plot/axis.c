#include "fitsweep/plot/axis.h"

#include "fitsweep/base/text.h"
#include "fitsweep/table/date.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct axis axis_empty(const char *label, bool log)
{
    return (struct axis){.label = label, .lo = INFINITY, .hi = -INFINITY, .log = log};
}

void axis_include(struct axis *axis, const double *values, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (fabs(values[i]) < 1e300 && (!axis->log || values[i] > 1e-300)) {
            axis->lo = fmin(axis->lo, values[i]);
            axis->hi = fmax(axis->hi, values[i]);
        }
    }
}

void axis_pad(struct axis *axis, double share)
{
    if (!(axis->lo <= axis->hi))
        axis->lo = axis->hi = 1;
    if (axis->hi - axis->lo <= 1e-13 * fabs(axis->hi)) {
        double half = axis->lo == 0 ? 1 : fabs(axis->lo) / 2;

        axis->lo -= half;
        axis->hi += half;
    }
    double lo = axis_value(axis, -share), hi = axis_value(axis, 1 + share);
    axis->lo = axis->lo >= 0 && lo < 0 ? 0 : lo;
    axis->hi = hi;
}

void axis_add_infinity(struct axis *axis)
{
    axis->endless = true;
    axis->last = axis->hi;
    axis->hi += (axis->hi - axis->lo) / 6;
}

void axis_add_zero(struct axis *axis)
{
    axis->first = axis->lo;
    axis->lo = axis_value(axis, -1.0 / 6);
    axis->has_zero = true;
}

double axis_position(const struct axis *axis, double value)
{
    if (axis->endless && value >= 1e100)
        return 0.985;
    if (axis->has_zero && value == 0)
        return 0.015;
    if (axis->log)
        return value <= 0 ? -INFINITY : log(value / axis->lo) / log(axis->hi / axis->lo);
    return (value - axis->lo) / (axis->hi - axis->lo);
}

double axis_value(const struct axis *axis, double position)
{
    return axis->log ? axis->lo * pow(axis->hi / axis->lo, position)
                     : axis->lo + position * (axis->hi - axis->lo);
}

/* Candidates are counted even when there is no room left for them. */
struct tick_list {
    const struct axis *axis;
    struct tick *ticks;
    size_t count;
};

static void offer(struct tick_list *list, double value, struct numeral label)
{
    double position = axis_position(list->axis, value);

    if ((list->axis->endless && isfinite(value) && value > list->axis->last) ||
        (list->axis->has_zero && value < list->axis->first && list->count))
        return;
    if (position >= -1e-9 && position <= 1 + 1e-9 && list->count++ < MAX_TICKS)
        list->ticks[list->count - 1] = (struct tick){value, label};
}

static struct numeral tick_label(double value)
{
    int digits = 1;

    while (digits < 14 && fabs(value) > 0) {
        double unit = pow(10, floor(log10(fabs(value))) - digits + 1);

        if (fabs(value / unit - round(value / unit)) < 1e-13 * fabs(value / unit) + 1e-9)
            break;
        digits++;
    }
    return number_digits(value, digits);
}

/* Each of these offers ticks of a given coarseness, from 0 up. */
static void offer_linear(struct tick_list *list, int coarseness)
{
    static const double multiples[] = {1, 2, 5};
    int decades = coarseness / 3;
    double step = multiples[coarseness % 3] *
                  pow(10, floor(log10(list->axis->hi - list->axis->lo)) - 1 + decades);
    double first = ceil(list->axis->lo / step - 1e-9);

    for (int i = 0; i <= MAX_TICKS; i++)
        offer(list, (first + i) * step, tick_label((first + i) * step));
}

static void offer_logarithmic(struct tick_list *list, int coarseness)
{
    static const double within_decade[][3] = {{1, 2, 5}, {1, 3}, {1}};
    const double *multiples = within_decade[coarseness < 2 ? coarseness : 2];
    int stride = coarseness < 2 ? 1 : coarseness - 1;

    for (int power = (int)floor(log10(list->axis->lo)); power <= (int)ceil(log10(list->axis->hi));
         power++) {
        for (int i = 0; i < 3 && multiples[i] > 0 && power % stride == 0; i++) {
            struct numeral label = tick_label(multiples[i] * pow(10, power));

            if (power > 3 || power < -3)
                snprintf(label.text, sizeof label.text, "%.0fe%d", multiples[i], power);
            offer(list, multiples[i] * pow(10, power), label);
        }
    }
}

static void offer_date(struct tick_list *list, double day, bool as_year)
{
    struct numeral label = date_format_short(day);
    int year = (int)strtol(date_format(day).text, NULL, 10);
    size_t place = list->count;

    if (as_year)
        snprintf(label.text, sizeof label.text, "%d", year);
    offer(list, day - list->axis->origin, label);
    if (place < list->count && place < MAX_TICKS && !as_year)
        list->ticks[place].year = year;
}

/* Days and weeks, then the firsts of months, then years. */
static void offer_dates(struct tick_list *list, int coarseness)
{
    static const int days[] = {1, 2, 7, 14}, months[] = {1, 2, 3, 6, 12, 24, 60, 120, 240, 600};
    double first = ceil(list->axis->lo + list->axis->origin), day;

    if (coarseness < (int)COUNT_OF(days)) {
        for (int i = 0; i <= MAX_TICKS; i++)
            offer_date(list, first + i * days[coarseness], false);
        return;
    }
    int stride = months[size_min((size_t)coarseness - COUNT_OF(days), COUNT_OF(months) - 1)];
    int month = (int)clamp(floor((1970 + first / 365.2425) * 12 / stride) - 1, 0, 200000) * stride;
    for (int i = 0; i <= MAX_TICKS + 2; i++, month += stride) {
        date_from_parts(month / 12, month % 12 + 1, 1, &day);
        offer_date(list, day, stride >= 12);
    }
}

size_t axis_ticks(const struct axis *axis, size_t most, struct tick *ticks)
{
    void (*offer_ticks)(struct tick_list *, int) = offer_linear;

    if (!(axis->hi - axis->lo > 1e-300 && isfinite(axis->hi - axis->lo)))
        return 0;
    if (axis->dated && axis->hi - axis->lo >= 2 && fabs(axis->lo) + fabs(axis->hi) < 2e5)
        offer_ticks = offer_dates;
    else if (axis->log && axis->hi / axis->lo > 8)
        offer_ticks = offer_logarithmic;
    for (int coarseness = 0; coarseness < 400; coarseness++) {
        struct tick_list list = {axis, ticks, 0};

        if (axis->has_zero)
            offer(&list, 0, (struct numeral){"0"});
        offer_ticks(&list, coarseness);
        if (axis->endless)
            offer(&list, INFINITY, (struct numeral){"inf"});
        if (list.count <= size_min(most, MAX_TICKS))
            return list.count;
    }
    return 0;
}

static bool is_crowded(const struct axis *axis, double width, const struct tick *ticks,
                       size_t count)
{
    for (size_t i = 1; i < count; i++) {
        double gap = axis_position(axis, ticks[i].value) - axis_position(axis, ticks[i - 1].value);

        if (2 * gap * width <
            (double)(strlen(ticks[i].label.text) + strlen(ticks[i - 1].label.text) + 5))
            return true;
    }
    return false;
}

static size_t keep_every_other(struct tick *ticks, size_t count)
{
    for (size_t i = 0; i < count; i += 2)
        ticks[i / 2] = ticks[i];
    return (count + 1) / 2;
}

size_t axis_ticks_across(const struct axis *axis, double width, struct tick *ticks)
{
    size_t most = (size_t)clamp(width / 6 + 1, 2, MAX_TICKS), count = axis_ticks(axis, most, ticks);

    while (is_crowded(axis, width, ticks, count))
        count = axis_ticks(axis, most = count - 1, ticks);
    /* One tick is no scale, so a finer set is thinned instead. */
    while (count < 2 && most < MAX_TICKS)
        count = axis_ticks(axis, ++most, ticks);
    while (is_crowded(axis, width, ticks, count) && count > 2)
        count = keep_every_other(ticks, count);
    return count;
}
