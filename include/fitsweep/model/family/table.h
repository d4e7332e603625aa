/* table.h: the families, in the order in which they are listed to users. NAME is described by
 * `family_NAME` in this folder, and added to f by `term_NAME` in engine/lanes/. */
#ifndef FITSWEEP_MODEL_FAMILY_TABLE_H
#define FITSWEEP_MODEL_FAMILY_TABLE_H

/* clang-format off */
#define FAMILIES(ROW) \
    ROW(poisson) \
    ROW(negbin) \
    ROW(zinegbin) \
    ROW(binomial) \
    ROW(betabinomial) \
    ROW(normal) \
    ROW(lognormal) \
    ROW(laplace) \
    ROW(loglaplace) \
    ROW(student) \
    ROW(pearson) \
    ROW(leastsq) \
    ROW(cumulative)
/* clang-format on */

#endif
