/* grid.h: a table of words, to be laid out as text or marked up. The first row is the header. */
#ifndef FITSWEEP_REPORT_GRID_H
#define FITSWEEP_REPORT_GRID_H

#include "fitsweep/base/arena.h"

struct grid {
    struct arena arena;
    size_t columns;
    const char **cells; /* by rows */
    size_t count;
};

void grid_add(struct grid *grid, const char *cell);
void grid_printf(struct grid *grid, const char *format, ...) PRINTF_LIKE(2, 3);
/* Sets the number of columns and adds their headings. */
#define GRID_HEADER(grid, ...) grid_header((grid), (const char *const[]){__VA_ARGS__, NULL})
void grid_header(struct grid *grid, const char *const *headings);
void grid_free(struct grid *grid);

/* The columns that grid_print() would take. */
int grid_width(const struct grid *grid);
/* In aligned columns, indented by two. Frees the grid. */
void grid_print(struct grid *grid, struct text *out);
/* The same, with the columns closer if need be, and then with long names on lines of their own. */
void grid_print_within(struct grid *grid, int width, struct text *out);
/* The same, but with a line for each row: long names lose their middles. */
void grid_print_cut(struct grid *grid, int width, struct text *out);

#endif
