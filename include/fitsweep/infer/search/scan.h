/* scan.h: the dips in f along one parameter's whole range, with the others at their best values. */
#ifndef FITSWEEP_INFER_SEARCH_SCAN_H
#define FITSWEEP_INFER_SEARCH_SCAN_H

#include "fitsweep/infer/objective/objective.h"

struct scan {
    const struct point *best;
    size_t parameter;
    double lo, hi; /* in search coordinates */
    double tolerance;
    uint64_t key;
};

/* Gives the places of up to `most` dips, the deepest first, and returns how many. The best fit's
 * own is left out. */
size_t scan_for_dips(struct objective *objective, const struct scan *scan, double *dips,
                     size_t most);
/* Whether its predictions can oscillate as a parameter moves. */
bool model_has_waves(const struct model *model);

#endif
