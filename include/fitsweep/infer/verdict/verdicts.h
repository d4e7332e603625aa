/* verdicts.h: the warnings. Each names the parameter or row, the cause and the next step. */
#ifndef FITSWEEP_INFER_VERDICT_VERDICTS_H
#define FITSWEEP_INFER_VERDICT_VERDICTS_H

#include "fitsweep/infer/estimates/estimates.h"

/* Adds every warning that applies, and withdraws the numbers that they show to be meaningless. */
void verdicts_pass(struct objective *objective, const struct evidence *evidence,
                   struct estimates *estimates);

/* How a prior and the fit compare. */
enum prior_verdict { PRIOR_UPDATED, PRIOR_ALONE, PRIOR_DISPUTED };
enum prior_verdict verdict_on_prior(const struct estimates *estimates, const struct prior *prior);
const char *prior_verdict_text(enum prior_verdict verdict);

/* For the files that make verdicts. */
void add_warning(struct estimates *estimates, const char *code, const char *format, ...)
    PRINTF_LIKE(3, 4);
/* "a, b and c", of the quantities that are marked. Lives as long as the estimates. */
const char *list_marked(struct estimates *estimates, const bool *marked, size_t *count);
/* What the shape of f says; what the sampling says; what the residuals say. */
void verdicts_on_residuals(struct objective *objective, struct estimates *estimates);
void verdicts_on_shape(struct objective *objective, struct estimates *estimates);
void verdicts_on_sampling(struct objective *objective, const struct evidence *evidence,
                          struct estimates *estimates);
void verdicts_on_data(struct estimates *estimates);
void verdicts_on_totals(struct estimates *estimates);

#endif
