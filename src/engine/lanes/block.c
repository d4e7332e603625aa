#include "fitsweep/engine/lanes/block.h"

#include "fitsweep/base/number.h"

#define QUOTE(word) #word
#define NAME_OF(set) QUOTE(set)

static struct block *create(struct arena *arena, const struct model *model)
{
    const struct code *code = &model->code;
    struct block *block = ARENA_NEW(arena, struct block, 1);
    size_t times = 0;

    if (!block)
        return NULL;
    for (size_t g = 0; g < model->group_count; g++)
        times = size_max(times, model->groups[g].time_count);
    block->model = model;
    block->code = code;
    block->registers = ARENA_NEW(arena, union lanes, code->machine.register_count);
    block->y = ARENA_NEW(arena, union lanes, code->state_count);
    block->slope = ARENA_NEW(arena, union lanes, code->state_count);
    block->stages = ARENA_NEW(arena, union lanes, IMPLICIT_STAGES * code->state_count);
    block->matrix = ARENA_NEW(arena, union lanes, code->jacobian.count);
    block->pivot_row = ARENA_NEW(arena, union lanes *, code->state_count);
    block->unknowns = ARENA_NEW(arena, union lanes, code->state_count);
    block->alarms = ARENA_NEW(arena, struct alarm, model_most_timers(model));
    block->lookouts = ARENA_NEW(arena, struct lookout, code->event_count);
    block->climbs = ARENA_NEW(arena, struct climb, code->peak_count);
    block->fades = ARENA_NEW(arena, struct fade, code->fading_count);
    block->own_floors = ARENA_NEW(arena, union lanes, code->fading_count ? code->state_count : 0);
    block->probed = ARENA_NEW(arena, union lanes, 5 * code->probed_count);
    block->landing = ARENA_NEW(arena, union lanes, code->event_count ? code->state_count : 0);
    block->curve = ARENA_NEW(arena, vec, 4 * code->output_count);
    block->outputs = ARENA_NEW(arena, union lanes, times * code->output_count);
    block->totals = ARENA_NEW(arena, union lanes, totals_rows(model));
    block->row_constants = ARENA_NEW(arena, double, 2 * model->row_count);
    if (arena->failed)
        return NULL;
    for (size_t i = 0; i < code->machine.register_count; i++)
        lanes_fill(&block->registers[i], code->machine.registers[i], VECTORS);
    for (size_t s = 0; s < model->series_count && !model->only_predicts; s++)
        lanes_prepare_terms(block, &model->series[s]);
    return block;
}

/* Spare lanes repeat the last point: stale numbers could be slow ones, such as NaN. */
static void load_group(struct block *block, const struct batch *batch)
{
    const struct model *model = block->model;

    for (size_t k = 0; k < model->fit_line_count; k++)
        for (size_t lane = 0; lane < (size_t)block->vectors * WIDTH; lane++)
            block->registers[k].at[lane] =
                (real)batch->points[size_min(lane, batch->count - 1)][block->group->parameters[k]];
    for (size_t k = 0; k < model->column_count; k++)
        lanes_fill(&block->registers[model->fit_line_count + k], block->group->columns[k],
                   block->vectors);
    lanes_run(block, &block->code->machine.setup);
}

static double solve(struct block *block, const struct batch *batch)
{
    const struct model *model = block->model;
    double *trace = batch->trace;

    block->vectors = (int)((batch->count + WIDTH - 1) / WIDTH);
    block->tolerance = batch->tolerance;
    block->stop = batch->stop;
    block->weighing = batch->weighing;
    block->work = 0;
    lanes_fill(&block->base, 0, block->vectors);
    lanes_fill(&block->ssq, 0, block->vectors);
    for (size_t lane = 0; lane < LANES; lane++) {
        block->failures[lane] = lane < batch->count ? FAILURE_NONE : FAILURE_UNDEFINED;
        block->failed_rows[lane] = NO_ROW;
        block->steps.at[lane] = 0;
    }
    for (size_t g = 0; g < model->group_count; g++) {
        block->group = &model->groups[g];
        load_group(block, batch);
        if (block->code->state_count && block->group->time_count)
            lanes_integrate(block, batch);
        for (size_t i = 0; trace && i < block->group->time_count * block->code->output_count; i++)
            *trace++ = block->outputs[i].at[0];
        for (size_t s = 0; s < block->group->series_count; s++)
            lanes_observe(block, &block->group->series[s], batch);
    }
    for (size_t lane = 0; lane < batch->count; lane++) {
        enum failure failure = block->failures[lane];

        *batch->outcomes[lane] = (struct outcome){failure ? NAN : block->base.at[lane],
                                                  failure ? 0 : block->ssq.at[lane],
                                                  failure,
                                                  block->failed_rows[lane],
                                                  (float)block->steps.at[lane],
                                                  SINGLE};
    }
    return block->work * (double)batch->count;
}

/* Single precision soon underflows, and many processors are very slow with what that leaves. */
static double evaluate(struct block *block, const struct batch *batch)
{
#if defined(LANE_SINGLE) && defined(__x86_64__)
    unsigned mode = _mm_getcsr();

    _mm_setcsr(mode | _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON);
    double work = solve(block, batch);
    _mm_setcsr(mode);
    return work;
#else
    return solve(block, batch);
#endif
}

#define SINGLE_KERNEL LANE_JOIN(LANE_JOIN(kernel_, LANE_SET), _single)
extern const struct kernel SINGLE_KERNEL;

const struct kernel LANE_NAME(kernel) = {NAME_OF(LANE_SET), LANES, &SINGLE_KERNEL, create,
                                         evaluate};
