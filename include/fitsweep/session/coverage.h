/* coverage.h: refits simulated tables, to see how often each kind of interval holds the truth. */
#ifndef FITSWEEP_SESSION_COVERAGE_H
#define FITSWEEP_SESSION_COVERAGE_H

#include "fitsweep/session/session.h"

struct coverage_plan {
    const struct source *source;
    const double *truth; /* the parameters */
    size_t tables;
    struct session_options options; /* for each refit, but the threads share out the tables */
    void (*on_progress)(void *context, size_t done, size_t total);
    void *context;
};

/* How one method did on one quantity, over the tables for which it gave an answer. */
struct coverage_score {
    size_t answered;
    double bias, bias_error; /* of its estimate, and the standard error of that */
    double width[LEVEL_COUNT], held[LEVEL_COUNT];
};

struct coverage {
    struct arena arena;
    size_t tables, failed;
    double truth[MAX_QUANTITIES];
    struct coverage_score scores[MAX_QUANTITIES][METHOD_COUNT];
    double *best; /* quantities by tables; NaN where a refit failed */
};

/* Free `coverage->arena` even after a failure. */
enum status coverage_run(const struct workers *workers, const struct coverage_plan *plan,
                         struct coverage *coverage, struct diag *diag);

#endif
