/* The Dormand-Prince 5(4) pair with its dense output and stiffness test: Hairer, Norsett and
 * Wanner, Solving Ordinary Differential Equations I (II.5, II.6) and II (IV.2). */
#include "fitsweep/engine/lanes/block.h"

static const double NODES[STAGES] = {1.0 / 5, 3.0 / 10, 4.0 / 5, 8.0 / 9, 1, 1};
static const double WEIGHTS[STAGES][STAGES] = {
    {1.0 / 5},
    {3.0 / 40, 9.0 / 40},
    {44.0 / 45, -56.0 / 15, 32.0 / 9},
    {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
    {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
    {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84},
};
static const double ERROR_WEIGHTS[STAGES + 1] = {
    71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40};
static const double CURVE_WEIGHTS[STAGES + 1] = {
    -12715105075.0 / 11282082432,  0,
    87487479700.0 / 32700410799,   -10690763975.0 / 1880347072,
    701980252875.0 / 199316789632, -1453857185.0 / 822651844,
    69997945.0 / 29380423};

/* The weighted sum of the first `count` slopes of one state, whose later ones are at `stages`. */
INLINE vec combine(const double *weights, int count, const union lanes *slope,
                   const union lanes *stages, int v)
{
    vec sum = weights[0] * slope->v[v];

#pragma GCC unroll 6
    for (int k = 1; k < count; k++)
        if (weights[k] != 0)
            sum += weights[k] * stages[k].v[v];
    return sum;
}

/* Files away the rates just computed, and computes those of the next stage. */
INLINE void take_stage(struct block *block, int stage, int vectors)
{
    const struct code *code = block->code;
    union lanes *registers = block->registers, *states = registers + code->first_state;
    const union lanes *y = block->y, *slope = block->slope;

    for (size_t i = 0; i < code->state_count; i++) {
        union lanes *stages = block->stages + i * STAGES;
        const union lanes *rate = &registers[code->rates[i]];

        EACH_VECTOR (v) {
            if (stage > 0)
                stages[stage].v[v] = rate->v[v];
            states[i].v[v] = y[i].v[v] + block->step.v[v] * combine(WEIGHTS[stage], stage + 1,
                                                                    &slope[i], stages, v);
        }
    }
    if (code->reads_time)
        EACH_VECTOR (v)
            registers[code->time].v[v] = block->t.v[v] + NODES[stage] * block->step.v[v];
    lanes_run(block, &code->rate_program);
}

INLINE void attempt(struct block *block, int vectors)
{
    const struct code *code = block->code;
    const union lanes *states = block->registers + code->first_state;

#pragma GCC unroll 6
    for (int stage = 0; stage < STAGES; stage++)
        take_stage(block, stage, vectors);
    lanes_fill(&block->error, 0, vectors);
    for (size_t i = 0; i < code->state_count; i++) {
        const union lanes *last = &block->registers[code->rates[i]],
                          *stages = block->stages + i * STAGES;

        EACH_VECTOR (v) {
            vec error = combine(ERROR_WEIGHTS, STAGES, &block->slope[i], stages, v) +
                        ERROR_WEIGHTS[STAGES] * last->v[v];

            block->error.v[v] +=
                squared_error(block, v, block->step.v[v] * error, block->y[i].v[v], states[i].v[v]);
        }
    }
}

void explicit_attempt(struct block *block)
{
    if (block->vectors == VECTORS)
        attempt(block, VECTORS);
    else
        attempt(block, block->vectors);
}

void explicit_fit_curve(struct block *block, int v)
{
    const struct code *code = block->code;
    vec step = block->step.v[v];

    for (size_t o = 0; o < code->output_count; o++) {
        size_t i = code->outputs[o];
        vec *curve = block->curve + 4 * o, last = block->registers[code->rates[i]].v[v];

        curve[0] = block->registers[(size_t)code->first_state + i].v[v] - block->y[i].v[v];
        curve[1] = step * block->slope[i].v[v] - curve[0];
        curve[2] = curve[0] - step * last - curve[1];
        curve[3] = step * (combine(CURVE_WEIGHTS, STAGES, &block->slope[i],
                                   block->stages + i * STAGES, v) +
                           CURVE_WEIGHTS[STAGES] * last);
    }
}

/* The last two stages are at one time, so their difference measures the fastest rate. */
mask explicit_is_held_back(const struct block *block, int v)
{
    const double stiff_step = 1.5; /* times that rate; the method is stable up to 3.3 */
    const struct code *code = block->code;
    vec response = {0}, shift = {0};

    for (size_t i = 0; i < code->state_count; i++) {
        const union lanes *stages = block->stages + i * STAGES;
        vec size = vec_abs(block->y[i].v[v]) + block->floor.v[v];
        vec rates = (block->registers[code->rates[i]].v[v] - stages[STAGES - 1].v[v]) / size;
        vec states = (combine(WEIGHTS[STAGES - 1], STAGES, &block->slope[i], stages, v) -
                      combine(WEIGHTS[STAGES - 2], STAGES, &block->slope[i], stages, v)) /
                     size;

        response += rates * rates;
        shift += states * states;
    }
    return response > stiff_step * stiff_step * shift;
}
