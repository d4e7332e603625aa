/* linearise.h: the slopes of the residuals at a point, by central differences in one batch. */
#ifndef FITSWEEP_INFER_SEARCH_LINEARISE_H
#define FITSWEEP_INFER_SEARCH_LINEARISE_H

#include "fitsweep/infer/objective/objective.h"

#define NONE_HELD SIZE_MAX

/* The caller's arrays, with one for each parameter. */
struct linear {
    double *steps; /* for the differences; 0 until a first call chooses them */
    double *gradient;
    bool *kinked; /* f rises steeply on both sides: a corner, not a parabola */
};

/* Fills the objective's `centre`, `slopes` and `normal` (the Gauss-Newton curvature), and refines
 * `linear->steps` for the next call. Parameter `held` is not varied. False if f fails there. */
bool linearise(struct objective *objective, const struct goal *goal, const struct point *point,
               size_t held, struct linear *linear);
/* The same with well-chosen steps, for when there is no earlier call to learn from. `steps`, if not
 * NULL, gets them. */
bool linearise_afresh(struct objective *objective, const struct goal *goal,
                      const struct point *point, double *steps);
/* The sum of squares that sets the unit of least-squares residuals. */
double goal_ssq(const struct goal *goal, const struct point *point);

static inline double dot(const double *a, const double *b, size_t count)
{
    double sum = 0;

    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

#endif
