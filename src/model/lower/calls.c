/* What can be said of a call without lowering its arguments. */
#include "fitsweep/model/lower/lower.h"

enum status check_arguments(struct builder *b, const struct expr *call, const char *const *names,
                            size_t least, size_t most)
{
    bool fits = call->count >= least && call->count <= most;
    struct text form = {0};

    for (size_t i = 0; fits && i < call->count; i++)
        fits = !call->args[i]->label || strcmp(call->args[i]->label, names[i]) == 0;
    if (fits)
        return STATUS_OK;
    for (size_t i = 0; i < most; i++)
        text_printf(&form, "%s%s", i ? ", " : "", names[i]);
    diag_set(b->diag, "this is written %s(%s)", call->text, text_string(&form));
    span_locate(b->diag, call->span);
    text_free(&form);
    return STATUS_BAD_INPUT;
}

static const char *const measure_names[] = {[MEASURE_VALUE] = "value_at",
                                            [MEASURE_PEAK] = "peak",
                                            [MEASURE_PEAK_TIME] = "peak_time",
                                            [MEASURE_AREA] = "area",
                                            [MEASURE_FIRST_TIME] = "first_time"};

static size_t kind_of(const struct expr *expr)
{
    size_t kind = 0;

    while (kind < COUNT_OF(measure_names) && !expr_calls(expr, measure_names[kind]))
        kind++;
    return kind;
}

bool is_measure(const struct expr *expr)
{
    return kind_of(expr) < COUNT_OF(measure_names);
}

enum status lower_measure(struct builder *b, const struct expr *call, int *node)
{
    struct measure measure = {(enum measure_kind)kind_of(call), call};
    const char *first = measure.kind == MEASURE_FIRST_TIME ? "test" : "value";

    if (measure.kind == MEASURE_VALUE)
        TRY(check_arguments(b, call, (const char *[]){"value", "time"}, 2, 2));
    else
        TRY(check_arguments(b, call, (const char *[]){first, "from", "to"}, 1, 3));
    if (b->measure_count == MAX_REPORTED)
        return span_fail(b->diag, call->span, "a model may have at most %d of these", MAX_REPORTED);
    *node = graph_leaf(&b->graph, OP_MEASURE, (int)b->measure_count);
    return ARENA_PUSH(&b->scratch, b->measures, b->measure_count, measure)
               ? STATUS_OK
               : diag_no_memory(b->diag);
}
