/* one_point.h: f and the predictions at given values, as exactly as is worth the time. */
#ifndef FITSWEEP_INFER_ESTIMATES_ONE_POINT_H
#define FITSWEEP_INFER_ESTIMATES_ONE_POINT_H

#include "fitsweep/infer/estimates/bands.h"

struct one_point {
    struct outcome outcome;
    double f, tolerance;
    double other_f; /* at a neighbouring tolerance, to judge it by */
};

/* Fills each row's `fitted` and `residual` too. */
struct one_point one_point_solve(struct objective *objective, const double *x,
                                 struct band_row *rows);

#endif
