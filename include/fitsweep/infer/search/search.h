/* search.h: from a cloud of samples to the minima beneath it. */
#ifndef FITSWEEP_INFER_SEARCH_SEARCH_H
#define FITSWEEP_INFER_SEARCH_SEARCH_H

#include "fitsweep/infer/sampling/samples.h"
#include "fitsweep/infer/search/minima.h"

struct search {
    const struct box *box; /* that was sampled, in values */
    double tolerance;
    uint64_t key;
    bool thorough; /* a first look at this box, rather than a check on earlier ones */
};

/* Adds to `minima`. The effort follows counted work, never the clock. */
enum status search_minima(const struct workers *workers, const struct samples *samples,
                          const struct search *search, struct minima *minima, struct diag *diag);

#endif
