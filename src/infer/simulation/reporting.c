#include "fitsweep/infer/simulation/reporting.h"

#include "fitsweep/base/number.h"
#include "fitsweep/model/cumulative.h"

#include <math.h>
#include <string.h>

enum { MOST_DAYS = 100000 };

/* A run that ends below this share of the curve has died out. */
static const double EXTINCT = 0.02;

enum status reporting_plan(struct reporting *r, struct arena *arena, const struct model *model,
                           const double *x, struct diag *diag)
{
    const struct series *series = model->cumulative->series;
    double *registers = ARENA_NEW(arena, double, model->code.machine.register_count);

    if (!registers)
        return diag_no_memory(diag);
    machine_set_up(&model->code.machine, model, model->groups, x, registers);
    double last = series->x[series->count - 1],
           span = ceil(last - fmin(registers[model->code.start], series->x[0]));
    if (cumulative_is_noisy(model->cumulative) && !(span < MOST_DAYS))
        return diag_fail(diag, STATUS_BAD_INPUT,
                         "reporting noise acts day by day, and this series runs for over %d days",
                         MOST_DAYS);
    r->day_count = cumulative_is_noisy(model->cumulative) ? (size_t)span + 1 : series->count;
    r->days = ARENA_NEW(arena, double, r->day_count);
    r->times = ARENA_NEW(arena, double, r->day_count + model->groups->time_count);
    if (arena->failed)
        return diag_no_memory(diag);
    for (size_t k = 0; k < r->day_count; k++)
        r->times[k] = r->days[k] =
            cumulative_is_noisy(model->cumulative) ? last - span + (double)k : series->x[k];
    memcpy(r->times + r->day_count, model->groups->times,
           model->groups->time_count * sizeof *r->times);
    r->time_count = numbers_sort_unique(r->times, r->day_count + model->groups->time_count);
    return STATUS_OK;
}

static double some_of(double count, double least_share, struct random *random)
{
    double share = least_share + (1 - least_share) * random_uniform(random);

    return least_share == 1 || count == 0
               ? count
               : family_draw(&family_binomial, (struct prediction){share, count}, random);
}

void reporting_delay(const struct model *model, const double *days, size_t count,
                     struct random *random, double *totals)
{
    const struct cumulative *c = model->cumulative;
    double true_total = 0, reported = 0;

    for (size_t k = 0; k < count; k++) {
        double today = totals[k] - true_total, backlog = true_total - reported;

        if (cumulative_reports_at(model, days[k])) {
            reported += some_of(today, c->same_day, random);
            reported += some_of(backlog, c->release, random);
        }
        true_total = totals[k];
        totals[k] = reported;
    }
}

size_t reporting_output(const struct model *model)
{
    size_t output = 0;

    while (model->code.state_names[model->code.outputs[output]] != model->cumulative->total)
        output++;
    return output;
}

void reporting_read(const struct reporting *r, const struct model *model, struct random *random,
                    double *outputs, double *totals, double *y)
{
    const struct series *series = model->cumulative->series;
    size_t width = model->code.output_count, total = reporting_output(model);
    bool noisy = cumulative_is_noisy(model->cumulative);

    for (size_t k = 0; k < r->day_count; k++)
        totals[k] =
            outputs[(numbers_rank(r->times, r->time_count, r->days[k]) - 1) * width + total];
    if (noisy)
        reporting_delay(model, r->days, r->day_count, random, totals);
    for (size_t i = 0; i < series->count; i++)
        y[series->first + i] =
            model->cumulative->before +
            totals[numbers_rank(r->days, r->day_count, series->x[i] + (noisy ? 0.5 : 0)) - 1];
    for (size_t k = 0; k < model->groups->time_count; k++)
        memmove(outputs + k * width,
                outputs +
                    (numbers_rank(r->times, r->time_count, model->groups->times[k]) - 1) * width,
                width * sizeof *outputs);
}

bool reporting_took_off(const struct model *model, const struct prediction *curve, const double *y)
{
    const struct cumulative *c = model->cumulative;
    size_t last = c->series->first + c->series->count - 1;

    return y[last] - c->before >= fmax(EXTINCT * (curve[last].centre - c->before), 1);
}
