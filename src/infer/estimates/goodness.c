#include "fitsweep/infer/estimates/goodness.h"

#include "fitsweep/infer/estimates/tails.h"
#include "fitsweep/model/family/family.h"

#include <math.h>
#include <string.h>

/* A squared residual has mean 1 and variance 2 unless the counts are small or skewed. For those the
 * moments are simulated, or the chi-squared test would pass bad fits and fail good ones. */
static void add_moments(const struct family *family, struct prediction p, size_t draws,
                        struct random *random, double *mean, double *variance)
{
    double sum = 0, squares = 0;

    if (family->is_normal && family->is_normal(p)) {
        *mean += 1;
        *variance += 2;
        return;
    }
    for (size_t i = 0; i < draws; i++) {
        double square = pow(family->residual(family_draw(family, p, random), p), 2);

        sum += square / (double)draws;
        squares += square * square / (double)draws;
    }
    *mean += sum;
    *variance += squares - sum * sum;
}

struct goodness goodness_of_fit(struct objective *o, const struct point *best, size_t fitted_count)
{
    const struct model *model = o->model;
    struct goodness goodness = {NAN, NAN, NAN, NAN, NO_ROW, 0, NAN};
    double rows = (double)(model->row_count - model->leastsq_rows - totals_rows(model)),
           deviance = 0, mean = 0, variance = 0;
    double freedom =
        rows * (1 - ((double)fitted_count - (double)model->prior_count) / (double)model->row_count);
    struct random random = random_at(0, 0);

    memcpy(o->u, best->u, o->d * sizeof *o->u);
    objective_respond(o, &(struct goal){.tolerance = TOLERANCE_TIGHT}, 1, best->ssq);
    if (!(freedom >= 1) || isinf(o->responses->f))
        return goodness;
    for (const struct series *series = model->series; series < model->series + model->series_count;
         series++) {
        const struct family *family = series->observation->family;

        for (size_t row = series->first;
             row < series->first + series->count && family->scoring == SCORED_BY_ROW; row++) {
            double residual = o->responses->values[row];

            deviance += residual * residual;
            add_moments(family, o->predictions[row], rows < 500 ? 400 : 100, &random, &mean,
                        &variance);
            if (fabs(residual) >= fabs(goodness.worst_residual)) {
                goodness.worst_row = row;
                goodness.worst_residual = residual;
                goodness.worst_expected = family_expected(family, o->predictions[row]);
            }
        }
    }
    goodness.deviance = deviance;
    goodness.degrees_of_freedom = freedom;
    goodness.expected = mean * freedom / rows;
    /* A gamma distribution with those moments (Satterthwaite). */
    if (variance > 0)
        goodness.p =
            gamma_upper_tail(goodness.expected * mean / variance, deviance / (variance / mean));
    return goodness;
}
