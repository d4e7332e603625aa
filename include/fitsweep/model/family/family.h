/* family.h: the families as the language knows them. Their arithmetic is in the engine. */
#ifndef FITSWEEP_MODEL_FAMILY_FAMILY_H
#define FITSWEEP_MODEL_FAMILY_FAMILY_H

#include <stdbool.h>
#include <stddef.h>

enum family {
    FAMILY_POISSON,
    FAMILY_NEGBIN,
    FAMILY_BINOMIAL,
    FAMILY_NORMAL,
    FAMILY_LOGNORMAL,
    FAMILY_PEARSON,
    FAMILY_LEASTSQ,
    FAMILY_CUMULATIVE,
    FAMILY_COUNT,
};

enum support { ANY_VALUE, NOT_NEGATIVE, POSITIVE, WHOLE_COUNT };

/* A family has a centre, which the model predicts, and perhaps a second argument. */
struct family_syntax {
    const char *name;
    const char *arguments[2]; /* in the order written; the second may be NULL */
    size_t centre;            /* which of them */
    enum support support;
};

const struct family_syntax *family_syntax(enum family family);
/* Why the family could never give this value, or NULL. */
const char *family_refuses(enum family family, double observed);

#endif
