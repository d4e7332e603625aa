/* on_cvode.h: f as AMICI and Data2Dynamics get it: the model compiled to C, on SUNDIALS CVODE with
 * BDF, an analytic sparse Jacobian and KLU. It covers what imported problems use. */
#ifndef TESTS_BENCH_ON_CVODE_H
#define TESTS_BENCH_ON_CVODE_H

#include "fitsweep/model/model.h"

struct peer;

struct tolerances {
    double relative, absolute;
};

struct peer *peer_new(const struct model *model, const char *folder);
void peer_free(struct peer *peer);
/* NaN if the solver fails. */
double peer_f(struct peer *peer, struct tolerances tolerances, const double *x);

#endif
