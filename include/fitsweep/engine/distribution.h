/* distribution.h: each family for one row at a time. The terms of f are in lanes/terms.c.
 * For leastsq, `second` must be the residual sd. */
#ifndef FITSWEEP_ENGINE_DISTRIBUTION_H
#define FITSWEEP_ENGINE_DISTRIBUTION_H

#include "fitsweep/base/random.h"
#include "fitsweep/engine/outcome.h"
#include "fitsweep/model/family/family.h"

/* The deviance residual: half its square is how far the row's term lies above its lowest. */
double distribution_residual(enum family family, double y, struct prediction p);
/* The prediction in the units of the data. */
double distribution_expected(enum family family, struct prediction p);
double distribution_draw(enum family family, struct prediction p, struct random *random);
/* Why the row has no finite term, if it has none. */
enum failure distribution_fault(enum family family, double y, struct prediction p);

#endif
