/* reporting.h: how a simulated outbreak's true totals become a cumulative series. */
#ifndef FITSWEEP_INFER_SIMULATION_REPORTING_H
#define FITSWEEP_INFER_SIMULATION_REPORTING_H

#include "fitsweep/model/model.h"

struct reporting {
    double *days; /* at which the true total is needed: every day, if reports can be late */
    size_t day_count;
    double *times; /* those and the group's own */
    size_t time_count;
};

enum status reporting_plan(struct reporting *reporting, struct arena *arena,
                           const struct model *model, const double *x, struct diag *diag);
/* Reads the series' rows of `y` off a run's outputs at `times`, and then leaves only those at the
 * group's own. `totals` is room for each day. */
void reporting_read(const struct reporting *reporting, const struct model *model,
                    struct random *random, double *outputs, double *totals, double *y);
/* Turns each day's true running total into the reported one. */
void reporting_delay(const struct model *model, const double *days, size_t count,
                     struct random *random, double *totals);
/* Which of the model's outputs is that total. */
size_t reporting_output(const struct model *model);
bool reporting_took_off(const struct model *model, const struct prediction *curve, const double *y);

#endif
