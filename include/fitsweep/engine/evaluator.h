/* evaluator.h: f for any number of parameter sets. Use one evaluator per thread. */
#ifndef FITSWEEP_ENGINE_EVALUATOR_H
#define FITSWEEP_ENGINE_EVALUATOR_H

#include "fitsweep/engine/kernel.h"

/* Relative error allowed in a solver step. */
#define TOLERANCE_SAMPLING 1e-6
#define TOLERANCE_TIGHT 1e-10

/* How exactly samples are solved. */
struct accuracy {
    double tolerance;
    bool single; /* precision is tried first, if the model suits it */
};

struct evaluator;

/* Borrows `model`. NULL if memory ran out. */
struct evaluator *evaluator_new(const struct model *model, const struct kernel *kernel);
void evaluator_free(struct evaluator *evaluator);
/* How it weighs a cumulative series; the caller may change that between runs. */
struct weighing *evaluator_weighing(struct evaluator *evaluator);
/* Once `stop` is set, points are failed and not solved, so their outcomes must be thrown away. */
void evaluator_watch(struct evaluator *evaluator, const atomic_bool *stop);

/* `points` is count by parameters. `predictions`, if not NULL, is count by rows; a row that was not
 * reached is NaN. A point's outcome never depends on the other points. */
void evaluator_run(struct evaluator *evaluator, double tolerance, const double *points,
                   size_t count, struct outcome *outcomes, struct prediction *predictions);
/* Sooner if `order` puts together the points that take alike many steps; it may be NULL. */
void evaluator_run_in_order(struct evaluator *evaluator, struct accuracy accuracy,
                            const double *points, const size_t *order, size_t count,
                            struct outcome *outcomes);
/* The same with more of a say: the caller fills all of the batch but `chosen`, `follows_fading`,
 * `weighing` and `stop`. With `implicit`, the explicit method is not tried. */
void evaluator_run_batch(struct evaluator *evaluator, struct batch batch);
/* The outputs at each time of each group, for one point: see `struct batch`. */
struct outcome evaluator_trace(struct evaluator *evaluator, const double *point, double *trace);
/* The residuals of a series, from its own predictions. `ssq` gives the sd of least squares. */
void evaluator_residuals(const struct evaluator *evaluator, const struct series *series,
                         const struct prediction *predictions, double ssq, double *residuals);
/* A row's prediction as its family wants it. */
struct prediction with_leastsq_sd(const struct model *model, const struct family *family,
                                  struct prediction p, double ssq);

/* Lane operations so far: a measure of effort that is the same on every machine. */
double evaluator_work(const struct evaluator *evaluator);
/* Roughly what one evaluator of this model allocates. */
size_t evaluator_bytes(const struct model *model);

/* The priors' share of f at `x`; only those added after sampling if `added_only`.
 * `scratch` is as for model_report(). */
double priors_f(const struct model *model, const double *x, double *scratch, bool added_only);

/* A lognormal prior's density has a factor of 1 / x that f leaves out. This is minus the logarithm
 * of those, for a posterior that is flat in the values; or `flat_in_logs`, in the search
 * coordinates. */
double priors_log_measure(const struct model *model, const double *x, double *scratch,
                          bool flat_in_logs);

#endif
