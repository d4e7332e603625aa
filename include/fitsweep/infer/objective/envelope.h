/* envelope.h: Cholesky's method for the normal matrix, passing over the zeros between parameters
 * that share no part of f. With the shared parameters last, its cost grows only as the groups do.
 */
#ifndef FITSWEEP_INFER_OBJECTIVE_ENVELOPE_H
#define FITSWEEP_INFER_OBJECTIVE_ENVELOPE_H

#include "fitsweep/infer/objective/influence.h"

struct envelope {
    size_t d;
    size_t *order; /* the parameter of each row */
    size_t *first; /* each row's first column that is not zero */
    double work;   /* of one factorisation */
};

/* False if memory ran out. */
bool envelope_init(struct envelope *envelope, struct arena *arena, const struct model *model,
                   const struct influence *influence);
/* Of `matrix` with that diagonal in place of its own; `factor` has room for d by d. False unless it
 * is positive definite. */
bool envelope_factorise(const struct envelope *envelope, const double *matrix,
                        const double *diagonal, double *factor);
void envelope_solve(const struct envelope *envelope, const double *factor, double *b);

/* A step along which the matrix's quadratic form is 1, and which is conjugate to the other rows'.
 */
void envelope_direction(const struct envelope *envelope, const double *factor, size_t row,
                        double *direction);

#endif
