#include "fitsweep/model/family/parts.h"

static double residual(double y, struct prediction p)
{
    if (p.second < 1e-20)
        return family_poisson.residual(y, p);
    double size = 1 / p.second, share = (y + size) / (p.centre + size);
    return signed_root(count_deviance(y, p.centre * share) + count_deviance(size, size * share),
                       y - p.centre);
}

static double draw(struct prediction p, const gsl_rng *rng)
{
    if (p.second > 1e-12)
        p.centre *= gsl_ran_gamma(rng, 1 / p.second, p.second);
    return poisson_draw(p, rng);
}

static void spreads(double y, struct prediction p, double *values)
{
    *values = log1p(p.second * y) / 2;
}

static bool is_normal(struct prediction p)
{
    return p.centre > LARGE_COUNT && p.second < 0.03;
}

static double variance(struct prediction p)
{
    return p.centre * (1 + p.second * p.centre);
}

const struct family family_negbin = {
    .name = "negbin",
    .prose = "a negative binomial likelihood",
    .remedy = FIT_THE_SPREAD,
    .arguments = {"mean", "alpha"},
    .support = WHOLE_COUNT,
    .scaling = SCALING_ROUGH,
    .fault = fault_of_mean,
    .residual = residual,
    .spread_count = 1,
    .spreads = spreads,
    .variance = variance,
    .draw = draw,
    .is_normal = is_normal,
};
