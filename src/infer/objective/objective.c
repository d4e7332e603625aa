#include "fitsweep/infer/objective/objective.h"

#include "fitsweep/base/number.h"
#include "fitsweep/engine/totals.h"
#include "fitsweep/model/family/family.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MANY_ROWS = 20000, WORK_PER_RESIDUAL = 100 };

static void allocate(struct objective *o)
{
    struct arena *arena = &o->arena;

    o->limits = box_new(arena, o->d, NULL);
    o->widths = ARENA_NEW(arena, double, o->d);
    o->responses = ARENA_NEW(arena, struct response, o->batch);
    for (size_t i = 0; o->responses && i < o->batch; i++)
        o->responses[i].values = ARENA_NEW(arena, double, o->value_count);
    o->u = ARENA_NEW(arena, double, o->batch * o->d);
    o->x = ARENA_NEW(arena, double, o->batch * o->d);
    o->outcomes = ARENA_NEW(arena, struct outcome, o->batch);
    o->predictions = ARENA_NEW(arena, struct prediction, o->batch * o->model->row_count);
    o->scratch = ARENA_NEW(arena, double, o->model->formulae.register_count);
    o->reported = ARENA_NEW(arena, double, o->batch * o->model->reported_count);
    o->pulls = ARENA_NEW(arena, double, o->batch);
    o->centre.values = ARENA_NEW(arena, double, o->value_count);
    o->slopes = ARENA_NEW(arena, double, o->d * o->value_count);
    o->normal = ARENA_NEW(arena, double, o->d * o->d);
    o->factors = ARENA_NEW(arena, double, TRIALS * o->d * o->d);
}

struct objective *objective_new(const struct model *model, const struct kernel *kernel)
{
    struct objective *o = calloc(1, sizeof *o);

    if (!o)
        return NULL;
    o->model = model;
    o->d = model->parameter_count;
    o->has_corners = model_has_corners(model);
    o->batch = model->row_count > MANY_ROWS ? TRIALS : BLOCK_LANES;
    o->value_count = o->residual_count = model->row_count + model->prior_count + 1;
    for (size_t s = 0; s < model->series_count; s++)
        o->value_count +=
            model->series[s].count * model->series[s].observation->family->spread_count;
    allocate(o);
    for (size_t j = 0; j < o->d && !o->arena.failed; j++) {
        const struct parameter *p = &model->parameters[j];

        o->limits.lo[j] = to_search(p, p->min);
        o->limits.hi[j] = to_search(p, p->max);
        o->widths[j] = to_search(p, p->hi) - to_search(p, p->lo);
    }
    o->evaluator = evaluator_new(model, kernel);
    o->reporter = reporter_new(model, kernel);
    if (o->evaluator && o->reporter && !o->arena.failed)
        return o;
    objective_free(o);
    return NULL;
}

void objective_free(struct objective *o)
{
    if (!o)
        return;
    evaluator_free(o->evaluator);
    reporter_free(o->reporter);
    arena_free(&o->arena);
    free(o);
}

bool objective_stopped(const struct objective *o)
{
    return o->stop && atomic_load(o->stop);
}

double objective_work(const struct objective *o)
{
    return o->work + evaluator_work(o->evaluator) + reporter_work(o->reporter);
}

static double value_at(struct objective *o, size_t quantity, const double *x)
{
    double reported[ROOM(o->model->reported_count)];

    if (quantity < o->d)
        return x[quantity];
    if (model_is_measured(o->model, quantity))
        reporter_run(o->reporter, TOLERANCE_MEASURING, x, 1, reported, NULL);
    else
        model_report(o->model, x, o->scratch, reported);
    return reported[quantity - o->d];
}

static void find_pulls(struct objective *o, const struct tether *tether, size_t count)
{
    size_t n = o->model->reported_count, quantity = o->d + tether->reported;
    bool together = tether->slack > 0 && model_is_measured(o->model, quantity);

    if (together)
        reporter_run(o->reporter, TOLERANCE_MEASURING, o->x, count, o->reported, NULL);
    for (size_t i = 0; i < count; i++) {
        o->pulls[i] = 0;
        if (tether->slack > 0)
            o->pulls[i] = ((together ? o->reported[i * n + tether->reported]
                                     : value_at(o, quantity, o->x + i * o->d)) -
                           tether->value) /
                          tether->slack;
    }
}

double objective_f(const struct objective *o, const struct summit *summit,
                   const struct outcome *outcome)
{
    double f = summit ? outcome_f(outcome->base, outcome->ssq, summit->scale)
                      : outcome_own_f(o->model->leastsq_rows, outcome->base, outcome->ssq);

    return isfinite(f) ? f : INFINITY;
}

static void run(struct objective *o, const struct goal *goal, size_t count,
                struct prediction *predictions)
{
    for (size_t i = 0; i < count; i++)
        point_values(o->model, o->u + i * o->d, o->x + i * o->d);
    evaluator_run(o->evaluator, goal->tolerance, o->x, count, o->outcomes, predictions);
    find_pulls(o, &goal->tether, count);
    for (size_t i = 0; i < count; i++) {
        struct outcome outcome = o->outcomes[i];
        double pull = o->pulls[i];
        double f = objective_f(o, goal->summit, &outcome) + pull * pull / 2;
        o->responses[i].outcome = outcome;
        o->responses[i].f = isfinite(f) ? f : INFINITY;
    }
}

void objective_evaluate(struct objective *o, const struct goal *goal, size_t count)
{
    if (goal->rounding > 0)
        objective_respond(o, goal, count, INFINITY); /* any sd will do for least squares */
    else
        run(o, goal, count, NULL);
}

/* Replaces the residuals that have corners, and moves f with them. */
static void round_corners(struct objective *o, const struct prediction *predictions,
                          const double *x, double rounding, struct response *response)
{
    const struct model *model = o->model;
    double *values = response->values, before = 0, after = 0;

    for (size_t i = 0; i < o->residual_count; i++)
        before += values[i] * values[i];
    for (const struct series *s = model->series; s < model->series + model->series_count; s++)
        for (size_t i = 0; i < s->count && s->observation->family->rounded_residual; i++)
            if (!series_side(s, i))
                values[s->first + i] = s->observation->family->rounded_residual(
                    s->y[i], predictions[s->first + i], rounding);
    for (size_t k = 0; k < model->prior_count; k++)
        values[model->row_count + k] =
            prior_z(&model->priors[k], value_at(o, model->priors[k].quantity, x), rounding);
    for (size_t i = 0; i < o->residual_count; i++)
        after += values[i] * values[i];
    response->f += (after - before) / 2;
}

/* Returns half the sum of squares that `base` contains. */
static double fill_series(const struct objective *o, const struct series *series,
                          const struct prediction *predictions, double ssq, double *residuals,
                          double **spreads)
{
    const struct family *family = series->observation->family;
    double sum = 0;

    evaluator_residuals(o->evaluator, series, predictions, ssq, residuals);
    for (size_t i = 0; i < series->count; i++) {
        sum += residuals[i] * residuals[i] / 2;
        if (series_side(series, i)) /* its residual holds the whole of its term */
            memset(*spreads, 0, family->spread_count * sizeof **spreads);
        else if (family->spread_count)
            family->spreads(series->y[i], predictions[i], *spreads);
        *spreads += family->spread_count;
    }
    return family->scoring == SCORED_BY_SQUARES ? 0 : sum;
}

void objective_respond(struct objective *o, const struct goal *goal, size_t count, double ssq)
{
    const struct model *model = o->model;

    run(o, goal, count, o->predictions);
    for (size_t i = 0; i < count; i++) {
        struct response *response = &o->responses[i];
        const struct prediction *predictions = o->predictions + i * model->row_count;
        const double *x = o->x + i * o->d;
        double *spreads = response->values + o->residual_count, rest = response->outcome.base;

        if (isinf(response->f))
            continue;
        for (const struct series *series = model->series;
             series < model->series + model->series_count; series++)
            rest -= fill_series(o, series, predictions + series->first, ssq,
                                response->values + series->first, &spreads);
        for (size_t k = 0; k < model->prior_count; k++) {
            double z = prior_z(&model->priors[k], value_at(o, model->priors[k].quantity, x), 0);

            response->values[model->row_count + k] = z;
            rest -= z * z / 2;
        }
        response->values[o->residual_count - 1] = o->pulls[i];
        response->rest = rest;
        if (goal->rounding > 0)
            round_corners(o, predictions, x, goal->rounding, response);
        if (!isfinite(rest))
            response->f = INFINITY;
    }
    o->work += (double)(count * o->value_count * (WORK_PER_RESIDUAL + 4 * o->d));
}

double objective_at(struct objective *o, const struct goal *goal, struct point *point)
{
    memcpy(o->u, point->u, o->d * sizeof *o->u);
    objective_evaluate(o, goal, 1);
    point->base = o->responses->outcome.base;
    point->ssq = o->responses->outcome.ssq;
    return o->responses->f;
}

double objective_quantity(struct objective *o, size_t quantity, const double *u)
{
    double x[ROOM(o->d)];

    if (quantity < o->d)
        return u[quantity];
    point_values(o->model, u, x);
    return value_at(o, quantity, x);
}

double objective_scale(const struct objective *o, size_t j, double u)
{
    const struct parameter *p = &o->model->parameters[j];
    double beyond = fmax(p->lo - u, u - p->hi);

    if (p->log)
        return 1;
    /* A value such as a year is large only because of where its zero is. */
    return clamp(fabs(u), 1e-3 * o->widths[j], o->widths[j] + fmax(beyond, 0));
}
