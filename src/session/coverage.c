#include "fitsweep/session/coverage.h"

#include "fitsweep/infer/simulate.h"

#include <string.h>

struct study {
    const struct model *model;
    const struct coverage_plan *plan;
    struct simulator simulator;
    struct estimate *estimates; /* tables by quantities */
    bool *fitted;
    pthread_mutex_t lock;
    size_t done;
    enum status status;
    struct diag *diag;
};

/* The whole wizard, as a user would run it on that table. */
static enum status refit(struct study *study, size_t table, double *y, struct diag *diag)
{
    size_t quantities = model_quantity_count(study->model);
    struct session_options options = study->plan->options;
    struct session *session = NULL;
    struct estimates estimates = {0};

    options.threads = 1;
    options.wizard.seed = random_key(options.wizard.seed, table);
    TRY(simulator_draw(&study->simulator, random_key(options.wizard.seed, 0), y, diag));
    enum status status = session_open_simulated(&session, study->plan->source, y, &options, diag);
    while (status == STATUS_OK && !session_is_done(session))
        status = session_step(session, diag);
    if (status == STATUS_OK) {
        struct evidence evidence = session_evidence(session, true);

        status = estimates_make(&session->workers, &evidence, &estimates, diag);
    }
    study->fitted[table] = status == STATUS_OK;
    if (status == STATUS_OK)
        memcpy(study->estimates + table * quantities, estimates.of,
               quantities * sizeof *estimates.of);
    estimates_free(&estimates);
    session_free(session);
    return status;
}

static bool run_table(void *context, size_t table, size_t thread)
{
    struct study *study = context;
    struct arena arena = {0};
    struct diag diag;
    double *y = ARENA_NEW(&arena, double, study->model->row_count);
    enum status status = y ? refit(study, table, y, &diag) : diag_no_memory(&diag);
    bool go_on = status == STATUS_OK || status == STATUS_NO_FIT;

    (void)thread;
    arena_free(&arena);
    pthread_mutex_lock(&study->lock);
    if (!go_on) {
        study->status = status;
        *study->diag = diag;
    }
    if (study->plan->on_progress)
        study->plan->on_progress(study->plan->context, ++study->done, study->plan->tables);
    pthread_mutex_unlock(&study->lock);
    return go_on;
}

/* An open end holds whatever lies that way; such an interval has no width to average. */
static struct coverage_score score(const struct study *study, size_t q, enum method method,
                                   double truth)
{
    struct coverage_score sums = {0};
    double squares = 0, closed[LEVEL_COUNT] = {0};

    for (size_t table = 0; table < study->plan->tables; table++) {
        const struct estimate *of =
            &study->estimates[table * model_quantity_count(study->model) + q];
        const struct interval *intervals = of->intervals[method];
        double error = (method == METHOD_WEIGHTED ? of->weighted_mean : of->best) - truth;

        if (!study->fitted[table] ||
            (isnan(intervals[LEVEL_68].lo) && isnan(intervals[LEVEL_68].hi)))
            continue;
        sums.answered++;
        sums.bias += error;
        squares += error * error;
        for (int level = 0; level < LEVEL_COUNT; level++) {
            double width = intervals[level].hi - intervals[level].lo;

            sums.held[level] += !(truth < intervals[level].lo || truth > intervals[level].hi);
            sums.width[level] += isnan(width) ? 0 : width;
            closed[level] += !isnan(width);
        }
    }
    double count = (double)sums.answered;
    sums.bias /= count;
    sums.bias_error = sqrt((squares / count - sums.bias * sums.bias) / (count - 1));
    for (int level = 0; level < LEVEL_COUNT; level++) {
        sums.held[level] /= count;
        sums.width[level] /= closed[level];
    }
    return sums;
}

enum status coverage_run(const struct workers *workers, const struct coverage_plan *plan,
                         struct coverage *coverage, struct diag *diag)
{
    const struct model *model = workers->model;
    size_t d = model->parameter_count, quantities = model_quantity_count(model);
    struct study study = {
        .model = model, .plan = plan, .lock = PTHREAD_MUTEX_INITIALIZER, .diag = diag};

    *coverage = (struct coverage){.tables = plan->tables};

    study.estimates = ARENA_NEW(&coverage->arena, struct estimate, plan->tables * quantities);
    study.fitted = ARENA_NEW(&coverage->arena, bool, plan->tables);
    coverage->best = ARENA_NEW(&coverage->arena, double, plan->tables *quantities);
    if (coverage->arena.failed)
        return diag_no_memory(diag);
    memcpy(coverage->truth, plan->truth, d * sizeof *plan->truth);
    model_report(model, plan->truth, workers->objectives[0]->scratch, coverage->truth + d);
    TRY(simulator_init(&study.simulator, &coverage->arena, workers->objectives[0], plan->truth,
                       diag));
    parallel_for(workers->count, plan->tables, run_table, &study);
    TRY(study.status);
    for (size_t table = 0; table < plan->tables; table++) {
        coverage->failed += !study.fitted[table];
        for (size_t q = 0; q < quantities; q++)
            coverage->best[q * plan->tables + table] =
                study.fitted[table] ? study.estimates[table * quantities + q].best : NAN;
    }
    for (size_t q = 0; q < quantities; q++)
        for (int method = 0; method < METHOD_COUNT; method++)
            coverage->scores[q][method] = score(&study, q, (enum method)method, coverage->truth[q]);
    return STATUS_OK;
}
