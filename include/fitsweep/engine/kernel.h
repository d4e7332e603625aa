/* kernel.h: the lane code, which is built once for each instruction set. */
#ifndef FITSWEEP_ENGINE_KERNEL_H
#define FITSWEEP_ENGINE_KERNEL_H

#include <stdatomic.h>

#include "fitsweep/engine/outcome.h"
#include "fitsweep/engine/totals.h"
#include "fitsweep/model/model.h"

enum { BLOCK_LANES = 32 /* and twice as many in single precision */ };

/* Parameter sets, to be solved side by side. */
struct batch {
    const size_t *chosen; /* `count` places in the three arrays below */
    size_t count;
    const double *points;
    struct outcome *outcomes;
    struct prediction *predictions; /* a model's rows each; NULL if not wanted */
    double tolerance;
    bool implicit;
    bool follows_fading; /* states that dwindle keep a relative tolerance */
    const struct weighing *weighing;
    const atomic_bool *stop; /* once it is set, the solver gives every lane up; may be NULL */
    double most_steps;       /* 0 for the solver's own budget */
    /* The outputs, group by group and time by time. If not NULL, `trace` gets those of point 0, and
     * `replay` stands in for every point's solve. */
    double *trace;
    const double *replay;
    double *bases; /* if not NULL, gets each point's `base` so far, after each group */
};

struct convoy;

struct kernel {
    const char *name;
    /* The same in single precision, for the models that kernel_suits_single(). It has only the
     * explicit method, and its failures are not to be believed. */
    const struct kernel *single;
    /* A workspace for one thread, which goes on growing in `arena`; NULL if memory ran out. */
    struct convoy *(*create)(struct arena *arena, const struct model *model);
    /* Returns the work done, in lane operations. */
    double (*evaluate)(struct convoy *convoy, const struct batch *batch);
};

/* The most that a workspace takes beyond its first block. */
#define CONVOY_BYTES ((size_t)16 << 20)

/* Those this processor can run, fastest first; NULL after the last. */
const struct kernel *kernel_at(size_t index);
/* By name, or the fastest if `name` is NULL. */
enum status kernel_find(const char *name, const struct kernel **kernel, struct diag *diag);

/* Whether the model does without all that single precision lacks, and its numbers fit. */
bool kernel_suits_single(const struct model *model);

#endif
