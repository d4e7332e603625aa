#include "fitsweep/table/column.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

static const size_t NO_ROW = SIZE_MAX;

/* Numbers and dates each have two rival conventions, numbered 1 and 2 in their enums. */
enum { FIRST = 1, SECOND = 2, EITHER = 3 };

typedef bool cell_reader(const char *cell, int convention, double *value);

struct reading {
    struct arena *arena;
    const struct table *table;
    struct column *column;
    const bool *dropped; /* may be NULL */
};

struct trial {
    size_t fails_at[EITHER]; /* the first row that each convention cannot read */
    size_t differs_at;       /* the first row that they read differently */
    size_t unreadable_at;    /* the first row that neither can read */
    size_t readable, present;
};

static bool read_number(const char *cell, int convention, double *value)
{
    return cell_measure(cell, (enum decimal_mark)convention, value);
}

static bool read_date(const char *cell, int convention, double *value)
{
    return date_parse(cell, (enum date_order)convention, value) || week_parse(cell, value);
}

static bool read_hours(const char *cell, int convention, double *value)
{
    (void)convention;
    *value = 0;
    return strcmp(cell, "0") == 0 || cell_hours(cell, value);
}

static bool has_cell(const struct reading *r, size_t row)
{
    return !(r->dropped && r->dropped[row]) && !cell_is_missing(r->column->cells[row]);
}

static void note_first(size_t *first, size_t row, bool happened)
{
    if (happened && *first == NO_ROW)
        *first = row;
}

static struct trial try_reader(const struct reading *r, cell_reader *reader)
{
    struct trial trial = {{NO_ROW, NO_ROW, NO_ROW}, NO_ROW, NO_ROW, 0};

    for (size_t row = 0; row < r->table->row_count && !(trial.present > 1000 && !trial.readable);
         row++) {
        double first = 0, second = 0;

        if (!has_cell(r, row))
            continue;
        bool as_first = reader(r->column->cells[row], FIRST, &first);
        bool as_second = reader(r->column->cells[row], SECOND, &second);
        note_first(&trial.fails_at[FIRST], row, !as_first);
        note_first(&trial.fails_at[SECOND], row, !as_second);
        note_first(&trial.differs_at, row, as_first && as_second && first != second);
        note_first(&trial.unreadable_at, row, !as_first && !as_second);
        trial.readable += as_first || as_second;
        trial.present++;
    }
    return trial;
}

/* The conventions under which the whole column can be read, as bits. */
static int possible(const struct trial *trial)
{
    return (trial->fails_at[FIRST] == NO_ROW ? FIRST : 0) |
           (trial->fails_at[SECOND] == NO_ROW ? SECOND : 0);
}

static void refuse(const struct reading *r, enum column_kind kind, size_t row, const char *problem,
                   const char *remedy)
{
    struct column *column = r->column;

    column->kind = kind;
    column->reading = kind == COLUMN_TEXT ? "text" : "ambiguous";
    column->problem_at = table_place(r->table, column, row);
    column->problem = problem;
    column->remedy = remedy;
}

static void accept(const struct reading *r, enum column_kind kind, cell_reader *reader,
                   int convention)
{
    r->column->kind = kind;
    for (size_t row = 0; row < r->table->row_count; row++)
        if (has_cell(r, row))
            reader(r->column->cells[row], convention, &r->column->values[row]);
}

/* The first row whose cell has one of these characters. */
static size_t find_sign(const struct reading *r, const char *signs)
{
    for (size_t row = 0; row < r->table->row_count; row++)
        if (strpbrk(r->column->cells[row], signs) && has_cell(r, row))
            return row;
    return NO_ROW;
}

static void take_relations(const struct reading *r)
{
    unsigned char *relations = NULL;

    for (size_t row = 0; row < r->table->row_count; row++) {
        enum relation relation;

        cell_relation(r->column->cells[row], &relation);
        if (relation == EXACTLY || !has_cell(r, row))
            continue;
        relations = relations ? relations : ARENA_NEW(r->arena, unsigned char, r->table->row_count);
        if (relations)
            relations[row] = (unsigned char)relation;
    }
    r->column->relations = relations;
}

/* A spreadsheet writes 81.2% as 0.812 where a cell has lost its format. */
static void refuse_shares_among_percents(const struct reading *r)
{
    size_t share = NO_ROW;

    for (size_t row = 0; row < r->table->row_count; row++) {
        double value = r->column->values[row];

        if (strchr(r->column->cells[row], '%'))
            continue;
        if (value > 1)
            return;
        note_first(&share, row, value > 0 && value < 1);
    }
    if (share != NO_ROW)
        refuse(r, COLUMN_TEXT, share,
               "has no percent sign, though other cells do, so it may be a share of 1",
               "write the whole column one way");
}

/* The convention to use, or 0 if the column leaves it open and so does `preferred`. */
static int choose(const struct trial *trial, int preferred)
{
    if (possible(trial) != EITHER)
        return possible(trial);
    return trial->differs_at == NO_ROW ? FIRST : preferred;
}

static void interpret_numbers(const struct reading *r, const struct trial *trial, int preferred)
{
    struct column *column = r->column;

    /* 1.234 is a thousand only where the file gives a reason to think so. */
    if (!preferred && trial->differs_at != NO_ROW && r->table->separator != ';' &&
        !strchr(column->cells[trial->differs_at], ','))
        preferred = DECIMAL_POINT;
    int mark = choose(trial, preferred);
    if (!mark) {
        refuse(r, COLUMN_AMBIGUOUS, trial->differs_at,
               "could have a decimal mark or a thousands separator",
               "put decimal_point (1,234.5) or decimal_comma (1.234,5) after the file's name on "
               "the data line");
        return;
    }
    accept(r, COLUMN_NUMBERS, read_number, mark);
    take_relations(r);
    bool percent = find_sign(r, "%") != NO_ROW;
    column->is_plain = !r->dropped && !percent && !column->relations;
    column->reading = arena_printf(r->arena, "%s%s%s", percent ? "per cents" : "numbers",
                                   mark == DECIMAL_COMMA ? " with a decimal comma" : "",
                                   column->relations ? ", some censored" : "");
    if (percent)
        refuse_shares_among_percents(r);
}

static bool has_weeks(const struct reading *r)
{
    size_t row = find_sign(r, "Ww");

    return row != NO_ROW && week_parse(r->column->cells[row], &(double){0});
}

static void interpret_dates(const struct reading *r, const struct trial *trial, int preferred)
{
    struct column *column = r->column;
    /* Nobody writes the month first with dots. */
    if (!preferred && trial->differs_at != NO_ROW &&
        strchr(column->cells[trial->differs_at], '.') &&
        !strpbrk(column->cells[trial->differs_at], "/-"))
        preferred = DAY_FIRST;
    int order = choose(trial, preferred);
    if (!order) {
        refuse(r, COLUMN_AMBIGUOUS, trial->differs_at, "could have the day or the month first",
               "put day_first or month_first after the file's name on the data line");
        return;
    }
    accept(r, COLUMN_DATES, read_date, order);
    bool weeks = has_weeks(r);
    column->is_plain = !r->dropped && !weeks;
    if (weeks)
        column->reading = "ISO weeks, as their Sundays";
    else if (possible(trial) == EITHER && trial->differs_at == NO_ROW)
        column->reading = "dates";
    else
        column->reading = order == DAY_FIRST ? "dates, day first" : "dates, month first";
}

static const char *remedy_for_mark(const struct reading *r, size_t row)
{
    const char *cell = r->column->cells[row];

    return arena_printf(
        r->arena,
        "correct it or write NA; if it means missing, add under the data line: read "
        "\"%.60s\" as \"NA\"; if it means under a limit such as 5: read \"%.60s\" "
        "as \"<5\"",
        cell, cell);
}

static void interpret_text(const struct reading *r, const struct trial *numbers,
                           const struct trial *dates, const struct trial *hours)
{
    bool dated = dates->readable > numbers->readable;
    const struct trial *trial = dated ? dates : numbers;

    if (hours->readable > trial->readable)
        refuse(r, COLUMN_TEXT, hours->unreadable_at, "is not a time like the others",
               "write each as h:mm or h:mm:ss, and NA where there is none");
    else if (trial->unreadable_at == NO_ROW)
        refuse(r, COLUMN_TEXT, size_max(trial->fails_at[FIRST], trial->fails_at[SECOND]),
               dated ? "has its day and month in another order than the rows above"
                     : "has another decimal mark than the rows above",
               "write the whole column one way");
    else if (dated)
        refuse(
            r, COLUMN_TEXT, trial->unreadable_at, "is not a date",
            arena_printf(r->arena,
                         "write dates like 2020-03-08; if it means that there is none, add under "
                         "the data line: read \"%.60s\" as \"NA\"",
                         r->column->cells[trial->unreadable_at]));
    else
        refuse(r, COLUMN_TEXT, trial->unreadable_at, "is not a number",
               remedy_for_mark(r, trial->unreadable_at));
}

/* What the user says holds; else what the columns that are sure agree on. */
static int preference(int setting, int evidence)
{
    if (setting)
        return setting;
    return evidence == EITHER ? 0 : evidence;
}

static void interpret(const struct reading *r, const struct trial *numbers,
                      const struct table_settings *settings)
{
    struct column *column = r->column;

    *column = (struct column){column->name, COLUMN_EMPTY, "empty", column->cells, column->values};
    for (size_t row = 0; row < r->table->row_count; row++) {
        column->values[row] = NAN;
        column->missing += cell_is_missing(column->cells[row]);
    }
    if (!numbers->present)
        return;
    if (possible(numbers)) {
        interpret_numbers(r, numbers,
                          preference((int)settings->decimal_mark, r->table->marks_seen));
        return;
    }
    struct trial dates = try_reader(r, read_date);
    if (possible(&dates)) {
        interpret_dates(r, &dates, (int)settings->date_order);
        return;
    }
    struct trial hours = try_reader(r, read_hours);
    if (possible(&hours)) {
        accept(r, COLUMN_NUMBERS, read_hours, FIRST);
        column->reading = "h:mm:ss, as hours";
        column->is_clock = true;
    } else {
        interpret_text(r, numbers, &dates, &hours);
    }
}

void columns_interpret(struct arena *arena, struct table *table,
                       const struct table_settings *settings)
{
    struct trial *numbers = ARENA_NEW(arena, struct trial, table->column_count);

    for (size_t c = 0; numbers && c < table->column_count; c++) {
        struct reading r = {arena, table, &table->columns[c]};

        numbers[c] = try_reader(&r, read_number);
        if (possible(&numbers[c]) != EITHER && find_sign(&r, "<>%") == NO_ROW)
            table->marks_seen |= possible(&numbers[c]);
    }
    for (size_t c = 0; numbers && c < table->column_count; c++)
        interpret(&(struct reading){arena, table, &table->columns[c]}, &numbers[c], settings);
}

void column_interpret_again(struct arena *arena, const struct table *table, struct column *column,
                            const struct table_settings *settings, const bool *dropped)
{
    struct reading r = {arena, table, column, dropped};
    struct trial numbers = try_reader(&r, read_number);

    interpret(&r, &numbers, settings);
}

void column_allow_infinity(struct arena *arena, const struct table *table, struct column *column,
                           const struct table_settings *settings, const bool *dropped)
{
    bool *aside = ARENA_NEW(arena, bool, table->row_count), any = false;

    for (size_t row = 0; aside && row < table->row_count; row++) {
        any |= !dropped[row] && cell_is_infinity(column->cells[row]);
        aside[row] = dropped[row] || cell_is_infinity(column->cells[row]);
    }
    if (!any)
        return;
    column_interpret_again(arena, table, column, settings, aside);
    if (column->problem)
        return;
    for (size_t row = 0; row < table->row_count; row++)
        column->values[row] = aside[row] && !dropped[row] ? INFINITY : column->values[row];
    column->reading =
        column->kind == COLUMN_EMPTY ? "inf" : arena_printf(arena, "%s, and inf", column->reading);
    column->kind = column->kind == COLUMN_EMPTY ? COLUMN_NUMBERS : column->kind;
}
