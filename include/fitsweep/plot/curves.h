/* curves.h: figures of the data and the model. Their arrays are in `arena`. */
#ifndef FITSWEEP_PLOT_CURVES_H
#define FITSWEEP_PLOT_CURVES_H

#include "fitsweep/infer/estimates/bands.h"
#include "fitsweep/plot/figure.h"

enum band_choice { BANDS_OBSERVED, BANDS_CURVE, BANDS_NONE, BAND_CHOICES };

const char *series_title(struct arena *arena, const struct model *model,
                         const struct series *series);
/* What a series runs along, with dates if it has them. */
struct axis series_axis(const struct model *model, const struct series *series);

/* The parts of such figures. `y` may be the rows' residuals. */
void figure_add_bands(struct figure *figure, struct arena *arena, const struct series *series,
                      const struct band_row *rows, enum band_choice bands);
void figure_add_rows(struct figure *figure, struct arena *arena, const struct series *series,
                     const double *y, bool labelled);
void value_axis_finish(struct axis *axis, double smallest_of_interest);

/* `rows` covers all of the model's rows. */
void fit_figure(struct figure *figure, struct arena *arena, const struct model *model,
                const struct series *series, const struct band_row *rows, enum band_choice bands,
                bool log);
void residual_figure(struct figure *figure, struct arena *arena, const struct model *model,
                     const struct series *series, const struct band_row *rows);
/* One output of a model built with `all_states`, from what evaluator_trace() gave. */
void state_figure(struct figure *figure, struct arena *arena, const struct model *traced,
                  const double *trace, size_t group, size_t output, bool log);

#endif
