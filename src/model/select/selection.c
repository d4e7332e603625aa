#include "fitsweep/model/select/select.h"

#include <math.h>
#include <stdlib.h>

struct ranked_row {
    size_t group, row;
    double time;
};

static enum status read_tables(struct builder *b, const struct source *source)
{
    EACH_STATEMENT (b, STATEMENT_DATA, data) {
        const struct source_file *file = &source->tables[data->table];
        struct table_settings settings = data->settings;

        settings.wanted = &b->syntax.words;
        b->selections[data->table].data = data;
        TRY(table_read(b->arena, arena_printf(b->arena, "%s", file->name), file->bytes,
                       file->length, &settings, &b->model->tables[data->table], b->diag));
    }
    for (size_t i = 0; i < b->syntax.count; i++) {
        const struct statement *statement = &b->syntax.statements[i];
        struct selection *selection = &b->selections[statement->table];
        const struct statement **place =
            statement->kind == STATEMENT_TIME ? &selection->time : &selection->group;

        if (statement->kind != STATEMENT_TIME && statement->kind != STATEMENT_GROUP)
            continue;
        if (*place)
            return span_fail(b->diag, statement->span,
                             "this was already given for this table, on line %d",
                             span_line((*place)->span));
        *place = statement;
    }
    return STATUS_OK;
}

static enum status apply_keep(struct builder *b, size_t table, bool *dropped)
{
    size_t rows = b->model->tables[table].row_count;

    EACH_STATEMENT (b, STATEMENT_KEEP, keep) {
        double *holds;
        size_t left = 0;

        if (keep->table != table)
            continue;
        TRY(evaluate_cells(b, table, keep->value, &holds));
        for (size_t row = 0; row < rows; row++) {
            dropped[row] |= !islessgreater(holds[row], 0);
            left += !dropped[row];
        }
        if (!left)
            return span_fail(b->diag, keep->value->span, "this keeps none of the %zu rows of %s",
                             rows, b->model->tables[table].file);
    }
    return STATUS_OK;
}

/* The earliest date that gives a time, or failing that the earliest of any kind. */
static double earliest_date(const struct builder *b, bool *const *dropped)
{
    double earliest[2] = {NAN, NAN};

    for (size_t t = 0; t < b->model->table_count; t++) {
        const struct table *table = &b->model->tables[t];
        const struct statement *time = b->selections[t].time;
        const struct column *clock = time ? find_date_column(table, time->value) : NULL;

        for (size_t c = 0; c < table->column_count; c++) {
            const struct column *column = &table->columns[c];

            for (size_t row = 0; column->kind == COLUMN_DATES && row < table->row_count; row++)
                if (!dropped[t][row])
                    earliest[column == clock] =
                        fmin(earliest[column == clock], column->values[row]);
        }
    }
    return isnan(earliest[1]) ? earliest[0] : earliest[1];
}

static enum status check_group_lines(struct builder *b)
{
    const struct statement *group = next_statement(b, STATEMENT_GROUP, NULL);

    EACH_STATEMENT (b, STATEMENT_OBSERVATION, observation)
        if (group && !b->selections[observation->table].group)
            return span_fail_hint(
                b->diag, observation->span, "give every table that is observed its own group line",
                "the model is solved by group (line %d), but this table has no groups",
                span_line(group->span));
    return STATUS_OK;
}

/* Whole numbers are labelled by value, so that 1 and 1.0 are one group. Plots 1.1 and 1.10 are two,
 * and so are identifiers too long for a double. */
static enum status find_group(struct builder *b, struct names *labels, const struct table *table,
                              const struct column *column, size_t row, size_t *group)
{
    const char *label = column->cells[row];

    if (cell_is_missing(label))
        return line_fail(b->diag, table->file, table->lines[row],
                         "fill it in, or leave the row out with keep",
                         "this row has no '%s', so it belongs to no group", column->name);
    if (column->kind == COLUMN_NUMBERS && column->values[row] == floor(column->values[row]) &&
        fabs(column->values[row]) < 1e15)
        label = arena_printf(&b->scratch, "%s", number_exact(column->values[row]).text);
    int index = names_add(labels, &b->scratch, label);
    if (index < 0)
        return diag_no_memory(b->diag);
    if (index >= MAX_GROUPS)
        return line_fail(b->diag, table->file, table->lines[row], "",
                         "a model may have at most %d groups", MAX_GROUPS);
    *group = (size_t)index;
    return STATUS_OK;
}

/* A spreadsheet that loses a column's format leaves its dates as days since 1900. */
static enum status check_serial_dates(struct builder *b, size_t t)
{
    const struct table *table = &b->model->tables[t];
    const struct expr *time = b->selections[t].time->value;
    double lo = INFINITY, hi = -INFINITY;

    for (size_t row = 0; row < table->row_count; row++) {
        lo = fmin(lo, b->selections[t].times[row]);
        hi = fmax(hi, b->selections[t].times[row]);
    }
    if (time->kind != EXPR_NAME || b->selections[t].dated ||
        !(lo > 25000 && hi < 60000 && hi - lo < 5000 && lo <= hi))
        return STATUS_OK;
    const char *problem = arena_printf(
        b->arena,
        "'%s' holds numbers such as %s, which look like a spreadsheet's dates without their format",
        time->text, number_digits(lo, 8).text);
    if (next_statement(b, STATEMENT_ORIGIN, NULL))
        return line_fail(b->diag, table->file, table->header_line,
                         "format the column as dates and save it again; if they really are days "
                         "since the origin, write: time 1 * COLUMN",
                         "%s", problem);
    add_remark(b, problem);
    return STATUS_OK;
}

static int compare_rows(const void *left, const void *right)
{
    const struct ranked_row *a = left, *b = right;

    if (a->group != b->group)
        return a->group < b->group ? -1 : 1;
    if (a->time != b->time)
        return a->time < b->time ? -1 : 1;
    return (a->row > b->row) - (a->row < b->row);
}

static enum status order_rows(struct builder *b, size_t t, const bool *dropped,
                              struct names *labels)
{
    const struct table *table = &b->model->tables[t];
    struct selection *selection = &b->selections[t];
    struct ranked_row *ranked = ARENA_NEW(&b->scratch, struct ranked_row, table->row_count);
    const struct column *grouping = NULL;
    size_t kept = 0;

    selection->rows = ARENA_NEW(&b->scratch, size_t, table->row_count);
    selection->group_start = ARENA_NEW(&b->scratch, size_t, MAX_GROUPS + 1);
    if (b->scratch.failed)
        return diag_no_memory(b->diag);
    if (selection->time) {
        TRY(evaluate_cells(b, t, selection->time->value, &selection->times));
        selection->dated = selection->time->value->kind == EXPR_NAME &&
                           find_date_column(table, selection->time->value);
        TRY(check_serial_dates(b, t));
    }
    if (selection->group)
        TRY(find_column(b, t, selection->group->name, &grouping));
    for (size_t row = 0; row < table->row_count; row++) {
        struct ranked_row entry = {0, row, selection->times ? selection->times[row] : 0};

        if (dropped[row])
            continue;
        if (isinf(entry.time))
            return line_fail(b->diag, table->file, table->lines[row], "",
                             "this row's time is infinite");
        if (grouping)
            TRY(find_group(b, labels, table, grouping, row, &entry.group));
        entry.time = isnan(entry.time) ? INFINITY : entry.time;
        selection->group_start[entry.group + 1]++;
        ranked[kept++] = entry;
    }
    qsort(ranked, kept, sizeof *ranked, compare_rows);
    for (size_t i = 0; i < kept; i++)
        selection->rows[i] = ranked[i].row;
    for (size_t group = 0; group < MAX_GROUPS; group++)
        selection->group_start[group + 1] += selection->group_start[group];
    b->model->kept_rows[t] = kept;
    return STATUS_OK;
}

const size_t *selected_rows(const struct builder *b, size_t table, size_t group, size_t *count)
{
    const struct selection *selection = &b->selections[table];
    const size_t *start = &selection->group_start[selection->group ? group : 0];

    *count = start[1] - start[0];
    return selection->rows + start[0];
}

static enum status choose_rows(struct builder *b, bool **dropped, struct names *labels)
{
    struct model *model = b->model;
    const struct statement *origin;

    TRY(single_statement(b, STATEMENT_ORIGIN, &origin));
    /* `keep` needs an origin, and the default origin needs `keep`: start from all the rows. */
    model->origin = origin ? origin->value->value : earliest_date(b, dropped);
    for (size_t t = 0; t < model->table_count; t++)
        TRY(apply_keep(b, t, dropped[t]));
    if (!origin)
        model->origin = earliest_date(b, dropped);
    for (size_t t = 0; t < model->table_count; t++)
        TRY(order_rows(b, t, dropped[t], labels));
    return check_group_lines(b);
}

enum status select_rows(struct builder *b, const struct source *source)
{
    struct model *model = b->model;
    size_t count = source->table_count;
    bool **dropped = model->dropped = ARENA_NEW(b->arena, bool *, count);
    struct names labels = {0};

    model->table_count = count;
    model->tables = ARENA_NEW(b->arena, struct table, count);
    model->kept_rows = ARENA_NEW(b->arena, size_t, count);
    b->selections = ARENA_NEW(&b->scratch, struct selection, count);
    if (b->arena->failed || b->scratch.failed)
        return diag_no_memory(b->diag);
    TRY(read_tables(b, source));
    for (size_t t = 0; t < count; t++)
        dropped[t] = ARENA_NEW(b->arena, bool, model->tables[t].row_count);
    TRY(b->arena->failed ? diag_no_memory(b->diag) : choose_rows(b, dropped, &labels));
    model->group_count = labels.count ? labels.count : 1;
    model->groups = ARENA_NEW(b->arena, struct group, model->group_count);
    if (!model->groups)
        return diag_no_memory(b->diag);
    for (size_t g = 0; g < labels.count; g++)
        model->groups[g].label = arena_printf(b->arena, "%s", labels.list[g]);
    return STATUS_OK;
}
