/* findings.h: all that a report, a figure or the screen shows of a finished pass. */
#ifndef FITSWEEP_SESSION_RUN_FINDINGS_H
#define FITSWEEP_SESSION_RUN_FINDINGS_H

#include "fitsweep/infer/chains/posterior.h"
#include "fitsweep/infer/estimates/bands.h"
#include "fitsweep/infer/verdict/verdict.h"
#include "fitsweep/session/run/forecast.h"
#include "fitsweep/session/run/revision.h"

struct findings {
    struct arena arena;
    struct revision revision; /* in use if priors were added */
    const struct model *model;
    const struct samples *samples;
    const struct box *box;
    struct estimates estimates;
    struct verdict verdict;
    struct draws draws;
    struct band_row *bands;    /* NULL unless asked for */
    struct runs runs;          /* stochastic, at the best fit; none unless asked for and possible */
    struct forecast *forecast; /* NULL unless one has been added */
    struct forecast *outline;  /* likewise */
    struct posterior *posterior; /* NULL unless the pass has chains */
};

struct findings_request {
    bool polish, bands;
    const char *const *priors;
    size_t prior_count;
    bool runs;
    const struct chains *chains; /* NULL to use any that are saved */
    const struct minima *quick;  /* if not NULL, these with a Hessian are all that is wanted */
};

/* Borrows the session's samples. Call findings_free() even after a failure. */
enum status findings_make(struct findings *findings, const struct session *session,
                          const struct findings_request *request, struct diag *diag);
void findings_free(struct findings *findings);
/* The curves between the rows, for figures; NULL if the rows are as good, or all that is known. */
struct forecast *findings_outline(const struct findings *findings, const struct session *session,
                                  size_t draws);
/* For a forecast from findings that have bands. */
struct forecast_basis findings_basis(const struct findings *findings,
                                     const struct session *session);

#endif
