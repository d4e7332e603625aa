/* Each family's term of f. A row that cannot be scored makes the sum NaN or infinite, and
 * observe.c then finds out why. */
#include "fitsweep/engine/lanes/block.h"

#include <gsl/gsl_sf_gamma.h>

#define HALF_LOG_TWO_PI 0.91893853320467274178

/* A run of rows, with the two constants kept for each. */
struct rows {
    const double *y;
    double (*constants)[2];
    size_t count;
};

INLINE vec spoil_if(mask bad, vec term)
{
    return (vec)((mask)term | bad);
}

INLINE vec vec_log1p(vec x)
{
    vec sum = 1 + x;

    return vec_log(sum) - (sum - 1 - x) / sum;
}

/* Measured from a mean of y, so that large counts lose no digits. */
static void add_poisson(struct block *block, struct rows rows, int v)
{
    vec sum = {0};

    for (size_t i = 0; i < rows.count; i++) {
        vec mean = block->centres[i].v[v];
        double y = rows.y[i];

        if (y > 0)
            sum += mean - y - y * vec_log(mean * rows.constants[i][1]) + rows.constants[i][0];
        else
            sum += spoil_if(mean < 0, mean);
    }
    block->base.v[v] += sum;
}

/* log Gamma(z) less Stirling's formula, for z of 8 or more. */
INLINE vec stirling_remainder(vec z)
{
    vec x = 1 / z, x2 = x * x;

    return x * (1.0 / 12 +
                x2 * (-1.0 / 360 + x2 * (1.0 / 1260 + x2 * (-1.0 / 1680 + x2 * (1.0 / 1188)))));
}

/* (1 + alpha y)(1 + alpha (y + 1)) ..., with SHIFT factors, each divided by 1 + alpha. */
enum { SHIFT = 8 };
INLINE vec rising_product(vec share, double y)
{
    vec product = splat(1);

    for (int i = 0; i < SHIFT; i++)
        product *= (1 - share) + share * (y + i);
    return product;
}

/* With size r = 1 / alpha, Gamma(y + r) / Gamma(r) comes from Stirling's series at r + SHIFT,
 * arranged so that nothing cancels as alpha goes to 0 and the family becomes Poisson. */
static void add_negbin(struct block *block, struct rows rows, int v)
{
    vec sum = {0}, known = splat(NAN), alpha = {0}, size = {0}, share = {0}, per_shifted = {0},
        per_product = {0}, remainder = {0};

    for (size_t i = 0; i < rows.count; i++) {
        vec mean = block->centres[i].v[v], given = block->seconds[i].v[v];
        double y = rows.y[i];

        if (any(given != known)) {
            known = given;
            alpha = spoil_if(given < 0, vec_max(splat(1e-30), given));
            size = 1 / alpha;
            share = alpha / (1 + alpha);
            per_shifted = 1 / (size + SHIFT);
            per_product = 1 / rising_product(share, 0);
            remainder = stirling_remainder(size + SHIFT);
        }
        sum += spoil_if(mean < 0, (y + size) * vec_log1p(alpha * mean));
        if (y == 0)
            continue;
        vec top = y + size + SHIFT;
        sum += rows.constants[i][0] + remainder - stirling_remainder(top) -
               (top - 0.5) * vec_log1p(y * per_shifted) +
               vec_log(rising_product(share, y) * per_product) -
               y * vec_log(mean * rows.constants[i][1] * (1 + SHIFT * alpha));
    }
    block->base.v[v] += sum;
}

/* The constants remember the last number of trials and its coefficient: it is usually a column. */
static vec log_choose(vec trials, double y, double *constants)
{
    vec result = splat(constants[0]);

    if (!any(trials != constants[1]))
        return result;
    for (int i = 0; i < WIDTH; i++) {
        double n = trials[i];

        if (n != constants[1])
            constants[0] = n >= y && isfinite(n) ? gsl_sf_lngamma(n + 1) - gsl_sf_lngamma(y + 1) -
                                                       gsl_sf_lngamma(n - y + 1)
                                                 : NAN;
        constants[1] = n;
        result[i] = constants[0];
    }
    return result;
}

static void add_binomial(struct block *block, struct rows rows, int v)
{
    vec sum = {0};

    for (size_t i = 0; i < rows.count; i++) {
        vec chance = block->centres[i].v[v], trials = block->seconds[i].v[v];
        double y = rows.y[i];

        sum -= spoil_if(~((chance >= 0) & (chance <= 1)), log_choose(trials, y, rows.constants[i]));
        sum -= (trials - y) * vec_log1p(pick(trials > y, -chance, splat(0)));
        if (y > 0)
            sum -= y * vec_log(chance);
    }
    block->base.v[v] += sum;
}

INLINE void add_gaussian(struct block *block, struct rows rows, int v, bool of_logarithm)
{
    vec sum = {0}, known = splat(NAN), log_sd = {0}, per_sd = {0};

    for (size_t i = 0; i < rows.count; i++) {
        vec centre = block->centres[i].v[v], sd = block->seconds[i].v[v];

        if (any(sd != known)) {
            known = sd;
            log_sd = vec_log(sd) + HALF_LOG_TWO_PI;
            per_sd = 1 / sd;
        }
        vec z =
            (of_logarithm ? rows.constants[i][0] - vec_log(centre) : rows.y[i] - centre) * per_sd;
        sum += 0.5 * z * z + log_sd + rows.constants[i][0];
    }
    block->base.v[v] += sum;
}

static void add_normal(struct block *block, struct rows rows, int v)
{
    add_gaussian(block, rows, v, false);
}

static void add_lognormal(struct block *block, struct rows rows, int v)
{
    add_gaussian(block, rows, v, true);
}

static void add_pearson(struct block *block, struct rows rows, int v)
{
    for (size_t i = 0; i < rows.count; i++) {
        vec mean = block->centres[i].v[v], miss = rows.y[i] - mean;

        block->base.v[v] += spoil_if(mean < 0, 0.5 * (rows.y[i] > 0 ? miss * miss / mean : mean));
    }
}

static void add_leastsq(struct block *block, struct rows rows, int v)
{
    for (size_t i = 0; i < rows.count; i++) {
        vec miss = rows.y[i] - block->centres[i].v[v];

        block->ssq.v[v] += miss * miss;
    }
}

static struct rows rows_of(const struct block *block, const struct series *series, size_t first,
                           size_t count)
{
    return (struct rows){series->y + first,
                         (double(*)[2])block->row_constants + series->first + first, count};
}

void lanes_prepare_terms(struct block *block, const struct series *series)
{
    struct rows rows = rows_of(block, series, 0, series->count);
    enum family family = series->observation->family;

    for (size_t i = 0; i < rows.count; i++) {
        double y = rows.y[i];

        if (family == FAMILY_LOGNORMAL)
            rows.constants[i][0] = log(y);
        if (family == FAMILY_BINOMIAL)
            rows.constants[i][1] = NAN;
        if ((family == FAMILY_POISSON || family == FAMILY_NEGBIN) && y > 0) {
            /* log y! - y log y + y, by way of Gamma*, which has no large terms to cancel. */
            rows.constants[i][0] = log(gsl_sf_gammastar(y)) + 0.5 * log(y) + HALF_LOG_TWO_PI;
            rows.constants[i][1] = 1 / y;
        }
    }
}

void lanes_add_terms(struct block *block, const struct series *series, size_t first, size_t count)
{
    static void (*const adders[FAMILY_COUNT])(struct block *, struct rows, int) = {
        [FAMILY_POISSON] = add_poisson,     [FAMILY_NEGBIN] = add_negbin,
        [FAMILY_BINOMIAL] = add_binomial,   [FAMILY_NORMAL] = add_normal,
        [FAMILY_LOGNORMAL] = add_lognormal, [FAMILY_PEARSON] = add_pearson,
        [FAMILY_LEASTSQ] = add_leastsq,
    };

    if (series->observation->family == FAMILY_CUMULATIVE) {
        for (size_t i = 0; i < count; i++)
            lanes_copy(&block->totals[first + i], &block->centres[i], block->vectors);
        if (first + count == series->count)
            lanes_add_cumulative(block);
        return;
    }
    for (int v = 0; v < block->vectors; v++)
        adders[series->observation->family](block, rows_of(block, series, first, count), v);
}
