#include "fitsweep/infer/search/walk.h"

#include "fitsweep/base/number.h"
#include "fitsweep/infer/search/curvature.h"
#include "fitsweep/infer/search/descent.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { STEPS_PER_LEVEL = 26 };
/* A fall of this much below fmin is a better minimum, and not the solver's error. */
static const double REAL_FALL = 0.005;

struct walker {
    struct objective *o;
    const struct walk_plan *plan;
    struct walk *walk;
    double zero;     /* f at the summit, at this tolerance */
    double sd;       /* of the quantity, going by the curvature at the origin */
    double scale;    /* a distance that would be far */
    double furthest; /* that the bounds allow */
    double *tangent; /* du per unit of the quantity */
    bool precise;
};

static double distance_of(const struct walker *w, size_t i)
{
    return w->walk->direction * (w->walk->steps[i].at - w->walk->steps[0].at);
}

/* Nearly linear in the distance, and exactly so for a parabola. */
static double sigmas(const struct walker *w, double rise)
{
    return sqrt(2 * fmax(rise - w->walk->steps[0].rise, 0));
}

/* Starts from step `from`, carried on along the path or left as it is, whichever is lower. */
static void guess(const struct walker *w, const struct descent *how, size_t from, double target,
                  struct point *point)
{
    struct objective *o = w->o;
    const struct walk_step *last = &w->walk->steps[from],
                           *before = &w->walk->steps[from ? from - 1 : 0];

    for (size_t j = 0; j < o->d; j++) {
        double slope = from && last->at != before->at
                           ? (last->u[j] - before->u[j]) / (last->at - before->at)
                           : w->tangent[j];

        o->u[j] =
            clamp(last->u[j] + slope * (target - last->at), how->bounds->lo[j], how->bounds->hi[j]);
        o->u[o->d + j] = last->u[j];
    }
    if (how->held != NONE_HELD)
        o->u[how->held] = o->u[o->d + how->held] = target;
    objective_evaluate(o, &how->goal, 2);
    memcpy(point->u, o->u + (o->responses[0].f <= o->responses[1].f ? 0 : o->d),
           o->d * sizeof *o->u);
}

/* A parameter is held at the target. A reported definition is tethered to it; wherever it then
 * settles is exactly on its profile. */
static void settle(const struct walker *w, size_t from, double distance, struct walk_step *step)
{
    struct objective *o = w->o;
    const struct walk *walk = w->walk;
    const struct summit *summit = w->plan->summit;
    double target = walk->steps[0].at + walk->direction * distance;
    struct descent how = {{w->plan->tolerance, summit, {0}},
                          w->plan->bounds,
                          NONE_HELD,
                          w->precise ? 1e-5 : 1e-3 * (1 + walk->steps[from].rise),
                          w->precise ? 100 : 30};
    LOCAL_POINT(point, o->d);

    if (walk->quantity < o->d) {
        how.held = walk->quantity;
        if (distance >= w->furthest)
            target = walk->direction < 0 ? how.bounds->lo[how.held] : how.bounds->hi[how.held];
    } else {
        how.goal.tether = (struct tether){
            walk->quantity - o->d, target,
            0.003 * fmax(distance / fmax(1, sigmas(w, walk->steps[from].rise)), 1e-3 * w->sd)};
    }
    guess(w, &how, from, target, &point);
    bool failed = isinf(descend(o, &how, &point));
    step->at = failed ? target : objective_quantity(o, walk->quantity, point.u);
    step->rise = failed ? INFINITY : outcome_f(point.base, point.ssq, summit->scale) - w->zero;
    memcpy(step->u, point.u, o->d * sizeof *point.u);
}

/* Adds a step after `from`, and says whether it got any further than that one. */
static bool add_step(struct walker *w, size_t from, double distance)
{
    struct walk *walk = w->walk;
    struct walk_step step = {.u = walk->room + walk->count * w->o->d};
    size_t at = walk->count;

    settle(w, from, distance, &step);
    double gained = walk->direction * (step.at - walk->steps[from].at);
    if (!(gained > 0.01 * (distance - distance_of(w, from))))
        return false;
    for (; at > from + 1 && walk->direction * (walk->steps[at - 1].at - step.at) > 0; at--)
        walk->steps[at] = walk->steps[at - 1];
    walk->steps[at] = step;
    walk->count++;
    if (step.rise < -REAL_FALL)
        walk->end = WALK_FELL;
    return true;
}

static bool has_levelled(const struct walker *w, double level)
{
    const struct walk *walk = w->walk;
    size_t last = walk->count - 1;
    bool is_log = walk->quantity < w->o->d && w->o->model->parameters[walk->quantity].log;
    double far = distance_of(w, last) / w->scale;

    if (last < 2 || far < (is_log ? 7 : 10))
        return false;
    double rise = walk->steps[last].rise, gain = rise - walk->steps[last - 1].rise;
    /* A very wide parabola rises little too, but by more each time. */
    bool slowing =
        gain <= walk->steps[last - 1].rise - walk->steps[last - 2].rise || (is_log && gain < 1e-4);
    double before = distance_of(w, last - 1) / w->scale;
    if (is_log ? far < before + 2 : far < 2 * before || (rise < 1e-3 && far < 1000))
        return false;
    return far > (is_log ? 40 : 1e6) || (slowing && gain < 0.01 * (level - rise));
}

/* Goes further out, never by so much that the valley could be lost. */
static void extend(struct walker *w, double level)
{
    struct walk *walk = w->walk;
    size_t last = walk->count - 1;
    double reached = distance_of(w, last), wanted = sigmas(w, level),
           distance = fmin(fmin(wanted, 3) * w->sd, w->scale / 4);

    if (last) {
        double here = sigmas(w, walk->steps[last].rise),
               before = sigmas(w, walk->steps[last - 1].rise);
        double more = here > before
                          ? (wanted - here) * (reached - distance_of(w, last - 1)) / (here - before)
                          : INFINITY;

        distance = reached + clamp(1.02 * more, 0.02 * reached, 2 * reached);
        if (walk->quantity < w->o->d && w->o->model->parameters[walk->quantity].log)
            distance = fmin(distance, reached + 4);
    }
    if (reached < w->furthest && has_levelled(w, level))
        walk->end = WALK_LEVELLED;
    else if (reached >= w->furthest || !add_step(w, last, fmin(distance, w->furthest)))
        walk->end = WALK_AT_BOUND;
}

/* The first step above the level, or `count`. */
static size_t first_above(const struct walk *walk, double level)
{
    size_t i = 1;

    while (i < walk->count && walk->steps[i].rise <= level)
        i++;
    return i;
}

/* How far the level lies between step `above` and the one before. */
static double share_to_level(const struct walker *w, size_t above, double level)
{
    double lo = sigmas(w, w->walk->steps[above - 1].rise),
           hi = sigmas(w, w->walk->steps[above].rise);

    return isinf(hi) ? 0.5 : (sigmas(w, level) - lo) / (hi - lo);
}

/* A step reached by a long stride may have lost the valley; from close by it may do better. */
static void revisit(const struct walker *w, size_t above)
{
    struct walk_step *step = &w->walk->steps[above];
    double u[ROOM(w->o->d)];
    struct walk_step again = {.u = u};

    settle(w, above - 1, distance_of(w, above), &again);
    if (again.rise < step->rise && w->walk->direction * (again.at - step[-1].at) > 0) {
        step->at = again.at;
        step->rise = again.rise;
        memcpy(step->u, u, w->o->d * sizeof *u);
    }
}

static void find_level(struct walker *w, double level)
{
    struct walk *walk = w->walk;
    double closeness = (w->precise ? 0.004 : 0.1) * sigmas(w, level);
    int misses = 0;

    for (int i = 0; i < STEPS_PER_LEVEL && walk->end == WALK_CROSSED &&
                    walk->count < MAX_WALK_STEPS && !objective_stopped(w->o);
         i++) {
        size_t above = first_above(walk, level);

        if (above == walk->count) {
            extend(w, level);
            continue;
        }
        double near = distance_of(w, above - 1), far = distance_of(w, above);
        double short_by = sigmas(w, level) - sigmas(w, walk->steps[above - 1].rise),
               over_by = sigmas(w, walk->steps[above].rise) - sigmas(w, level);
        if (fmin(short_by, over_by) < closeness && fmax(short_by, over_by) < 2 * sigmas(w, level))
            return;
        if (++misses % 3 == 0) {
            revisit(w, above);
            continue;
        }
        if (far - near < (w->precise ? 1e-3 : 0.03) * far)
            return;
        double share = misses > 3 ? 0.5 : clamp(share_to_level(w, above, level), 0.01, 0.99);
        if (!add_step(w, above - 1, near + share * (far - near)))
            return;
    }
}

/* Along a * b = k, f leaps where a passes 0, only because b cannot follow it to infinity. */
static bool ends_by_running_off(const struct walker *w, size_t above, double level)
{
    const struct walk_step *last = &w->walk->steps[above - 1];

    if (sigmas(w, last->rise) > 0.5 * sigmas(w, level))
        return false;
    for (size_t j = 0; j < w->o->d; j++)
        if (j != w->walk->quantity && !w->o->model->parameters[j].log &&
            fabs(last->u[j] - w->walk->origin->u[j]) > 10 * w->o->widths[j] &&
            distance_of(w, above) < 1.01 * distance_of(w, above - 1))
            return true;
    return false;
}

static void record_crossings(const struct walker *w)
{
    struct walk *walk = w->walk;

    for (size_t k = 0; k < w->plan->level_count; k++) {
        double level = w->plan->levels[k];
        size_t above = first_above(walk, level);

        walk->crossings[k] = NAN;
        walk->crossing_steps[k] = above - 1;
        if (walk->steps[0].rise > level)
            continue;
        if (above == walk->count || ends_by_running_off(w, above, level)) {
            walk->end = walk->end == WALK_CROSSED ? WALK_LEVELLED : walk->end;
            continue;
        }
        double share = share_to_level(w, above, level);
        walk->crossings[k] =
            walk->steps[above - 1].at + share * (walk->steps[above].at - walk->steps[above - 1].at);
        walk->crossing_steps[k] += share > 0.5;
    }
}

static void take_bearings(struct walker *w, const struct goal *goal)
{
    struct objective *o = w->o;
    size_t q = w->walk->quantity;
    double at = w->walk->steps[0].at,
           variance = curvature_tangent(o, goal, w->walk->origin, q, w->tangent);

    w->furthest = INFINITY;
    if (q < o->d) {
        w->furthest =
            w->walk->direction < 0 ? at - w->plan->bounds->lo[q] : w->plan->bounds->hi[q] - at;
        w->scale = o->model->parameters[q].log ? 1 : fmax(o->widths[q], objective_scale(o, q, at));
    } else {
        w->scale = fmax(fabs(at), 4 * sqrt(variance));
    }
    w->sd = variance > 0 ? sqrt(variance) : w->scale;
}

static void go_on(struct objective *o, const struct walk_plan *plan, struct walk *walk)
{
    LOCAL(double, tangent, o->d);
    struct walker w = {.o = o, .plan = plan, .walk = walk, .tangent = tangent};
    struct goal goal = {plan->tolerance, plan->summit, {0}};
    struct point origin = *walk->origin;
    double rise = walk->steps[0].rise;

    w.zero = objective_at(o, &goal, &origin) - rise;
    walk->end = WALK_CROSSED;
    take_bearings(&w, &goal);
    if (!isfinite(w.zero) || !(w.scale > 0) || !isfinite(walk->steps[0].at))
        walk->end = WALK_AT_BOUND;
    for (size_t k = 0; k < plan->level_count; k++) {
        w.precise = k < plan->precise_levels;
        if (plan->levels[k] > rise)
            find_level(&w, plan->levels[k]);
    }
    record_crossings(&w);
}

uint64_t walk_key(const struct objective *o, const struct walk_plan *plan, const struct walk *walk,
                  bool resumes)
{
    uint64_t key = objective_key(o, &(struct goal){plan->tolerance, plan->summit}, plan->bounds);

    key += walk->quantity >= o->d && o->journal ? o->journal->wording : 0;
    key = KEY_WITH(key, (double)walk->quantity, walk->direction, (double)plan->precise_levels,
                   plan->summit->f);
    key = key_with(key_with(key, plan->levels, plan->level_count), walk->origin->u, o->d);
    for (size_t i = 0; resumes && i < walk->count; i++)
        key = KEY_WITH(key, walk->steps[i].at, walk->steps[i].rise);
    return key;
}

/* As numbers: its end, the crossings and their steps, and then each step like a point. */
enum { PACKED_HEAD = 1 + 2 * MAX_LEVELS };

static size_t pack(const struct walk *walk, size_t d, double *numbers)
{
    numbers[0] = walk->end;
    for (size_t k = 0; k < MAX_LEVELS; k++) {
        numbers[1 + 2 * k] = walk->crossings[k];
        numbers[2 + 2 * k] = (double)walk->crossing_steps[k];
    }
    for (size_t i = 0; i < walk->count; i++) {
        double *step = numbers + PACKED_HEAD + i * (d + 2);

        step[0] = walk->steps[i].at;
        step[1] = walk->steps[i].rise;
        memcpy(step + 2, walk->steps[i].u, d * sizeof *step);
    }
    return PACKED_HEAD + walk->count * (d + 2);
}

static bool unpack(struct walk *walk, size_t d, const struct entry *entry)
{
    const double *numbers = entry->numbers;
    size_t count = entry->count > PACKED_HEAD ? (entry->count - PACKED_HEAD) / (d + 2) : 0;

    if (!count || count > MAX_WALK_STEPS)
        return false;
    walk->count = count;
    walk->end = (enum walk_end)fmin(fmax(numbers[0], 0), WALK_FELL);
    for (size_t k = 0; k < MAX_LEVELS; k++) {
        walk->crossings[k] = numbers[1 + 2 * k];
        walk->crossing_steps[k] = (size_t)fmin(fmax(numbers[2 + 2 * k], 0), (double)count - 1);
    }
    for (size_t i = 0; i < count; i++) {
        const double *step = numbers + PACKED_HEAD + i * (d + 2);

        walk->steps[i] = (struct walk_step){step[0], step[1],
                                            memcpy(walk->room + i * d, step + 2, d * sizeof *step)};
    }
    return true;
}

static void go_on_or_recall(struct objective *o, const struct walk_plan *plan, struct walk *walk,
                            uint64_t key)
{
    double before = objective_work(o);
    const struct entry *entry = objective_recall(o, key);

    if (entry && unpack(walk, o->d, entry))
        return;
    go_on(o, plan, walk);
    double *numbers = malloc((PACKED_HEAD + walk->count * (o->d + 2)) * sizeof *numbers);
    if (numbers)
        objective_remember(o, key, before, numbers, pack(walk, o->d, numbers));
    free(numbers);
}

void walk_run(struct objective *o, const struct walk_plan *plan, struct walk *walk)
{
    const struct point *origin = walk->origin;

    walk->count = 1;
    walk->steps[0] =
        (struct walk_step){objective_quantity(o, walk->quantity, origin->u),
                           fmax(summit_rise(plan->summit, origin->base, origin->ssq), 0),
                           memcpy(walk->room, origin->u, o->d * sizeof *origin->u)};
    go_on_or_recall(o, plan, walk, walk_key(o, plan, walk, false));
}

void walk_resume(struct objective *o, const struct walk_plan *plan, struct walk *walk)
{
    go_on_or_recall(o, plan, walk, walk_key(o, plan, walk, true));
}

const struct walk_step *walk_lowest(const struct walk *walk)
{
    const struct walk_step *lowest = walk->steps;

    for (size_t i = 1; i < walk->count; i++)
        if (walk->steps[i].rise < lowest->rise)
            lowest = &walk->steps[i];
    return lowest;
}
