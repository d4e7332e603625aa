/* convergence.h: the diagnostics of Vehtari, Gelman, Simpson, Carpenter and Buerkner (2021). */
#ifndef FITSWEEP_INFER_CHAINS_CONVERGENCE_H
#define FITSWEEP_INFER_CHAINS_CONVERGENCE_H

#include <stdbool.h>
#include <stddef.h>

struct convergence {
    double rhat; /* rank-normalised and split: the worse of the bulk's and the folded one */
    double ess;  /* of the bulk */
};

/* `values` is `length` draws by `chains`. NaN if they never vary. False if memory ran out. */
bool convergence_measure(const double *values, size_t length, size_t chains,
                         struct convergence *convergence);

#endif
