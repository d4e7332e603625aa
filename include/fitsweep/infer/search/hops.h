/* hops.h: from the best fit to other dips, along one parameter at a time. */
#ifndef FITSWEEP_INFER_SEARCH_HOPS_H
#define FITSWEEP_INFER_SEARCH_HOPS_H

#include "fitsweep/infer/search/minima.h"

struct hops {
    const struct box *bounds; /* in search coordinates */
    double tolerance;
    double descent_work; /* of a usual one, which decides how many dips are tried */
    uint64_t key;
};

/* Adds to `minima`, which holds at least one. False if memory ran out. */
bool search_hops(const struct workers *workers, const struct hops *hops, struct minima *minima);

#endif
