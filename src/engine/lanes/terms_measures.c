/* Measurements. */
#include "fitsweep/engine/lanes/term.h"

static void prepare_logarithm(double y, double *constants)
{
    constants[0] = log(y);
}

INLINE void add_gaussian(struct block *block, struct rows rows, int v, bool of_logarithm)
{
    vec sum = {0}, known = splat(NAN), log_sd = {0}, per_sd = {0};

    for (size_t i = 0; i < rows.count; i++) {
        vec centre = block->centres[i].v[v], sd = block->seconds[i].v[v];

        if (any(sd != known)) {
            known = sd;
            log_sd = vec_log(sd) + HALF_LOG_TWO_PI;
            per_sd = 1 / sd;
        }
        vec z =
            (of_logarithm ? rows.constants[i][0] - vec_log(centre) : rows.y[i] - centre) * per_sd;
        sum += 0.5 * z * z + log_sd + rows.constants[i][0];
    }
    block->base.v[v] += sum;
}

static void add_normal(struct block *block, struct rows rows, int v)
{
    add_gaussian(block, rows, v, false);
}

static void add_lognormal(struct block *block, struct rows rows, int v)
{
    add_gaussian(block, rows, v, true);
}

static void add_leastsq(struct block *block, struct rows rows, int v)
{
    for (size_t i = 0; i < rows.count; i++) {
        vec miss = rows.y[i] - block->centres[i].v[v];

        block->ssq.v[v] += miss * miss;
    }
}

const struct term TERM(normal) = {NULL, add_normal};
const struct term TERM(lognormal) = {prepare_logarithm, add_lognormal};
const struct term TERM(leastsq) = {NULL, add_leastsq};
