#include "fitsweep/infer/search/search.h"

#include "fitsweep/base/number.h"
#include "fitsweep/base/random.h"
#include "fitsweep/infer/search/descent.h"
#include "fitsweep/infer/search/scan.h"
#include "fitsweep/infer/search/swaps.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    ROUND = 8,         /* descents between looks at the results */
    USUAL_STARTS = 48, /* if they are cheap */
    MOST_STARTS = 320,
    POOL = 1024, /* the best samples, from which starts are chosen */
    CONVINCING_HITS = 6,

    HOP_STARTS = 4,
    MOST_HOP_STARTS = 96, /* among the many dips of a wave */
    MOST_HOP_ROUNDS = 8,
};

/* In lane operations; a core does some billions a second. */
static const double SMALL_EFFORT = 2e8, LARGE_EFFORT = 6e10;

struct searcher {
    const struct workers *workers;
    const struct search *search;
    struct box bounds;
    struct point *points;
    size_t done;
    const struct point *best; /* that hops leave from */
    size_t hop_starts;
    uint64_t hop_key;
};

struct candidate {
    double f, isolation;
    const double *u;
    size_t origin;
};

static int by_f(const void *left, const void *right)
{
    const struct candidate *a = left, *b = right;

    if (a->f != b->f)
        return a->f < b->f ? -1 : 1;
    return (a->origin > b->origin) - (a->origin < b->origin);
}

static int by_isolation(const void *left, const void *right)
{
    const struct candidate *a = left, *b = right;

    if (a->isolation != b->isolation)
        return a->isolation > b->isolation ? -1 : 1;
    return by_f(left, right);
}

/* A point far from any better one is likely to lie in a basin of its own (Preuss's nearest-better
 * clustering). The candidates come sorted by f; a good rank counts for something too. */
static void order_by_promise(const struct searcher *s, struct candidate *candidates, size_t count)
{
    size_t d = s->workers->model->parameter_count;
    double per_width[ROOM(d)];

    for (size_t j = 0; j < d; j++)
        per_width[j] = 1 / (s->bounds.hi[j] - s->bounds.lo[j]);
    for (size_t i = 0; i < count; i++) {
        double nearest = INFINITY;

        for (size_t k = 0; k < i; k++) {
            double distance = 0;

            for (size_t j = 0; j < d; j++) {
                double gap = (candidates[i].u[j] - candidates[k].u[j]) * per_width[j];

                distance += gap * gap;
            }
            nearest = distance < nearest ? distance : nearest;
        }
        candidates[i].isolation = nearest / (double)(i + 1);
    }
    qsort(candidates, count, sizeof *candidates, by_isolation);
}

/* The best POOL samples, without sorting them all. */
static size_t gather_pool(const struct samples *samples, struct candidate *pool)
{
    double threshold = INFINITY;
    size_t count = 0;

    for (size_t i = 0; i < samples->count; i++) {
        double rise = sample_rise(samples_at(samples, i), &samples->summit);

        if (rise < threshold)
            pool[count++] = (struct candidate){.f = rise, .origin = i};
        if (count == 2 * (size_t)POOL) {
            qsort(pool, count, sizeof *pool, by_f);
            count = POOL;
            threshold = pool[POOL - 1].f;
        }
    }
    qsort(pool, count, sizeof *pool, by_f);
    return size_min(count, POOL);
}

/* The parameters that have no guess are as in the best sample, or else in mid-range. */
static bool start_at_guess(struct searcher *s, const struct samples *samples, const double *best,
                           struct point *point)
{
    const struct model *model = samples->model;
    bool any = false;

    for (size_t j = 0; j < model->parameter_count; j++) {
        const struct parameter *p = &model->parameters[j];

        point->u[j] = best ? best[j] : (s->bounds.lo[j] + s->bounds.hi[j]) / 2;
        if (p->has_guess)
            point->u[j] =
                to_search(p, clamp(p->guess, s->search->box->lo[j], s->search->box->hi[j]));
        any |= p->has_guess;
    }
    point->base = NAN;
    return any;
}

static size_t choose_starts(struct searcher *s, struct arena *arena, const struct samples *samples)
{
    const struct model *model = samples->model;
    struct candidate *pool = ARENA_NEW(arena, struct candidate, 2 * (size_t)POOL);
    double *coordinates = ARENA_NEW(arena, double, POOL * model->parameter_count);

    if (arena->failed)
        return 0;
    size_t count = size_min(gather_pool(samples, pool), s->search->thorough ? POOL : POOL / 4);
    for (size_t i = 0; i < count; i++) {
        double *u = coordinates + i * model->parameter_count;

        for (size_t j = 0; j < model->parameter_count; j++)
            u[j] = to_search(&model->parameters[j], samples_at(samples, pool[i].origin)->x[j]);
        pool[i].u = u;
    }
    order_by_promise(s, pool, count);
    size_t guessed =
        s->search->thorough && start_at_guess(s, samples, count ? coordinates : NULL, s->points);
    count = size_min(count + guessed, s->search->thorough ? MOST_STARTS : ROUND);
    for (size_t i = guessed; i < count; i++)
        sample_to_point(model, samples_at(samples, pool[i - guessed].origin), &s->points[i]);
    return count;
}

static void polish_roughly(const struct searcher *s, struct objective *o, struct point *point)
{
    struct descent how = {{.tolerance = s->search->tolerance},
                          &s->bounds,
                          NONE_HELD,
                          1e-3,
                          o->model->code.state_count ? 80 : 200};

    descend(o, &how, point);
}

static void polish_start(void *context, size_t index, struct objective *o)
{
    struct searcher *s = context;

    polish_roughly(s, o, &s->points[s->done + index]);
}

/* True once the best value has come up so often that a better one is unlikely to be hiding. */
static bool is_convincing(const struct searcher *s)
{
    const struct model *model = s->workers->model;
    double best = INFINITY;
    size_t hits = 0;

    for (size_t i = 0; i < s->done; i++)
        best = fmin(best, point_own_f(model, &s->points[i]));
    for (size_t i = 0; i < s->done; i++)
        hits += point_own_f(model, &s->points[i]) < best + 0.02;
    return hits >= CONVINCING_HITS && hits >= s->done / 8;
}

/* Returns the work that one descent took. */
static double run_starts(struct searcher *s, size_t count)
{
    double work = 0;

    while (s->done < count && work < LARGE_EFFORT &&
           !objective_stopped(s->workers->objectives[0])) {
        size_t round = size_min(ROUND, count - s->done);

        work += workers_run(s->workers, round, polish_start, s);
        s->done += round;
        if (is_convincing(s) && (work > SMALL_EFFORT || s->done >= USUAL_STARTS))
            break;
    }
    return work / (double)s->done;
}

/* Scans one parameter across its whole range with the others at their best values, and polishes the
 * most promising dips. This finds the right period, or one subject's other solution, when the rest
 * of the fit is already good. */
static void hop_along(void *context, size_t j, struct objective *o)
{
    struct searcher *s = context;
    double dips[MOST_HOP_STARTS];
    size_t count = scan_for_dips(o,
                                 &(struct scan){s->best, j, s->bounds.lo[j], s->bounds.hi[j],
                                                s->search->tolerance, s->hop_key},
                                 dips, s->hop_starts);
    for (size_t k = 0; k < s->hop_starts; k++) {
        struct point *point = &s->points[j * s->hop_starts + k];

        point_copy(point, s->best, o->d);
        point->base = NAN;
        if (k < count) {
            point->u[j] = dips[k];
            polish_roughly(s, o, point);
        }
    }
}

static size_t most_hop_starts(size_t d)
{
    return d <= 32 ? MOST_HOP_STARTS : 2 * HOP_STARTS;
}

static void hop(struct searcher *s, struct minima *minima, double descent_work)
{
    const struct model *model = s->workers->model;
    size_t d = model->parameter_count;

    s->hop_starts =
        descent_work * (double)d < SMALL_EFFORT
            ? 2 * HOP_STARTS
            : (size_t)clamp(LARGE_EFFORT / 8 / (descent_work * (double)d), 1, HOP_STARTS);
    if (model_has_waves(model) && descent_work * (double)d < SMALL_EFFORT)
        s->hop_starts = (size_t)clamp(24 * SMALL_EFFORT / (descent_work * (double)d),
                                      (double)s->hop_starts, (double)most_hop_starts(d));
    s->best = &minima->points[0];
    for (uint64_t round = 0; round < MOST_HOP_ROUNDS; round++) {
        double before = point_own_f(model, s->best);

        s->hop_key = random_key(s->search->key, round);
        workers_run(s->workers, d, hop_along, s);
        if (objective_stopped(s->workers->objectives[0]))
            return;
        minima_merge(minima, s->workers, &s->bounds, s->points, d * s->hop_starts,
                     s->search->tolerance);
        if (!(point_own_f(model, s->best) < before - 0.01))
            return;
    }
}

enum status search_minima(const struct workers *workers, const struct samples *samples,
                          const struct search *search, struct minima *minima, struct diag *diag)
{
    const struct model *model = workers->model;
    struct arena arena = {0};
    LOCAL_BOX(bounds, model->parameter_count);
    struct searcher s = {.workers = workers, .search = search, .bounds = bounds};
    double before = minima_summit(minima, model).f;

    box_to_search(model, search->box, &s.bounds);
    s.points = points_new(
        &arena, model->parameter_count,
        size_max(MOST_STARTS, model->parameter_count * most_hop_starts(model->parameter_count)));
    size_t count = choose_starts(&s, &arena, samples);
    if (count) {
        double descent_work = run_starts(&s, count);

        minima_merge(minima, workers, &s.bounds, s.points, s.done, search->tolerance);
        if (minima->count && (search->thorough || minima_summit(minima, model).f < before - 0.01))
            hop(&s, minima, descent_work);
        if (minima->count && search->thorough)
            arena.failed |= !search_swaps(workers, &s.bounds, search->tolerance, minima);
    }
    bool failed = arena.failed;
    arena_free(&arena);
    return failed ? diag_no_memory(diag) : workers_check(workers, diag);
}
