#include "fitsweep/model/builder.h"

const struct statement *next_statement(const struct builder *b, enum statement_kind kind,
                                       const struct statement *after)
{
    for (size_t i = after ? (size_t)(after - b->syntax.statements) + 1 : 0; i < b->syntax.count;
         i++)
        if (b->syntax.statements[i].kind == kind)
            return &b->syntax.statements[i];
    return NULL;
}

enum status single_statement(struct builder *b, enum statement_kind kind,
                             const struct statement **out)
{
    *out = next_statement(b, kind, NULL);
    const struct statement *second = *out ? next_statement(b, kind, *out) : NULL;
    if (second)
        return span_fail(b->diag, second->span, "this was already given on line %d",
                         span_line((*out)->span));
    return STATUS_OK;
}

void add_remark(struct builder *b, const char *remark)
{
    (void)ARENA_PUSH(b->arena, b->model->remarks, b->model->remark_count, remark);
}
