/* posterior.h: what the chains say, and whether to believe them. */
#ifndef FITSWEEP_INFER_CHAINS_POSTERIOR_H
#define FITSWEEP_INFER_CHAINS_POSTERIOR_H

#include "fitsweep/infer/chains/convergence.h"
#include "fitsweep/infer/chains/mcmc.h"
#include "fitsweep/infer/estimates/estimates.h"

#define WORST_RHAT 1.01
#define FEWEST_EFFECTIVE_DRAWS 400.0

struct marginal {
    double *values; /* draws by chains */
    double mean, sd, median;
    struct interval intervals[LEVEL_COUNT]; /* central */
    struct convergence convergence;
    bool unmixed;
    bool runs_away; /* then there is no mean, sd or interval */
};

struct posterior {
    size_t chains, length;
    struct marginal *of; /* each quantity */
    double *f;           /* draws by chains */
    double accepted[MOVE_COUNT];
    struct convergence worst; /* among those that do not run away */
    bool converged;
};

/* Lives in `arena`. The chains must be past their warm-up.
 */
enum status posterior_make(const struct workers *workers, const struct chains *chains,
                           const struct box *box, const struct estimates *estimates,
                           struct arena *arena, struct posterior **out, struct diag *diag);
const char *posterior_verdict(const struct posterior *posterior);

#endif
