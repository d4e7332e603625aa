/* simulate.h: observations drawn from the model and its families. */
#ifndef FITSWEEP_INFER_SIMULATE_H
#define FITSWEEP_INFER_SIMULATE_H

#include "fitsweep/base/random.h"
#include "fitsweep/infer/workers.h"

/* Read-only once made, so threads share it. */
struct simulator {
    const struct model *model;
    const double *x;
    struct prediction *predictions;
};

/* Borrows `x`. The sd of leastsq rows is that of the real data about this curve. Unlike f, this
 * does not mind if the real data are impossible. */
enum status simulator_init(struct simulator *simulator, struct arena *arena,
                           struct objective *objective, const double *x, struct diag *diag);
/* One value for each of the model's rows. */
enum status simulator_draw(const struct simulator *simulator, uint64_t key, double *y,
                           struct diag *diag);
/* Puts such values in place of the model's data. No evaluator of the model may be in use. */
void simulate_replace_data(struct model *model, const double *y);

#endif
