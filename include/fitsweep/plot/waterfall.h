/* waterfall.h: where the starts of a search ended, from the best to the worst. */
#ifndef FITSWEEP_PLOT_WATERFALL_H
#define FITSWEEP_PLOT_WATERFALL_H

#include "fitsweep/infer/estimates/estimates.h"
#include "fitsweep/plot/figure.h"

/* Its arrays are in `arena`. */
void waterfall_figure(struct figure *figure, struct arena *arena,
                      const struct estimates *estimates);

#endif
