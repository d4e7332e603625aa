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

    vec sum = splat(1.0 / 1188);

    sum = mul_add(sum, x2, splat(-1.0 / 1680));
    sum = mul_add(sum, x2, splat(1.0 / 1260));
    sum = mul_add(sum, x2, splat(-1.0 / 360));
    return x * mul_add(sum, x2, splat(1.0 / 12));
}

enum { SHIFT = 8 };

/* log(top / bottom), to full precision near 0 if `excess` is their exact difference. */
INLINE vec log_ratio(vec top, vec bottom, vec excess)
{
    vec per_bottom = 1 / bottom, ratio = top * per_bottom, x = excess * per_bottom;
    mask near = vec_abs(x) < splat(0.5);

    ratio = pick(near, 1 + x, ratio);
    return vec_log(ratio) + pick(near, (x - (ratio - 1)) * (1 - x), splat(0));
}

/* The same remainder for any z above 0. */
INLINE vec log_gamma_star(vec z)
{
    mask small = z < (real)SHIFT;

    if (!any(small))
        return stirling_remainder(z);
    vec low = pick(small, z, splat(1)), high = low + (real)SHIFT, product = splat(1);
    for (int i = 1; i < SHIFT; i++)
        product *= high / (low + (real)i);
    return stirling_remainder(pick(small, high, z)) +
           pick(small, (low + splat(0.5)) * vec_log(high / low) + vec_log(product) - (real)SHIFT,
                splat(0));
}

/* log(Gamma(a + y) / (Gamma(a) a^y)), which goes to 0 as `a` grows. It is 0 where `y` is. */
INLINE vec log_rising(vec a, vec y)
{
    vec product = splat(1);

    a = pick(y > 0, vec_min(splat(1e30), a), splat(1));
    for (int i = 1; i < SHIFT; i++)
        product *= 1 + y / (a + (real)i);
    vec shift = splat(SHIFT);
    return (a + y + splat(SHIFT - 0.5)) * vec_log1p(y / (a + shift)) - y +
           y * vec_log1p(shift / a) + stirling_remainder(a + y + shift) -
           stirling_remainder(a + shift) - vec_log1p(y / a) - vec_log(product);
}

#endif
