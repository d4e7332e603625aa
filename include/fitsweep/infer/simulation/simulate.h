/* simulate.h: observations drawn from the model and its families. */
#ifndef FITSWEEP_INFER_SIMULATION_SIMULATE_H
#define FITSWEEP_INFER_SIMULATION_SIMULATE_H

#include "fitsweep/base/random.h"
#include "fitsweep/engine/stochastic.h"
#include "fitsweep/infer/objective/workers.h"
#include "fitsweep/infer/simulation/reporting.h"

/* Read-only once made, so threads share it. */
struct simulator {
    const struct model *model;
    const double *x;
    bool stochastic;                /* whole individuals move at random, and are then observed */
    double most_steps;              /* of one such run */
    struct prediction *predictions; /* of the deterministic model */
    double ssq;
    struct reporting reporting; /* of a cumulative series */
};

/* Fails if whole individuals are wanted of a model that has none. */
enum status simulator_check(const struct model *model, bool stochastic, struct diag *diag);
/* Borrows `x`. A cumulative series is always stochastic. The sd of leastsq rows is that of the real
 * data about this curve. Unlike f, this does not mind if the real data are impossible. */
enum status simulator_init(struct simulator *simulator, struct arena *arena,
                           struct objective *objective, const double *x, bool stochastic,
                           struct diag *diag);

/* One value for each of the model's rows. A cumulative series that dies out is run again, and
 * counted in `died` if that is not NULL. */
enum status simulator_draw(const struct simulator *simulator, uint64_t key, double *y, size_t *died,
                           struct diag *diag);

struct runs {
    size_t count;
    uint64_t key;   /* run i has random_key(key, i) */
    bool of_states; /* traces, not observations */
    double *values; /* `stride` apart */
    size_t stride;
    size_t died;
};

/* Many of either, on all threads. */
enum status simulator_run_many(const struct workers *workers, const struct simulator *simulator,
                               struct runs *runs, struct diag *diag);

#endif
