/* promise.h: the samples that are likeliest to lead down to separate minima. */
#ifndef FITSWEEP_INFER_SEARCH_PROMISE_H
#define FITSWEEP_INFER_SEARCH_PROMISE_H

#include "fitsweep/infer/sampling/samples.h"

struct picking {
    const struct samples *samples;
    const struct box *box, *bounds; /* that was sampled: in values, and in search coordinates */
    bool thorough;                  /* the model's guess then comes first */
    size_t most;
};

/* Fills `points`, the most promising first, and returns how many. */
size_t pick_starts(const struct picking *s, struct arena *arena, struct point *points);

#endif
