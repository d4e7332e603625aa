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
    double constant = 0;

    for (size_t i = 0; i < rows.count; i++) {
        vec mean = block->centres[i].v[v], ratio = mean * splat(rows.constants[i][1]);

        if (rows.y[i] > 0)
            sum = mul_add(splat(rows.y[i]), ratio - 1 - vec_log(ratio), sum);
        else
            sum += spoil_if(mean < 0, mean);
        constant += rows.constants[i][0];
    }
    block->base.v[v] += sum + splat(constant);
}

/* A row's term so far, once some of the rows are zeros whatever the mean. */
INLINE vec with_extra_zeros(vec term, double y, vec p0)
{
    vec mixed = y > 0 ? term - vec_log1p(-p0)
                      : pick(p0 > 0, -vec_log(p0 + (1 - p0) * vec_exp(-term)), term);

    return spoil_if(~((p0 >= 0) & (p0 <= 1)), mixed);
}

/* Likewise, with size r = 1 / alpha. Nothing cancels as alpha goes to 0 and the family becomes
 * Poisson. */
INLINE void add_negative_binomial(struct block *block, struct rows rows, int v, bool inflated)
{
    vec sum = {0}, known = splat(NAN), alpha = {0}, size = {0}, of_size = {0};

    for (size_t i = 0; i < rows.count; i++) {
        vec mean = block->centres[i].v[v], given = block->seconds[i].v[v], y = splat(rows.y[i]),
            term;

        if (any(given != known)) {
            known = given;
            alpha = spoil_if(given < 0, vec_max(splat(1e-30), given));
            size = 1 / alpha;
            of_size = log_gamma_star(size);
        }
        vec spread = mul_add(alpha, mean, splat(1)), own_spread = mul_add(alpha, y, splat(1));
        term = size * log_ratio(spread, own_spread, alpha * (mean - y));
        if (rows.y[i] > 0)
            term += y * log_ratio(y * spread, mean * own_spread, y - mean) +
                    vec_log(own_spread) / 2 + of_size - log_gamma_star(y + size) +
                    splat(rows.constants[i][0]);
        term = spoil_if((mean < 0) | (mean == INFINITY), term);
        sum += inflated ? with_extra_zeros(term, rows.y[i], block->thirds[i].v[v]) : term;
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
        vec mean = block->centres[i].v[v], miss = splat(rows.y[i]) - mean;

        block->base.v[v] += spoil_if(mean < 0, (rows.y[i] > 0 ? miss * miss / mean : mean) / 2);
    }
}

const struct term TERM(poisson) = {prepare_count, add_poisson};
const struct term TERM(negbin) = {prepare_count, add_negbin};
const struct term TERM(pearson) = {NULL, add_pearson};

const struct term TERM(zinegbin) = {prepare_count, add_zinegbin};
