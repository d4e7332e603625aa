#include "fitsweep/base/number.h"
#include "fitsweep/infer/estimates/curve_estimates.h"
#include "fitsweep/infer/objective/matrix.h"
#include "fitsweep/infer/search/accuracy.h"
#include "fitsweep/infer/verdict/checks.h"

#include <math.h>

static const double STRONG_CORRELATION = 0.99, LOPSIDED = 1.5;

void check_unidentified(struct inquiry *in)
{
    const struct estimates *e = in->e;
    LOCAL(bool, marked, model_quantity_count(e->model));
    struct text bounds = {0};
    size_t count;

    for (size_t q = 0; q < model_quantity_count(e->model); q++) {
        struct interval interval = e->of[q].intervals[METHOD_PROFILE][LEVEL_95];
        bool floor = !isnan(interval.lo);

        marked[q] = e->of[q].unidentified;
        struct reach lo = estimate_reach(e, q, -1, LEVEL_95),
                     hi = estimate_reach(e, q, 1, LEVEL_95);
        if (marked[q] && lo.end == WALK_CROSSED && hi.end == WALK_CROSSED)
            text_printf(
                &bounds,
                " Within the hard limits, the data say only that %s lies between %s and %s (95%%).",
                model_quantity_name(e->model, q),
                number_digits(quantity_value(e->model, q, lo.at), 3).text,
                number_digits(quantity_value(e->model, q, hi.at), 3).text);
        else if (marked[q] && (floor || !isnan(interval.hi)))
            text_printf(&bounds, " The data say only that %s is %s %s (95%%).",
                        model_quantity_name(e->model, q), floor ? "above" : "below",
                        number_digits(floor ? interval.lo : interval.hi, 3).text);
    }
    const char *names = list_marked(in, marked, &count);
    if (count)
        raise_warning(
            in,
            "The data cannot determine %s: f is flat, or nearly so, along %s. The best value is "
            "one of many, "
            "and no error is given.%s %s",
            names, count > 1 ? "them, alone or in combination" : "it", text_string(&bounds),
            count > 1 ? "Fix one with --set, give it a prior, or fit the combination that matters."
                      : "Fix it with --set, give it a prior, or add data that depend on it.");
    text_free(&bounds);
}

void check_open_intervals(struct inquiry *in)
{
    const struct estimates *e = in->e;

    for (size_t q = 0; q < model_quantity_count(e->model); q++) {
        struct interval interval = e->of[q].intervals[METHOD_PROFILE][LEVEL_95];

        if (e->of[q].unidentified || !isnan(interval.hi - interval.lo))
            continue;
        raise_warning(
            in,
            "The data set no %s 95%% limit on %s: f levels off less than %.2f above fmin. "
            "Quote a one-sided limit, or give it a prior.",
            isnan(interval.hi) ? "upper" : "lower", model_quantity_name(e->model, q), RISE_95);
    }
}

/* The limit of parameter j that `u` is on, or NaN. */
static double limit_reached(const struct objective *o, size_t j, double u)
{
    if (u <= o->limits.lo[j])
        return o->model->parameters[j].min;
    return u >= o->limits.hi[j] ? o->model->parameters[j].max : NAN;
}

static void judge_limit(struct inquiry *in, size_t j)
{
    const struct objective *o = in->o;
    const struct estimates *e = in->e;
    const struct parameter *p = &e->model->parameters[j];
    LOCAL(bool, cut_short, model_quantity_count(e->model));
    double limit = NAN;
    size_t count;

    for (size_t i = 0; i < 2 * model_quantity_count(e->model); i++) {
        size_t q = i / 2;
        struct reach reach = estimate_reach(e, q, i % 2 ? 1 : -1, LEVEL_95);
        double reached = limit_reached(o, j, q == j ? reach.at : reach.step->u[j]);

        /* A parameter that does not matter wanders to its limits and holds nothing back. */
        if (isnan(reached) || e->of[q].unidentified ||
            (e->of[j].unidentified && !e->of[j].on_limit))
            continue;
        cut_short[q] = true;
        limit = reached;
    }
    const char *names = list_marked(in, cut_short, &count);
    if (e->of[j].on_limit && p->min == 0 && e->of[j].best < p->max / 2) {
        raise_warning(in,
                      "The best fit has %s on its hard limit of 0, so the data do not call for it "
                      "(negbin() with an alpha of 0 is poisson()). Quote its upper limit, or leave "
                      "it out of the model. If it can be negative, give it a lower min.",
                      p->name);
    } else if (e->of[j].on_limit) {
        bool low = fabs(e->of[j].best - p->min) < fabs(e->of[j].best - p->max);

        raise_warning(in,
                      "The best fit has %s on its hard limit of %s, and the other estimates hold "
                      "only as far as that limit is right. If it is a fact, quote a one-sided "
                      "interval; if not, move it (%s) or give %s a prior.",
                      p->name, number_short(low ? p->min : p->max).text, low ? "min" : "max",
                      p->name);
    } else if (count == 1 && cut_short[j]) {
        raise_warning(in,
                      "The 95%% interval of %s ends at its hard limit of %s, not because the data "
                      "end it. Quote it as one-sided, or move the limit if it is not a fact.",
                      p->name, number_short(limit).text);
    } else if (count) {
        raise_warning(in,
                      "The 95%% interval%s of %s end%s early because %s reaches its hard limit of "
                      "%s. Move that limit if it is not a fact.",
                      plural(count), names, count > 1 ? "" : "s", p->name,
                      number_short(limit).text);
    }
}

void check_limits(struct inquiry *in)
{
    struct objective *o = in->o;

    for (size_t j = 0; j < o->d; j++)
        judge_limit(in, j);
}

/* An exact twin of the best fit is not listed as a minimum, but samples may still lead a walk to
 * it. */
void check_split_intervals(struct inquiry *in)
{
    const struct estimates *e = in->e;

    for (size_t i = 0;
         i < 2 * model_quantity_count(e->model) && !verdict_has(in->verdict, "multimodal"); i++) {
        int direction = i % 2 ? 1 : -1;
        double barrier = e->profiles.walks[i].crossings[LEVEL_COUNT],
               end = estimate_reach(e, i / 2, direction, LEVEL_95).at;

        if (direction * (end - barrier) > 0)
            raise_warning(
                in,
                "The interval of %s spans separate minima: the fit is poor at %s, and good "
                "again by %s. If they are one fit by two names, as with a phase, keep to "
                "one with hard limits (min and max).",
                model_quantity_name(e->model, i / 2),
                number_digits(quantity_value(e->model, i / 2, barrier), 3).text,
                number_digits(quantity_value(e->model, i / 2, end), 3).text);
    }
}

void check_correlation(struct inquiry *in)
{
    const struct estimates *e = in->e;
    enum { MOST_NAMED = 6 };
    size_t d = e->model->parameter_count, found = 0;
    struct text pairs = {0};

    for (size_t i = 0; i < d * d; i++) {
        double weighted = e->effective_samples > 50
                              ? matrix_correlation(e->weighted_covariance, d, i / d, i % d)
                              : NAN;
        double hessian = matrix_correlation(e->hessian_covariance, d, i / d, i % d);
        double r = fabs(hessian) > fabs(weighted) || isnan(weighted) ? hessian : weighted;

        if (i / d < i % d && fabs(r) >= STRONG_CORRELATION && found++ < MOST_NAMED)
            text_printf(&pairs, "%s%s and %s (%.4f)", found > 1 ? "; " : "",
                        e->model->parameters[i / d].name, e->model->parameters[i % d].name, r);
    }
    if (found)
        raise_warning(
            in,
            "Strongly correlated: %s%s. The data fix a combination far better than either "
            "alone. The intervals allow for that, but never combine them as if "
            "independent: report the combination, or give one a prior.",
            text_string(&pairs), found > MOST_NAMED ? "; and more" : "");
    text_free(&pairs);
}

void check_asymmetry(struct inquiry *in)
{
    const struct estimates *e = in->e;
    LOCAL(bool, marked, model_quantity_count(e->model));
    bool any_hessian = false, wanted = false;
    size_t count;

    for (size_t q = 0; q < model_quantity_count(e->model); q++) {
        const struct estimate *of = &e->of[q];
        double below = of->best - of->intervals[METHOD_PROFILE][LEVEL_95].lo,
               above = of->intervals[METHOD_PROFILE][LEVEL_95].hi - of->best;
        double parabola = 2 * Z_95 * of->hessian_sd;

        marked[q] = above > LOPSIDED * below || below > LOPSIDED * above ||
                    below + above > LOPSIDED * parabola || parabola > LOPSIDED * (below + above);
        any_hessian |= !isnan(of->hessian_sd);
        wanted |= q < e->model->parameter_count && !of->unidentified && !of->on_limit;
    }
    const char *names = list_marked(in, marked, &count);
    if (count)
        raise_warning(in,
                      "The envelope of %s is lopsided or no parabola, so a value +- sd, from the "
                      "weighted mean or the Hessian, misleads. Quote the profile interval.",
                      names);
    if (wanted && !any_hessian)
        raise_warning(
            in, "f is no parabola at the best fit, so there is no Hessian estimate. Quote the "
                "profile intervals.");
}

void check_rivals(struct inquiry *in)
{
    const struct estimates *e = in->e;
    const struct model *model = e->model;
    size_t rivals = minima_count_within(&e->minima, model, RIVAL_CUT) - 1, shown = 0;
    const struct point *second = &e->minima.points[1];
    struct text where = {0};

    if (!rivals)
        return;
    for (size_t j = 0; j < model->parameter_count && shown < 5; j++) {
        double value = from_search(&model->parameters[j], second->u[j]), sd = e->of[j].hessian_sd;

        if (!(fabs(value - e->of[j].best) < sd))
            text_printf(&where, "%s%s = %s", shown++ ? ", " : ", at ", model->parameters[j].name,
                        number_short(value).text);
    }
    double rise = summit_rise(&e->summit, second->base, second->ssq);
    raise_warning(
        in, "%zu other minim%s within %g of fmin. The nearest in f is %.2f above it%s. %s", rivals,
        rivals > 1 ? "a lie" : "um lies", RIVAL_CUT, fmax(rise, 0), text_string(&where),
        rise <= RISE_95 ? "The data cannot choose between them, and the intervals span "
                          "both. Rule one out with a hard limit or a prior, or report both."
                        : "It is outside the 95% intervals, but look at the scatter plots, "
                          "and mention it if it is plausible.");
    text_free(&where);
}

void check_escape(struct inquiry *in)
{
    const struct estimates *e = in->e;
    struct objective *o = in->o;
    const struct point *escape = &e->minima.escape;
    double rise = summit_rise(&e->summit, escape->base, escape->ssq);
    LOCAL(bool, marked, model_quantity_count(e->model));
    size_t count;

    if (!e->minima.has_escape || rise > RIVAL_CUT)
        return;
    for (size_t j = 0; j < o->d; j++)
        marked[j] = has_run_off(o, escape, j);
    const char *names = list_marked(in, marked, &count);
    raise_warning(
        in,
        "Far outside the ranges, beyond a barrier, f falls again as %s grow%s without "
        "limit, to %.2f %s fmin. That valley has no bottom, so the estimates leave it out, "
        "but the data %s. If such values are absurd, give the parameter%s a hard limit.",
        names, count > 1 ? "" : "s", fabs(rise), rise < 0 ? "BELOW" : "above",
        rise <= RISE_95 ? "cannot rule it out" : "speak against it", plural(count));
}

void check_accuracy(struct inquiry *in)
{
    const struct estimates *e = in->e;
    struct objective *o = in->o;

    point_values(e->model, e->minima.points[0].u, o->x);
    double error = fabs(accuracy_recheck(o, &e->summit, o->x) - e->summit.f);

    if (!(error < 0.01))
        raise_warning(
            in,
            "f at the best fit %s%s when the equations are solved more tightly, so the "
            "estimates are unreliable. Look for chaos, a switch that depends on a state, a "
            "narrow pulse, or data with no noise.",
            isinf(error) ? "cannot be computed" : "moves by ",
            isinf(error) ? "" : number_digits(error, 2).text);
}

void check_falling(struct inquiry *in)
{
    const struct estimates *e = in->e;

    for (size_t i = 0; i < e->profiles.count; i++) {
        if (e->profiles.walks[i].end != WALK_FELL)
            continue;
        raise_warning(
            in,
            "f was still falling along %s when the search stopped, so this may not be the "
            "best fit. Give it a hard limit or a prior.",
            model_quantity_name(e->model, e->profiles.walks[i].quantity));
        break;
    }
}
