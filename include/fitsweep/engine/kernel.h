/* kernel.h: the lane code, which is built once for each instruction set. */
#ifndef FITSWEEP_ENGINE_KERNEL_H
#define FITSWEEP_ENGINE_KERNEL_H

#include <stdatomic.h>

#include "fitsweep/engine/outcome.h"
#include "fitsweep/engine/totals.h"
#include "fitsweep/model/model.h"

enum { BLOCK_LANES = 32, MOST_LANES = 2 * BLOCK_LANES /* in single precision */ };

/* Up to a kernel's `lanes` of parameter sets, to be solved side by side. */
struct batch {
    size_t count;
    const double *points[MOST_LANES];
    struct outcome *outcomes[MOST_LANES];
    struct prediction *predictions[MOST_LANES]; /* a model's rows each; all NULL if not wanted */
    double tolerance;
    bool implicit;
    bool follows_fading; /* states that dwindle keep a relative tolerance */
    const struct weighing *weighing;
    const atomic_bool *stop; /* once it is set, the solver gives every lane up; may be NULL */
    double *trace; /* if not NULL, gets the first lane's outputs: group by group, time by time */
};

struct block;

struct kernel {
    const char *name;
    size_t lanes;
    /* The same in single precision, for the models that kernel_suits_single(). It has only the
     * explicit method, and its failures are not to be believed. */
    const struct kernel *single;
    /* A workspace for one thread, in `arena`; NULL if memory ran out. */
    struct block *(*create)(struct arena *arena, const struct model *model);
    /* Returns the work done, in lane operations. */
    double (*evaluate)(struct block *block, const struct batch *batch);
};

/* Those this processor can run, fastest first; NULL after the last. */
const struct kernel *kernel_at(size_t index);
/* By name, or the fastest if `name` is NULL. */
enum status kernel_find(const char *name, const struct kernel **kernel, struct diag *diag);

/* Whether the model does without all that single precision lacks, and its numbers fit. */
bool kernel_suits_single(const struct model *model);

#endif
