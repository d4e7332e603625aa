/* learn_noise.h: the covariance of a cumulative series, from simulations of its own best fit. */
#ifndef FITSWEEP_INFER_SIMULATION_LEARN_NOISE_H
#define FITSWEEP_INFER_SIMULATION_LEARN_NOISE_H

#include "fitsweep/engine/totals.h"
#include "fitsweep/infer/objective/workers.h"

/* The workers are left weighing the series by the result. Free that with noise_free() once they are
 * done with it. It is NULL for a model that has no such series. */
enum status learn_noise(const struct workers *workers, uint64_t key, struct noise **noise,
                        struct diag *diag);

/* The real data's statistics about a fit. */
struct totals_verdict {
    const struct noise *noise; /* NULL if the model has no such series */
    double chi2_d, chi2_n, q;
    double p;              /* the share of simulations with a larger Q */
    double first_expected; /* the curve at the first row */
};

struct totals_verdict judge_totals(struct objective *objective, const struct point *fit);
/* The data's value to set beside a statistic's list. */
double statistic_of_data(const struct totals_verdict *verdict, enum statistic statistic);

#endif
