/* leading.h: the intervals that reports lead with: the profiles, followed as much further as an
 * estimated spread calls for, and with the factors of scaled() fitted where that makes a
 * difference. */
#ifndef FITSWEEP_INFER_ESTIMATES_LEADING_H
#define FITSWEEP_INFER_ESTIMATES_LEADING_H

#include "fitsweep/infer/estimates/estimates.h"

/* After the profile intervals are finished. Without polishing they are the scatter's. */
enum status estimate_leading(const struct workers *workers, const struct evidence *evidence,
                             struct estimates *estimates, struct diag *diag);

#endif
