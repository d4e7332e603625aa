/* cumulative.h: what a model says of its cumulative series. Only the files that are about such
 * a series include this; the rest of the program asks them. */
#ifndef FITSWEEP_MODEL_CUMULATIVE_H
#define FITSWEEP_MODEL_CUMULATIVE_H

#include "fitsweep/model/model.h"

enum { MAX_CUMULATIVE_ROWS = 1000, EVERY_DAY = 127 };

/* The settings of the one cumulative series that a model may have. */
struct cumulative {
    const struct series *series;
    size_t total; /* the state that counts its flow */
    double same_day, release, before;
    unsigned weekdays; /* on which reports come, as bits from Monday */
    double simulations, refits, least_dof;
    bool wants_chi2;
};

/* From 0 for Monday. */
int weekday_of(const struct model *model, double time);
const char *weekday_name(int day);
bool cumulative_reports_at(const struct model *model, double time);
/* Whether a report can come later than its case. */
bool cumulative_is_noisy(const struct cumulative *cumulative);

#endif
