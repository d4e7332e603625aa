#include "fitsweep/engine/totals.h"

#include <gsl/gsl_linalg.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "fitsweep/model/cumulative.h"

const char *statistic_name(enum statistic statistic)
{
    static const char *const names[STATISTIC_COUNT] = {"chi2_m", "chi2_n", "chi2_s", "chi2_f"};

    return names[statistic];
}

size_t statistic_count(const struct noise *noise, enum statistic statistic)
{
    return statistic == CHI2_F ? noise->refits : noise->simulations;
}

struct noise *noise_new(size_t parameters, size_t p, size_t simulations, size_t refits)
{
    struct noise *noise = calloc(1, sizeof *noise);

    if (!noise)
        return NULL;
    *noise = (struct noise){
        .p = p, .simulations = simulations, .refits = refits, .correction = 1, .phi = 1};
    noise->reference = ARENA_NEW(&noise->arena, double, parameters);
    noise->covariance = ARENA_NEW(&noise->arena, double, p *p);
    noise->whitener = ARENA_NEW(&noise->arena, double, p *p);
    for (int i = 0; i < STATISTIC_COUNT; i++)
        noise->lists[i] =
            ARENA_NEW(&noise->arena, double, statistic_count(noise, (enum statistic)i));
    if (!noise->arena.failed)
        return noise;
    noise_free(noise);
    return NULL;
}

void noise_free(struct noise *noise)
{
    if (noise)
        arena_free(&noise->arena);
    free(noise);
}

bool noise_factorise(struct noise *noise)
{
    gsl_matrix_view view = gsl_matrix_view_array(noise->whitener, noise->p, noise->p);

    memcpy(noise->whitener, noise->covariance, noise->p * noise->p * sizeof *noise->whitener);
    return gsl_linalg_cholesky_decomp1(&view.matrix) == GSL_SUCCESS &&
           gsl_linalg_tri_invert(CblasLower, CblasNonUnit, &view.matrix) == GSL_SUCCESS;
}

void noise_take_means(struct noise *noise)
{
    noise->mean_size = noise->mean_shape = 0;
    for (size_t i = 0; i < noise->simulations; i++) {
        noise->mean_size += noise->lists[CHI2_N][i] / (double)noise->simulations;
        noise->mean_shape += noise->lists[CHI2_S][i] / (double)noise->simulations;
    }
    /* When everyone is infected in every run, the size is known to within rounding. */
    noise->mean_size = fmax(noise->mean_size, 1e-6);
}

void totals_shape(const double *z, const double *m, size_t p, double *shape)
{
    for (size_t t = 0; t < p; t++)
        shape[t] = z[t] - z[p] / m[p] * m[t];
}

double totals_q(const struct noise *noise, const double *shape, double *whitened)
{
    double q = 0;

    for (size_t i = 0; i < noise->p; i++) {
        double term = 0;

        for (size_t j = 0; j <= i; j++)
            term += noise->whitener[i * noise->p + j] * shape[j];
        q += term * term;
        if (whitened)
            whitened[i] = term;
    }
    return q;
}

double totals_naive_chi2(const double *z, const double *m, size_t p)
{
    double sum = 0;

    for (size_t t = 0; t < p; t++) {
        double scaled = z[p] / m[p] * m[t];

        sum += scaled > 0 ? (z[t] - scaled) * (z[t] - scaled) / scaled : 0;
    }
    return sum;
}

double totals_dof(const struct cumulative *c, const struct noise *noise)
{
    return fmax(noise->mean_shape + 1, c->least_dof);
}

struct weighing totals_weighing(const struct model *model, const struct noise *noise,
                                bool for_chains)
{
    const struct cumulative *c = model->cumulative;

    return c ? (struct weighing){c, c->series->y, noise, for_chains && c->wants_chi2}
             : (struct weighing){0};
}

size_t totals_rows(const struct model *model)
{
    return model->cumulative ? model->cumulative->series->count : 0;
}

double totals_provisional_sd(const struct weighing *w)
{
    return sqrt(fmax(w->y[w->of->series->count - 1] - w->of->before, 1));
}

void totals_residuals(const struct weighing *w, const struct prediction *predictions,
                      double *residuals)
{
    const struct cumulative *c = w->of;
    const double *y = w->y;
    size_t p = c->series->count - 1;
    double last = predictions[p].centre - c->before;
    LOCAL(double, shape, p);

    if (!w->noise) {
        for (size_t t = 0; t <= p; t++)
            residuals[t] = (y[t] - predictions[t].centre) / totals_provisional_sd(w);
        return;
    }
    for (size_t t = 0; t < p; t++)
        shape[t] =
            (y[t] - c->before - (y[p] - c->before) / last * (predictions[t].centre - c->before)) /
            sqrt(w->noise->correction * w->noise->phi);
    totals_q(w->noise, shape, residuals);
    residuals[p] = (y[p] - predictions[p].centre) / sqrt(last * w->noise->mean_size);
}
