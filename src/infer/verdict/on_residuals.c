/* What the residuals say of the model, beyond their size. */
#include "fitsweep/base/number.h"
#include "fitsweep/infer/estimates/curve_estimates.h"
#include "fitsweep/infer/estimates/tails.h"
#include "fitsweep/infer/search/linearise.h"
#include "fitsweep/infer/verdict/checks.h"
#include "fitsweep/model/family/family.h"
#include <math.h>
#include <string.h>

static const double PATTERN_P = 0.001, TOO_NARROW = 1.12;

static void predict_at(struct objective *o, const struct estimates *e, const double *u)
{
    memcpy(o->u, u, o->d * sizeof *o->u);
    objective_respond(o, &(struct goal){.tolerance = TOLERANCE_TIGHT}, 1, e->minima.points[0].ssq);
}

/* The chance of so low a Durbin-Watson statistic, from a beta distribution with its moments. Rows
 * with next to no residual, as in a run of zero counts, add nothing to the sample's size. */
static double chance_of_pattern(const double *residuals, size_t count)
{
    double steps = 0, squares = 0, fourths = 0;

    for (size_t i = 0; i < count; i++) {
        steps += i ? pow(residuals[i] - residuals[i - 1], 2) : 0;
        squares += pow(residuals[i], 2);
        fourths += pow(residuals[i], 4);
    }
    double n = fmin((double)count, 3 * squares * squares / fourths);
    if (!(n >= 8) || squares < 0.25 * n)
        return 1;
    double mean = (n - 1) / (2 * n), variance = (n - 2) / (4 * (n * n - 1));
    double size = mean * (1 - mean) / variance - 1;
    return beta_lower_tail(mean * size, (1 - mean) * size, steps / squares / 4);
}

void check_patterns(struct inquiry *in)
{
    const struct estimates *e = in->e;
    struct objective *o = in->o;
    const struct model *model = e->model;

    if (verdict_has(in->verdict, "poor_fit"))
        return;
    predict_at(o, e, e->minima.points[0].u);
    for (const struct series *s = model->series; s < model->series + model->series_count; s++) {
        const char *group = model->groups[s->group].label;
        double exact = 1e-10 * dot(s->y, s->y, s->count);

        if (s->observation->family->scoring == SCORED_JOINTLY ||
            (s->observation->family->scoring == SCORED_BY_SQUARES &&
             e->minima.points[0].ssq < exact) ||
            !(chance_of_pattern(o->responses->values + s->first, s->count) *
                  (double)model->series_count <
              PATTERN_P))
            continue;
        raise_warning(
            in,
            "The residuals of %s%s%s run in long stretches on one side of the curve (p < %g). "
            "Either the curve's shape is wrong, or neighbouring rows share their errors; both make "
            "the intervals too narrow. Look at the fitted curve, and check the equations.",
            s->observation->label, group ? " in group " : "", group ? group : "", PATTERN_P);
        return;
    }
}

static double half_deviance(const struct objective *o, const struct estimates *e,
                            const struct series *series, double log_factor)
{
    const struct family *family = series->observation->family;
    double sum = 0, factor = exp(log_factor);

    for (size_t i = 0; i < series->count; i++) {
        struct prediction p = with_leastsq_sd(e->model, family, o->predictions[series->first + i],
                                              e->minima.points[0].ssq);

        p.centre *= factor;
        sum += pow(family->residual(series->y[i], p), 2) / 2;
    }
    return sum;
}

/* How far f would fall if the factors of scaled() were fitted, by one Newton step in each. */
static double gain_from_fitting_factors(struct objective *o, const struct estimates *e,
                                        const double *u)
{
    const double h = 0.01;
    double gain = 0;

    predict_at(o, e, u);
    for (const struct series *s = e->model->series; s < e->model->series + e->model->series_count;
         s++) {
        if (!s->observation->scaled)
            continue;
        double below = half_deviance(o, e, s, -h), here = half_deviance(o, e, s, 0),
               above = half_deviance(o, e, s, h);
        gain += fmax(pow(above - below, 2) / (8 * (above + below - 2 * here)), 0);
    }
    return gain;
}

/* Matching the sums is the best choice of factor only for Poisson counts. */
void check_scaling(struct inquiry *in)
{
    const struct estimates *e = in->e;
    struct objective *o = in->o;
    LOCAL(bool, marked, model_quantity_count(e->model));
    bool suspect = false;
    double worst = 1;
    size_t count;

    for (size_t k = 0; k < e->model->observation_count; k++)
        suspect |= e->model->observations[k].scaled &&
                   e->model->observations[k].family->scaling != SCALING_BEST;
    if (!suspect)
        return;
    double at_best = gain_from_fitting_factors(o, e, e->minima.points[0].u);
    for (size_t i = 0; i < 2 * model_quantity_count(e->model); i++) {
        struct reach reach = estimate_reach(e, i / 2, i % 2 ? 1 : -1, LEVEL_95);

        if (reach.end != WALK_CROSSED || reach.step->rise < 1)
            continue;
        double rise = reach.step->rise + at_best - gain_from_fitting_factors(o, e, reach.step->u);
        double widening = sqrt(reach.step->rise / fmax(rise, 0.25 * reach.step->rise));
        marked[i / 2] |= widening > TOO_NARROW;
        worst = fmax(worst, widening);
    }
    const char *names = list_marked(in, marked, &count);
    if (count)
        raise_warning(
            in,
            "scaled() fixes its factor by matching sums, which is the best choice only for "
            "poisson(). With the factor fitted, the 95%% interval%s of %s would reach "
            "about %.0f%% further on one side. Add a line such as fit factor in [1e-6, "
            "1e6] log, and write factor * (...) for scaled(...).",
            plural(count), names, 100 * (worst - 1));
}
