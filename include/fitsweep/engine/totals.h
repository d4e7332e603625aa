/* totals.h: how a cumulative series is weighed. docs/cumulative.md has the mathematics.
 * Series here are counted from the start: `before` is already taken off. */
#ifndef FITSWEEP_ENGINE_TOTALS_H
#define FITSWEEP_ENGINE_TOTALS_H

#include "fitsweep/engine/outcome.h"
#include "fitsweep/model/model.h"

enum statistic { CHI2_M, CHI2_N, CHI2_S, CHI2_F, STATISTIC_COUNT };

/* What simulations have taught about a series of p + 1 rows. */
struct noise {
    struct arena arena;
    size_t p, simulations, died, refits;
    double *reference;              /* the parameters that were simulated */
    double *covariance;             /* p by p */
    double *lists[STATISTIC_COUNT]; /* `simulations` of each, but `refits` of CHI2_F */
    double correction, phi;         /* F and phi */

    /* These follow from the rest: see noise_factorise() and noise_take_means(). */
    double *whitener;             /* the inverse of the covariance's Cholesky factor */
    double mean_size, mean_shape; /* of chi2_n, which is N1, and of chi2_s */
};

const char *statistic_name(enum statistic statistic);
size_t statistic_count(const struct noise *noise, enum statistic statistic);

struct noise *noise_new(size_t parameters, size_t p, size_t simulations, size_t refits);
void noise_free(struct noise *noise);
/* False if the covariance is not positive definite. */
bool noise_factorise(struct noise *noise);
void noise_take_means(struct noise *noise);

/* The shape residuals of `z` about the curve `m`: p of them. */
void totals_shape(const double *z, const double *m, size_t p, double *shape);
/* Q of those; `whitened`, if not NULL, gets the p terms whose squares it sums. */
double totals_q(const struct noise *noise, const double *shape, double *whitened);
double totals_naive_chi2(const double *z, const double *m, size_t p);
/* The degrees of freedom of the chi2 likelihood. */
double totals_dof(const struct cumulative *cumulative, const struct noise *noise);

/* How one evaluator weighs the series. The model cannot hold this, since it is learnt from fits. */
struct weighing {
    const struct cumulative *of; /* NULL if the model has no such series */
    const double *y;             /* its data, or a simulation that stands in for them */
    const struct noise *noise;   /* borrowed; NULL until it has been learnt */
    bool uses_chi2;
};

/* Of the real data. A chi2 likelihood is used only `for_chains`. */
struct weighing totals_weighing(const struct model *model, const struct noise *noise,
                                bool for_chains);
/* 0 if the model has no such series. */
size_t totals_rows(const struct model *model);
/* Before anything is known of the noise, the series is fitted by least squares with this sd. */
double totals_provisional_sd(const struct weighing *weighing);
/* One residual a row, such that f is half their sum of squares under the gaussian likelihood. */
void totals_residuals(const struct weighing *weighing, const struct prediction *predictions,
                      double *residuals);

#endif
