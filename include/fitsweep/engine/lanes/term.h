/* term.h: a family's term of f. A row that cannot be scored makes the sum NaN or infinite, and
 * observe.c then finds out why. */
#ifndef FITSWEEP_ENGINE_LANES_TERM_H
#define FITSWEEP_ENGINE_LANES_TERM_H

#include "fitsweep/engine/lanes/block.h"

#define HALF_LOG_TWO_PI 0.91893853320467274178

/* The rows of a series whose predictions are in the block's tile. */
struct rows {
    const double *y;
    double (*constants)[2]; /* the family's own, for each row */
    size_t first, count;
};

struct term {
    void (*prepare)(double y, double *constants); /* once for each row; may be NULL */
    void (*add)(struct block *block, struct rows rows, int v);
};

#define TERM(name) LANE_NAME(term_##name)
#define DECLARE_TERM(name) extern const struct term TERM(name);
FAMILIES(DECLARE_TERM)

INLINE vec spoil_if(mask bad, vec term)
{
    return (vec)((mask)term | bad);
}

INLINE vec vec_log1p(vec x)
{
    vec sum = 1 + x;

    return vec_log(sum) - (sum - 1 - x) / sum;
}

/* log Gamma(z) less Stirling's formula, for z of 8 or more. */
INLINE vec stirling_remainder(vec z)
{
    vec x = 1 / z, x2 = x * x;

    return x * (1.0 / 12 +
                x2 * (-1.0 / 360 + x2 * (1.0 / 1260 + x2 * (-1.0 / 1680 + x2 * (1.0 / 1188)))));
}

/* (1 + alpha y)(1 + alpha (y + 1)) ..., with SHIFT factors, each divided by 1 + alpha. */
enum { SHIFT = 8 };
INLINE vec rising_product(vec share, double y)
{
    vec product = splat(1);

    for (int i = 0; i < SHIFT; i++)
        product *= (1 - share) + share * (y + i);
    return product;
}

/* log(Gamma(a + y) / (Gamma(a) a^y)), which goes to 0 as `a` grows. It is 0 where `y` is. */
INLINE vec log_rising(vec a, vec y)
{
    vec product = splat(1);

    a = pick(y > 0, vec_min(splat(1e30), a), splat(1));
    for (int i = 1; i < SHIFT; i++)
        product *= 1 + y / (a + (double)i);
    return (a + y + (SHIFT - 0.5)) * vec_log1p(y / (a + SHIFT)) - y + y * vec_log1p(SHIFT / a) +
           stirling_remainder(a + y + SHIFT) - stirling_remainder(a + SHIFT) - vec_log1p(y / a) -
           vec_log(product);
}

#endif
