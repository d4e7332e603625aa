#include "fitsweep/report/grid.h"
#include "fitsweep/tui/view.h"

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

static void draw_ranges(struct app *app, struct rect area, const struct pass *pass)
{
    enum { COLUMN_WIDTH = 38 };
    int columns = (int)fmax((area.width - 2) / (double)COLUMN_WIDTH, 1);

    canvas_printf(&app->canvas, 1, area.y, area.width, ROLE_HEADING,
                  "Ranges of pass %d, with seed %s", pass->number,
                  number_count(pass->plan.seed).text);
    for (int j = 0; j < (int)pass->parameter_count && j / columns < area.height - 1; j++) {
        int x = 3 + j % columns * COLUMN_WIDTH, y = area.y + 1 + j / columns;

        canvas_write(&app->canvas, x, y, 11, pass->names[j], ROLE_TEXT);
        canvas_printf(&app->canvas, x + 12, y, COLUMN_WIDTH - 13, ROLE_TEXT, "%s .. %s",
                      number_digits(pass->plan.region.box.lo[j], 6).text,
                      number_digits(pass->plan.region.box.hi[j], 6).text);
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
