/* objective.h: f and its residuals in search coordinates, with the room to work on them.
 * Use one per thread. */
#ifndef FITSWEEP_INFER_OBJECTIVE_OBJECTIVE_H
#define FITSWEEP_INFER_OBJECTIVE_OBJECTIVE_H

#include "fitsweep/engine/evaluator.h"
#include "fitsweep/engine/reporter.h"
#include "fitsweep/infer/objective/space.h"

#include <stdatomic.h>

/* Measures are followed along profiles, which need their slopes. */
#define TOLERANCE_MEASURING 1e-9

enum { TRIALS = 8 }; /* steps that a descent tries at once */

/* Pulls a reported definition to a value, as one more residual. */
struct tether {
    size_t reported;
    double value, slack; /* no tether if `slack` is 0 */
};

/* What is being minimised. */
struct goal {
    double tolerance;
    const struct summit
        *summit; /* fixes the weight of least squares; NULL lets each point set it */
    struct tether tether;
    double rounding; /* of f's corners, which a minimiser would stick in; 0 for f itself */
};

/* f = half the sum of the squared residuals + `rest`. After the residuals come the spreads: each
 * row's log sd, whose slopes give the curvature that `rest` adds. */
struct response {
    struct outcome outcome;
    double f; /* infinite after a failure */
    double rest;
    double *values;
};

struct objective {
    struct arena arena;
    const struct model *model;
    struct evaluator *evaluator;
    struct reporter *reporter;
    const atomic_bool *stop; /* long work gives up when it is set; may be NULL */
    bool has_corners;
    size_t d, residual_count, value_count; /* `value_count` includes the spreads */
    struct box limits;                     /* the hard ones */
    double *widths;                        /* of the first ranges */
    double work;

    size_t batch; /* how many points `responses` holds: even, and at least TRIALS */
    struct response *responses;
    double *u, *x; /* batch by d; the caller fills `u` */
    struct outcome *outcomes;
    struct prediction *predictions;
    double *scratch;
    double *reported; /* batch by reported definitions */
    double *pulls;    /* of the tether, on each point */

    /* The linearisation at one point: see linearise.h. */
    struct response centre;
    double *slopes;  /* d by value_count */
    double *normal;  /* d by d */
    double *factors; /* TRIALS by d by d */
};

struct objective *objective_new(const struct model *model, const struct kernel *kernel);
void objective_free(struct objective *objective);
bool objective_stopped(const struct objective *objective);
/* All the work done so far, in the evaluator's units. */
double objective_work(const struct objective *objective);

/* Infinite after a failure. `summit` is as in a goal. */
double objective_f(const struct objective *objective, const struct summit *summit,
                   const struct outcome *outcome);
/* Fills the first `count` responses from `u`, leaving out their values. */
void objective_evaluate(struct objective *objective, const struct goal *goal, size_t count);
/* With their values; least-squares residuals are in units of the sd that `ssq` implies. */
void objective_respond(struct objective *objective, const struct goal *goal, size_t count,
                       double ssq);
/* Sets the point's base and ssq, and returns its f. */
double objective_at(struct objective *objective, const struct goal *goal, struct point *point);

/* A parameter's search coordinate, or a reported definition's value. */
double objective_quantity(struct objective *objective, size_t quantity, const double *u);
/* A change in u[j] that would be large, near `u`. */
double objective_scale(const struct objective *objective, size_t j, double u);

#endif
