/* line.h: the rows of one ~ line, over all its groups, as a regression of their own. */
#ifndef FITSWEEP_INFER_VERDICT_LINE_H
#define FITSWEEP_INFER_VERDICT_LINE_H

#include "fitsweep/infer/estimates/estimates.h"

struct line {
    size_t count;
    size_t *rows; /* among the model's */
    double *x, *y;
    bool *follows; /* the row before it is of the same group */
    size_t rank;
    double *basis; /* the design's on these rows, made orthonormal again */
};

/* With room for `spare` more vectors in the basis. Counts that are nearly always 0 say nothing of a
 * pattern, and are left out unless `whole`. False if memory ran out. */
bool line_gather(struct line *line, struct arena *arena, const struct estimates *e,
                 const struct observation *observation, bool whole, size_t spare);

#endif
