/* variant.h: a model changed in one respect, to ask what difference that makes. A variant borrows
 * the model and lives in `arena`; it is NULL if memory ran out. */
#ifndef FITSWEEP_MODEL_VARIANT_H
#define FITSWEEP_MODEL_VARIANT_H

#include "fitsweep/model/model.h"

size_t model_scaled_series(const struct model *model);
/* After the model's own parameters comes one for each scaled series, which multiplies it. */
const struct model *variant_with_free_factors(struct arena *arena, const struct model *model);
/* The parameters that are `marked` are searched by their logarithms, about the values `x`. */
const struct model *variant_with_logarithms(struct arena *arena, const struct model *model,
                                            const bool *marked, const double *x);
/* A row at the time of a jump sees the states before it; one at the start only if `at_start`. */
const struct model *variant_before_jumps(struct arena *arena, const struct model *model,
                                         bool at_start);

/* It has no f, and leaves scaled() out. */
const struct model *variant_only_predicting(struct arena *arena, const struct model *model);

#endif
