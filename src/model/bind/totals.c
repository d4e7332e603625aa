/* Which rows of a cumulative series count, and whether they are running totals. */
#include "fitsweep/model/bind/bind.h"

#include "fitsweep/base/number.h"
#include "fitsweep/model/cumulative.h"

#include <math.h>

bool cumulative_uses_row(struct builder *b, double time, double y)
{
    const struct node *start = &b->graph.nodes[b->start];

    /* Nothing has flowed yet, so the total then is what came before. */
    if (start->op == OP_CONSTANT && time <= start->value) {
        b->total_at_start = y;
        return false;
    }
    return cumulative_reports_at(b->model, time);
}

/* A weekday on which the total never moves, although it does on the days around it. */
static void look_for_silent_days(struct builder *b, const struct series *series)
{
    for (int day = 0; day < 7 && !isnan(b->model->origin); day++) {
        size_t still = 0, busy = 0;

        for (size_t i = 1; i + 1 < series->count; i++) {
            if (weekday_of(b->model, series->x[i]) != day ||
                series->y[size_min(i + 3, series->count - 1)] - series->y[i] < 10)
                continue;
            busy++;
            still += series->y[i] == series->y[i - 1];
        }
        if (still >= 3 && 3 * still >= 2 * busy)
            add_remark(b, arena_printf(b->arena,
                                       "%s seldom rises on a %s; if nothing is reported then, "
                                       "leave that day out with weekdays = \"...\"",
                                       series->observation->label, weekday_name(day)));
    }
}

static enum status check_rows(struct builder *b, const struct series *series)
{
    const struct model *model = b->model;
    size_t falls = 0;

    if (series->count < 3 || series->count > MAX_CUMULATIVE_ROWS)
        return span_fail(
            b->diag, b->cumulative_span,
            "a cumulative series needs from 3 to %d rows after the start, and this has %zu",
            MAX_CUMULATIVE_ROWS, series->count);
    for (size_t i = 1; i < series->count; i++) {
        double gap = series->x[i] - series->x[i - 1];

        if (gap == 0)
            return line_fail(b->diag, series_file(model, series), series_line(model, series, i),
                             "keep one of them", "a running total has two rows for this time");
        if (cumulative_is_noisy(model->cumulative) && fabs(gap - round(gap)) > 1e-6)
            return line_fail(b->diag, series_file(model, series), series_line(model, series, i),
                             "give the time in days",
                             "reporting noise acts day by day, but this row is not a whole number "
                             "of days after the last");
        falls += series->y[i] < series->y[i - 1];
    }
    if (series->observation->is_observed &&
        (5 * falls > series->count || series->y[series->count - 1] <= model->cumulative->before))
        return span_fail_hint(
            b->diag, b->cumulative_span,
            "for the new counts in each row, write negbin(incidence(FLOW), alpha)",
            "%s is not a running total: it falls %zu time%s, and ends at %s",
            series->observation->label, falls, plural(falls),
            number_short(series->y[series->count - 1]).text);
    return STATUS_OK;
}

enum status finish_cumulative(struct builder *b)
{
    struct model *model = b->model;
    struct cumulative *c = b->cumulative;

    for (size_t s = 0; c && s < model->series_count; s++)
        if (model->series[s].observation->family->scoring == SCORED_JOINTLY)
            c->series = &model->series[s];
    if (!c)
        return STATUS_OK;
    if (model->cannot_simulate)
        return span_fail(b->diag, b->cumulative_span,
                         "cumulative() learns its noise from simulations, but %s",
                         model->cannot_simulate);
    if (isnan(c->before) && b->total_at_start > 0)
        add_remark(
            b, arena_printf(
                   b->arena,
                   "%s is already %s at the start, so that many are taken as having come before it",
                   c->series->observation->label, number_digits(b->total_at_start, 12).text));
    c->before = isnan(c->before) ? b->total_at_start : c->before;
    TRY(check_rows(b, c->series));
    size_t p = c->series->count - 1;
    if (c->simulations <= (double)p + 3)
        return span_fail(
            b->diag, b->cumulative_span,
            "%zu rows need more than %zu simulations to give a covariance, and %zu would be safe",
            p + 1, p + 3, 10 * p);
    look_for_silent_days(b, c->series);
    int *curve = &b->observations[c->series->observation - model->observations].roots[0];
    *curve = graph_binary(&b->graph, OP_ADD, *curve, graph_constant(&b->graph, c->before));
    return STATUS_OK;
}
