#include "fitsweep/engine/distribution.h"

#include <gsl/gsl_randist.h>
#include <math.h>

/* GSL's counts are 32 bits wide; above this the normal curve is as good. */
static const double LARGEST_EXACT_COUNT = 1e9;

/* y log(y / mean) - (y - mean), without cancellation when the two are close. */
static double count_deviance(double y, double mean)
{
    if (y == 0)
        return mean;
    double excess = (mean - y) / y;
    if (fabs(excess) < 1e-4)
        return y * excess * excess * (0.5 - excess * (1.0 / 3 - excess / 4));
    return y * (excess - (excess > -0.5 ? log1p(excess) : log(mean / y)));
}

static double signed_root(double half_square, double sign)
{
    return copysign(sqrt(2 * fmax(half_square, 0)), sign);
}

static double poisson_residual(double y, struct prediction p)
{
    return signed_root(count_deviance(y, p.centre), y - p.centre);
}

static double negbin_residual(double y, struct prediction p)
{
    if (p.second < 1e-20)
        return poisson_residual(y, p);
    double size = 1 / p.second, share = (y + size) / (p.centre + size);
    return signed_root(count_deviance(y, p.centre * share) + count_deviance(size, size * share),
                       y - p.centre);
}

static double binomial_residual(double y, struct prediction p)
{
    double trials = p.second, mean = trials * p.centre;

    return signed_root(
        count_deviance(y, mean) + count_deviance(trials - y, trials * (1 - p.centre)), y - mean);
}

static double normal_residual(double y, struct prediction p)
{
    return (y - p.centre) / p.second;
}

static double lognormal_residual(double y, struct prediction p)
{
    return log(y / p.centre) / p.second;
}

static double pearson_residual(double y, struct prediction p)
{
    return y == p.centre ? 0 : (y - p.centre) / sqrt(p.centre);
}

static double poisson_draw(struct prediction p, const gsl_rng *rng)
{
    if (p.centre > LARGEST_EXACT_COUNT)
        return round(p.centre + gsl_ran_gaussian_ziggurat(rng, sqrt(p.centre)));
    return p.centre > 0 ? gsl_ran_poisson(rng, p.centre) : 0;
}

static double negbin_draw(struct prediction p, const gsl_rng *rng)
{
    if (p.second > 1e-12)
        p.centre *= gsl_ran_gamma(rng, 1 / p.second, p.second);
    return poisson_draw(p, rng);
}

static double binomial_draw(struct prediction p, const gsl_rng *rng)
{
    double trials = floor(p.second), chance = p.centre;

    if (trials <= LARGEST_EXACT_COUNT)
        return gsl_ran_binomial(rng, chance, (unsigned)trials);
    if (trials * chance < 1e4)
        return gsl_ran_poisson(rng, trials * chance);
    return fmin(trials, round(trials * chance + gsl_ran_gaussian_ziggurat(
                                                    rng, sqrt(trials * chance * (1 - chance)))));
}

static double normal_draw(struct prediction p, const gsl_rng *rng)
{
    return p.centre + gsl_ran_gaussian_ziggurat(rng, p.second);
}

static double lognormal_draw(struct prediction p, const gsl_rng *rng)
{
    return p.centre * exp(gsl_ran_gaussian_ziggurat(rng, p.second));
}

/* One row of a cumulative series means nothing alone: see totals.h. */
static double no_residual(double y, struct prediction p)
{
    return y * p.centre * NAN;
}

static double no_draw(struct prediction p, const gsl_rng *rng)
{
    (void)rng;
    return p.centre * NAN;
}

static const struct {
    double (*residual)(double y, struct prediction p);
    double (*draw)(struct prediction p, const gsl_rng *rng);
} distributions[FAMILY_COUNT] = {
    [FAMILY_POISSON] = {poisson_residual, poisson_draw},
    [FAMILY_NEGBIN] = {negbin_residual, negbin_draw},
    [FAMILY_BINOMIAL] = {binomial_residual, binomial_draw},
    [FAMILY_NORMAL] = {normal_residual, normal_draw},
    [FAMILY_LOGNORMAL] = {lognormal_residual, lognormal_draw},
    [FAMILY_PEARSON] = {pearson_residual, poisson_draw},
    [FAMILY_LEASTSQ] = {normal_residual, normal_draw},
    [FAMILY_CUMULATIVE] = {no_residual, no_draw},
};

double distribution_residual(enum family family, double y, struct prediction p)
{
    return distributions[family].residual(y, p);
}

double distribution_expected(enum family family, struct prediction p)
{
    return family == FAMILY_BINOMIAL ? p.centre * p.second : p.centre;
}

double distribution_draw(enum family family, struct prediction p, struct random *random)
{
    gsl_rng generator = random_for_gsl(random);

    return distributions[family].draw(p, &generator);
}

enum failure distribution_fault(enum family family, double y, struct prediction p)
{
    bool any_centre = family_syntax(family)->support == ANY_VALUE;
    bool has_sd = family == FAMILY_NORMAL || family == FAMILY_LOGNORMAL;

    if (!isfinite(p.centre) || !isfinite(p.second))
        return FAILURE_UNDEFINED;
    if ((p.centre < 0 && !any_centre) || p.second < 0 || (p.second == 0 && has_sd) ||
        (family == FAMILY_BINOMIAL && p.centre > 1))
        return FAILURE_OUT_OF_RANGE;
    if (family == FAMILY_BINOMIAL && (y > p.second || (p.centre == 1 && y < p.second)))
        return FAILURE_IMPOSSIBLE;
    return !any_centre && p.centre == 0 && y > 0 ? FAILURE_IMPOSSIBLE : FAILURE_NONE;
}
