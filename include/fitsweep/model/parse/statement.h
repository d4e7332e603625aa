/* statement.h: a model file as a list of statements. Nothing here knows what a name means. */
#ifndef FITSWEEP_MODEL_PARSE_STATEMENT_H
#define FITSWEEP_MODEL_PARSE_STATEMENT_H

#include "fitsweep/model/parse/expression.h"
#include "fitsweep/table/table.h"

enum statement_kind {
    STATEMENT_TITLE,
    STATEMENT_DATA,
    STATEMENT_TIME,
    STATEMENT_ORIGIN,
    STATEMENT_READ,
    STATEMENT_KEEP,
    STATEMENT_BIN,
    STATEMENT_GROUP,
    STATEMENT_INDEX,
    STATEMENT_MATRIX,
    STATEMENT_FIT,
    STATEMENT_DEFINITION,
    STATEMENT_START,
    STATEMENT_INIT,
    STATEMENT_VOLUME,
    STATEMENT_FLOW,
    STATEMENT_DERIVATIVE,
    STATEMENT_JUMP,
    STATEMENT_OBSERVATION,
    STATEMENT_UNTIL,
    STATEMENT_TRACK,
    STATEMENT_SCENARIO,
    STATEMENT_LABEL,
    STATEMENT_REPORT,
};

/* One state in a flow: negative if the flow takes from it. */
struct flow_term {
    struct expr *state;
    double change;
};

/* What sets a jump off: at, at ... every, on, when. */
enum trigger { AT_TIMES, AT_INTERVALS, ON_ROWS, WHEN_TRUE };

struct assignment {
    struct expr *state, *value;
};

struct statement {
    enum statement_kind kind;
    struct span span;
    const char *text;            /* a title or a label, or the name of a file or a scenario */
    const char *labelled, *unit; /* of a label; no stage takes them for names */
    struct expr *name;           /* what is defined or changed; an observation's left side */
    struct expr *value; /* the main expression; a parameter's prior; an observation's family; a
                           jump's test */
    struct expr **list; /* a jump's times; the names reported; labels, or a value for each */
    size_t list_count;
    struct flow_term *terms;
    size_t term_count;
    enum trigger trigger;
    struct assignment *assignments;
    size_t assignment_count;
    struct expr *lo, *hi; /* a range: of a parameter, of labels, or of regular jumps */
    struct expr *min, *max, *guess;
    struct expr *every, *delay;
    struct expr *where; /* which rows an observation is about, or which groups start steady */
    bool log, each, steady, from_start;
    struct table_settings settings;
    struct substitution substitution;
    size_t table; /* the number of the data line it belongs to; of a matrix, its own among those */
};

struct syntax {
    struct statement *statements;
    size_t count;
    size_t table_count, matrix_count;
    bool has_indices;
    struct names words; /* every name that occurs */
};

/* Where a statement's expressions are, one at a time; NULL after the last. Some hold NULL. The
 * first statement_left_parts() are what it defines, changes or observes. */
struct expr **statement_part(struct statement *statement, size_t place);
size_t statement_left_parts(const struct statement *statement);
/* Its file's place among a source's tables, where matrices come last; SIZE_MAX if it has none. */
size_t statement_file(const struct syntax *syntax, const struct statement *statement);

/* Appends the script's statements. The script must outlive them. */
enum status syntax_parse(struct arena *arena, const struct script *script, struct syntax *syntax,
                         struct diag *diag);

#endif
