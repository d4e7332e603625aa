/* builder.h: the state shared by the stages of model_build(), which are listed here in order. */
#ifndef FITSWEEP_MODEL_BUILDER_H
#define FITSWEEP_MODEL_BUILDER_H

#include "fitsweep/model/graph/calculus.h"
#include "fitsweep/model/model.h"
#include "fitsweep/model/parse/statement.h"

enum symbol_kind { SYMBOL_PARAMETER, SYMBOL_DEFINITION, SYMBOL_STATE, SYMBOL_FLOW };

struct symbol {
    enum symbol_kind kind;
    const struct expr *name;
    const struct statement *statement;
    int index;       /* of a `fit` line or a state; of a flow's total, or -1 while unread */
    int node;        /* a definition's value or a flow's rate; NO_NODE until lowered */
    bool open, used; /* being lowered; referred to */
};

/* How one table's rows are used. */
struct selection {
    const struct statement *data, *time, *group;
    double *times; /* NULL without a `time` line; NaN where missing */
    bool dated;
    /* The kept rows, by group and then by time. A table with no `group` line has one run. */
    size_t *rows, *group_start;
};

/* What `incidence` looks back over. */
struct window {
    int state;
    double width;            /* NaN unless constant */
    const struct expr *expr; /* an expression of columns; NULL if constant or the default */
    struct span span;
};

/* A column that the model reads outside the data lines. */
struct column_use {
    const char *name;
    struct span span;
};

struct lowered_observation {
    const struct statement *statement;
    int roots[2];         /* centre and second */
    int *cells, *windows; /* which columns and windows it reads */
};

struct lowered_jump {
    int *times;
    size_t time_count;
    int state, value;
};

struct lowered_flow {
    const struct statement *statement;
    int rate;
};

struct builder {
    struct model *model;
    struct arena *arena; /* the model's */
    struct arena scratch;
    struct diag *diag;
    struct model_options options;
    struct script script;
    struct syntax syntax;
    struct graph graph;
    struct selection *selections;
    struct names names; /* of the symbols */
    struct symbol *symbols;
    size_t symbol_count;
    struct column_use *columns, *inputs;
    size_t input_count;
    struct window *windows;
    size_t window_count;
    int *initial, *rates; /* MAX_STATES each */
    int start;
    struct lowered_jump *jumps;
    size_t jump_count;
    struct lowered_flow *flows;
    size_t flow_count;
    struct lowered_observation *observations;
    struct span cumulative_span;
    double total_at_start;
    int *reported; /* nodes */
};

/* selection.c: reads the tables, and decides each row's time and group and whether it is kept. */
enum status select_rows(struct builder *b, const struct source *source);
/* The kept rows of a table in one group, in order of time. */
const size_t *selected_rows(const struct builder *b, size_t table, size_t group, size_t *count);

/* symbols.c: gives every name of the model its meaning, and applies --set. */
enum status declare_symbols(struct builder *b, const struct source *source);
struct symbol *find_symbol(struct builder *b, const char *name);
enum status add_state(struct builder *b, const char *name, struct span span, int *index);
/* Parses a flag's value as one statement of that kind. */
enum status parse_flag(struct builder *b, const char *flag, const char *text,
                       enum statement_kind kind, struct statement **out);
/* The only statement of a kind in the file, or NULL; a second one is an error. */
enum status single_statement(struct builder *b, enum statement_kind kind,
                             const struct statement **out);

/* lower.c: expressions to graph nodes. */
enum status lower_definitions(struct builder *b);
/* `forbidden` is what it may not depend on; `what` names it in that error. */
enum status lower_expression(struct builder *b, const struct expr *expr, unsigned forbidden,
                             const char *what, int *node);
enum status lower_constant(struct builder *b, const struct expr *expr, const char *what,
                           double *value);
/* The state that counts a named flow. */
enum status lower_total(struct builder *b, const struct expr *flow, int *node);
/* Checks a call's argument count, and that any names are the right ones for their places. */
enum status check_arguments(struct builder *b, const struct expr *call, const char *const *names,
                            size_t least, size_t most);

/* parameters.c: ranges, limits, priors and what is reported. */
enum status build_parameters(struct builder *b);
/* observations.c: the `~` lines. */
enum status build_observations(struct builder *b);
/* dynamics.c: start, initial values, rates and jumps. */
enum status build_dynamics(struct builder *b);
/* series.c: the rows of each observation, and the times at which each group is solved. */
enum status build_series(struct builder *b);
/* cumulative.c: the first two serve the stages above, and the last is a stage. Rows come in order.
 */
enum status lower_cumulative(struct builder *b, const struct expr *call, int *curve);
bool cumulative_uses_row(struct builder *b, double time, double y);
enum status finish_cumulative(struct builder *b);
/* covariates.c: the columns that the equations read. */
enum status build_covariates(struct builder *b);
/* remarks.c: `remark` must live as long as the model. */
void add_remark(struct builder *b, const char *remark);
void remark_on_model(struct builder *b);
/* compile.c: bytecode. */
enum status compile_model(struct builder *b);

/* cells.c: expressions in which every name is a column. */
enum status find_column(struct builder *b, size_t table, const struct expr *name,
                        const struct column **column);
/* One value for each row of the table, NaN where a cell is missing. */
enum status evaluate_cells(struct builder *b, size_t table, const struct expr *expr,
                           double **values);
/* A date becomes days since the origin. */
double cell_value(const struct builder *b, const struct column *column, size_t row);
enum status date_value(struct builder *b, const struct expr *date, double *value);
/* The first column of dates in an expression, or NULL. */
const struct column *find_date_column(const struct table *table, const struct expr *expr);

/* Loops over the statements of one kind. */
#define EACH_STATEMENT(b, wanted, item)                                                            \
    for (const struct statement *(item) = next_statement((b), (wanted), NULL); (item);             \
         (item) = next_statement((b), (wanted), (item)))
const struct statement *next_statement(const struct builder *b, enum statement_kind kind,
                                       const struct statement *after);
#define line_fail(diag, file, line, hint, ...)                                                     \
    (diag_set((diag), __VA_ARGS__), diag_at_line((diag), (file), (line)),                          \
     diag_hint((diag), "%s", (hint)), STATUS_BAD_INPUT)

#endif
