#include "fitsweep/infer/simulate.h"

#include "fitsweep/engine/distribution.h"
#include "fitsweep/infer/no_fit.h"

#include <string.h>

enum status simulator_init(struct simulator *simulator, struct arena *arena, struct objective *o,
                           const double *x, struct diag *diag)
{
    const struct model *model = o->model;
    struct prediction *predictions = ARENA_NEW(arena, struct prediction, model->row_count);
    struct outcome outcome;
    double ssq = 0;

    *simulator = (struct simulator){model, x, predictions};
    if (!predictions)
        return diag_no_memory(diag);
    evaluator_run(o->evaluator, TOLERANCE_TIGHT, x, 1, &outcome, predictions);
    for (const struct series *series = model->series; series < model->series + model->series_count;
         series++) {
        for (size_t i = 0; i < series->count; i++) {
            struct prediction p = predictions[series->first + i];
            enum failure fault = distribution_fault(series->observation->family, 0, p);

            if (fault && fault != FAILURE_IMPOSSIBLE)
                return explain_failure(o, x, "nothing can be simulated at these values", diag);
            if (series->observation->family != FAMILY_LEASTSQ)
                continue;
            if (!series->observation->is_observed)
                return diag_fail(
                    diag, STATUS_BAD_INPUT,
                    "leastsq() takes its sd from real data, and %s has none; use normal(MEAN, SD)",
                    series->observation->label);
            ssq += (series->y[i] - p.centre) * (series->y[i] - p.centre);
        }
    }
    for (const struct series *series = model->series; series < model->series + model->series_count;
         series++)
        for (size_t row = series->first; row < series->first + series->count; row++)
            predictions[row] =
                with_leastsq_sd(model, series->observation->family, predictions[row], ssq);
    return STATUS_OK;
}

enum status simulator_draw(const struct simulator *simulator, uint64_t key, double *y,
                           struct diag *diag)
{
    const struct model *model = simulator->model;
    struct random random = random_at(key, 0);

    (void)diag;
    for (const struct series *series = model->series; series < model->series + model->series_count;
         series++)
        for (size_t row = series->first; row < series->first + series->count; row++)
            y[row] = distribution_draw(series->observation->family, simulator->predictions[row],
                                       &random);
    return STATUS_OK;
}

void simulate_replace_data(struct model *model, const double *y)
{
    for (const struct series *series = model->series; series < model->series + model->series_count;
         series++)
        memcpy(series->y, y + series->first, series->count * sizeof *y);
}
