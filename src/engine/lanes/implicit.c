/* The L-stable Rosenbrock method RODAS, of order 4(3): Hairer and Wanner, Solving Ordinary
 * Differential Equations II (IV.7, VI.4). All lanes share one pattern of nonzeros, so there is no
 * pivoting; a pivot that is not positive rejects the step, and a shorter one always has good ones.
 */
#include "fitsweep/engine/lanes/block.h"

static const double GAMMA = 0.25;
static const double NODES[STAGES] = {0, 0.386, 0.21, 0.63, 1, 1};
static const double TIME_WEIGHTS[STAGES] = {0.25, -0.1043, 0.1035, -0.0362, 0, 0};
/* The last row gives the new state, and the last stage is the error. */
static const double STATE_WEIGHTS[STAGES + 1][STAGES] = {
    {0},
    {1.544},
    {0.9466785280815826, 0.2557011698983284},
    {3.314825187068521, 2.896124015972201, 0.9986419139977817},
    {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950},
    {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1},
    {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1, 1},
};
static const double CARRY_WEIGHTS[STAGES][STAGES] = {
    {0},
    {-5.6688},
    {-2.430093356833875, -0.2063599157091915},
    {-0.1073529058151375, -9.594562251023355, -20.47028614809616},
    {7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160},
    {8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136,
     -6.058818238834054},
};

/* Of the dense output, which is of order 3. */
static const double CURVE_WEIGHTS[2][STAGES] = {
    {10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568823,
     1.025137723295662},
    {-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386,
     -6.594389125716872},
};

INLINE vec combine(const double *weights, int count, const union lanes *stages, int v)
{
    vec sum = {0};

#pragma GCC unroll 6
    for (int k = 0; k < count; k++)
        sum += weights[k] * stages[k].v[v];
    return sum;
}

/* An infinite slope, as of sqrt(x) at 0, is left out; the error test then sets the step. */
INLINE vec finite_part(vec x)
{
    return pick(vec_is_finite(x), x, splat(0));
}

/* Factorises I / (gamma step) - J, row by row. The diagonal is stored inverted. */
INLINE void factorise(struct block *block, const union lanes *per_step, int vectors)
{
    const struct sparsity *pattern = &block->code->jacobian;
    union lanes *matrix = block->matrix, *row = block->pivot_row;

    for (size_t i = 0; i < block->code->state_count; i++) {
        size_t first = pattern->row_start[i], end = pattern->row_start[i + 1];

        for (size_t e = first; e < end; e++) {
            union lanes *entry = &row[pattern->columns[e]];

            if (pattern->registers[e] < 0)
                lanes_fill(entry, 0, vectors);
            else
                EACH_VECTOR (v)
                    entry->v[v] = -finite_part(block->registers[pattern->registers[e]].v[v]);
        }
        EACH_VECTOR (v)
            row[i].v[v] += per_step->v[v] * (1 / GAMMA);
        for (size_t e = first; e < pattern->diagonal[i]; e++) {
            size_t k = pattern->columns[e];

            EACH_VECTOR (v)
                row[k].v[v] *= matrix[pattern->diagonal[k]].v[v];
            for (size_t u = pattern->diagonal[k] + 1; u < pattern->row_start[k + 1]; u++)
                EACH_VECTOR (v)
                    row[pattern->columns[u]].v[v] -= row[k].v[v] * matrix[u].v[v];
        }
        EACH_VECTOR (v)
            row[i].v[v] = pick(row[i].v[v] > 0, 1 / row[i].v[v], splat(NAN));
        for (size_t e = first; e < end; e++)
            lanes_copy(&matrix[e], &row[pattern->columns[e]], vectors);
    }
}

/* Solves in place; one state's unknown is STAGES further on than the last one's. */
INLINE void solve(const struct block *block, union lanes *x, int vectors)
{
    const struct sparsity *pattern = &block->code->jacobian;
    const union lanes *matrix = block->matrix;
    size_t n = block->code->state_count;

    for (size_t i = 0; i < n; i++)
        for (size_t e = pattern->row_start[i]; e < pattern->diagonal[i]; e++)
            EACH_VECTOR (v)
                x[i * STAGES].v[v] -= matrix[e].v[v] * x[pattern->columns[e] * STAGES].v[v];
    for (size_t i = n; i-- > 0;) {
        for (size_t e = pattern->diagonal[i] + 1; e < pattern->row_start[i + 1]; e++)
            EACH_VECTOR (v)
                x[i * STAGES].v[v] -= matrix[e].v[v] * x[pattern->columns[e] * STAGES].v[v];
        EACH_VECTOR (v)
            x[i * STAGES].v[v] *= matrix[pattern->diagonal[i]].v[v];
    }
}

INLINE void find_rates(struct block *block, int stage, int vectors)
{
    const struct code *code = block->code;
    union lanes *states = block->registers + code->first_state;

    for (size_t i = 0; i < code->state_count; i++)
        EACH_VECTOR (v)
            states[i].v[v] = block->y[i].v[v] +
                             combine(STATE_WEIGHTS[stage], stage, block->stages + i * STAGES, v);
    if (block->reads_time)
        EACH_VECTOR (v)
            block->registers[code->time].v[v] =
                block->t.v[v] + (stage < STAGES ? NODES[stage] : 1) * block->step.v[v];
    lanes_run(block, &code->rate_program);
}

INLINE void take_stage(struct block *block, int stage, const union lanes *per_step, int vectors)
{
    const struct code *code = block->code;

    for (size_t i = 0; i < code->state_count; i++) {
        union lanes *stages = block->stages + i * STAGES;
        const union lanes *rate = stage ? &block->registers[code->rates[i]] : &block->slope[i];
        const union lanes *drift = &block->registers[code->time_slopes[i]];

        EACH_VECTOR (v) {
            vec sum = rate->v[v] + per_step->v[v] * combine(CARRY_WEIGHTS[stage], stage, stages, v);

            if (TIME_WEIGHTS[stage] != 0 && block->reads_time)
                sum += TIME_WEIGHTS[stage] * block->step.v[v] * finite_part(drift->v[v]);
            stages[stage].v[v] = sum;
        }
    }
    solve(block, block->stages + stage, vectors);
    find_rates(block, stage + 1, vectors);
}

INLINE void attempt(struct block *block, int vectors)
{
    const struct code *code = block->code;
    const union lanes *states = block->registers + code->first_state;
    union lanes per_step = {{{0}}};

    EACH_VECTOR (v)
        per_step.v[v] = 1 / pick(block->running.v[v], block->step.v[v], splat(1e-100));
    lanes_load_states(block);
    lanes_run(block, &code->jacobian_program);
    factorise(block, &per_step, vectors);
#pragma GCC unroll 6
    for (int stage = 0; stage < STAGES; stage++)
        take_stage(block, stage, &per_step, vectors);
    lanes_fill(&block->error, 0, vectors);
    for (size_t i = 0; i < code->state_count; i++) {
        const union lanes *error = &block->stages[i * STAGES + STAGES - 1],
                          *rate = &block->registers[code->rates[i]];

        EACH_VECTOR (v)
            block->error.v[v] +=
                squared_error(block, v, i, error->v[v], states[i].v[v]) + 0.0 * rate->v[v];
    }
}

void implicit_attempt(struct block *block)
{
    if (block->vectors == VECTORS)
        attempt(block, VECTORS);
    else
        attempt(block, block->vectors);
}

void implicit_fit_state(const struct block *block, int v, size_t state, vec *curve)
{
    curve[0] =
        block->registers[(size_t)block->code->first_state + state].v[v] - block->y[state].v[v];
    curve[1] = combine(CURVE_WEIGHTS[0], STAGES - 1, block->stages + state * STAGES, v);
    curve[2] = combine(CURVE_WEIGHTS[1], STAGES - 1, block->stages + state * STAGES, v);
    curve[3] = splat(0);
}
