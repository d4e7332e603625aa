/* The term of a cumulative series, which couples all its rows. */
#include "fitsweep/engine/lanes/term.h"
#include "fitsweep/model/cumulative.h"

#include <gsl/gsl_sf_gamma.h>

static vec least_squares(const struct block *block, const struct weighing *w, int v)
{
    vec sum = {0};

    for (size_t t = 0; t < w->of->series->count; t++) {
        vec residual = (splat(w->y[t]) - block->totals[t].v[v]) / splat(totals_provisional_sd(w));

        sum += 0.5 * residual * residual;
    }
    return sum;
}

/* Turns the curve into shape residuals where it stands. */
static vec quadratic_form(struct block *block, const struct weighing *w, vec ratio, int v)
{
    const struct noise *noise = w->noise;
    vec before = splat(w->of->before);
    vec q = {0};

    for (size_t i = 0; i < noise->p; i++) {
        const double *row = noise->whitener + i * noise->p;
        vec term = {0};

        block->totals[i].v[v] = splat(w->y[i]) - before - ratio * (block->totals[i].v[v] - before);
        for (size_t j = 0; j <= i; j++)
            term += splat(row[j]) * block->totals[j].v[v];
        q += term * term;
    }
    return q;
}

static void add_whole(struct block *block, const struct weighing *w, int v)
{
    const struct noise *noise = w->noise;
    vec observed = splat(w->y[noise->p] - w->of->before);
    vec last = block->totals[noise->p].v[v] - splat(w->of->before);
    vec size = (observed - last) * (observed - last) /
               pick(last > 0, last * splat(noise->mean_size), splat(0));
    vec q = quadratic_form(block, w, observed / last, v);

    if (w->uses_chi2) {
        double half = totals_dof(w->of, noise) / 2;
        vec x = 0.5 * q + size;

        block->base.v[v] +=
            0.5 * x - splat(half - 1) * vec_log(x) + splat(half * M_LN2 + gsl_sf_lngamma(half));
    } else {
        block->base.v[v] += 0.5 * (q / splat(noise->correction * noise->phi) + size);
    }
}

/* The tiles are gathered until the last one comes. */
static void add_cumulative(struct block *block, struct rows rows, int v)
{
    const struct weighing *w = block->weighing;

    for (size_t i = 0; i < rows.count; i++)
        block->totals[rows.first + i].v[v] = block->centres[i].v[v];
    if (rows.first + rows.count < w->of->series->count)
        return;
    if (w->noise)
        add_whole(block, w, v);
    else
        block->base.v[v] += least_squares(block, w, v);
}

const struct term TERM(cumulative) = {NULL, add_cumulative};
