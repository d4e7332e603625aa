#include "fitsweep/report/grid.h"

#include "fitsweep/base/unicode.h"

#include <string.h>

enum { INDENT = 2, GAP = 3, MOST_COLUMNS = 256 };

void grid_add(struct grid *grid, const char *cell)
{
    const char *copy = arena_copy(&grid->arena, cell, strlen(cell));

    (void)ARENA_PUSH(&grid->arena, grid->cells, grid->count, copy);
}

void grid_printf(struct grid *grid, const char *format, ...)
{
    struct text text = {0};
    va_list arguments;

    va_start(arguments, format);
    text_vprintf(&text, format, arguments);
    va_end(arguments);
    grid_add(grid, text_string(&text));
    grid->arena.failed |= text.failed;
    text_free(&text);
}

void grid_header(struct grid *grid, const char *const *headings)
{
    for (; *headings; headings++, grid->columns++)
        grid_add(grid, *headings);
}

void grid_free(struct grid *grid)
{
    arena_free(&grid->arena);
    *grid = (struct grid){0};
}

static int measure(const struct grid *grid, int *widths)
{
    int total = INDENT - GAP;

    for (size_t i = 0; i < grid->count; i++) {
        int width = utf8_width(grid->cells[i]), *widest = &widths[i % grid->columns % MOST_COLUMNS];

        *widest = width > *widest ? width : *widest;
    }
    for (size_t c = 0; c < grid->columns; c++)
        total += widths[c % MOST_COLUMNS] + GAP;
    return total;
}

int grid_width(const struct grid *grid)
{
    return measure(grid, (int[MOST_COLUMNS]){0});
}

void grid_print(struct grid *grid, struct text *out)
{
    int widths[MOST_COLUMNS] = {0};

    measure(grid, widths);
    for (size_t i = 0; i < grid->count; i++) {
        size_t column = i % grid->columns;

        text_repeat(out, ' ', column ? GAP : INDENT);
        text_add_padded(out, grid->cells[i], widths[column % MOST_COLUMNS]);
        if (column + 1 == grid->columns)
            text_end_line(out);
    }
    out->failed |= grid->arena.failed;
    grid_free(grid);
}
