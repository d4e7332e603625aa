/* jacobian.h: the rates' Jacobian, laid out for sparse LU factorisation. */
#ifndef FITSWEEP_MODEL_COMPILE_JACOBIAN_H
#define FITSWEEP_MODEL_COMPILE_JACOBIAN_H

#include "fitsweep/model/model.h"

/* Plans `sparsity` in `arena`, but for its registers, and gives each entry's node (NODE_ZERO where
 * it is only fill) in `scratch`. `states` are the leaves, in the order of `rates`. */
int *jacobian_plan(struct graph *graph, struct arena *arena, struct arena *scratch,
                   const int *rates, const int *states, size_t n, struct sparsity *sparsity);

#endif
