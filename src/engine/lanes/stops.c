#include "fitsweep/engine/evaluator.h"
#include "fitsweep/engine/lanes/course.h"

static const double STEP_BUDGET = 50000, STEPS_PER_STOP = 10;

void course_fail(struct block *block, int v, mask lanes, enum failure failure)
{
    lanes &= block->running.v[v];
    if (!any(lanes))
        return;
    for (int i = 0; i < WIDTH; i++)
        if (lanes[i])
            block->failures[v * WIDTH + i] = failure;
    block->running.v[v] &= ~lanes;
}

/* Gives `y` to the outputs that are due before `t`, or also at it. */
static void write_outputs(struct block *block, struct course *course, bool inclusive)
{
    const struct code *code = block->code;

    for (int v = 0; v < block->vectors; v++) {
        for (;;) {
            vec wanted = course->wanted.v[v], t = block->t.v[v];
            mask due =
                course->arrived.v[v] & block->running.v[v] & (inclusive ? wanted <= t : wanted < t);

            if (!any(due))
                break;
            size_t slot = course_first_slot(course, v, due);
            union lanes *outputs = block->outputs + slot * code->output_count;

            due &= course->slot.v[v] == (int64_t)slot;
            for (size_t o = 0; o < code->output_count; o++)
                course_store(block, v, &outputs[o].v[v], due, block->y[code->outputs[o]].v[v]);
            course->slot.v[v] -= due;
            course->wanted.v[v] = pick(due, splat(block->group->times[slot + 1]), wanted);
        }
    }
}

/* Of the smallest amount in the model. Were it larger, a dwindling state would too soon be taken
 * for 0, and its rows for impossible. */
static double floor_share(const struct block *block)
{
    return fmin(sqrt(block->tolerance), 1e-5);
}

static void apply_jump(struct block *block, struct course *course, const struct jump *jump,
                       const union lanes *time)
{
    union flags hit;
    bool any_hit = false;

    for (int v = 0; v < block->vectors; v++) {
        hit.v[v] = course->arrived.v[v] & (time->v[v] == block->t.v[v]);
        any_hit |= any(hit.v[v]);
    }
    if (!any_hit)
        return;
    lanes_load_states(block);
    lanes_run(block, &jump->program);
    for (int v = 0; v < block->vectors; v++) {
        vec value = block->registers[jump->value].v[v], *y = &block->y[jump->state].v[v];
        vec floor = floor_share(block) * vec_abs(value - *y);

        block->floor.v[v] =
            pick(hit.v[v] & (floor > 0), vec_min(floor, block->floor.v[v]), block->floor.v[v]);
        *y = pick(hit.v[v], value, *y);
        course_fail(block, v, hit.v[v] & ~vec_is_finite(value), FAILURE_UNDEFINED);
    }
}

static vec earliest_after(vec time, vec after, vec earliest)
{
    return pick((time > after) & (time < earliest), time, earliest);
}

static void enter_segment(struct block *block, struct course *course)
{
    const struct code *code = block->code;
    union lanes *inside = &block->registers[code->segment_time];

    for (int v = 0; v < block->vectors; v++) {
        vec t = block->t.v[v];

        inside->v[v] = pick(course->arrived.v[v],
                            t + SWITCH_DELAY * (vec_abs(t) + fabs(course->end)), inside->v[v]);
    }
    lanes_run(block, &code->machine.segment);
    for (int v = 0; v < block->vectors; v++) {
        /* The implicit method's interpolant has no error control, so it stops at every output. */
        vec stop = course->implicit ? course->wanted.v[v] : splat(course->end);

        for (size_t i = 0; i < code->breakpoint_count; i++)
            stop = earliest_after(block->registers[code->breakpoints[i]].v[v], inside->v[v], stop);
        for (size_t i = 0; i < code->jump_time_count; i++)
            stop = earliest_after(block->jump_times[i].v[v], block->t.v[v], stop);
        course->stop.v[v] = pick(course->arrived.v[v], stop, course->stop.v[v]);
    }
}

/* The model's units are unknown, so the smallest state that is not zero sets the scale of the
 * absolute tolerance: one case among millions, or a nanomolar dose. Once that is known, so is a
 * first step. */
static void size_up(struct block *block, struct course *course, int v)
{
    mask unsized = course->arrived.v[v] & ~course->sized.v[v];
    vec smallest = splat(INFINITY), growth = {0}, speed = {0};

    if (!any(unsized))
        return;
    for (size_t i = 0; i < block->code->state_count; i++) {
        vec size = vec_abs(block->y[i].v[v]);

        smallest = pick(size > 0, vec_min(size, smallest), smallest);
        growth = vec_max(vec_abs(block->slope[i].v[v]), growth);
    }
    smallest =
        pick(smallest < INFINITY, smallest, 1e-3 * growth * (course->stop.v[v] - block->t.v[v]));
    course->sized.v[v] |= unsized & (smallest > 0);
    smallest = pick(smallest > 0, smallest, splat(1e-6));
    block->floor.v[v] =
        pick(unsized, floor_share(block) * vec_min(smallest, splat(1)), block->floor.v[v]);
    for (size_t i = 0; i < block->code->state_count; i++)
        speed =
            vec_max(vec_abs(block->slope[i].v[v]) / (vec_abs(block->y[i].v[v]) + smallest), speed);
    vec first = vec_max(course->first_step / speed, 1e-12 * vec_abs(block->t.v[v]));
    course->proposal.v[v] =
        pick(unsized, vec_min(first, course->longest.v[v]), course->proposal.v[v]);
}

void course_arrive(struct block *block, struct course *course)
{
    const struct code *code = block->code;
    bool going_on = false;

    if (block->model->row_order >
        (course->attempts > 0 ? ROWS_FOLLOW_JUMPS : ROWS_PRECEDE_LATER_JUMPS))
        write_outputs(block, course, true);

    for (size_t j = 0; j < code->jump_count; j++)
        for (size_t i = 0; i < code->jumps[j].time_count; i++)
            apply_jump(block, course, &code->jumps[j],
                       &block->jump_times[code->jumps[j].first_time + i]);
    write_outputs(block, course, true);
    for (int v = 0; v < block->vectors; v++) {
        block->running.v[v] &= block->t.v[v] < course->end;
        course->arrived.v[v] &= block->running.v[v];
        going_on |= any(course->arrived.v[v]);
    }
    if (!going_on)
        return;
    enter_segment(block, course);
    lanes_load_states(block);
    lanes_run(block, &code->rate_program);
    for (int v = 0; v < block->vectors; v++) {
        mask arrived = course->arrived.v[v], finite = arrived;

        for (size_t i = 0; i < code->state_count; i++) {
            block->slope[i].v[v] =
                pick(arrived, block->registers[code->rates[i]].v[v], block->slope[i].v[v]);
            finite &= vec_is_finite(block->slope[i].v[v]);
        }
        course_fail(block, v, arrived & ~finite, FAILURE_UNDEFINED);
        course->stopped_at.v[v] = pick(arrived, splat(course->attempts), course->stopped_at.v[v]);
        course->allowance.v[v] += pick(arrived, splat(STEPS_PER_STOP), splat(0));
        size_up(block, course, v);
    }
}

/* Lanes mostly share a time, so it is looked up only when it changes. */
static void meet_rows(const struct block *block, const union lanes *given, union lanes *met)
{
    for (int lane = 0; lane < block->vectors * WIDTH; lane++)
        met->at[lane] = lane && given->at[lane] == given->at[lane - 1]
                            ? met->at[lane - 1]
                            : group_meet(block->group, given->at[lane]);
}

/* The start is moved as a jump is, so that one given then still happens. */
static void set_times(struct block *block)
{
    const struct code *code = block->code;

    lanes_copy(&block->t, &block->registers[code->start], block->vectors);
    if (code->jump_count)
        meet_rows(block, &block->registers[code->start], &block->t);
    for (size_t j = 0; j < code->jump_count; j++)
        for (size_t i = 0; i < code->jumps[j].time_count; i++)
            meet_rows(block, &block->registers[code->jumps[j].times[i]],
                      &block->jump_times[code->jumps[j].first_time + i]);
}

void course_begin(struct block *block, struct course *course)
{
    const struct code *code = block->code;
    const struct group *group = block->group;
    double refinement = pow(TOLERANCE_SAMPLING / block->tolerance, 0.2);
    /* A forcing term can have a narrow feature that a long step would never see. */
    double fewest_steps = code->reads_time ? 16 * refinement * sqrt(refinement) : 1;

    course->end = group->times[group->time_count - 1];
    if (code->has_hidden_switch && code->reads_time)
        fewest_steps *= 25;
    if (code->has_hidden_switch || code->can_run_out)
        course->shortest = 1e-13 * fmax(fabs(course->end), fabs(group->times[0]));
    course->first_step = 0.1 / refinement;
    set_times(block);
    for (int lane = 0; lane < block->vectors * WIDTH; lane++)
        block->running.at[lane] = block->failures[lane] ? 0 : -1;
    for (int v = 0; v < block->vectors; v++) {
        vec start = block->t.v[v];
        mask finite = vec_is_finite(start);

        for (size_t i = 0; i < code->state_count; i++) {
            block->y[i].v[v] = block->registers[code->initial[i]].v[v];
            finite &= vec_is_finite(block->y[i].v[v]);
        }
        for (size_t i = 0; i < code->jump_time_count; i++)
            finite &= vec_abs(block->jump_times[i].v[v]) >= 0;
        course_fail(block, v, ~finite, FAILURE_UNDEFINED);

        block->floor.v[v] = splat(0);
        course->longest.v[v] = (course->end - start) / fewest_steps;
        course->wanted.v[v] = splat(group->times[0]);
        course->allowance.v[v] = splat(STEP_BUDGET * refinement);
        course->arrived.v[v] = block->running.v[v];
    }
    write_outputs(block, course, false);
    course_arrive(block, course);
}
