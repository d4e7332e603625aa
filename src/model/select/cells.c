#include "fitsweep/model/select/select.h"

#include <math.h>
#include <string.h>

double cell_value(const struct builder *b, const struct column *column, size_t row)
{
    return column->values[row] - (column->kind == COLUMN_DATES ? b->model->origin : 0);
}

enum status date_value(struct builder *b, const struct expr *date, double *value)
{
    if (isnan(b->model->origin))
        return span_fail_hint(
            b->diag, date->span, "add a line such as: origin 2020-03-01",
            "a date means days since the origin, but the data have no dates to set one");
    *value = date->value - b->model->origin;
    return STATUS_OK;
}

const struct column *find_date_column(const struct table *table, const struct expr *expr)
{
    const struct column *column = expr->kind == EXPR_NAME ? table_find(table, expr->text) : NULL;

    if (column && column->kind != COLUMN_DATES)
        column = NULL;
    for (size_t i = 0; i < expr->count && !column; i++)
        column = find_date_column(table, expr->args[i]);
    return column;
}

enum status find_column(struct builder *b, size_t table_index, const struct expr *name,
                        const struct column **column)
{
    const struct table *table = &b->model->tables[table_index];
    struct suggestion near = {.typed = name->text};
    struct text list = {0};

    *column = table_find(table, name->text);
    if (*column)
        return table_require_unique(table, name->text, b->diag);
    for (size_t c = 0; c < table->column_count; c++) {
        suggestion_offer(&near, table->columns[c].name);
        text_printf(&list, "%s'%s'", list_separator(c, table->column_count),
                    table->columns[c].name);
    }
    diag_set(b->diag, "%s has no column '%s'", table->file, name->text);
    span_locate(b->diag, name->span);
    if (!suggestion_hint(&near, b->diag))
        diag_hint(
            b->diag,
            "its header, on line %d, has %.300s; a name with spaces or signs goes in `backquotes`",
            table->header_line, text_string(&list));
    text_free(&list);
    return STATUS_BAD_INPUT;
}

/* An expression with its columns looked up, ready to run on every row. */
struct bound {
    enum op op; /* OP_CONSTANT, OP_CELL or an operation */
    double value;
    const struct column *column;
    const char *text; /* what the column's cell is compared with */
    struct bound *args;
    size_t count;
};

static enum status bind_expression(struct builder *b, size_t table, const struct expr *expr,
                                   struct bound *bound);

static enum status bind_operation(struct builder *b, size_t table, const struct expr *expr,
                                  struct bound *bound)
{
    bound->op = expr->op;
    for (size_t k = 0; k < 2 && (expr->op == OP_EQUAL || expr->op == OP_NOT_EQUAL); k++) {
        if (expr->args[k]->kind == EXPR_STRING && expr->args[1 - k]->kind == EXPR_NAME) {
            bound->text = expr->args[k]->text;
            return find_column(b, table, expr->args[1 - k], &bound->column);
        }
    }
    if ((expr->op == OP_EQUAL || expr->op == OP_NOT_EQUAL) && expr->args[1]->kind == EXPR_NAME &&
        !table_find(&b->model->tables[table], expr->args[1]->text) &&
        strcmp(expr->args[1]->text, "pi") != 0)
        return span_fail_hint(
            b->diag, expr->args[1]->span, "text goes in double quotes: region == \"North\"",
            "%s has no column '%s'", b->model->tables[table].file, expr->args[1]->text);
    bound->args = ARENA_NEW(&b->scratch, struct bound, expr->count);
    if (!bound->args)
        return diag_no_memory(b->diag);
    for (; bound->count < expr->count; bound->count++)
        TRY(bind_expression(b, table, expr->args[bound->count], &bound->args[bound->count]));
    return STATUS_OK;
}

static enum status bind_expression(struct builder *b, size_t table, const struct expr *expr,
                                   struct bound *bound)
{
    *bound = (struct bound){.op = OP_CONSTANT, .value = expr->value};
    switch (expr->kind) {
    case EXPR_NUMBER:
        return STATUS_OK;
    case EXPR_DATE:
        return date_value(b, expr, &bound->value);
    case EXPR_STRING:
        return span_fail_hint(b->diag, expr->span,
                              "write: keep region == \"North\"; a date needs no quotes; a column's "
                              "name takes `backquotes`",
                              "text can only be compared with a column");
    case EXPR_CALL:
        return span_fail(b->diag, expr_callee(expr), "'%s' is not a function that works on columns",
                         expr->text);
    case EXPR_OPERATION:
        return bind_operation(b, table, expr, bound);
    case EXPR_NAME:
        break;
    }
    if (strcmp(expr->text, "pi") == 0 && !table_find(&b->model->tables[table], "pi")) {
        bound->value = M_PI;
        return STATUS_OK;
    }
    bound->op = OP_CELL;
    TRY(find_column(b, table, expr, &bound->column));
    return table_require_values(&b->model->tables[table], bound->column, b->diag);
}

static double evaluate(const struct builder *b, const struct bound *bound, size_t row)
{
    if (bound->op == OP_CONSTANT)
        return bound->value;
    if (bound->column && !bound->text)
        return cell_value(b, bound->column, row);
    if (bound->column) {
        const char *cell = bound->column->cells[row];

        return bound->op == OP_EQUAL ? strcmp(cell, bound->text) == 0
                                     : strcmp(cell, bound->text) != 0 && !cell_is_missing(cell);
    }
    double value = evaluate(b, &bound->args[0], row);
    if (bound->count == 1)
        return op_apply(bound->op, value, 0, 0);
    if (bound->op == OP_SELECT)
        return evaluate(b, &bound->args[islessgreater(value, 0) ? 1 : 2], row);
    for (size_t k = 1; k < bound->count; k++)
        value = op_apply(bound->op, value, evaluate(b, &bound->args[k], row), 0);
    return value;
}

enum status evaluate_cells(struct builder *b, size_t table, const struct expr *expr,
                           double **values)
{
    size_t rows = b->model->tables[table].row_count;
    struct bound bound;

    TRY(bind_expression(b, table, expr, &bound));
    *values = ARENA_NEW(&b->scratch, double, rows);
    if (!*values)
        return diag_no_memory(b->diag);
    for (size_t row = 0; row < rows; row++)
        (*values)[row] = evaluate(b, &bound, row);
    return STATUS_OK;
}
