/* noise_text.h: a cumulative series' noise as lines of a session file. */
#ifndef FITSWEEP_SESSION_FORMAT_NOISE_TEXT_H
#define FITSWEEP_SESSION_FORMAT_NOISE_TEXT_H

#include "fitsweep/base/text.h"
#include "fitsweep/engine/totals.h"

void noise_write(const struct noise *noise, size_t parameters, struct text *out);
/* NULL if the text makes no sense, or memory ran out. */
struct noise *noise_read(const char *text, size_t length, size_t parameters);

#endif
