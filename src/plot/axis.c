#include "fitsweep/plot/axis.h"

#include "fitsweep/base/text.h"
#include "fitsweep/table/date.h"

#include <math.h>
#include <stdio.h>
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

double axis_position(const struct axis *axis, double value)
{
    if (axis->endless && value >= 1e100)
        return 0.985;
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

    if (list->axis->endless && isfinite(value) && value > list->axis->last)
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

/* Days and weeks, then the firsts of months, then years. */
static void offer_dates(struct tick_list *list, int coarseness)
{
    static const int days[] = {1, 2, 7, 14}, months[] = {1, 2, 3, 6, 12, 24, 60, 120, 240, 600};
    double origin = list->axis->origin, first = ceil(list->axis->lo + origin), day;

    if (coarseness < (int)COUNT_OF(days)) {
        for (int i = 0; i <= MAX_TICKS; i++) {
            day = first + i * days[coarseness];
            offer(list, day - origin, date_format_short(day));
        }
        return;
    }
    int stride = months[size_min((size_t)coarseness - COUNT_OF(days), COUNT_OF(months) - 1)];
    int month = (int)clamp(floor((1970 + first / 365.2425) * 12 / stride) - 1, 0, 200000) * stride;
    for (int i = 0; i <= MAX_TICKS + 2; i++, month += stride) {
        date_from_parts(month / 12, month % 12 + 1, 1, &day);
        struct numeral label = date_format_short(day);
        if (month % 12 == 0)
            snprintf(label.text, sizeof label.text, "%d", month / 12);
        offer(list, day - origin, label);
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

        offer_ticks(&list, coarseness);
        if (axis->endless)
            offer(&list, INFINITY, (struct numeral){"inf"});
        if (list.count <= size_min(most, MAX_TICKS))
            return list.count;
    }
    return 0;
}
