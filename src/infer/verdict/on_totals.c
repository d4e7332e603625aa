#include "fitsweep/infer/verdict/checks.h"

#include "fitsweep/base/number.h"
#include "fitsweep/model/cumulative.h"

#include <math.h>

static const double POOR_FIT_P = 0.001;

static const char *label_of(const struct estimates *e)
{
    return e->model->cumulative->series->observation->label;
}

static void say_it_strays(struct inquiry *in)
{
    const struct estimates *e = in->e;
    const struct noise *noise = e->totals.noise;

    raise_warning(in,
                  "%s strays from the curve more than its simulations do (phi = %.2f, p = %.2g). "
                  "The shape's part of the intervals is widened by the root of phi, but the "
                  "noise or the model is wrong. Look at the simulated curves; lower same_day and "
                  "release, name the silent weekdays, or let transmission change.",
                  label_of(e), noise->phi, e->totals.p);
}

void check_poor_totals(struct inquiry *in)
{
    const struct estimates *e = in->e;

    if (e->totals.p < POOR_FIT_P)
        say_it_strays(in);
}

void check_excess_noise(struct inquiry *in)
{
    const struct estimates *e = in->e;

    if (!(e->totals.p < POOR_FIT_P) && e->totals.noise->phi > 1.5)
        say_it_strays(in);
}

void check_simulation_count(struct inquiry *in)
{
    const struct estimates *e = in->e;
    const struct noise *noise = e->totals.noise;

    if (noise->simulations < 10 * noise->p)
        raise_warning(in,
                      "The covariance of %s's %zu rows rests on only %zu simulations, so it is "
                      "noisy. Set simulations = %zu or more.",
                      label_of(e), noise->p + 1, noise->simulations, 10 * noise->p);
}

void check_extinction(struct inquiry *in)
{
    const struct estimates *e = in->e;
    const struct noise *noise = e->totals.noise;
    double died = (double)noise->died / (double)(noise->died + noise->simulations);

    if (died > 0.1)
        raise_warning(in,
                      "%.0f%% of the simulations died out and were discarded. The real outbreak is "
                      "one that survived, so the estimate of its initial size is unreliable. Start "
                      "the model later, with more individuals.",
                      100 * died);
}

void check_chi2(struct inquiry *in)
{
    const struct estimates *e = in->e;

    if (model_needs_chains(e->model))
        raise_warning(in,
                      "These estimates use the gaussian likelihood of %s; for chi2, read the "
                      "posterior from fitsweep mcmc.",
                      label_of(e));
}

void check_falling_totals(struct inquiry *in)
{
    const struct estimates *e = in->e;
    const struct series *series = e->model->cumulative->series;

    for (size_t i = 1; i < series->count; i++) {
        if (series->y[i] >= series->y[i - 1])
            continue;
        raise_warning(in,
                      "%s falls from %s to %s at %s:%d, which no simulation does. It is fitted as "
                      "noise. If it corrects earlier rows, mend those or leave them out with keep.",
                      series->observation->label, number_digits(series->y[i - 1], 12).text,
                      number_digits(series->y[i], 12).text, series_file(e->model, series),
                      series_line(e->model, series, i));
        break;
    }
}

void check_late_start(struct inquiry *in)
{
    const struct estimates *e = in->e;
    const struct cumulative *c = e->model->cumulative;
    const struct series *series = c->series;
    double excess = series->y[0] - e->totals.first_expected;

    if (excess > 5 * sqrt(e->totals.noise->covariance[0]) &&
        excess > e->totals.first_expected - c->before)
        raise_warning(in,
                      "%s is already %s in its first row, where the model has only %s. Start the "
                      "model earlier, or give the cases that came before it: before = %s.",
                      series->observation->label, number_digits(series->y[0], 12).text,
                      number_digits(e->totals.first_expected, 3).text,
                      number_digits(round(excess + c->before), 12).text);
}
