/* failure.h: why a parameter set has no f. */
#ifndef FITSWEEP_MODEL_FAMILY_FAILURE_H
#define FITSWEEP_MODEL_FAMILY_FAILURE_H

/* The numbers are stored in session files. */
enum failure {
    FAILURE_NONE = 0,
    FAILURE_IMPOSSIBLE = 1,   /* the model gives some row a probability of zero */
    FAILURE_OUT_OF_RANGE = 2, /* a negative mean or sd, or a probability outside 0 to 1 */
    FAILURE_UNDEFINED = 3,    /* 0/0, the logarithm of a negative number, an overflow */
    FAILURE_BLOW_UP = 4,
    FAILURE_BUDGET = 5,
    FAILURE_COUNT,
    FAILURE_STIFF, /* within the engine only: to be solved again implicitly */
};

#endif
