/* axis.h: a scale with round-number ticks. */
#ifndef FITSWEEP_PLOT_AXIS_H
#define FITSWEEP_PLOT_AXIS_H

#include "fitsweep/base/number.h"

enum { MAX_TICKS = 16 };

struct axis {
    const char *label; /* may be NULL */
    double lo, hi;
    bool log;
    bool dated; /* values are days since `origin` */
    double origin;
    bool endless; /* infinity has a place at the right, beyond `last` */
    double last;
    bool has_zero; /* on a log scale, 0 has a place at the left, before `first` */
    double first;
};

/* The usual one is logarithmic only if the model's label says so. */
enum scale { SCALE_USUAL, SCALE_LOG, SCALE_PLAIN };

struct scales {
    enum scale x, y;
};

struct tick {
    double value;
    struct numeral label;
    int year; /* of a date whose label lacks it; else 0 */
};

/* An axis that holds nothing yet. */
struct axis axis_empty(const char *label, bool log);
/* Stretches it to hold the values; those that it cannot show are passed over. */
void axis_include(struct axis *axis, const double *values, size_t count);
/* Adds that share of its length at each end, and makes sure that it has a length. */
void axis_pad(struct axis *axis, double share);

void axis_add_infinity(struct axis *axis);
void axis_add_zero(struct axis *axis);

/* 0 at `lo` and 1 at `hi`. */
double axis_position(const struct axis *axis, double value);
double axis_value(const struct axis *axis, double position);
/* At most `most` ticks, in order. */
size_t axis_ticks(const struct axis *axis, size_t most, struct tick *ticks);

/* As many as can be written side by side under an axis that is `width` characters long. */
size_t axis_ticks_across(const struct axis *axis, double width, struct tick *ticks);

#endif
