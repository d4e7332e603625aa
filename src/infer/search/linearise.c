#include "fitsweep/infer/search/linearise.h"

#include "fitsweep/base/number.h"

#include <math.h>
#include <string.h>

double goal_ssq(const struct goal *goal, const struct point *point)
{
    return goal->summit ? goal->summit->ssq : point->ssq;
}

static void take_difference(struct objective *o, size_t j, size_t pair, double u,
                            struct linear *linear)
{
    const struct response *sides[2] = {&o->responses[pair], &o->responses[pair + 1]};
    double at[2] = {o->u[pair * o->d + j], o->u[(pair + 1) * o->d + j]};
    double *slopes = o->slopes + j * o->value_count;

    for (int side = 0; side < 2; side++) {
        if (isinf(sides[side]->f)) {
            sides[side] = &o->centre;
            at[side] = u;
        }
    }
    double per_step = at[1] > at[0] ? 1 / (at[1] - at[0]) : 0;
    for (size_t i = 0; i < o->value_count; i++)
        slopes[i] = (sides[1]->values[i] - sides[0]->values[i]) * per_step;
    double rest = sides[1]->rest - sides[0]->rest, curvature = dot(slopes, slopes, o->value_count);
    if (!isfinite(curvature)) {
        memset(slopes, 0, o->value_count * sizeof *slopes);
        curvature = 0;
    }
    /* `rest` is a difference of large sums, and usually constant. */
    if (fabs(rest) < 1e-13 * fabs(o->centre.outcome.base))
        rest = 0;
    linear->gradient[j] = dot(slopes, o->centre.values, o->residual_count) + rest * per_step;
    double rise = fmin(sides[0]->f, sides[1]->f) - o->centre.f,
           bend = sides[0]->f + sides[1]->f - 2 * o->centre.f;
    linear->kinked[j] = rise >= 0 && bend > 10 * curvature * linear->steps[j] * linear->steps[j];
}

/* A hundredth of an sd is far above the solver's noise and far below any bend. */
static double choose_step(const struct objective *o, const struct goal *goal, size_t j, double u)
{
    double scale = objective_scale(o, j, u),
           noise = o->model->code.state_count ? 10 * goal->tolerance : 0;
    double least = fmax(1e-8, noise) * (o->model->parameters[j].log ? 1 : fmin(scale, fabs(u)));

    return fmax(fmin(0.01 / sqrt(o->normal[j * o->d + j]), 1e-4 * scale),
                fmax(least, 1e-12 * fabs(u)));
}

bool linearise(struct objective *o, const struct goal *goal, const struct point *point, size_t held,
               struct linear *linear)
{
    size_t d = o->d, count = 0, done = 0;
    LOCAL(size_t, varied, d);
    bool have_centre = false;

    for (size_t j = 0; j < d; j++) {
        if (j != held)
            varied[count++] = j;
        else
            memset(o->slopes + j * o->value_count, 0, o->value_count * sizeof *o->slopes);
        linear->gradient[j] = 0;
        if (linear->steps[j] == 0)
            linear->steps[j] = 1e-5 * objective_scale(o, j, point->u[j]);
    }
    while (!have_centre || done < count) {
        size_t pairs = size_min(count - done, (o->batch - !have_centre) / 2),
               points = 2 * pairs + !have_centre;

        for (size_t i = 0; i < points; i++)
            memcpy(o->u + i * d, point->u, d * sizeof *o->u);
        for (size_t i = 0; i < 2 * pairs; i++) {
            size_t j = varied[done + i / 2];

            o->u[i * d + j] = clamp(point->u[j] + (i % 2 ? 1 : -1) * linear->steps[j],
                                    o->limits.lo[j], o->limits.hi[j]);
        }
        objective_respond(o, goal, points, goal_ssq(goal, point));
        if (!have_centre) {
            struct response spare = o->centre;

            o->centre = o->responses[points - 1];
            o->responses[points - 1] = spare;
            have_centre = true;
        }
        if (isinf(o->centre.f))
            return false;
        for (size_t k = 0; k < pairs; k++, done++)
            take_difference(o, varied[done], 2 * k, point->u[varied[done]], linear);
    }
    for (size_t j = 0; j < d; j++) {
        for (size_t k = 0; k <= j; k++)
            o->normal[j * d + k] = o->normal[k * d + j] =
                dot(o->slopes + j * o->value_count, o->slopes + k * o->value_count, o->value_count);
        linear->steps[j] = choose_step(o, goal, j, point->u[j]);
    }
    return true;
}

bool linearise_afresh(struct objective *o, const struct goal *goal, const struct point *point,
                      double *steps)
{
    LOCAL(double, numbers, 2 * o->d);
    LOCAL(bool, kinked, o->d);
    struct linear linear = {numbers, numbers + o->d, kinked};

    struct goal smooth = *goal;

    /* The curvature at a corner says nothing of the valley; rounded this far, it is near Fisher's.
     */
    smooth.rounding = o->has_corners ? 1 : 0;
    for (int round = 0; round < 2; round++)
        if (!linearise(o, &smooth, point, NONE_HELD, &linear))
            return false;
    if (steps)
        memcpy(steps, linear.steps, o->d * sizeof *steps);
    return true;
}
