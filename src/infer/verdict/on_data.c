#include "fitsweep/base/number.h"
#include "fitsweep/infer/verdict/checks.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

static const double POOR_FIT_P = 0.001;

void check_goodness(struct inquiry *in)
{
    const struct estimates *e = in->e;
    const struct goodness *g = &e->goodness;

    if (!(g->p < POOR_FIT_P) || g->deviance < 3)
        return;
    const struct series *series = model_series_of(e->model, g->worst_row);
    const struct family *family = series->observation->family;
    size_t i = g->worst_row - series->first;

    raise_warning(
        in,
        "The residuals are far larger than %s() allows (deviance %s where %s is expected), "
        "so every interval is too narrow. The worst row is %s:%d, with %s = %s against a "
        "predicted %s. Look at the fitted curve. If its shape is wrong, mend the model (is "
        "incidence compared with prevalence?); if the data are just noisier, %s.",
        family->name, number_digits(g->deviance, 3).text, number_digits(g->expected, 3).text,
        series_file(e->model, series), series_line(e->model, series, i), series->observation->label,
        number_digits(series->y[i], 8).text, number_short(g->worst_expected).text, family->remedy);
}

/* Independent counts that are this close together would fall now and then by chance. */
static bool looks_cumulative(const struct series *series)
{
    enum { FEWEST_ROWS = 8 };
    double chance = 1;
    bool counts = series->observation->family->support == WHOLE_COUNT;

    for (size_t i = 1; i < series->count; i++) {
        double y = series->y[i], gain = y - series->y[i - 1];

        if (gain < 0 || y < 0 || y != floor(y) || series->x[i] == series->x[i - 1])
            return false;
        chance *= y > 0 ? 1 - erfc((gain + 0.5) / sqrt(4 * y)) / 2 : 1;
    }
    return series->count >= FEWEST_ROWS && series->y[series->count - 1] > series->y[0] &&
           (counts || chance < 0.2);
}

void check_running_totals(struct inquiry *in)
{
    const struct estimates *e = in->e;
    const struct model *model = e->model;

    for (const struct observation *observation = model->observations;
         observation < model->observations + model->observation_count; observation++) {
        size_t series_count = 0, rising = 0;

        for (const struct series *series = model->series;
             series < model->series + model->series_count; series++) {
            series_count += series->observation == observation;
            rising += series->observation == observation && looks_cumulative(series);
        }
        if (rising == series_count && !observation->family->centre_is_chance &&
            observation->family->scoring != SCORED_JOINTLY)
            raise_warning(
                in,
                "The counts in %s never fall, so they look cumulative. Running totals fitted as "
                "independent rows give intervals that are far too narrow. If they are totals, use "
                "cumulative(FLOW), or fit the new counts in each row against incidence(FLOW).",
                observation->label);
    }
}

void check_row_count(struct inquiry *in)
{
    const struct estimates *e = in->e;
    const struct model *model = e->model;
    double rows = (double)model->row_count,
           left = rows + (double)model->prior_count - (double)model->parameter_count;

    if (left <= 0)
        raise_warning(in,
                      "%zu parameters are fitted to only %zu row%s, so nothing is left to test the "
                      "model with. Fit fewer, or add data.",
                      model->parameter_count, model->row_count, plural(model->row_count));
    else if (model->leastsq_rows && left < 5)
        raise_warning(in,
                      "leastsq() takes its sd from only %zu rows, so the intervals are too narrow: "
                      "the 95%% ones by a factor of about %.1f. If you know the sd, use normal().",
                      model->leastsq_rows,
                      sqrt(rows / left) * gsl_cdf_tdist_Qinv(0.025, left) / Z_95);
}

void check_early_jumps(struct inquiry *in)
{
    const struct estimates *e = in->e;
    const struct model *model = e->model;
    const struct code *code = &model->code;
    double x[ROOM(e->model->parameter_count)],
        *registers = code->jump_count
                         ? ARENA_NEW(&in->verdict->arena, double, code->machine.register_count)
                         : NULL;

    point_values(model, e->minima.points[0].u, x);
    for (size_t g = 0; registers && g < model->group_count; g++) {
        double earliest = INFINITY;

        machine_set_up(&code->machine, model, &model->groups[g], x, registers);
        for (const struct jump *jump = code->jumps; jump < code->jumps + code->jump_count; jump++)
            for (size_t i = 0; i < jump->time_count; i++)
                earliest = fmin(earliest, registers[jump->times[i]]);
        if (earliest < registers[code->start]) {
            raise_warning(in,
                          "The jump at %s comes before the start, %s, so it never happens. Start "
                          "earlier, or put its effect into the initial values.",
                          number_short(earliest).text, number_short(registers[code->start]).text);
            return;
        }
    }
}
