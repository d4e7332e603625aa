/* expression.h: tokens to expression trees. */
#ifndef FITSWEEP_MODEL_PARSE_EXPRESSION_H
#define FITSWEEP_MODEL_PARSE_EXPRESSION_H

#include "fitsweep/model/graph/op.h"
#include "fitsweep/model/parse/lexer.h"

enum expr_kind { EXPR_NUMBER, EXPR_DATE, EXPR_STRING, EXPR_NAME, EXPR_OPERATION, EXPR_CALL };

struct expr {
    enum expr_kind kind;
    enum op op;         /* of an operation: an operator, or a mathematical function */
    double value;       /* of a number or a date */
    const char *text;   /* of a string or a name, or the function that a call names */
    struct expr **args; /* of a name: its subscripts, until indices are expanded */
    size_t count;
    const char *label; /* `label = ...` as the argument of a call; else NULL */
    int height;
    bool is_usual; /* a name in a scenario, which means what it does without one */
    struct span span;
};

struct parser {
    struct arena *arena;
    const struct token *token; /* the next one */
    struct diag *diag;
    int depth;
    bool saw_index; /* a subscript or a sum */
};

/* Consumes the next token if it is that symbol or word. */
bool parser_accept(struct parser *parser, const char *text);
enum status parser_expect(struct parser *parser, const char *text, const char *hint);
/* The error "expected WANTED, found ..." at the next token. */
void parser_explain(const struct parser *parser, const char *wanted, const char *hint);
#define parser_fail(parser, wanted, hint)                                                          \
    (parser_explain((parser), (wanted), (hint)), STATUS_BAD_INPUT)

enum status parse_expression(struct parser *parser, struct expr **out);
enum status parse_name(struct parser *parser, const char *wanted, struct expr **out);

/* sum(b in age, EXPR): its arguments are the strings "b" and "age", and EXPR. */
bool expr_is_sum(const struct expr *expr);
bool expr_calls(const struct expr *expr, const char *function);
/* The span of just the function's name. */
struct span expr_callee(const struct expr *call);
/* The error for a call to a function that nobody knows. */
void expr_explain_unknown_call(const struct expr *call, struct diag *diag);

#endif
