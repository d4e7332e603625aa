#include "fitsweep/infer/simulation/learn_noise.h"

#include "fitsweep/base/number.h"
#include "fitsweep/infer/sampling/no_fit.h"
#include "fitsweep/infer/sampling/sampler.h"
#include "fitsweep/infer/search/descent.h"
#include "fitsweep/infer/search/search.h"
#include "fitsweep/infer/simulation/simulate.h"
#include "fitsweep/model/cumulative.h"

#include <math.h>
#include <string.h>

enum { ROUNDS = 2, FIRST_SAMPLES = 8 * CHUNK_SAMPLES };
enum { FOR_SEARCHING, FOR_COVARIANCE, FOR_STATISTICS, KEYS_PER_ROUND };

struct learner {
    const struct workers *workers;
    const struct model *model;
    struct arena arena;
    struct box bounds;
    struct minima minima;
    struct simulator simulator;
    struct runs runs;
    double *curve; /* of the reference, from the start */
};

/* The series as it is counted from the start, out of values for all the model's rows. */
static void take_series(const struct cumulative *c, const double *rows, double *z)
{
    for (size_t t = 0; t < c->series->count; t++)
        z[t] = rows[c->series->first + t] - c->before;
}

static void take_curve(const struct cumulative *c, const struct prediction *predictions, double *m)
{
    for (size_t t = 0; t < c->series->count; t++)
        m[t] = predictions[c->series->first + t].centre - c->before;
}

static enum status fit_by_least_squares(struct learner *l, uint64_t key, struct diag *diag)
{
    LOCAL_BOX(first, l->model->parameter_count);
    struct region region = {.box = first};
    struct samples samples;
    struct sampling sampling = {
        .region = &region,
        .key = key,
        .samples = FIRST_SAMPLES,
        .end_chunk = chunks_for(FIRST_SAMPLES),
        .tolerance = TOLERANCE_SAMPLING,
        .keep = INFINITY,
        .summit = summit_none(),
        .sink = sink_to_samples,
        .context = &samples,
    };

    if (!l->model->parameter_count) {
        l->minima.count = 1;
        return STATUS_OK;
    }
    box_first(l->model, &region.box);
    box_to_search(l->model, &region.box, &l->bounds);
    samples_init(&samples, l->model);
    enum status status = sampler_run(l->workers, &sampling, diag);
    if (status == STATUS_OK)
        status = search_minima(l->workers, &samples,
                               &(struct search){&region.box, TOLERANCE_SAMPLING, key, true},
                               &l->arena, &l->minima, diag);
    if (status == STATUS_OK && !l->minima.count)
        status = explain_no_fit(l->workers, &samples, diag);
    samples_free(&samples);
    return status;
}

static void polish_minimum(void *context, size_t index, struct objective *o)
{
    struct learner *l = context;

    polish_fully(o, &l->bounds, &l->minima.points[index]);
}

/* The weights have changed, so any of the minima may now be the best. */
static void refit(struct learner *l)
{
    struct point *points = l->minima.points;

    if (l->model->parameter_count)
        workers_run(l->workers, l->minima.count, polish_minimum, l);
    for (size_t m = 1; m < l->minima.count; m++) {
        struct point other = points[m];

        if (point_own_f(l->model, &other) < point_own_f(l->model, points)) {
            points[m] = points[0];
            points[0] = other;
        }
    }
}

static void accumulate_covariance(const struct learner *l, struct noise *noise)
{
    size_t p = noise->p;
    double z[MAX_CUMULATIVE_ROWS], shape[MAX_CUMULATIVE_ROWS],
        n = (double)noise->simulations, d = (double)l->model->parameter_count;

    memset(noise->covariance, 0, p * p * sizeof *noise->covariance);
    for (size_t run = 0; run < noise->simulations; run++) {
        take_series(l->model->cumulative, l->runs.values + run * l->runs.stride, z);
        totals_shape(z, l->curve, p, shape);
        for (size_t i = 0; i < p; i++)
            for (size_t j = 0; j <= i; j++)
                noise->covariance[i * p + j] += shape[i] * shape[j];
    }
    for (size_t i = 0; i < p; i++) /* 1/12 is the variance of rounding to whole cases */
        for (size_t j = 0; j <= i; j++)
            noise->covariance[j * p + i] = noise->covariance[i * p + j] =
                noise->covariance[i * p + j] / n + (i == j) / 12.0;
    noise->correction = n * (n - 1) / ((n - (double)p - 1) * (n - (double)p + d - 1));
}

static void list_statistics(const struct learner *l, struct noise *noise)
{
    const double *m = l->curve;
    size_t p = noise->p;
    double z[MAX_CUMULATIVE_ROWS], shape[MAX_CUMULATIVE_ROWS];

    for (size_t run = 0; run < noise->simulations; run++) {
        take_series(l->model->cumulative, l->runs.values + run * l->runs.stride, z);
        totals_shape(z, m, p, shape);
        noise->lists[CHI2_M][run] = totals_naive_chi2(z, m, p);
        noise->lists[CHI2_N][run] = (z[p] - m[p]) * (z[p] - m[p]) / m[p];
        noise->lists[CHI2_S][run] = totals_q(noise, shape, NULL) / 2;
    }
    noise_take_means(noise);
}

static enum status simulate_reference(struct learner *l, struct noise *noise, uint64_t key,
                                      struct diag *diag)
{
    point_values(l->model, l->minima.points[0].u, noise->reference);
    TRY(simulator_init(&l->simulator, &l->arena, l->workers->objectives[0], noise->reference, true,
                       diag));
    take_curve(l->model->cumulative, l->simulator.predictions, l->curve);
    l->runs.key = random_key(key, FOR_COVARIANCE);
    TRY(simulator_run_many(l->workers, &l->simulator, &l->runs, diag));
    noise->died = l->runs.died;
    accumulate_covariance(l, noise);
    if (!noise_factorise(noise))
        return diag_fail(
            diag, STATUS_NO_FIT,
            "the simulations give no usable covariance; ask for more of them, or keep fewer rows");
    l->runs.key = random_key(key, FOR_STATISTICS);
    TRY(simulator_run_many(l->workers, &l->simulator, &l->runs, diag));
    list_statistics(l, noise);
    return STATUS_OK;
}

/* Each simulated series stands in for the data in turn, and is fitted as they were. */
static enum status list_refits(struct learner *l, struct noise *noise, struct diag *diag)
{
    const struct series *series = l->model->cumulative->series;
    struct objective *o = l->workers->objectives[0];
    struct descent how = {{.tolerance = TOLERANCE_SAMPLING}, &o->limits, NONE_HELD, 1e-4, 60};
    struct weighing *weighing = evaluator_weighing(o->evaluator);

    for (size_t run = 0; run < noise->refits && !objective_stopped(o); run++) {
        LOCAL_POINT(point, o->d);

        point_copy(&point, &l->minima.points[0], o->d);

        weighing->y = l->runs.values + run * l->runs.stride + series->first;
        if (o->d)
            descend(o, &how, &point);
        noise->lists[CHI2_F][run] = judge_totals(o, &point).chi2_d;
    }
    weighing->y = series->y;
    return workers_check(l->workers, diag);
}

static enum status learn(struct learner *l, struct noise *noise, uint64_t key, struct diag *diag)
{
    workers_weigh(l->workers, NULL, false);
    TRY(fit_by_least_squares(l, random_key(key, FOR_SEARCHING), diag));
    for (uint64_t round = 1; round <= ROUNDS; round++) {
        TRY(simulate_reference(l, noise, random_key(key, round * KEYS_PER_ROUND), diag));
        workers_weigh(l->workers, noise, false);
        refit(l);
    }
    double freedom = (double)noise->p + 1 - (double)l->model->parameter_count;
    TRY(list_refits(l, noise, diag));
    noise->phi = fmax(1, judge_totals(l->workers->objectives[0], &l->minima.points[0]).q /
                             (noise->correction * fmax(freedom, 1)));
    return workers_check(l->workers, diag);
}

enum status learn_noise(const struct workers *workers, uint64_t key, struct noise **noise,
                        struct diag *diag)
{
    const struct model *model = workers->model;
    const struct cumulative *c = model->cumulative;

    *noise = NULL;
    if (!c)
        return STATUS_OK;
    struct learner l = {.workers = workers,
                        .model = model,
                        .runs = {.count = (size_t)c->simulations, .stride = model->row_count}};

    *noise = noise_new(model->parameter_count, c->series->count - 1, l.runs.count,
                       size_min((size_t)c->refits, l.runs.count));
    l.bounds = box_new(&l.arena, model->parameter_count, NULL);
    minima_init(&l.minima, &l.arena, model->parameter_count, NULL);
    l.runs.values = ARENA_NEW(&l.arena, double, l.runs.count *l.runs.stride);
    l.curve = ARENA_NEW(&l.arena, double, c->series->count);
    enum status status =
        *noise && !l.arena.failed ? learn(&l, *noise, key, diag) : diag_no_memory(diag);
    arena_free(&l.arena);
    if (status != STATUS_OK) {
        noise_free(*noise);
        *noise = NULL;
        workers_weigh(workers, NULL, false);
    }
    return status;
}

double statistic_of_data(const struct totals_verdict *verdict, enum statistic statistic)
{
    if (statistic == CHI2_N)
        return verdict->chi2_n;
    return statistic == CHI2_S ? verdict->q / 2 : verdict->chi2_d;
}

struct totals_verdict judge_totals(struct objective *o, const struct point *fit)
{
    const struct weighing *w = evaluator_weighing(o->evaluator);
    const struct cumulative *c = w->of;

    if (!c)
        return (struct totals_verdict){0};
    size_t p = w->noise->p, larger = 0;
    double m[MAX_CUMULATIVE_ROWS] = {0}, z[MAX_CUMULATIVE_ROWS] = {0}, shape[MAX_CUMULATIVE_ROWS];

    point_values(o->model, fit->u, o->x);
    evaluator_run(o->evaluator, TOLERANCE_TIGHT, o->x, 1, o->outcomes, o->predictions);
    take_curve(c, o->predictions, m);
    for (size_t t = 0; t <= p; t++)
        z[t] = w->y[t] - c->before;
    totals_shape(z, m, p, shape);
    double q = totals_q(w->noise, shape, NULL);
    for (size_t run = 0; run < w->noise->simulations; run++)
        larger += 2 * w->noise->lists[CHI2_S][run] >= q;
    return (struct totals_verdict){w->noise,
                                   totals_naive_chi2(z, m, p),
                                   (z[p] - m[p]) * (z[p] - m[p]) / m[p],
                                   q,
                                   ((double)larger + 1) / ((double)w->noise->simulations + 1),
                                   m[0] + c->before};
}
