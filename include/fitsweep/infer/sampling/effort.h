/* effort.h: guesses how many steps a sample will take to solve. A block takes as long as its
 * slowest lane, so samples are solved in order of that guess. Only the speed depends on it. */
#ifndef FITSWEEP_INFER_SAMPLING_EFFORT_H
#define FITSWEEP_INFER_SAMPLING_EFFORT_H

#include "fitsweep/engine/outcome.h"
#include "fitsweep/infer/objective/space.h"

enum { EFFORT_BINS = 16 };

/* The logarithm of the steps is a sum of one learnt term for each parameter. */
struct effort_model {
    float (*terms)[EFFORT_BINS]; /* for each parameter; the caller's, and zeroed */
    float mean;
    size_t lessons;
};

struct effort_points {
    const struct box *box; /* in search coordinates, as `u` is */
    size_t d, count;
    const double *u;
};

/* Fills `order` with the numbers of up to CHUNK_SAMPLES points, the hardest first. */
void effort_order(const struct effort_model *model, const struct effort_points *points,
                  size_t *order);
void effort_learn(struct effort_model *model, const struct effort_points *points,
                  const struct outcome *outcomes);

#endif
