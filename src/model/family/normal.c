#include "fitsweep/model/family/parts.h"

const struct family family_normal = {
    .name = "normal",
    .prose = "a normal likelihood",
    .remedy = FIT_THE_SPREAD,
    .arguments = {"mean", "sd"},
    .support = ANY_VALUE,
    .scaling = SCALING_ROUGH,
    .fault = fault_of_scale,
    .residual = standard_residual,
    .spread_count = 1,
    .spreads = spread_of_scale,
    .variance = variance_of_scale,
    .draw = normal_draw,
    .is_normal = is_always_normal,
};
