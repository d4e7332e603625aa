#include "fitsweep/infer/estimates/estimates.h"

#include "fitsweep/infer/estimates/cloud_estimates.h"
#include "fitsweep/infer/estimates/curve_estimates.h"
#include "fitsweep/infer/sampling/no_fit.h"
#include "fitsweep/infer/search/search.h"
#include "fitsweep/infer/verdict/verdicts.h"

#include <math.h>
#include <string.h>

const char *method_name(enum method method)
{
    static const char *const names[METHOD_COUNT] = {"profile", "scatter", "weighted", "hessian"};

    return names[method];
}

double level_rise(int level)
{
    static const double rises[] = {RISE_68, RISE_95, RISE_4_SD};

    return rises[level];
}

double quantity_value(const struct model *model, size_t quantity, double at)
{
    return quantity < model->parameter_count ? from_search(&model->parameters[quantity], at) : at;
}

struct interval estimate_recommended(const struct estimates *e, size_t quantity, int level)
{
    return e->of[quantity].intervals[e->polished ? METHOD_PROFILE : METHOD_SCATTER][level];
}

double estimate_uncertainty(const struct estimates *e, size_t quantity)
{
    struct interval interval = estimate_recommended(e, quantity, LEVEL_68);
    double below = e->of[quantity].best - interval.lo, above = interval.hi - e->of[quantity].best;

    if (e->of[quantity].unidentified)
        return NAN;
    return below > 0 && above > 0 && !e->of[quantity].on_limit ? fmin(below, above)
                                                               : fmax(below, above);
}

bool estimates_warn_of(const struct estimates *e, const char *code)
{
    for (size_t i = 0; i < e->warning_count; i++)
        if (strcmp(e->warnings[i].code, code) == 0)
            return true;
    return false;
}

void estimates_free(struct estimates *e)
{
    profiles_free(&e->profiles);
    arena_free(&e->arena);
    *e = (struct estimates){0};
}

static bool allocate(struct estimates *e)
{
    size_t d = e->model->parameter_count, quantities = model_quantity_count(e->model);

    e->of = ARENA_NEW(&e->arena, struct estimate, quantities);
    e->weighted_covariance = ARENA_NEW(&e->arena, double, d *d);
    e->hessian_covariance = ARENA_NEW(&e->arena, double, d *d);
    if (e->arena.failed)
        return false;
    for (size_t i = 0; i < d * d; i++)
        e->weighted_covariance[i] = e->hessian_covariance[i] = NAN;
    for (struct estimate *of = e->of; of < e->of + quantities; of++) {
        of->weighted_mean = of->weighted_sd = of->hessian_sd = NAN;
        for (int i = 0; i < METHOD_COUNT * LEVEL_COUNT; i++)
            of->intervals[i / LEVEL_COUNT][i % LEVEL_COUNT] = (struct interval){NAN, NAN};
    }
    return true;
}

static enum status find_best(const struct workers *workers, const struct evidence *evidence,
                             struct estimates *e, struct diag *diag)
{
    const struct samples *samples = evidence->samples;

    if (!minima_init(&e->minima, &e->arena, e->model->parameter_count, evidence->minima))
        return diag_no_memory(diag);
    bool beaten = samples->summit.f < minima_summit(&e->minima, e->model).f - 0.01;
    if (evidence->polish && beaten) {
        struct search search = {evidence->box, evidence->tolerance, evidence->key, true};

        TRY(search_minima(workers, samples, &search, &e->minima, diag));
    } else if (beaten) {
        sample_to_point(e->model, samples_at(samples, samples->best), &e->minima.points[0]);
        e->minima.count = 1;
    }
    return e->minima.count ? STATUS_OK : explain_no_fit(workers, samples, diag);
}

static void count_fitted(struct estimates *e)
{
    const struct model *model = e->model;

    e->fitted_count = model->parameter_count + (model->leastsq_rows > 0);
    for (size_t s = 0; s < model->series_count; s++)
        e->fitted_count += model->series[s].observation->scaled;
    /* A cumulative series' f has no constants, and is measured by its own fit's covariance. */
    e->aic = model->cumulative ? NAN : 2 * e->summit.f + 2 * (double)e->fitted_count;
}

static void set_normal_intervals(struct interval *intervals, double centre, double sd)
{
    intervals[LEVEL_68] = (struct interval){centre - sd, centre + sd};
    intervals[LEVEL_95] = (struct interval){centre - Z_95 * sd, centre + Z_95 * sd};
}

enum status estimates_make(const struct workers *workers, const struct evidence *evidence,
                           struct estimates *e, struct diag *diag)
{
    const struct model *model = workers->model;
    struct objective *o = workers->objectives[0];
    size_t ends[ROOM(model_quantity_count(model))][LEVEL_COUNT][2];
    struct extremes extremes = {ends};

    *e = (struct estimates){.model = model, .polished = evidence->polish};
    if (!allocate(e))
        return diag_no_memory(diag);
    TRY(find_best(workers, evidence, e, diag));
    if (evidence->polish)
        TRY(estimate_profiles(workers, evidence, e, diag));
    e->summit = minima_summit(&e->minima, model);
    for (size_t q = 0; q < model_quantity_count(model); q++)
        e->of[q].best = quantity_value(model, q, objective_quantity(o, q, e->minima.points[0].u));
    TRY(estimate_from_cloud(evidence->samples, e, &extremes, diag));
    if (evidence->polish)
        TRY(estimate_from_curves(workers, evidence, &extremes, e, diag));
    count_fitted(e);
    e->goodness = goodness_of_fit(o, &e->minima.points[0], e->fitted_count);
    e->totals = judge_totals(o, &e->minima.points[0]);
    verdicts_pass(o, evidence, e);
    for (struct estimate *of = e->of; of < e->of + model_quantity_count(model); of++) {
        set_normal_intervals(of->intervals[METHOD_WEIGHTED], of->weighted_mean, of->weighted_sd);
        set_normal_intervals(of->intervals[METHOD_HESSIAN], of->best, of->hessian_sd);
    }
    return e->arena.failed ? diag_no_memory(diag) : workers_check(workers, diag);
}
