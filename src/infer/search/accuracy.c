#include "fitsweep/infer/search/accuracy.h"

#include "fitsweep/base/number.h"
#include "fitsweep/base/random.h"
#include "fitsweep/infer/objective/matrix.h"
#include "fitsweep/infer/search/curvature.h"

#include <math.h>
#include <string.h>

/* Points a couple of sds out: an error in the solution moves f most where f is steep. */
static void scatter_probes(struct objective *o, const struct summit *summit,
                           const struct point *best, uint64_t key)
{
    struct goal goal = {TOLERANCE_TIGHT, summit, {0}};
    struct random random = random_at(key, 0);
    double *factor = o->factors, normal[ROOM(o->d)];
    bool shaped =
        curvature_covariance(o, &goal, best, o->widths, factor) && matrix_factorise(factor, o->d);

    for (size_t i = 0; i < o->batch; i++) {
        for (size_t j = 0; j < o->d; j++) {
            double u = best->u[j];

            normal[j] = i && shaped ? random_normal(&random) * sqrt(1 + 3 / (double)o->d) : 0;
            for (size_t k = 0; k <= j && shaped; k++)
                u += factor[j * o->d + k] * normal[k];
            o->u[i * o->d + j] = clamp(u, o->limits.lo[j], o->limits.hi[j]);
        }
    }
}

/* Beyond three sds it grows with the slope of f, which keeps the error in a parameter the same. */
static double allowed_error(double rise)
{
    return SAMPLING_ERROR * sqrt(fmax(1, rise / 4.5));
}

double accuracy_choose_tolerance(struct objective *o, const struct summit *summit,
                                 const struct point *best, uint64_t key)
{
    static const double ladder[] = {1e-4, 7e-5, 5e-5, 3e-5, 2e-5, 1.4e-5, 1e-5, 6e-6,
                                    3e-6, 2e-6, 1e-6, 3e-7, 1e-7, 1e-8,   1e-9};
    struct goal goal = {TOLERANCE_TIGHT, summit, {0}};
    double exact[BLOCK_LANES] = {0}, chosen = TOLERANCE_TIGHT;

    if (!o->model->code.state_count)
        return TOLERANCE_SAMPLING;
    scatter_probes(o, summit, best, key);
    objective_evaluate(o, &goal, o->batch);
    for (size_t i = 0; i < o->batch; i++)
        exact[i] = o->responses[i].f;
    /* From tight to loose, so that a loose one cannot pass by luck. */
    for (size_t rung = COUNT_OF(ladder); rung-- > 0;) {
        goal.tolerance = ladder[rung];
        objective_evaluate(o, &goal, o->batch);
        for (size_t i = 0; i < o->batch; i++)
            if (exact[i] - summit->f < 10 + (double)o->d &&
                !(fabs(o->responses[i].f - exact[i]) <= allowed_error(exact[i] - summit->f)))
                return chosen;
        chosen = ladder[rung];
    }
    return chosen;
}

double accuracy_recheck(struct objective *o, const struct summit *summit, const double *x)
{
    struct outcome outcome;

    evaluator_run(o->evaluator, TOLERANCE_TIGHT / 100, x, 1, &outcome, NULL);
    return objective_f(o, summit, &outcome);
}
