#include "fitsweep/infer/estimates/magnitude.h"

#include "fitsweep/infer/search/linearise.h"
#include "fitsweep/model/variant.h"

#include <math.h>

static const double EXTREME = 1e4;

/* It is extreme, and not just as good as 0 or infinity: halving it spoils the fit. */
static bool is_extreme(struct objective *o, const struct point *best, size_t j)
{
    const struct parameter *p = &o->model->parameters[j];
    double x = best->u[j], size = fmax(fabs(p->lo), fabs(p->hi));
    LOCAL_POINT(halved, o->d);

    if (p->log || !(x > 0) || (x > size / EXTREME && x < size * EXTREME / 10) || x / 2 < p->min)
        return false;
    point_copy(&halved, best, o->d);
    halved.u[j] /= 2;
    return objective_at(o, &(struct goal){.tolerance = TOLERANCE_TIGHT}, &halved) >
           point_own_f(o->model, best) + RISE_4_SD;
}

enum status estimates_follow_magnitudes(struct estimates *e, struct diag *diag)
{
    size_t d = e->model->parameter_count, count = 0;
    struct minima old = e->minima;
    LOCAL(bool, marked, d);
    bool any = false;

    for (size_t j = 0; j < d; j++)
        any |= marked[j] = is_extreme(e->workers->objectives[0], old.points, j);
    if (!any)
        return STATUS_OK;
    TRY(workers_init_like(&e->own_workers,
                          variant_with_logarithms(&e->arena, e->model, marked, old.points[0].u),
                          e->workers, diag));
    e->workers = &e->own_workers;
    e->model = e->workers->model;
    if (!minima_init(&e->minima, &e->arena, d, NULL))
        return diag_no_memory(diag);

    struct objective *o = e->workers->objectives[0];
    for (size_t m = 0; m < old.count; m++) {
        struct point *point = &old.points[count];

        point_copy(point, &old.points[m], d);
        for (size_t j = 0; j < d; j++)
            point->u[j] = marked[j] ? log(point->u[j]) : point->u[j];
        if (!isfinite(dot(point->u, point->u, d)))
            continue;
        polish_fully(o, &o->limits, point);
        count++;
    }
    minima_merge(&e->minima, e->workers, &o->limits, old.points, count, TOLERANCE_SAMPLING);
    TRY(workers_check(e->workers, diag));
    return e->minima.count ? STATUS_OK
                           : diag_fail(diag, STATUS_NO_FIT, "f is not finite at the best fit");
}
