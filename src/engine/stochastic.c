#include "fitsweep/engine/stochastic.h"

#include "fitsweep/model/family/family.h"

#include <math.h>
#include <string.h>

bool population_init(struct population *p, struct arena *arena, const struct model *model)
{
    const struct code *code = &model->code;

    *p = (struct population){
        .model = model,
        .code = code,
        .most_steps = 2e7,
        .registers = ARENA_NEW(arena, double, code->machine.register_count),
        .rates = ARENA_NEW(arena, double, code->flow_count),
        .expected = ARENA_NEW(arena, double, code->flow_count),
        .jump_times = ARENA_NEW(arena, double, code->jump_time_count),
        .fired = ARENA_NEW(arena, double, code->flow_count),
        .midway = ARENA_NEW(arena, double, code->flow_count),
        .exact = ARENA_NEW(arena, bool, code->flow_count),
        .saved = ARENA_NEW(arena, double, code->state_count),
        .outflow = ARENA_NEW(arena, double, code->state_count),
        .drift = ARENA_NEW(arena, double, code->state_count),
    };
    if (!arena->failed)
        p->states = p->registers + code->first_state;
    return !arena->failed;
}

static void run(struct population *p, const struct program *program)
{
    program_run(program, p->group->inputs, p->registers);
}

static enum failure set_state(struct population *p, size_t state, double value)
{
    p->states[state] = round_at_random(value, &p->random);
    if (!(fabs(value) < 1e15))
        return FAILURE_UNDEFINED;
    return value < 0 ? FAILURE_OUT_OF_RANGE : FAILURE_NONE;
}

static enum failure apply_jumps(struct population *p)
{
    enum failure failure = FAILURE_NONE;

    p->registers[p->code->time] = p->t;
    for (const struct jump *jump = p->code->jumps; jump < p->code->jumps + p->code->jump_count;
         jump++) {
        for (size_t i = 0; i < jump->time_count && !failure; i++) {
            if (p->jump_times[jump->first_time + i] != p->t)
                continue;
            run(p, &jump->program);
            failure = set_state(p, jump->state, p->registers[jump->value]);
        }
    }
    return failure;
}

static double earliest_after(double time, double after, double earliest)
{
    return time > after ? fmin(earliest, time) : earliest;
}

/* Reads the switches for what follows, and returns when they or a jump next intervene. */
static double enter_segment(struct population *p, double end)
{
    const struct code *code = p->code;
    double inside = p->registers[code->segment_time] =
        p->t + SWITCH_DELAY * (fabs(p->t) + fabs(end));

    run(p, &code->machine.segment);
    for (size_t i = 0; i < code->breakpoint_count; i++)
        end = earliest_after(p->registers[code->breakpoints[i]], inside, end);
    for (size_t i = 0; i < code->jump_time_count; i++)
        end = earliest_after(p->jump_times[i], p->t, end);
    return end;
}

static enum failure begin(struct population *p, const double *x, size_t group)
{
    const struct code *code = p->code;
    enum failure failure = FAILURE_NONE;

    p->group = &p->model->groups[group];
    machine_set_up(&code->machine, p->model, p->group, x, p->registers);
    p->t = code->jump_count ? group_meet(p->group, p->registers[code->start])
                            : p->registers[code->start];
    for (size_t j = 0; j < code->jump_count; j++)
        for (size_t i = 0; i < code->jumps[j].time_count; i++)
            p->jump_times[code->jumps[j].first_time + i] =
                group_meet(p->group, p->registers[code->jumps[j].times[i]]);
    p->hazard = -log(random_uniform(&p->random));
    for (size_t i = 0; i < code->state_count && !failure; i++)
        failure = set_state(p, i, p->registers[code->initial[i]]);
    return isfinite(p->t) ? failure : FAILURE_UNDEFINED;
}

enum failure population_run(struct population *p, const double *x, size_t group,
                            const double *times, size_t count, double *outputs)
{
    const struct code *code = p->code;
    enum failure failure = begin(p, x, group);
    bool started = false;
    double steps = 0;

    p->longest = count ? (times[count - 1] - p->t) / 200 : 0;
    for (size_t k = 0; k < count && !failure; k++) {
        if (!started && times[k] >= p->t) {
            started = true;
            failure = apply_jumps(p);
        }
        while (p->t < times[k] && !failure) {
            double stop = enter_segment(p, times[k]);

            while (p->t < stop && !failure)
                failure = ++steps > p->most_steps ? FAILURE_BUDGET : population_step(p, stop);
            failure = failure ? failure : apply_jumps(p);
        }
        for (size_t o = 0; o < code->output_count; o++)
            *outputs++ = p->states[code->outputs[o]];
    }
    return failure;
}

static struct prediction predict_row(struct population *p, const struct series *series, size_t i,
                                     const double *outputs)
{
    const struct observation *observation = series->observation;
    const struct code *code = p->code;

    p->registers[code->time] = series->x[i];
    for (size_t o = 0; o < code->output_count; o++)
        p->states[code->outputs[o]] = outputs[series->slots[i] * code->output_count + o];
    for (size_t k = 0; k < observation->cell_count; k++)
        p->registers[observation->cells[k]] = series->cells[i * observation->cell_count + k];
    for (size_t k = 0; k < observation->past_count; k++)
        p->registers[observation->pasts[k]] =
            outputs[series->past_slots[i * observation->past_count + k] * code->output_count +
                    observation->past_outputs[k]];
    run(p, &observation->program);
    return (struct prediction){p->registers[observation->arguments[0]],
                               p->registers[observation->arguments[1]],
                               p->registers[observation->arguments[2]]};
}

void population_predict(struct population *p, const double *outputs, struct prediction *predictions)
{
    for (const struct series *series = p->group->series;
         series < p->group->series + p->group->series_count; series++) {
        struct prediction *rows = predictions + series->first;
        double observed = 0, predicted = 0;

        for (size_t i = 0; i < series->count; i++) {
            rows[i] = predict_row(p, series, i, outputs);
            observed += series->y[i];
            predicted += rows[i].centre;
        }
        for (size_t i = 0; i < series->count && series->observation->scaled && predicted != 0; i++)
            rows[i].centre *= observed / predicted;
    }
}
