/* ordering.h: in which order to eliminate the states, so that the LU factors stay sparse. */
#ifndef FITSWEEP_MODEL_COMPILE_ORDERING_H
#define FITSWEEP_MODEL_COMPILE_ORDERING_H

#include <stdbool.h>
#include <stddef.h>

/* `present` is n by n, and gains the diagonal and the fill. False, and unfinished, if it would have
 * more than `most` entries. */
bool ordering_choose(bool *present, size_t n, size_t most, size_t *order);

#endif
