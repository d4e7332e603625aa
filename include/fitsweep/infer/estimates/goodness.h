/* goodness.h: whether the residuals are as small as the families say they should be. */
#ifndef FITSWEEP_INFER_ESTIMATES_GOODNESS_H
#define FITSWEEP_INFER_ESTIMATES_GOODNESS_H

#include "fitsweep/infer/objective/objective.h"

/* Rows fitted by leastsq do not count: their spread is estimated from these same residuals.
 * A cumulative series has a test of its own. */
struct goodness {
    double deviance, expected; /* the sum of squared deviance residuals; NaN if there is no test */
    double degrees_of_freedom;
    double p; /* of a deviance this large */
    size_t worst_row;
    double worst_residual, worst_expected;
};

struct goodness goodness_of_fit(struct objective *objective, const struct point *best,
                                size_t fitted_count);

#endif
