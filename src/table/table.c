#include "fitsweep/table/table.h"

#include "fitsweep/table/column.h"
#include "fitsweep/table/encoding.h"
#include "fitsweep/table/layout.h"

#include <stdint.h>
#include <string.h>
#include <strings.h>

/* A row with words and no values: units under the header, or a note under the table. */
static bool is_remark(const struct record *row)
{
    if (record_count_values(row))
        return false;
    for (size_t i = 0; i < row->filled; i++)
        if (!cell_is_missing(row->fields[i]))
            return true;
    return false;
}

/* Leaves only the data rows in `records`, and returns the header. */
static struct record take_header(struct records *records, struct table *table)
{
    struct record header = {0};
    size_t kept = 0;

    for (size_t i = 0; i < records->count; i++) {
        struct record record = records->list[i];

        if (record.line == table->header_line)
            header = record;
        else if (record.line > table->header_line && !record.comment)
            records->list[kept++] = record;
    }
    records->count = kept;
    while (records->count > 1 && records->list[records->count - 1].filled == 1 &&
           header.filled > 1 && is_remark(&records->list[records->count - 1]))
        records->count--;
    if (records->count > 1 && header.filled > 1 && is_remark(&records->list[0]) &&
        !is_remark(&records->list[1])) {
        records->list++;
        records->count--;
    }
    table->ignored_rows = kept - records->count;
    return header;
}

/* R's write.table gives each row a name, and the header no field for it. */
static bool has_row_names(struct arena *arena, const struct record *header,
                          const struct records *rows)
{
    struct names seen = {0};
    bool last_used = false;

    for (size_t i = 0; i < rows->count; i++) {
        const struct record *row = &rows->list[i];

        if (row->count != header->count + 1 || names_add(&seen, arena, row->fields[0]) != (int)i)
            return false;
        last_used |= row->filled == row->count;
    }
    return last_used && header->filled > 1;
}

static enum status check_width(const struct table *table, const struct record *row, size_t least,
                               size_t most, struct diag *diag)
{
    if (row->count >= least && row->filled <= most)
        return STATUS_OK;
    diag_set(diag, "this row has %zu cell%s, but the header on line %d has %zu", row->count,
             plural(row->count), table->header_line, least);
    diag_hint(diag, "%s",
              row->count < least
                  ? "write NA for a missing value, or start the line with # to leave it out"
                  : "a cell that contains the separator needs quotes around it");
    diag_at_line(diag, table->file, row->line);
    return STATUS_BAD_INPUT;
}

static enum status fill_columns(struct arena *arena, struct records *rows, struct table *table,
                                struct diag *diag)
{
    struct record header = take_header(rows, table);
    size_t skip = has_row_names(arena, &header, rows);

    if (rows->count == 0) {
        diag_set(diag, "this table has a header but no rows");
        diag_at_line(diag, table->file, table->header_line);
        return STATUS_BAD_INPUT;
    }
    if (records_check_size(rows->count, rows->count * header.filled, diag) != STATUS_OK) {
        diag_at_line(diag, table->file, rows->list[rows->count - 1].line);
        return STATUS_BAD_INPUT;
    }
    table->row_count = rows->count;
    table->column_count = header.filled;
    table->columns = ARENA_NEW(arena, struct column, header.filled);
    table->lines = ARENA_NEW(arena, int, rows->count);
    if (arena->failed)
        return diag_no_memory(diag);
    for (size_t r = 0; r < rows->count; r++) {
        TRY(check_width(table, &rows->list[r], header.filled + skip, header.count + skip, diag));
        table->lines[r] = rows->list[r].line;
    }
    for (size_t c = 0; c < header.filled; c++) {
        struct column *column = &table->columns[c];

        column->name = header.fields[c];
        column->cells = ARENA_NEW(arena, const char *, rows->count);
        column->values = ARENA_NEW(arena, double, rows->count);
        if (arena->failed)
            return diag_no_memory(diag);
        for (size_t r = 0; r < rows->count; r++)
            column->cells[r] = rows->list[r].fields[c + skip];
    }
    return STATUS_OK;
}

enum status table_read(struct arena *arena, const char *file, const char *bytes, size_t length,
                       const struct table_settings *settings, struct table *table,
                       struct diag *diag)
{
    struct text text = {0};
    struct layout layout = {0};
    struct records records = {0};

    *table = (struct table){.file = file};
    enum status status = encoding_decode(file, bytes, length, &text, &table->encoding, diag);
    if (status == STATUS_OK)
        status = layout_detect(file, text.data, settings->wanted, &layout, diag);
    if (status == STATUS_OK)
        status = records_split(arena, file, text.data, layout.separator, SIZE_MAX, &records, diag);
    text_free(&text);
    TRY(status);
    table->separator = layout.separator;
    table->header_line = layout.header_line;
    TRY(fill_columns(arena, &records, table, diag));
    columns_interpret(arena, table, settings);
    return arena->failed ? diag_no_memory(diag) : STATUS_OK;
}

static bool loosely_equal(const char *heading, const char *name)
{
    size_t length = strlen(heading);

    name += strspn(name, " ");
    return strncasecmp(heading, name, length) == 0 &&
           name[length + strspn(name + length, " ")] == '\0';
}

static size_t count_matches(const struct table *table, const char *name,
                            const struct column **first)
{
    size_t found = 0;

    *first = NULL;
    for (int loose = 0; loose <= 1 && !found; loose++) {
        for (size_t c = 0; c < table->column_count; c++) {
            const char *heading = table->columns[c].name;

            if ((loose ? loosely_equal(heading, name) : strcmp(heading, name) == 0) && found++ == 0)
                *first = &table->columns[c];
        }
    }
    return found;
}

const struct column *table_find(const struct table *table, const char *name)
{
    const struct column *column;

    count_matches(table, name, &column);
    return column;
}

enum status table_require_unique(const struct table *table, const char *name, struct diag *diag)
{
    const struct column *column;
    size_t count = count_matches(table, name, &column);

    if (count <= 1)
        return STATUS_OK;
    diag_set(diag, "%zu columns are called '%s'", count, name);
    diag_hint(diag, "give each a name of its own");
    diag_at_line(diag, table->file, table->header_line);
    return STATUS_BAD_INPUT;
}

enum status table_require_values(const struct table *table, const struct column *column,
                                 struct diag *diag)
{
    if (!column->problem)
        return STATUS_OK;
    diag_set(diag, "'%.60s' in column '%s' %s", column->cells[column->problem_row], column->name,
             column->problem);
    diag_hint(diag, "%s", column->remedy);
    diag_at_line(diag, table->file, table->lines[column->problem_row]);
    return STATUS_BAD_INPUT;
}

const char *table_separator_name(const struct table *table)
{
    switch (table->separator) {
    case ',':
        return "commas";
    case ';':
        return "semicolons";
    case '\t':
        return "tabs";
    case ' ':
        return "spaces";
    case '|':
        return "bars";
    default:
        return "the mark on its sep= line";
    }
}
