/* The term of a cumulative series, which couples all its rows. */
#include "fitsweep/model/cumulative.h"
#include "fitsweep/engine/lanes/block.h"
#include "fitsweep/engine/totals.h"

#include <gsl/gsl_sf_gamma.h>

static vec least_squares(const struct block *block, const struct cumulative *c, int v)
{
    vec sum = {0};

    for (size_t t = 0; t < c->series->count; t++) {
        vec residual = (c->series->y[t] - block->totals[t].v[v]) / totals_provisional_sd(c);

        sum += 0.5 * residual * residual;
    }
    return sum;
}

/* Turns the curve into shape residuals where it stands. */
static vec quadratic_form(struct block *block, const struct cumulative *c, vec ratio, int v)
{
    const struct noise *noise = c->noise;
    vec q = {0};

    for (size_t i = 0; i < noise->p; i++) {
        const double *row = noise->whitener + i * noise->p;
        vec term = {0};

        block->totals[i].v[v] =
            c->series->y[i] - c->before - ratio * (block->totals[i].v[v] - c->before);
        for (size_t j = 0; j <= i; j++)
            term += row[j] * block->totals[j].v[v];
        q += term * term;
    }
    return q;
}

void lanes_add_cumulative(struct block *block)
{
    const struct cumulative *c = block->model->cumulative;
    size_t p = c->series->count - 1;
    double observed = c->series->y[p] - c->before;

    for (int v = 0; v < block->vectors; v++) {
        if (!c->noise) {
            block->base.v[v] += least_squares(block, c, v);
            continue;
        }
        vec last = block->totals[p].v[v] - c->before;
        vec size = (observed - last) * (observed - last) /
                   pick(last > 0, last * c->noise->mean_size, splat(0));
        vec q = quadratic_form(block, c, observed / last, v);
        if (c->uses_chi2) {
            double half = totals_dof(c) / 2;
            vec x = 0.5 * q + size;

            block->base.v[v] +=
                0.5 * x - (half - 1) * vec_log(x) + half * M_LN2 + gsl_sf_lngamma(half);
        } else {
            block->base.v[v] += 0.5 * (q / (c->noise->correction * c->noise->phi) + size);
        }
    }
}
