#include "fitsweep/model/family/parts.h"

static double residual(double y, struct prediction p)
{
    return signed_root(count_deviance(y, p.centre), y - p.centre);
}

static bool is_normal(struct prediction p)
{
    return p.centre > LARGE_COUNT;
}

const struct family family_poisson = {
    .name = "poisson",
    .prose = "a Poisson likelihood",
    .remedy = USE_NEGBIN,
    .arguments = {"mean"},
    .support = WHOLE_COUNT,
    .scaling = SCALING_BEST,
    .fault = fault_of_mean,
    .residual = residual,
    .variance = variance_of_count,
    .draw = poisson_draw,
    .is_normal = is_normal,
};
