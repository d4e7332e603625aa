/* term.h: formulae on their way from SBML or PEtab to the model language. */
#ifndef FITSWEEP_IMPORTER_MATH_TERM_H
#define FITSWEEP_IMPORTER_MATH_TERM_H

#include "fitsweep/base/arena.h"
#include "fitsweep/base/diag.h"

/* The first refusal is kept, and the work runs on harmlessly until someone looks at `status`. */
struct reading {
    struct arena arena;
    enum status status;
    struct diag diag;
    const char *file, *subject; /* what is being read: "reaction J1" */
    int line;
    size_t terms_made;
};

void refuse(struct reading *r, const char *format, ...) PRINTF_LIKE(2, 3);

static inline bool reading_goes_on(const struct reading *r)
{
    return r->status == STATUS_OK && !r->arena.failed;
}

struct entity;

enum term_kind {
    TERM_NUMBER,
    TERM_TIME,
    TERM_ENTITY,
    TERM_RATE,     /* an entity's derivative */
    TERM_WORD,     /* written as it is: a column */
    TERM_OPERATOR, /* with one operand, "-" or "not" */
    TERM_CALL,
};

/* Never NULL, and never changed. */
struct term {
    enum term_kind kind;
    double value;
    const char *text; /* of an entity, how it is written */
    struct entity *entity;
    const struct term *args[3];
    size_t count, size, depth;
};

extern const struct term term_zero, term_one, term_time, term_undefined;

/* term.c. These leave out what changes nothing, such as a factor of 1. */
const struct term *term_new(struct reading *r, struct term term);
const struct term *term_number(struct reading *r, double value);
const struct term *term_word(struct reading *r, const char *text);
const struct term *term_unary(struct reading *r, const char *symbol, const struct term *a);
const struct term *term_binary(struct reading *r, const struct term *a, const char *symbol,
                               const struct term *b);
const struct term *term_call(struct reading *r, const char *function, const struct term *a);
const struct term *term_if(struct reading *r, const struct term *test, const struct term *a,
                           const struct term *b);

bool term_is(const struct term *term, double value);
bool term_applies(const struct term *term, const char *symbol, size_t count);
bool term_equal(const struct term *a, const struct term *b);
bool term_reads_time(const struct term *term);

/* Gives what stands for a term, or NULL to go on to its operands. */
typedef const struct term *term_rule(void *context, const struct term *term);
const struct term *term_map(struct reading *r, const struct term *term, term_rule *rule,
                            void *context);

/* formula.c: PEtab's text. `meaning` gives a name's term, or NULL. */
typedef const struct term *name_meaning(void *context, const char *name);
typedef const struct term *function_meaning(struct reading *r, const char *function,
                                            const struct term *const *args, size_t count);
const struct term *formula_read(struct reading *r, const char *text, name_meaning *meaning,
                                void *context, function_meaning *apply);

/* functions.c: one of MathML's or PEtab's, by its name; and a formula that may use them. */
function_meaning term_apply;
const struct term *term_parse(struct reading *r, const char *text, name_meaning *meaning,
                              void *context);

/* spelling.c */
const char *number_text(struct arena *arena, double value);
const char *term_text(struct arena *arena, const struct term *term);

#endif
