/* log_tails.h: logarithms of tail chances, which stay accurate where the chances underflow. */
#ifndef FITSWEEP_MODEL_FAMILY_LOG_TAILS_H
#define FITSWEEP_MODEL_FAMILY_LOG_TAILS_H

#include "fitsweep/model/family/family.h"

/* Of a standard normal variable lying below `z`. */
double log_normal_below(double z);
/* Of a beta variable lying below `x`; `rest` is 1 - x, which the caller knows better. */
double log_beta_below(double a, double b, double x, double rest);
/* log(1 - exp(x)) */
double log_complement(double x);
/* log(Gamma(a + y) / (Gamma(a) a^y)), which goes to 0 as `a` grows. */
double log_rise(double a, double y);
double log_factorial(double n);

/* A distribution on 0 to `most`, whose tails are summed term by term. */
struct counts {
    struct prediction p;
    double mean, most;
    bool has_one_peak;
    double (*log_chance)(double k, struct prediction p);
    double (*ratio)(double k, struct prediction p); /* of the chance of k + 1 to that of k */
};

double log_count_tail(const struct counts *counts, double y, enum side side);

#endif
