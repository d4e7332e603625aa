#include "fitsweep/report/grid.h"
#include "fitsweep/tui/view.h"

#include <math.h>
#include <string.h>

static const char *describe_state(const struct session *session, const struct pass *pass)
{
    if (pass->fingerprint != session->fingerprint)
        return "another model or data";
    if (!pass->ended)
        return "unfinished";
    if (pass->lost)
        return "DAMAGED";
    if (pass->tally.drawn < pass->plan.samples)
        return "stopped early";
    return pass->plan.pooled ? "adds to the one before" : "";
}

static void draw_list(struct app *app, struct rect area)
{
    const struct session *session = app->session;
    size_t count = session->folder.count,
           first = first_visible(app->history_row, count, area.height - 1);
    struct grid grid = {0};
    struct text text = {0};

    GRID_HEADER(&grid, "pass", "after", "stage", "samples", "failed", "fmin", "");
    for (size_t i = first; i < count && i < first + (size_t)area.height - 1; i++) {
        const struct pass *pass = session->folder.passes[i];
        bool polished = pass->reviewed && pass->fingerprint == session->fingerprint,
             counted = pass->ended || pass->tally.drawn;

        grid_printf(&grid, "%d%s", pass->number, pass == session->current ? " *" : "");
        grid_add(&grid, pass->parent ? number_count((uint64_t)pass->parent).text : "-");
        grid_add(&grid, stage_name(pass->plan.stage));
        grid_add(&grid, counted ? number_count(pass->tally.drawn).text : "-");
        grid_add(&grid, counted ? number_count(tally_failed(&pass->tally)).text : "-");
        grid_printf(&grid, "%s%s", polished || isnan(pass->fmin) ? "" : "<= ",
                    number_rounded(polished
                                       ? minima_summit(&pass->review.next.minima, session->model).f
                                       : pass->fmin,
                                   0.01)
                        .text);
        grid_add(&grid, describe_state(session, pass));
    }
    grid_print(&grid, &text);
    draw_rows(app, area, text_string(&text), app->history_row - first);
    text_free(&text);
}

/* A pass does not say which coordinates are logarithms, but its ranges show it. */
static double best_of(const struct pass *pass, const struct model *model, const char *name)
{
    const struct minima *minima = &pass->review.next.minima;

    for (size_t j = 0; pass->reviewed && minima->count && j < pass->parameter_count; j++) {
        const struct box *box = &pass->review.next.region.box;
        double u = minima->points[0].u[j];
        bool plain = u >= box->lo[j] && u <= box->hi[j],
             logged = exp(u) >= box->lo[j] * (1 - 1e-9) && exp(u) <= box->hi[j] * (1 + 1e-9);
        struct diag ignored;
        size_t own;

        if (strcmp(pass->names[j], name) != 0)
            continue;
        if (plain && logged && model_find_parameter(model, name, &own, &ignored) == STATUS_OK)
            return from_search(&model->parameters[own], u);
        return plain == logged
                   ? NAN
                   : from_search(
                         &(struct parameter){.log = logged, .min = -INFINITY, .max = INFINITY}, u);
    }
    return NAN;
}

/* The last reviewed pass of the version before this one's. */
static const struct pass *earlier_version(const struct folder *folder, size_t row)
{
    uint64_t fingerprint = folder->passes[row]->fingerprint;

    while (row-- > 0)
        if (folder->passes[row]->fingerprint != fingerprint && folder->passes[row]->reviewed)
            return folder->passes[row];
    return NULL;
}

static void draw_ranges(struct app *app, struct rect area, const struct pass *pass)
{
    enum { COLUMN_WIDTH = 72 };
    const struct pass *earlier = earlier_version(&app->session->folder, app->history_row);
    const struct model *model = app->session->model;
    size_t columns = size_max((size_t)area.width / COLUMN_WIDTH, 1),
           rows = area.height > 2 ? (size_t)area.height - 2 : 0;

    canvas_printf(&app->canvas, 1, area.y, area.width, ROLE_HEADING,
                  "Ranges of pass %d, with seed %s", pass->number,
                  number_count(pass->plan.seed).text);
    for (size_t column = 0; column < columns && column * rows < pass->parameter_count && rows;
         column++) {
        struct grid grid = {0};
        struct text text = {0};

        GRID_HEADER(&grid, "", "sampled", "best");
        if (earlier)
            GRID_HEADER(&grid, arena_printf(&grid.arena, "in pass %d", earlier->number), "moved");
        for (size_t j = column * rows; j < size_min((column + 1) * rows, pass->parameter_count);
             j++) {
            double best = best_of(pass, model, pass->names[j]),
                   was = earlier ? best_of(earlier, model, pass->names[j]) : NAN;

            grid_add(&grid, pass->names[j]);
            grid_printf(&grid, "%s .. %s", number_digits(pass->plan.region.box.lo[j], 6).text,
                        number_digits(pass->plan.region.box.hi[j], 6).text);
            grid_add(&grid, number_digits(best, 5).text);
            if (!earlier)
                continue;
            grid_add(&grid, number_digits(was, 5).text);
            grid_add(&grid, isfinite(best / was) ? arena_printf(&grid.arena, "%+.1f%%",
                                                                100 * (best - was) / fabs(was))
                                                 : "");
        }
        grid_print(&grid, &text);
        draw_rows(app,
                  (struct rect){(int)column * COLUMN_WIDTH, area.y + 1,
                                columns > 1 ? COLUMN_WIDTH : area.width, area.height - 1},
                  text_string(&text), rows + 1);
        text_free(&text);
    }
}

static void draw(struct app *app, struct rect body, struct text *status)
{
    const struct folder *folder = &app->session->folder;

    if (!folder->count)
        return;
    const struct pass *pass =
        folder->passes[app->history_row = size_min(app->history_row, folder->count - 1)];
    int list_height = (int)size_min(folder->count + 1, (size_t)body.height * 3 / 5);
    draw_list(app, (struct rect){body.x, body.y + 1, body.width, list_height});
    draw_ranges(
        app,
        (struct rect){body.x, body.y + list_height + 2, body.width, body.height - list_height - 2},
        pass);
    text_printf(status, "* is the current pass. Each is a file in %s.", folder->path);
}

static void step_row(struct app *app, int direction)
{
    app->history_row = step_within(app->history_row, direction, app->session->folder.count);
}

static const char *unless_any(const struct app *app)
{
    return app->history_row < app->session->folder.count ? NULL : "There are no passes yet.";
}

/* A pass of another version of the model brings its own copy of that model. */
static void reopen_with_its_model(struct app *app)
{
    struct diag diag;

    if (app_open(app, app->session->folder.path, NULL,
                 app->session->folder.passes[app->history_row]->number, &diag) != STATUS_OK)
        app_say_error(app, &diag);
}

static void reopen(struct app *app)
{
    const struct session *session = app->session;
    struct pass *pass = session->folder.passes[app->history_row];

    if (pass->fingerprint != session->fingerprint) {
        app->deferred = reopen_with_its_model;
        return;
    }
    app->accepts = 0;
    app_request(app, &(struct request){.select = pass, .settle = !session->read_only});
    app_show(app, VIEW_SCATTER);
}

static void branch(struct app *app)
{
    int number = app->session->folder.passes[app->history_row]->number;

    reopen(app);
    app_say(
        app, ROLE_TEXT,
        "Change the ranges, then Enter starts a branch from pass %d. The later passes are kept.",
        number);
}

static const struct binding bindings[] = {
    {{KEY_RETURN}, "Enter", "reopen", "reopen the chosen pass", reopen, .objection = unless_any},
    {{'b'},
     "b",
     "branch",
     "reopen it, to go another way from there",
     branch,
     .objection = unless_any},
    {UP_DOWN, "choose", "choose a pass", .step = step_row},
    {{0}},
};

const struct view history_view = {
    "History",
    "Every pass in the session, and the one that it follows. Going back never deletes one.",
    true,
    NULL,
    draw,
    bindings,
    false};
