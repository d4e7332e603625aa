/* Counts with no upper limit. */
#include "fitsweep/engine/lanes/term.h"

#include <gsl/gsl_sf_gamma.h>

/* log y! - y log y + y, by way of Gamma*, which has no large terms to cancel; and 1 / y. */
static void prepare_count(double y, double *constants)
{
    if (y > 0) {
        constants[0] = log(gsl_sf_gammastar(y)) + 0.5 * log(y) + HALF_LOG_TWO_PI;
        constants[1] = 1 / y;
    }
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

/* A row's term so far, once some of the rows are zeros whatever the mean. */
INLINE vec with_extra_zeros(vec term, double y, vec p0)
{
    vec mixed = y > 0 ? term - vec_log1p(-p0)
                      : pick(p0 > 0, -vec_log(p0 + (1 - p0) * vec_exp(-term)), term);

    return spoil_if(~((p0 >= 0) & (p0 <= 1)), mixed);
}

/* With size r = 1 / alpha, Gamma(y + r) / Gamma(r) comes from Stirling's series at r + SHIFT,
 * arranged so that nothing cancels as alpha goes to 0 and the family becomes Poisson. */
INLINE void add_negative_binomial(struct block *block, struct rows rows, int v, bool inflated)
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
        vec first = spoil_if(mean < 0, (y + size) * vec_log1p(alpha * mean));
        sum += inflated ? with_extra_zeros(first, y, block->thirds[i].v[v]) : first;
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

static void add_negbin(struct block *block, struct rows rows, int v)
{
    add_negative_binomial(block, rows, v, false);
}

static void add_zinegbin(struct block *block, struct rows rows, int v)
{
    add_negative_binomial(block, rows, v, true);
}

static void add_pearson(struct block *block, struct rows rows, int v)
{
    for (size_t i = 0; i < rows.count; i++) {
        vec mean = block->centres[i].v[v], miss = rows.y[i] - mean;

        block->base.v[v] += spoil_if(mean < 0, 0.5 * (rows.y[i] > 0 ? miss * miss / mean : mean));
    }
}

const struct term TERM(poisson) = {prepare_count, add_poisson};
const struct term TERM(negbin) = {prepare_count, add_negbin};
const struct term TERM(pearson) = {NULL, add_pearson};

const struct term TERM(zinegbin) = {prepare_count, add_zinegbin};
