/* ranges.h: the next ranges to sample. */
#ifndef FITSWEEP_INFER_NARROWING_RANGES_H
#define FITSWEEP_INFER_NARROWING_RANGES_H

#include "fitsweep/infer/sampling/samples.h"
#include "fitsweep/infer/search/profile.h"

/* The numbers are stored in session files. */
enum range_reason {
    RANGE_KEPT = 0,
    RANGE_NARROWED = 1,
    RANGE_WIDENED_FOR_BEST = 2,
    RANGE_WIDENED_FOR_CUT = 3,
    RANGE_LEVELS_OFF = 4,
    RANGE_AT_LIMIT = 5,
    RANGE_REASON_COUNT,
};

/* The caller's arrays, which start as the sampled box and RANGE_KEPT. */
struct proposal {
    struct box box; /* in values */
    enum range_reason *reasons;
};

const char *range_reason_text(enum range_reason reason);

/* Widens the ranges that the best fit lies outside of; false if there are none. */
bool ranges_widen(const struct model *model, const struct box *sampled, const struct point *best,
                  struct proposal *proposal);

struct narrowing {
    const struct box *sampled;
    const struct samples *samples;
    const struct minima *minima;
    const struct profiles *profiles;
    size_t level; /* which of the profiles' levels is the cut */
    double cut;
    double stretch; /* if not 0, the walks stop short of the cut, which lies about so many times as
                       far */
};

/* Ranges that hold the samples under the cut, the minima under it and the envelope's crossing of
 * it, with a margin. */
void ranges_narrow(const struct narrowing *narrowing, struct proposal *proposal);

#endif
