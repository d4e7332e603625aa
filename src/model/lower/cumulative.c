/* The settings of cumulative(). */
#include "fitsweep/model/cumulative.h"
#include "fitsweep/model/lower/lower.h"

#include <math.h>
#include <string.h>
#include <strings.h>

enum { DEFAULT_SIMULATIONS = 2000 };

/* "Mon Wed Fri" or "Mon-Fri" */
static enum status read_weekdays(struct builder *b, const struct expr *value, unsigned *weekdays)
{
    int previous = -1;
    bool valid = value->kind == EXPR_STRING && value->text[0];

    *weekdays = 0;
    for (const char *at = value->text; valid && *at;) {
        bool through = *at == '-' && previous >= 0;
        int day = 0;

        at += strspn(at, " ,-");
        while (day < 7 && strncasecmp(at, weekday_name(day), 3) != 0)
            day++;
        valid = day < 7;
        for (int d = through ? previous : day; valid && d != day; d = (d + 1) % 7)
            *weekdays |= 1U << d;
        *weekdays |= 1U << day;
        previous = day;
        at += strcspn(at, " ,-");
    }
    if (!valid)
        return span_fail_hint(b->diag, value->span,
                              "write: weekdays = \"Mon-Fri\", or \"Mon Wed Fri\"",
                              "these are not days of the week");
    if (isnan(b->model->origin))
        return span_fail_hint(b->diag, value->span, "add the date of t = 0: origin 2020-03-01",
                              "weekdays need dates");
    return STATUS_OK;
}

static enum status read_setting(struct builder *b, const struct expr *value, struct cumulative *c)
{
    const struct {
        const char *name;
        double *place, least, most;
    } numbers[] = {
        {"same_day", &c->same_day, 0, 1},  {"release", &c->release, 0, 1},
        {"before", &c->before, 0, 1e15},   {"simulations", &c->simulations, 10, 100000},
        {"refits", &c->refits, 0, 100000}, {"dof", &c->least_dof, 1, 1e6},
    };
    struct suggestion near = {.typed = value->label ? value->label : ""};

    if (strcmp(near.typed, "weekdays") == 0)
        return read_weekdays(b, value, &c->weekdays);
    if (strcmp(near.typed, "likelihood") == 0) {
        c->wants_chi2 = strcmp(value->text, "chi2") == 0;
        return c->wants_chi2 || strcmp(value->text, "gaussian") == 0
                   ? STATUS_OK
                   : span_fail(b->diag, value->span, "the likelihood is gaussian or chi2");
    }
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        suggestion_offer(&near, numbers[i].name);
        if (strcmp(numbers[i].name, near.typed) != 0)
            continue;
        TRY(lower_constant(b, value, near.typed, numbers[i].place));
        if (*numbers[i].place < numbers[i].least || *numbers[i].place > numbers[i].most)
            return span_fail(b->diag, value->span, "%s must lie from %g to %g", near.typed,
                             numbers[i].least, numbers[i].most);
        return STATUS_OK;
    }
    diag_set(b->diag, "cumulative() has no such setting");
    span_locate(b->diag, value->span);
    if (!suggestion_hint(&near, b->diag))
        diag_hint(b->diag, "after the flow come NAME = VALUE, for same_day, release, weekdays, "
                           "before, simulations, likelihood, dof or refits");
    return STATUS_BAD_INPUT;
}

enum status lower_cumulative(struct builder *b, const struct expr *call, int *curve)
{
    struct model *model = b->model;

    if (model->cumulative)
        return span_fail_hint(
            b->diag, call->span, "fit the other series' new counts with incidence()",
            "a model can have one cumulative series: two would share their noise");
    if (model->groups[0].label)
        return span_fail_hint(b->diag, call->span, "fit one group at a time, with keep",
                              "a cumulative series cannot be fitted by group");
    if (!call->count)
        return span_fail(b->diag, call->span, "this is written cumulative(FLOW, ...)");
    struct cumulative *c = ARENA_NEW(b->arena, struct cumulative, 1);
    model->cumulative = b->cumulative = c;
    if (!c)
        return diag_no_memory(b->diag);
    *c = (struct cumulative){.same_day = 1,
                             .release = 1,
                             .weekdays = EVERY_DAY,
                             .before = NAN,
                             .simulations = DEFAULT_SIMULATIONS};
    b->cumulative_span = call->span;
    TRY(lower_total(b, call->args[0], curve));
    c->total = (size_t)b->graph.nodes[*curve].index;
    for (size_t i = 1; i < call->count; i++)
        TRY(read_setting(b, call->args[i], c));
    return STATUS_OK;
}
