#include "fitsweep/infer/estimates/estimates.h"

#include <math.h>

const char *method_name(enum method method)
{
    static const char *const names[METHOD_COUNT] = {"profile", "scatter", "weighted", "hessian"};

    return names[method];
}

double level_rise(int level)
{
    static const double rises[] = {RISE_68, RISE_95, RISE_4_SD};

    return rises[level];
}

double quantity_value(const struct model *model, size_t quantity, double at)
{
    return quantity < model->parameter_count ? from_search(&model->parameters[quantity], at) : at;
}

struct interval estimate_recommended(const struct estimates *e, size_t quantity, int level)
{
    return e->of[quantity].intervals[e->polished ? METHOD_PROFILE : METHOD_SCATTER][level];
}

double estimate_uncertainty(const struct estimates *e, size_t quantity)
{
    struct interval interval = estimate_recommended(e, quantity, LEVEL_68);
    double below = e->of[quantity].best - interval.lo, above = interval.hi - e->of[quantity].best;

    if (e->of[quantity].unidentified)
        return NAN;
    return below > 0 && above > 0 && !e->of[quantity].on_limit ? fmin(below, above)
                                                               : fmax(below, above);
}

void estimates_free(struct estimates *e)
{
    profiles_free(&e->profiles);
    arena_free(&e->arena);
    *e = (struct estimates){0};
}
