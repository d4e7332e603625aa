#include "fitsweep/model/family/parts.h"

const struct family family_cumulative = {
    .name = "cumulative",
    .prose = "a Gaussian likelihood for the shape and size of a cumulative series",
    .arguments = {"total"},
    .support = WHOLE_COUNT,
    .scoring = SCORED_JOINTLY,
    .fault = fault_of_mean,
};
