/* magnitude.h: a best fit such as a = 1e-68 in a plain range, as for a * exp(b * year). Steps that
 * suit the range cannot follow it, so the estimates are made by its logarithm. */
#ifndef FITSWEEP_INFER_ESTIMATES_MAGNITUDE_H
#define FITSWEEP_INFER_ESTIMATES_MAGNITUDE_H

#include "fitsweep/infer/estimates/estimates.h"

/* If there is such a parameter, changes the estimates' model, workers and minima. */
enum status estimates_follow_magnitudes(struct estimates *estimates, struct diag *diag);

#endif
