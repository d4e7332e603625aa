#include "fitsweep/infer/chains/convergence.h"

#include "fitsweep/base/arena.h"
#include "fitsweep/base/number.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <string.h>

/* Each chain is cut in two, and laid out by itself. */
struct halves {
    double *z;
    size_t length, count;
    double *means, *sorted;
    double within, pooled; /* variances */
};

/* Replaces each value by the normal quantile of its rank. Ties share their average rank. */
static void normalise(struct halves *h)
{
    size_t total = h->length * h->count;

    memcpy(h->sorted, h->z, total * sizeof *h->z);
    numbers_sort(h->sorted, total);
    for (size_t i = 0; i < total; i++) {
        double rank = (double)(numbers_rank(h->sorted, total, nextafter(h->z[i], -INFINITY)) + 1 +
                               numbers_rank(h->sorted, total, h->z[i])) /
                      2;

        h->z[i] = gsl_cdf_ugaussian_Pinv((rank - 0.375) / ((double)total + 0.25));
    }
}

static double autocovariance(const struct halves *h, size_t lag)
{
    double sum = 0;

    for (size_t c = 0; c < h->count; c++)
        for (const double *z = h->z + c * h->length, *end = z + h->length - lag; z < end; z++)
            sum += (z[0] - h->means[c]) * (z[lag] - h->means[c]);
    return sum / (double)(h->count * h->length);
}

static double split_rhat(struct halves *h)
{
    double n = (double)h->length, grand = 0, between = 0;

    normalise(h);
    for (size_t c = 0; c < h->count; c++) {
        h->means[c] = 0;
        for (size_t i = 0; i < h->length; i++)
            h->means[c] += h->z[c * h->length + i] / n;
        grand += h->means[c] / (double)h->count;
    }
    for (size_t c = 0; c < h->count; c++)
        between += (h->means[c] - grand) * (h->means[c] - grand) / (double)(h->count - 1);
    h->within = autocovariance(h, 0) * n / (n - 1);
    h->pooled = h->within * (n - 1) / n + between;
    return sqrt(h->pooled / h->within);
}

/* Geyer's initial monotone sequence. */
static double effective_size(const struct halves *h)
{
    enum { LONGEST_LAG = 2000 };
    double time = -1, previous = INFINITY, total = (double)(h->length * h->count);

    for (size_t lag = 0; lag + 1 < size_min(h->length, LONGEST_LAG); lag += 2) {
        double pair =
            2 - (2 * h->within - autocovariance(h, lag) - autocovariance(h, lag + 1)) / h->pooled;

        if (!(pair > 0))
            break;
        previous = fmin(previous, pair);
        time += 2 * previous;
    }
    return h->pooled > 0 ? total / fmax(time, 1 / log10(total)) : NAN;
}

static void lay_out(struct halves *h, const double *values, size_t chains, double centre)
{
    for (size_t i = 0; i < 2 * h->length; i++)
        for (size_t c = 0; c < chains; c++)
            h->z[c * 2 * h->length + i] =
                isnan(centre) ? values[i * chains + c] : fabs(values[i * chains + c] - centre);
}

bool convergence_measure(const double *values, size_t length, size_t chains,
                         struct convergence *convergence)
{
    struct arena arena = {0};
    size_t total = length / 2 * 2 * chains;
    struct halves h = {ARENA_NEW(&arena, double, total),
                       length / 2,
                       2 * chains,
                       ARENA_NEW(&arena, double, 2 * chains),
                       ARENA_NEW(&arena, double, total),
                       0,
                       0};
    bool allocated = !arena.failed;

    if (allocated) {
        lay_out(&h, values, chains, NAN);
        convergence->rhat = split_rhat(&h);
        convergence->ess = effective_size(&h);
        lay_out(&h, values, chains, h.sorted[total / 2]);
        convergence->rhat = fmax(convergence->rhat, split_rhat(&h));
    }
    arena_free(&arena);
    return allocated;
}
