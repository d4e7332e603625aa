#include "fitsweep/table/reshape.h"

#include "fitsweep/table/records.h"

#include <string.h>

size_t table_count_wide_columns(const struct table *table)
{
    size_t count = 0;

    for (size_t c = 0; c < table->column_count; c++)
        count += cell_is_value(table->columns[c].name);
    return count;
}

static void repeat_cells(struct column *column, const struct column *from, size_t rows,
                         size_t times)
{
    for (size_t row = 0; column && row < rows * times; row++)
        column->cells[row] = from->cells[row / times];
}

static void stack_columns(struct arena *arena, struct table *table, const struct table *wide,
                          size_t across)
{
    size_t place = 0;

    if (!table_add_column(arena, table, "heading") || !table_add_column(arena, table, "value"))
        return;
    struct column *heading = &table->columns[table->column_count - 2], *value = heading + 1;
    for (const struct column *from = wide->columns; from < wide->columns + wide->column_count;
         from++) {
        if (!cell_is_value(from->name))
            continue;
        for (size_t row = 0; row < wide->row_count; row++) {
            heading->cells[row * across + place] = from->name;
            value->cells[row * across + place] = from->cells[row];
            table->lines[row * across + place] = wide->lines[row];
        }
        place++;
    }
    table->headings = heading->cells;
}

enum status table_lengthen(struct arena *arena, struct table *table, struct diag *diag)
{
    const struct table wide = *table;
    size_t across = table_count_wide_columns(table), rows = across * wide.row_count;

    /* As simulate writes it. */
    if (!across && table_find(table, "heading") && table_find(table, "value"))
        return STATUS_OK;
    if (!across) {
        diag_set(diag, "the data line says wide, but no column is headed by a date or a number");
        diag_hint(diag, "if each time has a row of its own, take the word wide away");
    }
    if (!across ||
        records_check_size(rows, rows * (wide.column_count - across + 2), diag) != STATUS_OK) {
        diag_at_line(diag, table->file, table->header_line);
        return STATUS_BAD_INPUT;
    }
    table->row_count = rows;
    table->column_count = 0;
    table->lines = ARENA_NEW(arena, int, rows);
    for (size_t c = 0; c < wide.column_count; c++)
        if (!cell_is_value(wide.columns[c].name))
            repeat_cells(table_add_column(arena, table, wide.columns[c].name), &wide.columns[c],
                         wide.row_count, across);
    stack_columns(arena, table, &wide, across);
    table_add_step(arena, table,
                   arena_printf(arena, "wide: %s row%s by %s column%s became %s row%s.",
                                number_count(wide.row_count).text, plural(wide.row_count),
                                number_count(across).text, plural(across), number_count(rows).text,
                                plural(rows)));
    return arena->failed ? diag_no_memory(diag) : STATUS_OK;
}

void table_substitute(struct arena *arena, struct table *table,
                      const struct table_settings *settings)
{
    size_t *counts = ARENA_NEW(arena, size_t, settings->substitution_count);
    struct names marks = {0};

    for (size_t k = 0; k < settings->substitution_count; k++)
        names_add(&marks, arena, settings->substitutions[k].from);
    for (size_t c = 0; c < table->column_count && marks.count && !arena->failed; c++) {
        for (size_t row = 0; row < table->row_count; row++) {
            int k = names_find(&marks, table->columns[c].cells[row]);

            if (k < 0)
                continue;
            table->columns[c].cells[row] = settings->substitutions[k].to;
            counts[k]++;
        }
    }
    for (size_t k = 0; k < settings->substitution_count && !arena->failed; k++)
        table_add_step(arena, table,
                       arena_printf(arena, "read: \"%s\" as \"%s\" in %s cell%s.",
                                    settings->substitutions[k].from, settings->substitutions[k].to,
                                    number_count(counts[k]).text, plural(counts[k])));
}
