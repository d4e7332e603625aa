#include "fitsweep/engine/lanes/course.h"

enum {
    STIFFNESS_INTERVAL = 16, /* attempts between tests */
    STEPS_WORTH_SWITCHING = 300,
    SUDDEN_COLLAPSE = 64,    /* attempts; a solution that blows up takes longer */
    MOST_ATTEMPTS = 5000000, /* however many stops there are */
};

/* How much longer the next step may be: about 0.85 error^(-1/10), or ^(-1/8) for the implicit
 * method. A double's bits are nearly its logarithm, which is close enough here. */
INLINE vec step_factor(vec error, bool implicit)
{
    vec_bits x = (vec_bits)vec_max(vec_min(error, splat(1e6)), splat(1e-8)),
             one = (vec_bits)splat(1);
    vec_bits power = implicit
                         ? (one >> 3) - (x >> 3)
                         : (one >> 4) + (one >> 5) + (one >> 7) - (x >> 4) - (x >> 5) - (x >> 7);

    return 0.85 * (vec)(one + power);
}

/* Reads the outputs that fall inside an accepted step off its interpolating curve. */
INLINE void interpolate_outputs(struct block *block, struct course *course, int v, mask accepted,
                                vec reached)
{
    const struct code *code = block->code;
    const double *times = block->group->times;
    vec wanted = course->wanted.v[v], t = block->t.v[v];
    mask due = accepted & (wanted < reached), slots = course->slot.v[v];

    if (!any(due))
        return;
    vec per_step = 1 / block->step.v[v];
    explicit_fit_curve(block, v);
    do {
        size_t slot = course_first_slot(course, v, due);

        for (mask hit; any(hit = due & (wanted == times[slot])); slot++) {
            vec done = (times[slot] - t) * per_step, left = 1 - done;
            union lanes *outputs = block->outputs + slot * code->output_count;

            for (size_t o = 0; o < code->output_count; o++) {
                const vec *c = block->curve + 4 * o;

                course_store(block, v, &outputs[o].v[v], hit,
                             block->y[code->outputs[o]].v[v] +
                                 done * (c[0] + left * (c[1] + done * (c[2] + left * c[3]))));
            }
            slots -= hit;
            wanted = pick(hit, splat(times[slot + 1]), wanted);
            due &= wanted < reached;
        }
        course->slot.v[v] = slots;
    } while (any(due));
    course->wanted.v[v] = wanted;
}

/* Keeps or rejects one vector's step, and proposes the next. */
INLINE void conclude_step(struct block *block, struct course *course, int v)
{
    const struct code *code = block->code;
    vec t = block->t.v[v], step = block->step.v[v];
    /* Steps aim at under half the tolerance and may reach twice it: a rejection is pure waste. */
    mask accepted = block->running.v[v] & (block->error.v[v] <= 4), finite = {0};
    if (course->shortest > 0) {
        finite = vec_is_finite(block->error.v[v]);
        accepted |= block->running.v[v] & finite & (step <= course->shortest);
    }
    mask arrived = accepted & ((step >= course->stop.v[v] - t) | (t + step >= course->stop.v[v]));
    vec reached = pick(arrived, course->stop.v[v], t + step);
    vec proposal =
        vec_min(step * step_factor(block->error.v[v], course->implicit), course->longest.v[v]);

    if (course->shortest > 0)
        proposal = pick(finite, vec_max(proposal, splat(course->shortest)), proposal);
    if (!course->implicit)
        interpolate_outputs(block, course, v, accepted, reached);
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
    mask collapsed = ~(proposal > 4e-16 * vec_abs(t) + 1e-40 * course->longest.v[v]);
    mask spent =
        (course->allowance.v[v] < course->attempts) | (splat(course->attempts) > MOST_ATTEMPTS);

    if (can_switch) {
        double worth = STEPS_WORTH_SWITCHING + 2 * (double)block->group->time_count;
        mask held = explicit_is_held_back(block, v) & (course->end - t > worth * proposal);
        mask sudden = course->attempts - course->stopped_at.v[v] < SUDDEN_COLLAPSE;

        course_fail(block, v, (held & held_back->v[v]) | (collapsed & sudden) | spent,
                    FAILURE_STIFF);
        held_back->v[v] = held;
    }
    if (lanes_stopped(block))
        spent = block->running.v[v];
    course_fail(block, v, collapsed, FAILURE_BLOW_UP);
    course_fail(block, v, spent, FAILURE_BUDGET);
}

/* Sets every lane's step, and returns how many vectors reach the last one still running. */
INLINE int choose_steps(struct block *block, const struct course *course)
{
    int needed = 0;

    for (int v = 0; v < block->vectors; v++) {
        block->step.v[v] =
            pick(block->running.v[v],
                 vec_min(course->proposal.v[v], course->stop.v[v] - block->t.v[v]), splat(0));
        needed = any(block->running.v[v]) ? v + 1 : needed;
    }
    return needed;
}

void lanes_integrate(struct block *block, bool implicit)
{
    const struct code *code = block->code;
    struct course course = {.implicit = implicit};
    union flags held_back = {{{0}}};
    int vectors = block->vectors;
    double step_work = STAGES * (double)(code->rate_program.count + 4 * code->state_count +
                                         (implicit ? 2 * code->jacobian.count : 0));

    course_begin(block, &course);
    for (long attempt = 1; (block->vectors = choose_steps(block, &course)); attempt++) {
        mask arrived = {0};

        course.attempts = (double)attempt;
        (implicit ? implicit_attempt : explicit_attempt)(block);
        for (int v = 0; v < block->vectors; v++) {
            if (attempt % STIFFNESS_INTERVAL == 0)
                check_progress(block, &course, v, &held_back);
            conclude_step(block, &course, v);
            arrived |= course.arrived.v[v];
        }
        if (any(arrived))
            course_arrive(block, &course);
    }
    block->vectors = vectors;
    block->work += course.attempts * step_work;
}
