#include "fitsweep/table/column.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

static const size_t NO_ROW = SIZE_MAX;

/* Numbers and dates each have two rival conventions, numbered 1 and 2 in their enums. */
enum { FIRST = 1, SECOND = 2, EITHER = 3 };

typedef bool cell_reader(const char *cell, int convention, double *value);

struct trial {
    size_t fails_at[EITHER]; /* the first row that each convention cannot read */
    size_t differs_at;       /* the first row that they read differently */
    size_t unreadable_at;    /* the first row that neither can read */
    size_t readable;
};

static bool read_number(const char *cell, int convention, double *value)
{
    return cell_number(cell, (enum decimal_mark)convention, value);
}

static bool read_date(const char *cell, int convention, double *value)
{
    return date_parse(cell, (enum date_order)convention, value);
}

static void note_first(size_t *first, size_t row, bool happened)
{
    if (happened && *first == NO_ROW)
        *first = row;
}

static struct trial try_reader(const struct column *column, size_t rows, cell_reader *reader)
{
    struct trial trial = {{NO_ROW, NO_ROW, NO_ROW}, NO_ROW, NO_ROW, 0};

    for (size_t row = 0; row < rows; row++) {
        double first = 0, second = 0;

        if (cell_is_missing(column->cells[row]))
            continue;
        bool as_first = reader(column->cells[row], FIRST, &first);
        bool as_second = reader(column->cells[row], SECOND, &second);
        note_first(&trial.fails_at[FIRST], row, !as_first);
        note_first(&trial.fails_at[SECOND], row, !as_second);
        note_first(&trial.differs_at, row, as_first && as_second && first != second);
        note_first(&trial.unreadable_at, row, !as_first && !as_second);
        trial.readable += as_first || as_second;
    }
    return trial;
}

/* The conventions under which the whole column can be read, as bits. */
static int possible(const struct trial *trial)
{
    return (trial->fails_at[FIRST] == NO_ROW ? FIRST : 0) |
           (trial->fails_at[SECOND] == NO_ROW ? SECOND : 0);
}

static void refuse(struct column *column, enum column_kind kind, size_t row, const char *problem,
                   const char *remedy)
{
    column->kind = kind;
    column->reading = kind == COLUMN_TEXT ? "text" : "ambiguous";
    column->problem_row = row;
    column->problem = problem;
    column->remedy = remedy;
}

static void accept(struct column *column, size_t rows, enum column_kind kind, int convention)
{
    cell_reader *reader = kind == COLUMN_DATES ? read_date : read_number;

    column->kind = kind;
    for (size_t row = 0; row < rows; row++)
        if (!cell_is_missing(column->cells[row]))
            reader(column->cells[row], convention, &column->values[row]);
}

/* The convention to use, or 0 if the column leaves it open and so does `preferred`. */
static int choose(const struct trial *trial, int preferred)
{
    if (possible(trial) != EITHER)
        return possible(trial);
    return trial->differs_at == NO_ROW ? FIRST : preferred;
}

static void interpret_numbers(const struct table *table, struct column *column,
                              const struct trial *trial, int preferred)
{
    /* 1.234 is a thousand only where the file gives a reason to think so. */
    if (!preferred && trial->differs_at != NO_ROW && table->separator != ';' &&
        !strchr(column->cells[trial->differs_at], ','))
        preferred = DECIMAL_POINT;
    int mark = choose(trial, preferred);
    if (!mark) {
        refuse(column, COLUMN_AMBIGUOUS, trial->differs_at,
               "could have a decimal mark or a thousands separator",
               "put decimal_point (1,234.5) or decimal_comma (1.234,5) after the file's name on "
               "the data line");
        return;
    }
    accept(column, table->row_count, COLUMN_NUMBERS, mark);
    column->reading = mark == DECIMAL_COMMA ? "numbers with a decimal comma" : "numbers";
}

static void interpret_dates(const struct table *table, struct column *column,
                            const struct trial *trial, int preferred)
{
    /* Nobody writes the month first with dots. */
    if (!preferred && trial->differs_at != NO_ROW &&
        strchr(column->cells[trial->differs_at], '.') &&
        !strpbrk(column->cells[trial->differs_at], "/-"))
        preferred = DAY_FIRST;
    int order = choose(trial, preferred);
    if (!order) {
        refuse(column, COLUMN_AMBIGUOUS, trial->differs_at, "could have the day or the month first",
               "put day_first or month_first after the file's name on the data line");
        return;
    }
    accept(column, table->row_count, COLUMN_DATES, order);
    if (possible(trial) == EITHER && trial->differs_at == NO_ROW)
        column->reading = "dates";
    else
        column->reading = order == DAY_FIRST ? "dates, day first" : "dates, month first";
}

static void interpret_text(struct column *column, const struct trial *numbers,
                           const struct trial *dates)
{
    bool dated = dates->readable > numbers->readable;
    const struct trial *trial = dated ? dates : numbers;

    if (trial->unreadable_at == NO_ROW)
        refuse(column, COLUMN_TEXT, size_max(trial->fails_at[FIRST], trial->fails_at[SECOND]),
               dated ? "has its day and month in another order than the rows above"
                     : "has another decimal mark than the rows above",
               "write the whole column one way");
    else if (dated)
        refuse(column, COLUMN_TEXT, trial->unreadable_at, "is not a date",
               "write dates like 2020-03-08, and NA where there is none");
    else
        refuse(
            column, COLUMN_TEXT, trial->unreadable_at, "is not a number",
            "correct it, write NA for a missing value, or start the line with # to leave it out");
}

/* What the user says holds; else what the columns that are sure agree on. */
static int preference(int setting, int evidence)
{
    if (setting)
        return setting;
    return evidence == EITHER ? 0 : evidence;
}

void columns_interpret(struct arena *arena, struct table *table,
                       const struct table_settings *settings)
{
    struct trial *numbers = ARENA_NEW(arena, struct trial, table->column_count);
    size_t rows = table->row_count;
    int marks_seen = 0;

    if (!numbers)
        return;
    for (size_t c = 0; c < table->column_count; c++) {
        numbers[c] = try_reader(&table->columns[c], rows, read_number);
        if (possible(&numbers[c]) != EITHER)
            marks_seen |= possible(&numbers[c]);
    }
    for (size_t c = 0; c < table->column_count; c++) {
        struct column *column = &table->columns[c];

        for (size_t row = 0; row < rows; row++) {
            column->values[row] = NAN;
            column->missing += cell_is_missing(column->cells[row]);
        }
        if (column->missing == rows) {
            column->reading = "empty";
        } else if (possible(&numbers[c])) {
            interpret_numbers(table, column, &numbers[c],
                              preference((int)settings->decimal_mark, marks_seen));
        } else {
            struct trial dates = try_reader(column, rows, read_date);

            if (possible(&dates))
                interpret_dates(table, column, &dates, (int)settings->date_order);
            else
                interpret_text(column, &numbers[c], &dates);
        }
    }
}
