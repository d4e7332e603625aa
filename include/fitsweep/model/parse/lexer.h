/* lexer.h: model text to tokens, a statement at a time. */
#ifndef FITSWEEP_MODEL_PARSE_LEXER_H
#define FITSWEEP_MODEL_PARSE_LEXER_H

#include "fitsweep/base/arena.h"
#include "fitsweep/base/diag.h"

/* Text in the model language: a file, or the value of a flag. */
struct script {
    const char *name;
    const char *text; /* UTF-8 with LF line ends */
};

/* One of the lines, or of the terms of a sum, that indexed text stands for. */
struct instance {
    const struct instance *outer;
    const char *labels; /* "age = old" */
    struct rewording {
        size_t offset, length;
        const char *text;
    } * rewordings;
    size_t rewording_count;
};

struct span {
    const struct script *script;
    size_t offset, length;
    const struct instance *instance; /* or NULL */
};

enum token_kind {
    TOKEN_END,
    TOKEN_NAME,
    TOKEN_NUMBER,
    TOKEN_DATE,
    TOKEN_STRING,
    TOKEN_SYMBOL,
    TOKEN_TITLE
};

struct token {
    enum token_kind kind;
    const char *text; /* without quotes; a symbol in its plain ASCII spelling */
    double value;     /* of a number, or a date in days since 1970 */
    bool backquoted;
    int depth; /* of brackets around it */
    struct span span;
};

struct lexer {
    struct arena *arena;
    const struct script *script;
    size_t offset;
    struct token *tokens; /* of the current statement; the last is TOKEN_END */
    size_t count;
};

/* Reads the next statement. It is just TOKEN_END when the text has run out. */
enum status lexer_next_statement(struct lexer *lexer, struct diag *diag);
/* True for that symbol, or that word without backquotes. */
bool token_is(const struct token *token, const char *text);

struct span span_join(struct span first, struct span last);
/* The source text on one line, without comments, and with labels in place of indices. */
const char *span_text(struct arena *arena, struct span span);
const char *span_as_written(struct arena *arena, struct span span);
int span_line(struct span span);
void span_locate(struct diag *diag, struct span span);
#define span_fail(diag, span, ...)                                                                 \
    (diag_set((diag), __VA_ARGS__), span_locate((diag), (span)), STATUS_BAD_INPUT)
#define span_fail_hint(diag, span, hint, ...)                                                      \
    (diag_set((diag), __VA_ARGS__), span_locate((diag), (span)), diag_hint((diag), "%s", (hint)),  \
     STATUS_BAD_INPUT)

#endif
