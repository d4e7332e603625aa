/* cost.h: what a sample costs, and so how many a pass can afford. */
#ifndef FITSWEEP_INFER_SAMPLING_COST_H
#define FITSWEEP_INFER_SAMPLING_COST_H

#include "fitsweep/infer/objective/objective.h"

#include <stdint.h>

/* In lane operations, rounded to a power of two so that processors agree. */
double cost_at(struct objective *objective, const struct point *point, double tolerance);
double cost_within(struct objective *objective, const struct box *box, double tolerance,
                   uint64_t key);
/* `usual`, or a round number that is fewer if they would take more than `work`. */
uint64_t cost_allows(double cost, double work, uint64_t usual);

#endif
