/* Levenberg-Marquardt on deviance residuals, within bounds, with the second-order correction of
 * Transtrum and Sethna (2012) for curved valleys. A block of lanes costs no more than one lane, so
 * each iteration tries several dampings and lengths at once and keeps the best. */
#include "fitsweep/infer/search/descent.h"

#include "fitsweep/base/number.h"
#include "fitsweep/infer/objective/matrix.h"

#include <math.h>
#include <string.h>

enum { PINNING_ROUNDS = 4, MOST_STALLS = 3, MOST_CREEPS = 4 };

static const struct trial {
    double damping; /* times the current one */
    double stretch;
    double momentum; /* how much of the last step is added */
} trials[TRIALS] = {
    {1e-7, 1, 0}, {1e-2, 1, 0},   {1, 1, 0},      {20, 1, 0},
    {1e3, 1, 0},  {1e-2, 2.5, 0}, {1e-2, 0.4, 0}, {0.2, 1, 0.9},
};

struct walker {
    struct objective *o;
    const struct descent *how;
    struct point *point;
    double f, damping;
    struct linear linear;
    double *stiffness; /* what the damping multiplies */
    double *lo, *hi;   /* limits of the step */
    double *last_step;
    double *steps[TRIALS];
    bool solved[TRIALS];

    struct point best; /* of this iteration's trials */
    double best_f;
    int best_trial;
};

/* Damping by the curvature alone lets a parameter that hardly matters run off to infinity; by the
 * ranges alone it is slow. Their geometric mean does neither. */
static void set_limits(struct walker *w, bool pin_kinks)
{
    const struct objective *o = w->o;
    double reach[ROOM(o->d)], stiffest = 1e-12;

    for (size_t j = 0; j < o->d; j++) {
        double u = w->point->u[j], lo = w->how->bounds->lo[j], hi = w->how->bounds->hi[j],
               slope = w->linear.gradient[j];
        bool pinned = j == w->how->held || (u <= lo && slope > 0) || (u >= hi && slope < 0) ||
                      (pin_kinks && w->linear.kinked[j]);

        reach[j] = o->model->parameters[j].log
                       ? 3
                       : fmax(0.5 * o->widths[j], 2 * objective_scale(o, j, u));
        w->lo[j] = pinned ? 0 : fmax(lo - u, -reach[j]);
        w->hi[j] = pinned ? 0 : fmin(hi - u, reach[j]);
        if (!pinned)
            stiffest = fmax(stiffest, o->normal[j * o->d + j] * reach[j] * reach[j]);
    }
    for (size_t j = 0; j < o->d; j++) {
        double by_range = stiffest / (reach[j] * reach[j]);

        w->stiffness[j] = sqrt(o->normal[j * o->d + j]) * sqrt(by_range) + 1e-12 * by_range;
    }
}

/* The damped step. A coordinate that would leave its limits is pinned there, by a stiff spring, and
 * the others are solved for again. */
static bool solve_step(const struct walker *w, double damping, double *factor, double *step)
{
    const struct objective *o = w->o;
    size_t d = o->d;
    double pins[ROOM(o->d)];
    bool inside = false;

    for (size_t j = 0; j < d; j++)
        pins[j] = w->lo[j] == w->hi[j] ? 0 : NAN;
    for (int round = 0; round < PINNING_ROUNDS && !inside; round++) {
        memcpy(factor, o->normal, d * d * sizeof *factor);
        for (size_t j = 0; j < d; j++) {
            double *diagonal = &factor[j * d + j];

            *diagonal += 1e-15 * *diagonal + damping * w->stiffness[j];
            if (!isnan(pins[j]))
                *diagonal = 1e30 * (*diagonal + w->stiffness[j]);
            step[j] = isnan(pins[j]) ? -w->linear.gradient[j] : *diagonal * pins[j];
        }
        if (!matrix_factorise(factor, d))
            return false;
        matrix_solve(factor, d, step);
        inside = true;
        for (size_t j = 0; j < d; j++) {
            if (isnan(pins[j]) && (step[j] < w->lo[j] || step[j] > w->hi[j])) {
                pins[j] = clamp(step[j], w->lo[j], w->hi[j]);
                inside = false;
            }
            step[j] = isnan(pins[j]) ? step[j] : pins[j];
        }
    }
    return isfinite(dot(step, step, d));
}

static void evaluate_trials(struct walker *w, bool with_residuals)
{
    struct objective *o = w->o;
    const struct box *bounds = w->how->bounds;

    for (size_t k = 0; k < TRIALS; k++) {
        for (size_t j = 0; j < o->d; j++) {
            double u = w->point->u[j], step = clamp(w->steps[k][j], w->lo[j], w->hi[j]);

            w->steps[k][j] = step;
            o->u[k * o->d + j] = u + step;
            /* Land exactly on a bound, whatever the rounding. */
            if (step <= bounds->lo[j] - u || step >= bounds->hi[j] - u)
                o->u[k * o->d + j] = step <= bounds->lo[j] - u ? bounds->lo[j] : bounds->hi[j];
        }
    }
    if (with_residuals)
        objective_respond(o, &w->how->goal, TRIALS, goal_ssq(&w->how->goal, w->point));
    else
        objective_evaluate(o, &w->how->goal, TRIALS);
    for (int k = 0; k < TRIALS; k++) {
        if (o->responses[k].f < w->best_f) {
            w->best_f = o->responses[k].f;
            w->best_trial = k;
            w->best.base = o->responses[k].outcome.base;
            w->best.ssq = o->responses[k].outcome.ssq;
            memcpy(w->best.u, o->u + (size_t)k * o->d, o->d * sizeof *o->u);
        }
    }
}

/* Takes out what the linear model missed at each trial, which bends the step along the valley. */
static void correct_trials(struct walker *w)
{
    struct objective *o = w->o;

    for (size_t k = 0; k < TRIALS; k++) {
        double *missed = o->responses[k].values, correction[ROOM(o->d)];

        if (!w->solved[k] || isinf(o->responses[k].f))
            continue;
        for (size_t i = 0; i < o->value_count; i++)
            missed[i] -= o->centre.values[i];
        for (size_t j = 0; j < o->d; j++)
            correction[j] = dot(o->normal + j * o->d, w->steps[k], o->d) -
                            dot(o->slopes + j * o->value_count, missed, o->value_count);
        matrix_solve(o->factors + k * o->d * o->d, o->d, correction);
        for (size_t j = 0; j < o->d; j++)
            w->steps[k][j] += isfinite(correction[j]) ? correction[j] : 0;
    }
}

/* Tries a set of steps, and returns the fall in f that the boldest one promised. */
static double try_steps(struct walker *w)
{
    struct objective *o = w->o;
    double promised = INFINITY;

    for (size_t k = 0; k < TRIALS; k++) {
        double *step = w->steps[k];

        w->solved[k] =
            solve_step(w, trials[k].damping * w->damping, o->factors + k * o->d * o->d, step);
        if (k == 0 && w->solved[k])
            promised = -dot(w->linear.gradient, step, o->d) / 2;
        for (size_t j = 0; j < o->d; j++)
            step[j] = w->solved[k]
                          ? trials[k].stretch * step[j] + trials[k].momentum * w->last_step[j]
                          : 0;
    }
    o->work += (double)(TRIALS * o->d * o->d * (o->d + 100));
    w->best_f = w->f;
    w->best_trial = -1;
    evaluate_trials(w, true);
    if (w->f - w->best_f < 0.8 * promised && promised > w->how->precision) {
        correct_trials(w);
        evaluate_trials(w, false);
    }
    return promised;
}

/* One iteration; false when there is no more to gain. */
static bool iterate(struct walker *w)
{
    double promised = 0;

    if (!linearise(w->o, &w->how->goal, w->point, w->how->held, &w->linear))
        return false;
    for (int stalls = 0; stalls < MOST_STALLS; stalls++) {
        set_limits(w, stalls == 1);
        promised = try_steps(w);
        if (w->best_trial >= 0 || fabs(promised) < w->how->precision)
            break;
        w->damping *= stalls == 0 ? 1 : 1e4;
    }
    if (w->best_trial < 0)
        return false;
    for (size_t j = 0; j < w->o->d; j++) {
        w->last_step[j] = w->best.u[j] - w->point->u[j];
        w->point->u[j] = w->best.u[j];
    }
    w->point->base = w->best.base;
    w->point->ssq = w->best.ssq;
    double gain = w->f - w->best_f;
    bool bold = w->damping < 1; /* or even the boldest trial was damped, and promised little */
    w->f = w->best_f;
    w->damping = clamp(w->damping * fmax(trials[w->best_trial].damping, 1e-2), 1e-16, 1e8);
    return !bold || fmax(gain, fabs(promised)) >= w->how->precision;
}

enum { WALKER_ARRAYS = 7 + TRIALS };

static void lay_out(struct walker *w, double *room)
{
    double **arrays[] = {&w->linear.steps, &w->linear.gradient, &w->stiffness, &w->lo,
                         &w->hi,           &w->last_step,       &w->best.u};

    for (size_t i = 0; i < WALKER_ARRAYS; i++)
        *(i < COUNT_OF(arrays) ? arrays[i] : &w->steps[i - COUNT_OF(arrays)]) = room + i * w->o->d;
}

static double descend_smooth(struct objective *o, const struct descent *how, struct point *point)
{
    LOCAL(double, room, WALKER_ARRAYS * o->d);
    LOCAL(bool, kinked, o->d);
    struct walker w = {
        .o = o, .how = how, .point = point, .damping = 1e-4, .linear.kinked = kinked};
    int creeps = 0;

    lay_out(&w, room);

    for (size_t j = 0; j < o->d; j++)
        point->u[j] = clamp(point->u[j], how->bounds->lo[j], how->bounds->hi[j]);
    w.f = objective_at(o, &how->goal, point);
    if (isinf(w.f) || (o->d == 1 && how->held == 0))
        return w.f;
    for (int i = 0; i < how->iterations && creeps < MOST_CREEPS && !objective_stopped(o); i++) {
        double before = w.f;

        if (!iterate(&w))
            break;
        creeps = before - w.f < how->precision ? creeps + 1 : 0;
    }
    return w.f;
}

/* Corners are rounded off, less and less, and each minimum leads to the next. The last gives f to
 * about its width for each parameter. */
double descend(struct objective *o, const struct descent *how, struct point *point)
{
    static const double widths[] = {0.3, 0.03, 3e-3, 3e-4, 3e-5};
    struct descent rounded = *how;

    for (size_t i = 0; o->has_corners && i < COUNT_OF(widths) && 10 * widths[i] > how->precision;
         i++) {
        rounded.goal.rounding = widths[i];
        rounded.precision = fmax(how->precision / 10, widths[i] / 1000);
        descend_smooth(o, &rounded, point);
    }
    return descend_smooth(o, how, point);
}
