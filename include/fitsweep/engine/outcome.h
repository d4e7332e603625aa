/* outcome.h: what the engine says about one parameter set. */
#ifndef FITSWEEP_ENGINE_OUTCOME_H
#define FITSWEEP_ENGINE_OUTCOME_H

#include "fitsweep/model/family/family.h"

#include <stddef.h>

#define NO_ROW ((size_t)-1)

/* f is `base`, plus a term in `ssq` that depends on the best fit so far: see outcome_f(). */
struct outcome {
    double base; /* NaN after a failure */
    double ssq;  /* the sum of squares of all leastsq lines */
    enum failure failure;
    size_t row;     /* the first that failed, or NO_ROW */
    float steps;    /* that the solver tried, the last time it was run */
    bool in_single; /* precision */
    bool stiff;     /* it took the implicit method */
};

/* A word for JSON and session files, and a phrase for people. */
const char *failure_code(enum failure failure);
const char *failure_phrase(enum failure failure);
/* Two or three words, for a legend. */
const char *failure_label(enum failure failure);

/* The weight that least squares gets in f. */
struct ssq_scale {
    double slope, offset;
};

/* For `rows` leastsq rows whose smallest sum of squares is `ssq_min`. */
struct ssq_scale ssq_scale_at(size_t rows, double ssq_min);

static inline double outcome_f(double base, double ssq, struct ssq_scale scale)
{
    return base + scale.slope * ssq + scale.offset;
}

/* f with the sum of squares as its own minimum. The best fit is where this is lowest. */
double outcome_own_f(size_t rows, double base, double ssq);

#endif
