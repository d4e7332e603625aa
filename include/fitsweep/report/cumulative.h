/* cumulative.h: the parts of a report that only a model with a cumulative series has. */
#ifndef FITSWEEP_REPORT_CUMULATIVE_H
#define FITSWEEP_REPORT_CUMULATIVE_H

#include "fitsweep/base/json.h"
#include "fitsweep/infer/estimates/estimates.h"
#include "fitsweep/report/grid.h"

/* The series against its simulations. */
void table_of_statistics(const struct estimates *estimates, struct grid *grid);
/* The member "cumulative". */
void cumulative_json(struct json *json, const struct estimates *estimates);
/* Each simulation's statistics. */
void cumulative_csv(const struct estimates *estimates, struct text *out);
/* A sentence each: how well it fits, and how it was weighed. */
void describe_totals(const struct estimates *estimates, struct text *out);
void describe_noise(const struct estimates *estimates, struct text *out);

#endif
