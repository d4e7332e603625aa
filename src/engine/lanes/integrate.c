#include "fitsweep/engine/lanes/course.h"

enum {
    STIFFNESS_INTERVAL = 16, /* attempts between tests */
    FADING_INTERVAL = 4,     /* a state takes many more to dwindle and come back */
    STEPS_WORTH_SWITCHING = 300,
    SUDDEN_COLLAPSE = 64,    /* attempts; a solution that blows up takes longer */
    MOST_ATTEMPTS = 5000000, /* however many stops there are */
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
static void check_progress(struct block *block, struct course *course, int v,
                           union flags *held_back)
{
    bool can_switch = !course->implicit && block->code->jacobian.count;
    vec proposal = course->proposal.v[v], t = block->t.v[v];
    mask collapsed = ~(proposal > 2 * REAL_EPSILON * vec_abs(t) +
                                      BY_PRECISION(1e-20F, 1e-40) * course->longest.v[v]);
    mask spent = (course->allowance.v[v] < splat(course->attempts)) |
                 (splat(course->attempts) > splat(MOST_ATTEMPTS));

    if (can_switch) {
        double worth = STEPS_WORTH_SWITCHING + 2 * (double)block->group->time_count;
        mask held =
            explicit_is_held_back(block, v) & (splat(course->end) - t > splat(worth) * proposal);
        mask sudden = splat(course->attempts - SUDDEN_COLLAPSE) < course->stopped_at.v[v];

        course_fail(block, v, (held & held_back->v[v]) | (collapsed & sudden) | spent,
                    course->follows_fading ? FAILURE_FADED_AND_STIFF : FAILURE_STIFF);
        held_back->v[v] = held;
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
static void examine_attempt(struct block *block, struct course *course, long attempt,
                            union flags *held_back)
{
    for (int v = 0; v < block->vectors; v++) {
        if (attempt % STIFFNESS_INTERVAL == 0)
            check_progress(block, course, v, held_back);
        if (IN_DOUBLE(course->settling))
            fading_watch_settled(block, course, v, steady_check(block, course, v));
    }
    if (IN_DOUBLE(block->code->events_need_watching))
        crossings_find(block, course);
    if (IN_DOUBLE(block->code->peak_count && !course->settling))
        peaks_follow(block, course);
}

static void run_leg(struct block *block, struct course *course)
{
    const struct code *code = block->code;
    union flags held_back = {{{0}}};
    int vectors = block->vectors;
    bool is_plain = !course->settling && !code->events_need_watching && !code->peak_count;
    long fading_mask = course->follows_fading ? 0 : FADING_INTERVAL - 1;
    double step_work = STAGES * (double)(code->rate_program.count + 4 * code->state_count +
                                         (course->implicit ? 2 * code->jacobian.count : 0) +
                                         code->event_program.count + 4 * code->probed_count);

    for (long attempt = 1; (block->vectors = choose_steps(block, course)); attempt++) {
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
            examine_attempt(block, course, attempt, &held_back);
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
    block->work += course->attempts * step_work;
    for (int v = 0; course->fading_count && v < vectors; v++)
        fading_watch(block, course, v, ~(mask){0});
}

void lanes_integrate(struct block *block, const struct batch *batch)
{
    struct course course = {.began_implicit = batch->implicit};

    course_begin(block, &course);
    fading_begin(block, &course, batch->follows_fading);
    if (IN_DOUBLE(course.starts_steady)) {
        steady_hold_time(block, &course);
        run_leg(block, &course);
        steady_release_time(block, &course);
    }
    course_start(block, &course);
    run_leg(block, &course);
    if (IN_DOUBLE(group_is_endless(block->group))) {
        steady_go_on(block, &course);
        run_leg(block, &course);
        steady_write_outputs(block, &course);
    }
}
