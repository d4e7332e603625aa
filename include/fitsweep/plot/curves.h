/* curves.h: figures of the data and the model. Their arrays are in `arena`. */
#ifndef FITSWEEP_PLOT_CURVES_H
#define FITSWEEP_PLOT_CURVES_H

#include "fitsweep/plot/figure.h"
#include "fitsweep/session/run/forecast.h"

enum band_choice { BANDS_OBSERVED, BANDS_CURVE, BANDS_NONE, BAND_CHOICES };

/* With its title and its axes' names, and an x axis that holds the series; but with no layers. */
void series_figure(struct figure *figure, struct arena *arena, const struct model *model,
                   const struct series *series, struct scales scales);

/* The parts of such figures. `y` may be the rows' residuals. */
void figure_add_bands(struct figure *figure, struct arena *arena, const struct series *series,
                      const struct band_row *rows, enum band_choice bands);
void figure_add_rows(struct figure *figure, struct arena *arena, const struct series *series,
                     const double *y, bool labelled);
void value_axis_finish(struct axis *axis, double smallest_of_interest);

struct fit_picture {
    const struct model *model;
    const struct band_row *rows; /* all of the model's */
    enum band_choice bands;
    struct scales scales;
    const struct forecast *outline; /* for the curve between the rows; or NULL */
};

void fit_figure(struct figure *figure, struct arena *arena, const struct fit_picture *picture,
                const struct series *series);
void residual_figure(struct figure *figure, struct arena *arena, const struct fit_picture *picture,
                     const struct series *series);
/* One output of a model built with `all_states`, from what evaluator_trace() gave. */
void state_figure(struct figure *figure, struct arena *arena, const struct model *traced,
                  const double *trace, size_t group, size_t output, struct scales scales);

#endif
