/* totals_ahead.h: a cumulative series goes on from its last row as do the simulated outbreaks that
 * are most like it. */
#ifndef FITSWEEP_INFER_FORECAST_TOTALS_AHEAD_H
#define FITSWEEP_INFER_FORECAST_TOTALS_AHEAD_H

#include "fitsweep/infer/forecast/ensemble.h"

/* Those runs. They are chosen under the baseline, and then used for every scenario. */
struct likeness {
    size_t count;
    size_t *runs;
    double *offsets; /* that put each on the last row */
};

/* Fills the bands of new values after the last row. `model` is a build of the fitted one, and
 * `series` the rows to fill; a `likeness` that is zeroed is chosen first. */
enum status totals_ahead(const struct ensemble *ensemble, struct arena *arena,
                         const struct model *model, const struct series *series,
                         struct likeness *likeness, struct band_row *rows, struct diag *diag);

#endif
