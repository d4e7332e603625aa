/* spread_prior.h: Jeffreys' prior for each parameter that sets only the rows' spread. For an sd it
 * is flat in the logarithm, which makes the bands Student's. For negbin's alpha it is that only
 * where alpha matters: flat in the logarithm all the way down, the draws would pile up at Poisson.
 */
#ifndef FITSWEEP_INFER_ESTIMATES_SPREAD_PRIOR_H
#define FITSWEEP_INFER_ESTIMATES_SPREAD_PRIOR_H

#include "fitsweep/infer/estimates/estimates.h"

enum { SPREAD_CELLS = 24 };

struct spread_density {
    size_t parameter;
    double lo, step;              /* of the cells, in search coordinates */
    double heights[SPREAD_CELLS]; /* the log density in the middle of each */
};

struct spread_prior {
    struct spread_density *list;
    size_t count;
};

/* A spread with a prior of its own keeps that. False if memory ran out. */
bool spread_prior_make(struct spread_prior *prior, struct arena *arena,
                       const struct estimates *estimates, const struct evidence *evidence);
/* The log density of these values, in search coordinates. */
double spread_prior_at(const struct spread_prior *prior, const struct model *model,
                       const double *x);

#endif
