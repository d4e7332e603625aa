#include "fitsweep/model/family/parts.h"

static enum failure fault(double y, struct prediction p)
{
    return p.third >= 0 && p.third < 1 ? family_binomial.fault(y, p) : FAILURE_OUT_OF_RANGE;
}

/* How many times the binomial's variance it has. */
static double inflation(struct prediction p)
{
    return 1 + fmax(p.second - 1, 0) * p.third;
}

/* The best p for one row has no closed form, so this is the quasi-binomial's. */
static double residual(double y, struct prediction p)
{
    return family_binomial.residual(y, p) / sqrt(inflation(p));
}

static void spreads(double y, struct prediction p, double *values)
{
    (void)y;
    *values = log(inflation(p)) / 2;
}

static double expected(struct prediction p)
{
    return family_binomial.expected(p);
}

static double draw(struct prediction p, const gsl_rng *rng)
{
    if (p.third > 1e-12 && p.centre > 0 && p.centre < 1) {
        double size = 1 / p.third - 1;

        p.centre = gsl_ran_beta(rng, p.centre * size, (1 - p.centre) * size);
    }
    return family_binomial.draw(p, rng);
}

static double variance(struct prediction p)
{
    return family_binomial.variance(p) * inflation(p);
}

const struct family family_betabinomial = {
    .name = "betabinomial",
    .prose = "a beta-binomial likelihood",
    .remedy = FIT_THE_SPREAD,
    .arguments = {"trials", "p", "rho"},
    .centre = 1,
    .support = WHOLE_COUNT,
    .centre_is_chance = true,
    .fault = fault,
    .residual = residual,
    .spread_count = 1,
    .spreads = spreads,
    .expected = expected,
    .variance = variance,
    .draw = draw,
};
