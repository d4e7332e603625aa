#include "fitsweep/model/family/parts.h"

const struct family family_leastsq = {
    .name = "leastsq",
    .prose = "least squares, with the variance fixed at its maximum-likelihood estimate",
    .arguments = {"mean"},
    .support = ANY_VALUE,
    .scoring = SCORED_BY_SQUARES,
    .scaling = SCALING_ROUGH,
    .residual = standard_residual,
    .variance = variance_of_scale,
    .draw = normal_draw,
    .is_normal = is_always_normal,
};
