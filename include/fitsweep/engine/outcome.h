/* outcome.h: what the engine says about one parameter set. */
#ifndef FITSWEEP_ENGINE_OUTCOME_H
#define FITSWEEP_ENGINE_OUTCOME_H

#include <stddef.h>

/* The numbers are stored in session files. */
enum failure {
    FAILURE_NONE = 0,
    FAILURE_IMPOSSIBLE = 1,   /* the model gives some row a probability of zero */
    FAILURE_OUT_OF_RANGE = 2, /* a negative mean or sd, or a probability outside 0 to 1 */
    FAILURE_UNDEFINED = 3,    /* 0/0, the logarithm of a negative number, an overflow */
    FAILURE_BLOW_UP = 4,
    FAILURE_BUDGET = 5,
    FAILURE_COUNT,
    FAILURE_STIFF, /* within the engine only: to be solved again implicitly */
};

#define NO_ROW ((size_t)-1)

/* f is `base`, plus a term in `ssq` that depends on the best fit so far: see outcome_f(). */
struct outcome {
    double base; /* NaN after a failure */
    double ssq;  /* the sum of squares of all leastsq lines */
    enum failure failure;
    size_t row;  /* the first that failed, or NO_ROW */
    float steps; /* that the solver tried, the last time it was run */
};

/* A family's arguments for one row. */
struct prediction {
    double centre, second;
};

/* A word for JSON and session files, and a phrase for people. */
const char *failure_code(enum failure failure);
const char *failure_phrase(enum failure failure);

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
