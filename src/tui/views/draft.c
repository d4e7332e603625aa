/* The form that writes a new model from a table and a template. */
#include "fitsweep/base/file.h"
#include "fitsweep/base/save.h"
#include "fitsweep/model/starter/template.h"
#include "fitsweep/report/understood.h"
#include "fitsweep/table/read.h"
#include "fitsweep/tui/view.h"

#include <stdlib.h>
#include <string.h>

enum field { FIELD_TEMPLATE, FIELD_TIME, FIELD_OBSERVED, FIELD_READING, FIELD_COUNT };

static bool has_values(const struct column *column)
{
    return column->kind == COLUMN_NUMBERS || column->kind == COLUMN_DATES;
}

static enum status read_table(struct draft *draft, struct diag *diag)
{
    struct text bytes = {0};
    enum status status = file_read(draft->path, MAX_TABLE_BYTES, &bytes, diag);

    if (status == STATUS_OK)
        status = table_read(&draft->arena, draft->path, bytes.data, bytes.length, &draft->settings,
                            &draft->table, diag);
    text_free(&bytes);
    return status;
}

/* The next column with values, going round. */
static size_t step_column(const struct table *table, size_t from, int direction)
{
    for (size_t tries = 0; tries < table->column_count; tries++) {
        from = step_within(from, direction, table->column_count);
        if (has_values(&table->columns[from]) && table->columns[from].name[0])
            break;
    }
    return from;
}

/* What can be read two ways is read one way, and becomes a choice that the user sees. */
static enum status settle_ambiguity(struct draft *draft, struct diag *diag)
{
    for (const struct column *column = draft->table.columns;
         column < draft->table.columns + draft->table.column_count; column++) {
        if (column->kind != COLUMN_AMBIGUOUS)
            continue;
        if (cell_number(column->problem_at.cell, DECIMAL_POINT, &(double){0}))
            draft->settings.decimal_mark = DECIMAL_POINT;
        else
            draft->settings.date_order = DAY_FIRST;
    }
    return draft->settings.date_order || draft->settings.decimal_mark ? read_table(draft, diag)
                                                                      : STATUS_OK;
}

static size_t field_count(const struct draft *draft)
{
    return draft->settings.date_order || draft->settings.decimal_mark ? FIELD_COUNT : FIELD_READING;
}

void draft_open(struct app *app, const char *path)
{
    struct draft *draft = &app->draft;
    const char *home = getenv("HOME");
    struct diag diag;

    arena_free(&draft->arena);
    *draft = (struct draft){0};
    draft->path = home && strncmp(path, "~/", 2) == 0
                      ? arena_printf(&draft->arena, "%s%s", home, path + 1)
                      : arena_printf(&draft->arena, "%s", path);
    if (read_table(draft, &diag) != STATUS_OK || settle_ambiguity(draft, &diag) != STATUS_OK) {
        app_say_error(app, &diag);
        return;
    }
    const struct table *table = &draft->table;
    size_t time = step_column(table, table->column_count - 1, 1);
    for (size_t c = table->column_count; c-- > 0;)
        time = table->columns[c].kind == COLUMN_DATES ? c : time;
    draft->choices[FIELD_TIME] = time;
    draft->choices[FIELD_OBSERVED] = step_column(table, time, 1);
    draft->open = draft->choices[FIELD_OBSERVED] != time && has_values(&table->columns[time]);
    draft->field = field_count(draft) == FIELD_COUNT ? FIELD_READING : FIELD_TEMPLATE;
    if (!draft->open)
        app_say(app, ROLE_ERROR, "Error: %s needs a column of times and a column of numbers.",
                path);
}

static const char *reading_text(struct app *app)
{
    static const char *const orders[] = {"", "day first", "month first"}, *const marks[] = {
                                                                              "", "decimal point",
                                                                              "decimal comma"};
    const struct table_settings *settings = &app->draft.settings;

    return arena_printf(&app->frame, "%s%s%s", orders[settings->date_order],
                        settings->date_order && settings->decimal_mark ? ", " : "",
                        marks[settings->decimal_mark]);
}

void draft_draw(struct app *app, struct rect body, struct text *status)
{
    static const char *const labels[FIELD_COUNT] = {"Model", "Time column", "Observed column",
                                                    "AMBIGUOUS: read as"};
    const struct draft *draft = &app->draft;
    const char *values[FIELD_COUNT] = {template_name(draft->choices[FIELD_TEMPLATE]),
                                       draft->table.columns[draft->choices[FIELD_TIME]].name,
                                       draft->table.columns[draft->choices[FIELD_OBSERVED]].name,
                                       reading_text(app)};
    struct text columns = {0};

    canvas_printf(&app->canvas, 1, body.y + 1, body.width, ROLE_HEADING,
                  "A new model for %s (%s rows)", draft->path,
                  number_count(draft->table.row_count).text);
    for (size_t field = 0; field < field_count(draft); field++) {
        bool chosen = field == draft->field;

        canvas_write(&app->canvas, 3, body.y + 3 + (int)field, 20, labels[field],
                     field == FIELD_READING ? ROLE_WARNING : ROLE_TEXT);
        canvas_printf(&app->canvas, 22, body.y + 3 + (int)field, body.width,
                      chosen ? ROLE_SELECTED : ROLE_TEXT, chosen ? "< %s >" : "  %s",
                      values[field]);
    }
    describe_columns(&draft->table, &columns);
    draw_rows(app, (struct rect){body.x, body.y + 8, body.width, body.height - 8},
              text_string(&columns), SIZE_MAX - 1);
    text_free(&columns);
    text_add(status, "Enter writes the model beside the table, and opens it. Esc goes back.");
}

void draft_move(struct app *app, int direction)
{
    app->draft.field = step_within(app->draft.field, direction, field_count(&app->draft));
}

/* Goes through every combination of the settings that are in doubt. */
static void change_reading(struct app *app)
{
    struct table_settings *settings = &app->draft.settings;
    struct diag diag;

    if (settings->date_order)
        settings->date_order = settings->date_order == DAY_FIRST ? MONTH_FIRST : DAY_FIRST;
    if (settings->decimal_mark && settings->date_order != MONTH_FIRST)
        settings->decimal_mark =
            settings->decimal_mark == DECIMAL_POINT ? DECIMAL_COMMA : DECIMAL_POINT;
    size_t columns = app->draft.table.column_count;
    if (read_table(&app->draft, &diag) != STATUS_OK || app->draft.table.column_count != columns) {
        app->draft.open = false;
        app_say(app, ROLE_ERROR, "Error: %s has changed, or can no longer be read.",
                app->draft.path);
    }
}

void draft_change(struct app *app, int direction)
{
    struct draft *draft = &app->draft;

    if (draft->field == FIELD_READING)
        change_reading(app);
    else if (draft->field == FIELD_TEMPLATE)
        draft->choices[FIELD_TEMPLATE] =
            step_within(draft->choices[FIELD_TEMPLATE], direction, template_count());
    else
        draft->choices[draft->field] =
            step_column(&draft->table, draft->choices[draft->field], direction);
}

void draft_finish(struct app *app)
{
    struct draft *draft = &app->draft;
    const struct column *columns = draft->table.columns;
    struct template_choice choice = {draft->choices[FIELD_TEMPLATE], &draft->table,
                                     &columns[draft->choices[FIELD_TIME]],
                                     &columns[draft->choices[FIELD_OBSERVED]], draft->settings};
    const char *path = path_unused(
        &app->frame, path_beside(&app->frame, draft->path, path_stem(&app->frame, draft->path)),
        ".model");
    struct text text = {0};
    struct diag diag;

    if (choice.time == choice.observed || choice.observed->kind != COLUMN_NUMBERS) {
        app_say(app, ROLE_ERROR,
                "Error: the observed column must hold numbers, and differ from the time column.");
        return;
    }
    template_write(&choice, &text);
    if (file_create(path, &text, &diag) == STATUS_OK) {
        draft->open = app->start.choosing_table = false;
        open_from_screen(app, path);
        app_show(app, VIEW_MODEL);
        app->scroll[VIEW_MODEL] = 0;
        if (!app->has_model_error)
            app_say(app, ROLE_WARNING,
                    "Wrote %s. Read it first: e edits it. Then press 2 for the fit.", path);
    } else {
        app_say_error(app, &diag);
    }
    text_free(&text);
}
