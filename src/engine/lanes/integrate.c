#include "fitsweep/engine/lanes/course.h"

#include <limits.h>

enum {
    STIFFNESS_INTERVAL = 16,     /* attempts between tests */
    FADING_INTERVAL = 4,         /* a state takes many more to dwindle and come back */
    STEPS_WORTH_SWITCHING = 150, /* at the tolerance of sampling */
    SUDDEN_COLLAPSE = 64,        /* attempts; a solution that blows up takes longer */
    MOST_ATTEMPTS = 5000000,     /* however many stops there are */
};

/* How much longer the next step may be: about 0.85 error^(-1/10). A double's bits are nearly its
 * logarithm, which is close enough here. */
INLINE vec step_factor(vec error)
{
    vec_bits x = (vec_bits)vec_max(vec_min(error, splat(1e6)), splat(1e-8)),
             one = (vec_bits)splat(1);
    vec_bits power = (one >> 4) + (one >> 5) + (one >> 7) - (x >> 4) - (x >> 5) - (x >> 7);

    return splat(0.85) * (vec)(one + power);
}

/* Keeps or rejects one vector's step, and proposes the next. */
INLINE void conclude_step(struct block *block, struct course *course, int v)
{
    const struct code *code = block->code;
    vec t = block->t.v[v], step = block->step.v[v];
    mask accepted = course_accepts(block, course, v);
    mask arrived = accepted & ((step >= course->stop.v[v] - t) | (t + step >= course->stop.v[v]));
    vec reached = pick(arrived, course->stop.v[v], t + step);
    vec proposal = vec_min(step * step_factor(block->error.v[v]), course->longest.v[v]);

    if (IN_DOUBLE(course->shortest > 0))
        proposal = pick(vec_is_finite(block->error.v[v]),
                        vec_max(proposal, course_shortest(block, course, v)), proposal);
    if (course->interpolates && any(accepted & (course->wanted.v[v] < reached)))
        course_interpolate(block, course, v, accepted, reached);
    for (size_t i = 0; i < code->state_count; i++) {
        block->y[i].v[v] =
            pick(accepted, block->registers[(size_t)code->first_state + i].v[v], block->y[i].v[v]);
        block->slope[i].v[v] =
            pick(accepted, block->registers[code->rates[i]].v[v], block->slope[i].v[v]);
    }
    block->t.v[v] = pick(accepted, reached, t);
    block->steps.v[v] -= block->running.v[v];
    course->arrived.v[v] = arrived;
    /* A step cut short by a stop says nothing against a longer one. */
    course->proposal.v[v] = pick(arrived, vec_max(proposal, course->proposal.v[v]), proposal);
}

/* Ends the lanes that are getting nowhere, or would get there sooner with the implicit method. */
static void check_progress(struct block *block, struct course *course, int v)
{
    bool can_switch = !course->implicit && block->code->jacobian.count;
    vec proposal = course->proposal.v[v], t = block->t.v[v];
    mask collapsed = ~(proposal > 2 * REAL_EPSILON * vec_abs(t) +
                                      BY_PRECISION(1e-20F, 1e-40) * course->longest.v[v]);
    mask spent = (course->allowance.v[v] < splat(course->attempts)) |
                 (splat(course->attempts) > splat(MOST_ATTEMPTS)) |
                 (block->steps.v[v] > (whole)block->most_steps);

    if (can_switch) {
        double worth =
            STEPS_WORTH_SWITCHING * course->refinement + 2 * (double)block->group->time_count;
        mask held =
            explicit_is_held_back(block, v) & (splat(course->end) - t > splat(worth) * proposal);
        mask sudden = splat(course->attempts - SUDDEN_COLLAPSE) < course->stopped_at.v[v];

        course_fail(block, v, (held & course->held_back.v[v]) | (collapsed & sudden) | spent,
                    course->follows_fading ? FAILURE_FADED_AND_STIFF : FAILURE_STIFF);
        course->held_back.v[v] = held;
    }
    if (lanes_stopped(block))
        spent = block->running.v[v];
    course_fail(block, v, collapsed, course->settling ? FAILURE_UNSETTLED : FAILURE_BLOW_UP);
    course_fail(block, v, spent, course->settling ? FAILURE_UNSETTLED : FAILURE_BUDGET);
}

/* Sets every lane's step, and returns how many vectors reach the last one still running. */
INLINE int choose_steps(struct block *block, const struct course *course)
{
    int needed = 0;

    for (int v = 0; v < block->vectors; v++) {
        vec t = block->t.v[v], step = course->proposal.v[v];

        if (SINGLE) /* the clock must move just as far as the states do */
            step = (t + step) - t;
        block->step.v[v] =
            pick(block->running.v[v], vec_min(step, course->stop.v[v] - t), splat(0));
        needed = any(block->running.v[v]) ? v + 1 : needed;
    }
    return needed;
}

/* What only some models need between an attempt and its conclusion. */
static void examine_attempt(struct block *block, struct course *course, long attempt)
{
    for (int v = 0; v < block->vectors; v++) {
        if (attempt % STIFFNESS_INTERVAL == 0)
            check_progress(block, course, v);
        if (IN_DOUBLE(course->settling))
            fading_watch_settled(block, course, v, steady_check(block, course, v));
    }
    if (IN_DOUBLE(block->code->events_need_watching))
        crossings_find(block, course);
    if (IN_DOUBLE(block->code->peak_count && !course->settling))
        peaks_follow(block, course);
}

static void run_attempts(struct block *block, long first, long last)
{
    const struct code *code = block->code;
    struct course *course = block->course;
    int vectors = block->vectors;
    bool is_plain = !course->settling && !code->events_need_watching && !code->peak_count;
    long fading_mask = course->follows_fading ? 0 : FADING_INTERVAL - 1;

    for (long attempt = first; attempt <= last && (block->vectors = choose_steps(block, course));
         attempt++) {
        mask arrived = {0};

        course->attempts = (double)attempt;
        for (int v = 0;
             course->fading_count && !((attempt - 1) & fading_mask) && v < block->vectors; v++)
            fading_watch(block, course, v, block->running.v[v]);
        if (IN_DOUBLE(course->implicit))
            implicit_attempt(block);
        else
            explicit_attempt(block);
        if (IN_DOUBLE(course->implicit && course->interpolates))
            implicit_doubt_curves(block, &course->wanted);
        if (!is_plain || attempt % STIFFNESS_INTERVAL == 0)
            examine_attempt(block, course, attempt);
        for (int v = 0; v < block->vectors; v++) {
            conclude_step(block, course, v);
            arrived |= course->arrived.v[v];
        }
        if (IN_DOUBLE(code->events_need_watching))
            crossings_land(block, course);
        if (any(arrived))
            course_arrive(block, course);
    }
    block->vectors = vectors;
}

static bool is_running(const struct train *train, size_t place)
{
    const struct block *block = train->blocks[place / LANES];

    return place % LANES < block->count && block->running.at[place % LANES];
}

/* Moves the running lanes into the first vectors, and returns how many blocks those fill. */
static size_t close_ranks(const struct train *train)
{
    size_t running = 0, hole = 0, places = train->count * LANES;

    for (size_t place = 0; place < places; place++)
        running += is_running(train, place);
    for (size_t place = (running + WIDTH - 1) / WIDTH * WIDTH; running && place < places; place++) {
        if (!is_running(train, place))
            continue;
        while (is_running(train, hole))
            hole++;
        block_swap_lanes(train->blocks[hole / LANES], (int)(hole % LANES),
                         train->blocks[place / LANES], (int)(place % LANES));
    }
    return (running + LANES - 1) / LANES;
}

static double steps_taken(const struct train *train)
{
    int64_t sum = 0;

    for (size_t b = 0; b < train->count; b++)
        for (size_t lane = 0; lane < train->blocks[b]->count; lane++)
            sum += train->blocks[b]->steps.at[lane];
    return (double)sum;
}

static void each(const struct train *train, void (*action)(struct block *, struct course *))
{
    for (size_t b = 0; b < train->count; b++)
        action(train->blocks[b], train->blocks[b]->course);
}

static void watch_at_end(struct block *block, struct course *course)
{
    for (int v = 0; course->fading_count && v < block->vectors; v++)
        fading_watch(block, course, v, ~(mask){0});
}

static void run_leg(const struct train *train)
{
    struct block *lead = train->blocks[0];
    const struct code *code = lead->code;
    double step_work = STAGES * (double)(code->rate_program.count + 4 * code->state_count +
                                         (lead->course->implicit ? 2 * code->jacobian.count : 0) +
                                         code->event_program.count + 4 * code->probed_count);
    double before = steps_taken(train);
    size_t moving;

    if (!train->closes_ranks)
        run_attempts(lead, 1, LONG_MAX);
    for (long first = 1, last; train->closes_ranks && (moving = close_ranks(train));
         first = last + 1) {
        last = first - 1 + RANKS_INTERVAL * (1 + first / 128);
        for (size_t b = 0; b < moving; b++)
            run_attempts(train->blocks[b], first, last);
    }
    lead->work += (steps_taken(train) - before) * step_work;
    each(train, watch_at_end);
}

void lanes_integrate(const struct train *train, const struct batch *batch)
{
    for (size_t b = 0; b < train->count; b++) {
        struct block *block = train->blocks[b];

        *block->course = (struct course){.began_implicit = batch->implicit};
        course_begin(block, block->course);
        fading_begin(block, block->course, batch->follows_fading);
    }
    if (IN_DOUBLE(train->blocks[0]->course->starts_steady)) {
        each(train, steady_hold_time);
        run_leg(train);
        each(train, steady_release_time);
    }
    each(train, course_start);
    run_leg(train);
    if (IN_DOUBLE(group_is_endless(train->blocks[0]->group))) {
        each(train, steady_go_on);
        run_leg(train);
        each(train, steady_write_outputs);
    }
}
