/* Things that are legal, but look like mistakes. */
#include "fitsweep/base/number.h"
#include "fitsweep/model/lower/lower.h"

#include <math.h>
#include <strings.h>

static void on_state(struct builder *b, const struct symbol *state)
{
    const char *name = state->name->text;
    const struct symbol *zero = find_symbol(b, arena_printf(&b->scratch, "%s0", name));

    if (zero && zero->kind == SYMBOL_DEFINITION && !zero->used &&
        b->initial[state->index] == graph_constant(&b->graph, 0))
        add_remark(b, arena_printf(b->arena,
                                   "%s starts at 0, and nothing uses %s0; write: init %s = %s0",
                                   name, name, name, name));
    for (const struct symbol *other = b->symbols; other < state; other++)
        if (other->kind == SYMBOL_STATE && strcasecmp(other->name->text, name) == 0)
            add_remark(b, arena_printf(b->arena,
                                       "%s (line %d) and %s (line %d) are two different states",
                                       other->name->text, span_line(other->name->span), name,
                                       span_line(state->name->span)));
}

static void on_flow(struct builder *b, const struct lowered_flow *flow)
{
    const struct statement *line = flow->statement;

    if (!line->term_count || line->terms->change > 0 ||
        b->graph.nodes[flow->rate].depends & ~(unsigned)(ON_PARAMETER | ON_COLUMN))
        return;
    add_remark(b, arena_printf(b->arena,
                               "the flow on line %d drains %s at a constant rate, even below 0; "
                               "for a rate per unit of %s, multiply by it",
                               span_line(line->span), line->terms->state->text,
                               line->terms->state->text));
}

static void on_start(struct builder *b)
{
    const struct node *start = &b->graph.nodes[b->start];
    const struct series *series = b->model->series;

    if (!b->model->start || start->op != OP_CONSTANT || !b->model->series_count ||
        series->count < 2)
        return;
    double first = series->x[0], span = series->x[series->count - 1] - first;
    if (span > 0 && first - start->value > 20 * span)
        add_remark(b,
                   arena_printf(b->arena, "the model starts at %s, long before the data do, at %s",
                                number_digits(start->value, 8).text, number_digits(first, 8).text));
}

void remark_on_model(struct builder *b)
{
    for (size_t i = 0; i < b->symbol_count; i++) {
        const struct symbol *symbol = &b->symbols[i];
        if (symbol->kind == SYMBOL_STATE)
            on_state(b, symbol);
        if (symbol->kind == SYMBOL_PARAMETER && !symbol->used)
            add_remark(b, arena_printf(b->arena, "%s is fitted (line %d), but no equation uses it",
                                       symbol->name->text, span_line(symbol->name->span)));
    }
    for (size_t i = 0; i < b->flow_count; i++)
        on_flow(b, &b->flows[i]);
    on_start(b);
}
