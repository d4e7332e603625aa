#include "fitsweep/model/family/family.h"

#include <math.h>

static const struct family_syntax families[FAMILY_COUNT] = {
    [FAMILY_POISSON] = {"poisson", {"mean"}, 0, WHOLE_COUNT},
    [FAMILY_NEGBIN] = {"negbin", {"mean", "alpha"}, 0, WHOLE_COUNT},
    [FAMILY_BINOMIAL] = {"binomial", {"trials", "p"}, 1, WHOLE_COUNT},
    [FAMILY_NORMAL] = {"normal", {"mean", "sd"}, 0, ANY_VALUE},
    [FAMILY_LOGNORMAL] = {"lognormal", {"median", "sdlog"}, 0, POSITIVE},
    [FAMILY_PEARSON] = {"pearson", {"mean"}, 0, NOT_NEGATIVE},
    [FAMILY_LEASTSQ] = {"leastsq", {"mean"}, 0, ANY_VALUE},
    [FAMILY_CUMULATIVE] = {"cumulative", {"total"}, 0, WHOLE_COUNT},
};

const struct family_syntax *family_syntax(enum family family)
{
    return &families[family];
}

const char *family_refuses(enum family family, double observed)
{
    enum support support = families[family].support;

    if (!isfinite(observed))
        return "is not finite";
    if (support != ANY_VALUE && observed < 0)
        return "is negative";
    if (support == POSITIVE && observed == 0)
        return "is not above zero";
    /* The slack is for a count worked out from other columns, such as share * tested. */
    if (support == WHOLE_COUNT && fabs(observed - round(observed)) > 1e-9 + 1e-14 * observed)
        return "is not a whole number";
    return NULL;
}
