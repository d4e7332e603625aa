/* Sets off the jumps whose tests have turned true at a stop. */
#include "fitsweep/engine/lanes/course.h"

enum { MOST_ROUNDS = 200 /* of events that set each other off at one instant */ };
static const double MOST_FIRINGS = 20000, STEPS_PER_FIRING = 10;
static const double LEAST_GAP = 1e-8; /* between two firings of one event, as a share of the run */

static void run_tests(struct block *block)
{
    lanes_load_states(block);
    lanes_run(block, &block->code->event_program);
}

void events_arm(struct block *block, struct course *course)
{
    run_tests(block);
    for (int v = 0; v < block->vectors; v++) {
        for (size_t e = 0; e < block->code->event_count; e++) {
            block->lookouts[e].armed.v[v] =
                block->code->events[e].from_start ? ~(mask){0} : ~test_holds(block, e, v);
            block->lookouts[e].fired_at.v[v] = splat(-INFINITY);
        }
        course->firings.v[v] = splat(0);
    }
}

static bool find_pending(struct block *block, const struct course *course)
{
    mask all = {0};

    run_tests(block);
    for (size_t e = 0; e < block->code->event_count; e++) {
        struct lookout *lookout = &block->lookouts[e];

        for (int v = 0; v < block->vectors; v++) {
            mask here = course->arrived.v[v] & block->running.v[v], holds = test_holds(block, e, v);

            all |= lookout->pending.v[v] = here & lookout->armed.v[v] & holds;
            lookout->armed.v[v] = (here & ~holds) | (~here & lookout->armed.v[v]);
        }
    }
    return any(all);
}

static void fire(struct block *block, struct course *course, size_t e, int round)
{
    struct lookout *lookout = &block->lookouts[e];
    mask all = {0};

    for (int v = 0; v < block->vectors; v++) {
        mask pending = lookout->pending.v[v];
        vec t = block->t.v[v],
            run = vec_max(t - course->start.v[v], block->holds_time ? splat(0) : course->span.v[v]);
        mask too_soon = t - lookout->fired_at.v[v] <= LEAST_GAP * run;

        course->firings.v[v] += pick(pending, splat(1), splat(0));
        if (round == 0)
            course_fail(block, v, pending & course->crossed.v[v] & too_soon, FAILURE_CHATTER);
        if (round >= MOST_ROUNDS)
            course_fail(block, v, pending, FAILURE_CHATTER);
        course_fail(block, v, pending & (course->firings.v[v] > MOST_FIRINGS),
                    course->settling ? FAILURE_UNSETTLED : FAILURE_CHATTER);
        course->allowance.v[v] +=
            pick(pending, splat(course->settling ? 0 : STEPS_PER_FIRING), splat(0));
        course->fresh.v[v] |= pending;
        lookout->fired_at.v[v] = pick(pending, t, lookout->fired_at.v[v]);
        all |= pending;
    }
    if (any(all))
        jump_apply(block, &block->code->jumps[block->code->events[e].jump], &lookout->pending);
}

void events_fire(struct block *block, struct course *course)
{
    for (int round = 0; find_pending(block, course); round++)
        for (size_t e = 0; e < block->code->event_count; e++)
            fire(block, course, e, round);
    for (int v = 0; v < block->vectors; v++)
        course->crossed.v[v] = (mask){0};
}
