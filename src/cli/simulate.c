/* simulate and coverage: the commands that make up data. */
#include "fitsweep/infer/simulate.h"
#include "fitsweep/cli/commands.h"
#include "fitsweep/cli/console.h"
#include "fitsweep/report/calibration.h"
#include "fitsweep/report/simulated.h"

enum { DEFAULT_TABLES = 200, REFIT_PASS_SAMPLES = 2048, REFIT_FINAL_SAMPLES = 16384 };

/* The values given, and the best fit to the real data for the rest. */
static enum status choose_truth(struct invocation *run, struct bench *bench, double *x)
{
    const struct model *model = bench->model;
    struct session_options options = run->options;
    struct source copy = {0};
    struct diag incomplete;

    TRY(parse_point(run, model, x));
    if (require_point(run, model, x) == STATUS_OK)
        return STATUS_OK;
    incomplete = run->diag;
    options.wizard = (struct wizard_settings){.seed = 1};
    enum status status = source_copy(&copy, &bench->source)
                             ? session_open_model(&run->session, &copy, NULL, &options, &run->diag)
                             : diag_no_memory(&run->diag);
    source_free(&copy);
    if (status == STATUS_BAD_INPUT)
        run->diag = incomplete; /* there are no real data to fit */
    TRY(status);
    while (!run->session->current || run->session->current->plan.stage != STAGE_FINAL)
        TRY(session_step(run->session, &run->diag));
    for (size_t j = 0; j < model->parameter_count; j++) {
        if (isnan(x[j])) {
            x[j] = from_search(&model->parameters[j], session_minima(run->session)->points[0].u[j]);
            console_note("%s = %s, its best fit to the real data", model->parameters[j].name,
                         number_digits(x[j], 7).text);
        }
    }
    session_free(run->session);
    run->session = NULL;
    return STATUS_OK;
}

static enum status simulate(struct invocation *run, struct bench *bench)
{
    const struct model *model = bench->model;
    struct simulator simulator;
    double x[MAX_PARAMETERS], *y = ARENA_NEW(&run->arena, double, model->row_count);
    uint64_t table = model->observations[0].table + 1;

    TRY(option_count(&run->arguments, OPTION_TABLE, 1, model->table_count, &table, &run->diag));
    TRY(choose_truth(run, bench, x));
    TRY(simulator_init(&simulator, &run->arena, bench->workers.objectives[0], x, &run->diag));
    TRY(simulator_draw(&simulator, random_key(run->options.wizard.seed, 0), y, &run->diag));
    if (!run->wants_json)
        return simulated_csv(model, table - 1, y, &run->out, &run->diag);
    json_open_object(&run->json, NULL);
    simulated_json(model, x, y, &run->json);
    json_close_object(&run->json);
    return STATUS_OK;
}

static void show_tables_done(void *context, size_t done, size_t total)
{
    const struct invocation *run = context;

    if (console_progress_due())
        console_progress("refitting", done, total, clock_seconds() - run->pass_began);
}

static enum status cover(struct invocation *run, struct bench *bench)
{
    double x[MAX_PARAMETERS];
    uint64_t tables = DEFAULT_TABLES;
    struct coverage coverage;

    TRY(option_count(&run->arguments, OPTION_TABLES, 1, 1000000, &tables, &run->diag));
    TRY(choose_truth(run, bench, x));
    struct coverage_plan plan = {&bench->source, x, tables, run->options, show_tables_done, run};
    plan.options.wizard.pass_samples = REFIT_PASS_SAMPLES;
    if (!plan.options.wizard.final_samples)
        plan.options.wizard.final_samples = REFIT_FINAL_SAMPLES;
    run->pass_began = clock_seconds();
    enum status status = coverage_run(&bench->workers, &plan, &coverage, &run->diag);
    if (status == STATUS_OK && run->wants_json) {
        json_open_object(&run->json, NULL);
        coverage_json(bench->model, &coverage, &run->json);
        json_close_object(&run->json);
    } else if (status == STATUS_OK) {
        coverage_text(bench->model, &coverage, run->width, &run->out);
    }
    arena_free(&coverage.arena);
    return status;
}

static enum status with_design(struct invocation *run,
                               enum status (*action)(struct invocation *, struct bench *))
{
    struct bench bench;
    enum status status = bench_open(run, &(struct model_options){.unobserved = true}, &bench);

    if (status == STATUS_OK)
        status = action(run, &bench);
    bench_free(&bench);
    return status;
}

enum status command_simulate(struct invocation *run)
{
    return with_design(run, simulate);
}

enum status command_coverage(struct invocation *run)
{
    return with_design(run, cover);
}
