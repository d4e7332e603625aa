/* simulated.h: simulated observations, written as a table that the same model can be fitted to. */
#ifndef FITSWEEP_REPORT_SIMULATED_H
#define FITSWEEP_REPORT_SIMULATED_H

#include "fitsweep/base/json.h"
#include "fitsweep/model/model.h"

/* The kept rows of one table. `y` has a value for each of the model's rows. */
enum status simulated_csv(const struct model *model, size_t table, const double *y,
                          struct text *out, struct diag *diag);
/* Into an open object. */
void simulated_json(const struct model *model, const double *x, const double *y, struct json *json);

#endif
