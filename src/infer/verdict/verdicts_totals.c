#include "fitsweep/base/number.h"
#include "fitsweep/infer/verdict/verdicts.h"
#include "fitsweep/model/cumulative.h"

#include <math.h>

static void on_noise(struct estimates *e)
{
    const struct cumulative *c = e->model->cumulative;
    const struct noise *noise = e->totals.noise;
    const char *label = c->series->observation->label;
    double died = (double)noise->died / (double)(noise->died + noise->simulations);

    if (e->totals.p < 0.001 || noise->phi > 1.5)
        add_warning(e, e->totals.p < 0.001 ? "poor_fit" : "excess_noise",
                    "%s strays from the curve more than its simulations do (phi = %.2f, p = %.2g). "
                    "The shape's part of the intervals is widened by the root of phi, but the "
                    "noise or the model is wrong. Look at the simulated curves; lower same_day and "
                    "release, name the silent weekdays, or let transmission change.",
                    label, noise->phi, e->totals.p);
    if (noise->simulations < 10 * noise->p)
        add_warning(e, "few_simulations",
                    "The covariance of %s's %zu rows rests on only %zu simulations, so it is "
                    "noisy. Set simulations = %zu or more.",
                    label, noise->p + 1, noise->simulations, 10 * noise->p);
    if (died > 0.1)
        add_warning(e, "extinction",
                    "%.0f%% of the simulations died out and were discarded. The real outbreak is "
                    "one that survived, so the estimate of its initial size is unreliable. Start "
                    "the model later, with more individuals.",
                    100 * died);
    if (c->wants_chi2)
        add_warning(
            e, "chi2_needs_mcmc",
            "The chi2 likelihood of %s does not peak at the best fit, so the best fit and its four "
            "estimates use the gaussian one. For chi2, read the posterior from fitsweep mcmc.",
            label);
}

static void on_rows(struct estimates *e)
{
    const struct cumulative *c = e->model->cumulative;
    const struct series *series = c->series;
    double excess = series->y[0] - e->totals.first_expected;

    for (size_t i = 1; i < series->count; i++) {
        if (series->y[i] >= series->y[i - 1])
            continue;
        add_warning(e, "totals_fall",
                    "%s falls from %s to %s at %s:%d, which no simulation does. It is fitted as "
                    "noise. If it corrects earlier rows, mend those or leave them out with keep.",
                    series->observation->label, number_digits(series->y[i - 1], 12).text,
                    number_digits(series->y[i], 12).text, series_file(e->model, series),
                    series_line(e->model, series, i));
        break;
    }
    if (excess > 5 * sqrt(e->totals.noise->covariance[0]) &&
        excess > e->totals.first_expected - c->before)
        add_warning(e, "late_start",
                    "%s is already %s in its first row, where the model has only %s. Start the "
                    "model earlier, or give the cases that came before it: before = %s.",
                    series->observation->label, number_digits(series->y[0], 12).text,
                    number_digits(e->totals.first_expected, 3).text,
                    number_digits(round(excess + c->before), 12).text);
}

void verdicts_on_totals(struct estimates *e)
{
    on_noise(e);
    on_rows(e);
}
