/* bind.h: the third stage: the equations meet the rows. */
#ifndef FITSWEEP_MODEL_BIND_BIND_H
#define FITSWEEP_MODEL_BIND_BIND_H

#include "fitsweep/model/builder.h"

/* series.c: the rows of each observation, and the times at which each group is solved. */
enum status build_series(struct builder *b);

/* totals.c: whether a cumulative series uses a row, asked in order of time; then its checks. */
bool cumulative_uses_row(struct builder *b, double time, double y);
enum status finish_cumulative(struct builder *b);

/* covariates.c: the columns that the equations read. */
enum status build_covariates(struct builder *b);

#endif
