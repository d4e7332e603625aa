/* block.h: the workspace in which a block of parameter sets is solved, one to a lane. */
#ifndef FITSWEEP_ENGINE_LANES_BLOCK_H
#define FITSWEEP_ENGINE_LANES_BLOCK_H

#include "fitsweep/engine/lanes/vector.h"

enum { STAGES = 6, TILE_ROWS = 64 };

struct block {
    /* Each lane has its own time and step, so its neighbours cannot change its result. */
    union lanes t;
    union lanes step;  /* being tried; 0 in a lane that is not running */
    union lanes error; /* of that step, squared, in units of the tolerance */
    union lanes floor; /* states smaller than this have an absolute tolerance */
    union flags running;
    union flags steps; /* tried so far */

    /* The predictions for a run of rows, and what they add to f. */
    union lanes centres[TILE_ROWS], seconds[TILE_ROWS], thirds[TILE_ROWS];
    union lanes base, ssq;

    const struct model *model;
    const struct code *code;
    const struct group *group;
    int vectors; /* in use */
    double tolerance;
    const atomic_bool *stop;
    const struct weighing *weighing;
    enum failure failures[BLOCK_LANES];
    size_t failed_rows[BLOCK_LANES];
    double work;

    union lanes *registers;
    union lanes *y, *slope; /* the states at `t`, and their rates */
    union lanes *stages;    /* STAGES by states */
    union lanes *matrix;    /* the implicit solver's LU factors */
    union lanes *pivot_row;
    union lanes *jump_times; /* of all the jumps, as the rows meet them */
    vec *curve;              /* four coefficients for each output, across the last step */
    union lanes *totals;     /* a cumulative series' curve */
    union lanes *outputs;    /* times by outputs */
    double
        *row_constants; /* two for each of the model's rows; each family has its own use for them */
};

#define lanes_run LANE_NAME(lanes_run)
#define lanes_integrate LANE_NAME(lanes_integrate)
#define explicit_attempt LANE_NAME(explicit_attempt)
#define explicit_fit_curve LANE_NAME(explicit_fit_curve)
#define explicit_is_held_back LANE_NAME(explicit_is_held_back)
#define implicit_attempt LANE_NAME(implicit_attempt)
#define lanes_prepare_terms LANE_NAME(lanes_prepare_terms)
#define lanes_add_terms LANE_NAME(lanes_add_terms)
#define lanes_observe LANE_NAME(lanes_observe)

/* interpret.c */
void lanes_run(struct block *block, const struct program *program);

/* integrate.c: solves the current group into `outputs`; a lane that fails gets its cause. */
void lanes_integrate(struct block *block, bool implicit);

/* explicit.c and implicit.c: each tries `step` from `y`. It leaves the new states in the state
 * registers and their rates in the rate registers, and sets `error`. */
void explicit_attempt(struct block *block);
void implicit_attempt(struct block *block);
/* Fills `curve` for one vector's step. */
void explicit_fit_curve(struct block *block, int v);
/* The lanes whose step was limited by stability rather than accuracy. */
mask explicit_is_held_back(const struct block *block, int v);

/* terms.c: the families' terms of f, for rows `first` onward of a series, from the tile. */
void lanes_prepare_terms(struct block *block, const struct series *series);
void lanes_add_terms(struct block *block, const struct series *series, size_t first, size_t count);

/* observe.c: predicts a series' rows and adds them to f. */
void lanes_observe(struct block *block, const struct series *series, const struct batch *batch);

INLINE bool lanes_stopped(const struct block *block)
{
    return block->stop && atomic_load_explicit(block->stop, memory_order_relaxed);
}

INLINE void lanes_fill(union lanes *target, double value, int vectors)
{
    EACH_VECTOR (v)
        target->v[v] = splat(value);
}

INLINE void lanes_copy(union lanes *target, const union lanes *source, int vectors)
{
    EACH_VECTOR (v)
        target->v[v] = source->v[v];
}

/* Puts `y` and `t` where programs read them. */
INLINE void lanes_load_states(struct block *block)
{
    const struct code *code = block->code;

    lanes_copy(&block->registers[code->time], &block->t, block->vectors);
    for (size_t i = 0; i < code->state_count; i++)
        lanes_copy(&block->registers[(size_t)code->first_state + i], &block->y[i], block->vectors);
}

/* One state's share of `error`. NaN unless the new value is finite. */
INLINE vec squared_error(const struct block *block, int v, vec error, vec before, vec after)
{
    vec ratio =
        error / (block->tolerance * (vec_max(vec_abs(before), vec_abs(after)) + block->floor.v[v]));

    return ratio * ratio + 0.0 * after;
}

#endif
