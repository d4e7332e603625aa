#include "fitsweep/model/compile/jacobian.h"

#include "fitsweep/model/graph/calculus.h"

/* Beyond these, an implicit step would cost more than it could save. */
enum { MAX_ENTRIES = 100000, MAX_GRAPH_FOR_JACOBIAN = MAX_NODES / 4 };

/* Eliminating in the natural order, row i gains the upper part of each earlier row it touches. */
static size_t mark_fill(bool *present, size_t n)
{
    size_t entries = 0;

    for (size_t i = 0; i < n && entries <= MAX_ENTRIES; i++) {
        bool *row = present + i * n;

        row[i] = true;
        for (size_t k = 0; k < i; k++)
            for (size_t j = k + 1; row[k] && j < n; j++)
                row[j] |= present[k * n + j];
        for (size_t j = 0; j < n; j++)
            entries += row[j];
    }
    return entries;
}

int *jacobian_plan(struct graph *graph, struct arena *arena, struct arena *scratch,
                   const int *rates, const int *states, size_t n, struct sparsity *sparsity)
{
    int *by_column = ARENA_NEW(scratch, int, n *n);
    bool *present = ARENA_NEW(scratch, bool, n *n);

    if (scratch->failed)
        return NULL;
    for (size_t j = 0; j < n; j++) {
        if (graph->count > MAX_GRAPH_FOR_JACOBIAN)
            return NULL;
        graph_differentiate(graph, rates, n, states[j], by_column + j * n);
        for (size_t i = 0; i < n; i++)
            present[i * n + j] = by_column[j * n + i] != NODE_ZERO;
    }
    size_t entries = mark_fill(present, n);
    if (entries > MAX_ENTRIES)
        return NULL;
    int *nodes = ARENA_NEW(scratch, int, entries);
    sparsity->row_start = ARENA_NEW(arena, size_t, n + 1);
    sparsity->diagonal = ARENA_NEW(arena, size_t, n);
    sparsity->columns = ARENA_NEW(arena, size_t, entries);
    sparsity->registers = ARENA_NEW(arena, int, entries);
    if (!nodes || arena->failed)
        return NULL;
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n; j++) {
            if (j == i)
                sparsity->diagonal[i] = sparsity->count;
            if (!present[i * n + j])
                continue;
            nodes[sparsity->count] = by_column[j * n + i];
            sparsity->columns[sparsity->count++] = j;
        }
        sparsity->row_start[i + 1] = sparsity->count;
    }
    return nodes;
}
