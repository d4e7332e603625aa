#include "fitsweep/infer/simulation/simulate.h"

#include "fitsweep/base/number.h"
#include "fitsweep/infer/sampling/no_fit.h"
#include "fitsweep/model/family/family.h"

#include <math.h>
#include <string.h>

enum { MOST_ATTEMPTS = 400 };

static enum status check_predictions(struct simulator *s, struct objective *o, struct diag *diag)
{
    const struct model *model = s->model;

    for (const struct series *series = model->series; series < model->series + model->series_count;
         series++) {
        for (size_t i = 0; i < series->count; i++) {
            struct prediction p = s->predictions[series->first + i];
            enum failure fault = family_fault(series->observation->family, 0, p);

            if (fault && fault != FAILURE_IMPOSSIBLE)
                return explain_failure(o, s->x, "nothing can be simulated at these values", diag);
            if (series->observation->family->scoring != SCORED_BY_SQUARES)
                continue;
            if (!series->observation->is_observed)
                return diag_fail(
                    diag, STATUS_BAD_INPUT,
                    "leastsq() takes its sd from real data, and %s has none; use normal(MEAN, SD)",
                    series->observation->label);
            s->ssq += (series->y[i] - p.centre) * (series->y[i] - p.centre);
        }
    }
    return STATUS_OK;
}

enum status simulator_check(const struct model *model, bool stochastic, struct diag *diag)
{
    if (!stochastic || !model->cannot_simulate)
        return STATUS_OK;
    diag_set(diag, "this model cannot be simulated with whole individuals: %s",
             model->cannot_simulate);
    diag_hint(diag, "write each change as a flow, such as: S -> I; beta * S * I / N");
    return STATUS_BAD_INPUT;
}

enum status simulator_init(struct simulator *s, struct arena *arena, struct objective *o,
                           const double *x, bool stochastic, struct diag *diag)
{
    const struct model *model = o->model;
    struct outcome outcome;

    *s = (struct simulator){.model = model,
                            .x = x,
                            .stochastic = stochastic || model->cumulative,
                            .most_steps = 2e7,
                            .predictions = ARENA_NEW(arena, struct prediction, model->row_count)};
    if (!s->predictions)
        return diag_no_memory(diag);
    TRY(simulator_check(model, stochastic, diag));
    evaluator_run(o->evaluator, TOLERANCE_TIGHT, x, 1, &outcome, s->predictions);
    TRY(check_predictions(s, o, diag));
    return model->cumulative ? reporting_plan(&s->reporting, arena, model, x, diag) : STATUS_OK;
}

static enum status explain_run(enum failure failure, struct diag *diag)
{
    if (failure == FAILURE_OUT_OF_RANGE)
        return diag_fail(diag, STATUS_NO_FIT,
                         "a simulation met a rate, an initial value or a jump that is negative or "
                         "undefined; write a flow that can run backwards as two flows");
    if (failure == FAILURE_BUDGET)
        return diag_fail(diag, STATUS_NO_FIT,
                         "a simulation took too many steps: some flow is very fast, and moves a "
                         "state that is too small to leap");
    return diag_fail(diag, STATUS_NO_FIT, "a simulation failed: %s", failure_phrase(failure));
}

struct run {
    const struct simulator *simulator;
    struct arena arena;
    struct population population;
    struct prediction *predictions;
    double *outputs, *totals;
};

static bool run_init(struct run *run, const struct simulator *s, uint64_t key)
{
    const struct model *model = s->model;
    size_t times = s->reporting.time_count;

    *run = (struct run){.simulator = s};
    for (size_t g = 0; g < model->group_count; g++)
        times = size_max(times, model->groups[g].time_count);
    run->predictions = ARENA_NEW(&run->arena, struct prediction, model->row_count);
    run->outputs = ARENA_NEW(&run->arena, double, times * model->code.output_count);
    run->totals = ARENA_NEW(&run->arena, double, s->reporting.day_count);
    bool ready = population_init(&run->population, &run->arena, model);
    run->population.random = random_at(key, 1);
    run->population.most_steps = s->most_steps;
    return ready;
}

static enum status run_until_it_takes_off(struct run *run, double *y, size_t *died,
                                          struct diag *diag)
{
    const struct simulator *s = run->simulator;

    for (int attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
        enum failure failure = population_run(&run->population, s->x, 0, s->reporting.times,
                                              s->reporting.time_count, run->outputs);

        if (failure)
            return explain_run(failure, diag);
        reporting_read(&s->reporting, s->model, &run->population.random, run->outputs, run->totals,
                       y);
        if (reporting_took_off(s->model, s->predictions, y)) {
            population_predict(&run->population, run->outputs, run->predictions);
            return STATUS_OK;
        }
        if (died)
            ++*died;
    }
    diag_set(
        diag,
        "nearly every simulation dies out, so the noise of the cumulative series cannot be learnt");
    diag_hint(diag, "start the model later, with more individuals, or give the initial size a min");
    return STATUS_NO_FIT;
}

static enum status run_groups(struct run *run, double *y, size_t *died, struct diag *diag)
{
    const struct model *model = run->simulator->model;

    if (model->cumulative)
        return run_until_it_takes_off(run, y, died, diag);
    for (size_t g = 0; g < model->group_count; g++) {
        enum failure failure =
            population_run(&run->population, run->simulator->x, g, model->groups[g].times,
                           model->groups[g].time_count, run->outputs);

        if (failure)
            return explain_run(failure, diag);
        population_predict(&run->population, run->outputs, run->predictions);
    }
    return STATUS_OK;
}

static void observe(const struct simulator *s, const struct prediction *predictions, uint64_t key,
                    double *y)
{
    const struct model *model = s->model;
    struct random random = random_at(key, 0);

    for (const struct series *series = model->series; series < model->series + model->series_count;
         series++) {
        const struct family *family = series->observation->family;

        for (size_t row = series->first;
             row < series->first + series->count && family->scoring != SCORED_JOINTLY; row++) {
            enum failure fault = family_fault(family, 0, predictions[row]);

            y[row] =
                fault && fault != FAILURE_IMPOSSIBLE
                    ? NAN
                    : family_draw(family, with_leastsq_sd(model, family, predictions[row], s->ssq),
                                  &random);
            y[row] = series_detect(series, row - series->first, y[row]);
        }
    }
}

enum status simulator_draw(const struct simulator *s, uint64_t key, double *y, size_t *died,
                           struct diag *diag)
{
    struct run run;

    if (!s->stochastic) {
        observe(s, s->predictions, key, y);
        return STATUS_OK;
    }
    enum status status =
        run_init(&run, s, key) ? run_groups(&run, y, died, diag) : diag_no_memory(diag);
    if (status == STATUS_OK)
        observe(s, run.predictions, key, y);
    arena_free(&run.arena);
    return status;
}

/* One stochastic run's outputs, at each time of each group. */
static enum status simulator_trace(const struct simulator *s, uint64_t key, double *outputs,
                                   struct diag *diag)
{
    const struct model *model = s->model;
    struct run run;
    enum status status = run_init(&run, s, key) ? STATUS_OK : diag_no_memory(diag);

    for (const struct group *group = model->groups;
         group < model->groups + model->group_count && status == STATUS_OK; group++) {
        enum failure failure =
            population_run(&run.population, s->x, (size_t)(group - model->groups), group->times,
                           group->time_count, outputs);

        status = failure ? explain_run(failure, diag) : STATUS_OK;
        outputs += group->time_count * model->code.output_count;
    }
    arena_free(&run.arena);
    return status;
}

struct batch_of_runs {
    const struct simulator *simulator;
    const struct runs *runs;
    pthread_mutex_t lock;
    size_t died, failed_at;
    enum status status;
    struct diag *diag;
};

static void run_one(void *context, size_t index, struct objective *objective)
{
    struct batch_of_runs *batch = context;
    const struct runs *runs = batch->runs;
    double *values = runs->values + index * runs->stride;
    size_t died = 0;
    struct diag diag;

    (void)objective;
    pthread_mutex_lock(&batch->lock);
    bool wanted = index < batch->failed_at;
    pthread_mutex_unlock(&batch->lock);
    if (!wanted)
        return;
    uint64_t key = random_key(runs->key, index);
    enum status status = runs->of_states
                             ? simulator_trace(batch->simulator, key, values, &diag)
                             : simulator_draw(batch->simulator, key, values, &died, &diag);
    pthread_mutex_lock(&batch->lock);
    batch->died += died;
    if (status != STATUS_OK && index < batch->failed_at) {
        batch->failed_at = index;
        batch->status = status;
        *batch->diag = diag;
    }
    pthread_mutex_unlock(&batch->lock);
}

enum status simulator_run_many(const struct workers *workers, const struct simulator *s,
                               struct runs *runs, struct diag *diag)
{
    struct batch_of_runs batch = {s, runs, PTHREAD_MUTEX_INITIALIZER, 0, SIZE_MAX, STATUS_OK, diag};

    workers_run(workers, runs->count, run_one, &batch);
    runs->died = batch.died;
    TRY(batch.status);
    return workers_check(workers, diag);
}
