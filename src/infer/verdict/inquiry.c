#include "fitsweep/infer/verdict/checks.h"

#include <string.h>

void raise_warning(struct inquiry *in, const char *format, ...)
{
    struct verdict *verdict = in->verdict;
    struct text text = {0};
    va_list arguments;

    va_start(arguments, format);
    text_vprintf(&text, format, arguments);
    va_end(arguments);
    verdict->arena.failed |= text.failed;
    struct warning warning = {in->check->code, arena_copy(&verdict->arena, text.data, text.length),
                              in->check->level};
    (void)ARENA_PUSH(&verdict->arena, verdict->warnings, verdict->count, warning);
    text_free(&text);
}

const char *list_marked(struct inquiry *in, const bool *marked, size_t *count)
{
    const struct estimates *e = in->e;
    struct text text = {0};
    size_t listed = 0;

    *count = 0;
    for (size_t q = 0; q < model_quantity_count(e->model); q++)
        *count += marked[q];
    for (size_t q = 0; q < model_quantity_count(e->model); q++)
        if (marked[q])
            text_printf(&text, "%s%s", list_separator(listed++, *count),
                        model_quantity_name(e->model, q));
    const char *list = arena_copy(&in->verdict->arena, text.data, text.length);
    text_free(&text);
    return list;
}

bool verdict_has(const struct verdict *verdict, const char *code)
{
    for (size_t i = 0; i < verdict->count; i++)
        if (strcmp(verdict->warnings[i].code, code) == 0)
            return true;
    return false;
}

bool verdict_warns_of(const struct verdict *verdict, const char *code)
{
    for (size_t i = 0; i < verdict->count; i++)
        if (verdict->warnings[i].level == AS_WARNING &&
            strcmp(verdict->warnings[i].code, code) == 0)
            return true;
    return false;
}

size_t verdict_warning_count(const struct verdict *verdict)
{
    size_t count = 0;

    for (size_t i = 0; i < verdict->count; i++)
        count += verdict->warnings[i].level == AS_WARNING;
    return count;
}
