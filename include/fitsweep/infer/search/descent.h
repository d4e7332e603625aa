/* descent.h: the local minimiser. */
#ifndef FITSWEEP_INFER_SEARCH_DESCENT_H
#define FITSWEEP_INFER_SEARCH_DESCENT_H

#include "fitsweep/infer/search/linearise.h"

struct descent {
    struct goal goal;
    const struct box *bounds; /* in search coordinates */
    size_t held;              /* a parameter that stays put, or NONE_HELD */
    double precision;         /* in f */
    int iterations;
};

/* Moves `point` downhill and returns its f, which is infinite if it could not be evaluated. */
double descend(struct objective *objective, const struct descent *how, struct point *point);

#endif
