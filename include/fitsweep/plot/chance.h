/* chance.h: the figures of chains and of stochastic runs. Their arrays are in `arena`. */
#ifndef FITSWEEP_PLOT_CHANCE_H
#define FITSWEEP_PLOT_CHANCE_H

#include "fitsweep/plot/figure.h"
#include "fitsweep/session/run/findings.h"

void trace_figure(struct figure *figure, struct arena *arena, const struct findings *findings,
                  size_t quantity);
/* Simulated series over the data. */
void runs_figure(struct figure *figure, struct arena *arena, const struct findings *findings,
                 const struct series *series);
/* A cumulative series' statistic over its simulations, with the data's value marked. */
void statistic_figure(struct figure *figure, struct arena *arena, const struct findings *findings,
                      enum statistic statistic);
/* The chains as equally likely parameter sets. */
struct draws posterior_draws(struct arena *arena, const struct findings *findings);

#endif
