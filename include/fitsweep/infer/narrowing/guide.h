/* guide.h: puts Gaussians into a region where the likelihood is. */
#ifndef FITSWEEP_INFER_NARROWING_GUIDE_H
#define FITSWEEP_INFER_NARROWING_GUIDE_H

#include "fitsweep/infer/sampling/region.h"
#include "fitsweep/infer/search/profile.h"

struct guidance {
    const struct minima *minima;
    const struct profiles *profiles;
    double cut;        /* the height to which the draws should reach */
    double share;      /* of the draws; the rest are uniform */
    size_t tip_levels; /* the profiles' first so many levels get draws aimed at their crossings */
    double tolerance;
};

/* Adds nested Gaussians around each minimum, and a trail of them along each profile, which follows
 * a curved valley. The region's box must be set. */
enum status guide_region(const struct workers *workers, const struct guidance *guidance,
                         struct arena *arena, struct region *region, struct diag *diag);

#endif
