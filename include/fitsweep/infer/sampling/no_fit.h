/* no_fit.h: says why f cannot be had. */
#ifndef FITSWEEP_INFER_SAMPLING_NO_FIT_H
#define FITSWEEP_INFER_SAMPLING_NO_FIT_H

#include "fitsweep/infer/objective/workers.h"
#include "fitsweep/infer/sampling/samples.h"

/* For samples that all failed: names the commonest cause, and the data row if there is one.
 * Always returns STATUS_NO_FIT. */
enum status explain_no_fit(const struct workers *workers, const struct samples *samples,
                           struct diag *diag);
/* The same for one point. `lead` opens the message. */
enum status explain_failure(struct objective *objective, const double *x, const char *lead,
                            struct diag *diag);

/* For a solve that failed, with no row to blame. */
enum status explain_cause(enum failure failure, const char *lead, struct diag *diag);

#endif
