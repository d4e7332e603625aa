/* program.h: register bytecode, and the compiler that makes it from a graph. */
#ifndef FITSWEEP_MODEL_GRAPH_PROGRAM_H
#define FITSWEEP_MODEL_GRAPH_PROGRAM_H

#include "fitsweep/base/arena.h"
#include "fitsweep/model/graph/graph.h"

struct instruction {
    enum op op;
    int target;
    int args[3]; /* registers; args[1] of an input operation is the input's number */
};

struct program {
    struct instruction *instructions;
    size_t count;
};

/* What a set of programs shares. Work is hoisted as far out as it can go. */
struct machine {
    double *registers; /* their first values: the constants, and zero elsewhere */
    size_t register_count;
    struct program setup;   /* once per parameter set and group */
    struct program segment; /* again at each breakpoint */
};

struct compiler {
    struct arena *arena;
    struct graph *graph;
    struct machine *machine;
    int *home; /* of each node that keeps its register, plus one */
};

/* The graph must not grow afterwards. Failures show in `arena->failed` and `graph->failed`. */
bool compiler_init(struct compiler *compiler, struct arena *arena, struct graph *graph,
                   struct machine *machine);
void compiler_free(struct compiler *compiler);
/* Gives a leaf the next register. */
int compiler_bind(struct compiler *compiler, int leaf);
/* Compiles what varies into `program`, hoists the rest, and gives each root's register. A varying
 * root never shares a register with a leaf. `program` may be NULL if nothing varies. */
void compiler_add(struct compiler *compiler, struct program *program, const int *roots,
                  size_t count, int *registers);

/* Runs a program on one set of registers. */
void program_run(const struct program *program, const struct input *inputs, double *registers);

#endif
