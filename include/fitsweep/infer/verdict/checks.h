/* checks.h: the checks that verdict.c lists. Each reads finished estimates, and raises only the
 * code of its own row. A message names the parameter or row, the cause and the next step. */
#ifndef FITSWEEP_INFER_VERDICT_CHECKS_H
#define FITSWEEP_INFER_VERDICT_CHECKS_H

#include "fitsweep/infer/verdict/verdict.h"

void raise_warning(struct inquiry *in, const char *format, ...) PRINTF_LIKE(2, 3);
/* "a, b and c", of the quantities that are marked. Lives as long as the verdict. */
const char *list_marked(struct inquiry *in, const bool *marked, size_t *count);

/* on_data.c */
check_function check_goodness;
check_function check_running_totals;
check_function check_row_count;
check_function check_early_jumps;

/* on_totals.c */
check_function check_poor_totals;
check_function check_excess_noise;
check_function check_simulation_count;
check_function check_extinction;
check_function check_chi2;
check_function check_falling_totals;
check_function check_late_start;

/* on_residuals.c */
check_function check_patterns;
check_function check_scaling;

/* on_shape.c */
check_function check_unidentified;
check_function check_open_intervals;
check_function check_limits;
check_function check_split_intervals;
check_function check_correlation;
check_function check_asymmetry;
check_function check_rivals;
check_function check_escape;
check_function check_accuracy;
check_function check_falling;

/* on_priors.c */
check_function check_priors;
check_function check_added_priors;

/* on_sampling.c */
check_function check_sparseness;
check_function check_ranges;
check_function check_failures;
check_function check_sample_accuracy;
check_function check_missing_samples;
check_function check_keep;

/* on_chains.c */
check_function check_missing_draws;
check_function check_runaway;
check_function check_mixing;

#endif
