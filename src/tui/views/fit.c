#include "fitsweep/report/results.h"
#include "fitsweep/report/tables.h"
#include "fitsweep/tui/view.h"

#include <stdlib.h>
#include <string.h>

enum { TRACE_TIMES = 400 };

void fit_forget(struct fit_state *fit)
{
    objective_free(fit->objective);
    evaluator_free(fit->tracer);
    model_free(fit->traced);
    free(fit->rows);
    free(fit->trace);
    *fit = (struct fit_state){0};
}

/* Solves the model only when the point has moved. */
static bool update_curve(struct app *app, const double *x)
{
    struct fit_state *fit = &app->fit;
    const struct model *model = app->session->model;
    bool moved = !fit->objective;

    if (!fit->objective) {
        fit->rows = fit->rows ? fit->rows : calloc(model->row_count, sizeof *fit->rows);
        fit->objective = fit->rows ? objective_new(model, app->options.session.kernel) : NULL;
    }
    for (size_t j = 0; j < model->parameter_count; j++)
        moved |= fit->drawn_at[j] != x[j];
    if (fit->objective && moved) {
        memcpy(fit->drawn_at, x, model->parameter_count * sizeof *x);
        *evaluator_weighing(fit->objective->evaluator) =
            totals_weighing(model, app->session->noise, false);
        fit->outcome = bands_fill_curve(fit->objective, x, TOLERANCE_SAMPLING / 100, fit->rows);
        fit->traced_here = false;
    }
    return fit->objective != NULL;
}

static bool update_trace(struct app *app)
{
    struct fit_state *fit = &app->fit;
    struct diag ignored;
    if (!fit->traced &&
        model_build(&app->session->source,
                    &(struct model_options){.all_states = true, .trace_times = TRACE_TIMES},
                    &fit->traced, &ignored) == STATUS_OK) {
        fit->trace = calloc(model_trace_size(fit->traced) + 1, sizeof *fit->trace);
        fit->tracer = evaluator_new(fit->traced, app->options.session.kernel);
    }
    if (fit->tracer && fit->trace && !fit->traced_here) {
        struct outcome outcome = evaluator_trace(fit->tracer, fit->drawn_at, fit->trace);

        fit->traced_here = !outcome.failure || outcome.row != NO_ROW;
    }
    return fit->traced_here;
}

static void draw_states(struct app *app, struct rect area)
{
    const struct fit_state *fit = &app->fit;
    struct figure figure;

    if (!update_trace(app)) {
        draw_notice(app, area, "The equations cannot be solved at these values.");
        return;
    }
    size_t outputs = fit->traced->code.output_count, count = outputs * fit->traced->group_count;
    struct tiling tiling = tiling_choose(area, count);
    size_t first = turn_to_page(app, &app->fit.pager, area, &tiling, count);
    for (size_t i = first; i < count && i < first + (size_t)tiling.columns * (size_t)tiling.rows;
         i++) {
        state_figure(&figure, &app->frame, fit->traced, fit->trace, i / outputs, i % outputs,
                     (struct scales){0, fit->log});
        panel_draw(&app->canvas, tiling_place(&tiling, i - first), &figure, app->glyphs);
    }
}

/* Each series has its residuals beneath it, so a tile is twice as tall as a panel need be. */
static void draw_series(struct app *app, struct rect area, const struct band_row *rows)
{
    const struct model *model = app->session->model;
    const struct fit_state *fit = &app->fit;
    struct rect squeezed = {area.x, area.y, area.width * 2 / 3, area.height / 2};
    struct tiling tiling = tiling_choose(squeezed, model->series_count);
    size_t first = turn_to_page(app, &app->fit.pager, area, &tiling, model->series_count);
    struct figure figure;

    tiling.whole = area;
    for (size_t s = first;
         s < model->series_count && s < first + (size_t)tiling.columns * (size_t)tiling.rows; s++) {
        struct rect tile = tiling_place(&tiling, s - first);
        int below = tile.height < 2 * PANEL_LEAST_HEIGHT + 3
                        ? 0
                        : (int)fmax(tile.height > 18 ? 8 : PANEL_LEAST_HEIGHT, tile.height / 3.0);

        struct fit_picture picture = {model, rows, fit->bands, {0, fit->log}};
        fit_figure(&figure, &app->frame, &picture, &model->series[s]);
        panel_draw(&app->canvas, (struct rect){tile.x, tile.y, tile.width, tile.height - below},
                   &figure, app->glyphs);
        if (s == first)
            panel_legend(&app->canvas, 5, area.y + area.height, area.width - 20, &figure,
                         app->glyphs);
        residual_figure(&figure, &app->frame, &picture, &model->series[s]);
        panel_draw(&app->canvas,
                   (struct rect){tile.x, tile.y + tile.height - below, tile.width, below}, &figure,
                   app->glyphs);
    }
}

static void describe_by_eye(const struct app *app, struct text *status)
{
    const struct fit_state *fit = &app->fit;
    const struct model *model = app->session->model;
    struct summit summit = session_summit(app->session);

    text_printf(status, "By eye: %s = %s; ", model->parameters[app->parameter].name,
                number_digits(fit->eye[app->parameter], 5).text);
    if (fit->outcome.failure)
        text_printf(status, "there is no f: %s.", failure_phrase(fit->outcome.failure));
    else if (isinf(summit.f))
        text_printf(status, "f = %.2f.",
                    outcome_own_f(model->leastsq_rows, fit->outcome.base, fit->outcome.ssq));
    else
        text_printf(status, "f = %.2f, which is fmin + %.2f.",
                    outcome_f(fit->outcome.base, fit->outcome.ssq, summit.scale),
                    summit_rise(&summit, fit->outcome.base, fit->outcome.ssq) + 1e-4);
}

static void describe_verdict(struct app *app, struct text *status)
{
    text_printf(status, "%s ", results_verdict(&app->frame, app->findings));
    describe_goodness(&app->findings->estimates, status);
}

static void draw(struct app *app, struct rect body, struct text *status)
{
    struct fit_state *fit = &app->fit;
    double best[ROOM(app->session->model->parameter_count)];

    if (session_lacks_noise(app->session)) {
        wizard_status(app, status);
        return;
    }
    if (!fit->by_eye && !app_best(app, best)) {
        draw_notice(app, body,
                    "No sample has a finite f yet. Press y to look at the curve by eye.");
        wizard_status(app, status);
        return;
    }
    if (!update_curve(app, fit->by_eye ? fit->eye : best))
        return;
    bool judged = !fit->by_eye && app->findings && session_is_done(app->session);
    body.height -= judged && body.width < 140; /* the verdict takes two lines, under the legend */
    if (fit->show_states)
        draw_states(app, body);
    else
        draw_series(app, body, app->findings && !fit->by_eye ? app->findings->bands : fit->rows);
    if (fit->by_eye)
        describe_by_eye(app, status);
    else if (judged)
        describe_verdict(app, status);
    else
        wizard_status(app, status);
}

static void toggle_by_eye(struct app *app)
{
    const struct model *model = app->session->model;
    struct fit_state *fit = &app->fit;

    fit->by_eye = !fit->by_eye;
    if (app_best(app, fit->eye))
        return;
    for (size_t j = 0; j < model->parameter_count; j++) {
        const struct parameter *p = &model->parameters[j];

        fit->eye[j] = from_search(p, (to_search(p, p->lo) + to_search(p, p->hi)) / 2);
    }
}

/* In fiftieths of the range being sampled. */
static void nudge(struct app *app, int steps)
{
    const struct parameter *p = &app->session->model->parameters[app->parameter];
    const struct pass *pass = app->session->current;
    double lo = pass ? pass->plan.region.box.lo[app->parameter] : p->lo,
           hi = pass ? pass->plan.region.box.hi[app->parameter] : p->hi;

    if (!app->fit.by_eye)
        toggle_by_eye(app);
    double *x = &app->fit.eye[app->parameter];
    *x = from_search(p, to_search(p, *x) + steps * (to_search(p, hi) - to_search(p, lo)) / 50);
}

static void shove(struct app *app, int direction)
{
    nudge(app, 10 * direction);
}

static void choose_by_eye(struct app *app, int direction)
{
    if (app->fit.by_eye)
        step_parameter(app, direction);
    else
        toggle_by_eye(app);
}

static void leave_by_eye(struct app *app)
{
    app->fit.by_eye = false;
}

static void toggle_log(struct app *app)
{
    app->fit.log = !app->fit.log;
}

static const char *unless_states(const struct app *app)
{
    return app->session->model->state_count ? NULL : "This model has no states.";
}

static void toggle_states(struct app *app)
{
    app->fit.show_states = !app->fit.show_states;
    app->fit.pager.page = 0;
}

static const char *unless_by_eye(const struct app *app)
{
    return app->fit.by_eye ? NULL : "";
}

static const char *unless_banded(const struct app *app)
{
    return app->fit.by_eye || app->fit.show_states
               ? "Bands are drawn around the best fit to the data."
               : NULL;
}

static void next_bands(struct app *app)
{
    app->fit.bands = (app->fit.bands + 1) % BAND_CHOICES;
}

static void turn_page(struct app *app, int direction)
{
    app->fit.pager.page = step_within(app->fit.pager.page, direction, app->fit.pager.pages);
}

static const struct binding bindings[] = {
    {LEFT_RIGHT, "move", NULL, .step = nudge, .objection = unless_by_eye},
    {UP_DOWN, "parameter", NULL, .step = step_parameter, .objection = unless_by_eye},
    {{'y'}, "y", "by eye", "move the parameters by eye, or go back to the best fit", toggle_by_eye},
    {LEFT_RIGHT, NULL, "move a parameter, and watch the curve and f follow", .step = nudge},
    {{'<', '>', ',', '.'}, "< >", NULL, "move it ten times as far", .step = shove},
    {UP_DOWN, NULL, "choose the parameter to move", .step = choose_by_eye},
    {{'b'},
     "b",
     "bands",
     "show bands for new data, for the curve, or none",
     next_bands,
     .objection = unless_banded},
    {{'L'}, "L", "log", "use a log scale, or a plain one", toggle_log},
    {{'v'},
     "v",
     "states",
     "show the states over time, or the data again",
     toggle_states,
     .objection = unless_states},
    {PAGE_KEYS, NULL, "turn the page (also P and N)", .step = turn_page},
    {{KEY_ESCAPE}, "Esc", NULL, "go back to the best fit", leave_by_eye},
    {{0}},
};

const struct view fit_view = {
    "Fit",
    "Data are o, and the line is the best fit. About half the data should lie in the : band, and "
    "nearly all in the . band. "
    "Residuals are in sds: look for runs on one side, or many beyond 2.",
    true,
    always,
    draw,
    bindings,
    true,
};
