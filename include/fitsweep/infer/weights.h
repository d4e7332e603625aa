/* weights.h: each sample's share of the likelihood, as uniform sampling of the values would give
 * it. */
#ifndef FITSWEEP_INFER_WEIGHTS_H
#define FITSWEEP_INFER_WEIGHTS_H

#include "fitsweep/infer/samples.h"

/* exp(-f) / density, summing to 1; 0 for a failed sample. Returns the effective sample size. */
double weights_fill(const struct samples *samples, const struct summit *summit, double *weights);

#endif
