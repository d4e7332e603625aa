/* Markowitz's rule: next comes the state whose elimination takes the fewest products. */
#include "fitsweep/model/compile/ordering.h"

#include "fitsweep/model/model.h"

#include <stdint.h>

struct remainder {
    bool *present;
    size_t n, entries;
    size_t in_row[MAX_STATES], in_column[MAX_STATES]; /* off the diagonal */
    bool is_gone[MAX_STATES];
};

static size_t cheapest(const struct remainder *r)
{
    size_t best = 0, least = SIZE_MAX;

    for (size_t i = 0; i < r->n; i++) {
        if (!r->is_gone[i] && r->in_row[i] * r->in_column[i] < least) {
            least = r->in_row[i] * r->in_column[i];
            best = i;
        }
    }
    return best;
}

static void add_entry(struct remainder *r, size_t i, size_t j)
{
    r->present[i * r->n + j] = true;
    r->in_row[i] += i != j;
    r->in_column[j] += i != j;
    r->entries++;
}

static void eliminate(struct remainder *r, size_t k)
{
    size_t n = r->n, columns[MAX_STATES], count = 0;

    r->is_gone[k] = true;
    for (size_t j = 0; j < n; j++) {
        if (!r->is_gone[j] && r->present[k * n + j]) {
            r->in_column[j]--;
            columns[count++] = j;
        }
    }
    for (size_t i = 0; i < n; i++) {
        if (r->is_gone[i] || !r->present[i * n + k])
            continue;
        r->in_row[i]--;
        for (size_t c = 0; c < count; c++)
            if (!r->present[i * n + columns[c]])
                add_entry(r, i, columns[c]);
    }
}

bool ordering_choose(bool *present, size_t n, size_t most, size_t *order)
{
    struct remainder r = {.n = n};

    r.present = present;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            if (i == j || present[i * n + j])
                add_entry(&r, i, j);
    for (size_t step = 0; step < n && r.entries <= most; step++)
        eliminate(&r, order[step] = cheapest(&r));
    return r.entries <= most;
}
