/* comparison.h: sessions side by side. */
#ifndef FITSWEEP_REPORT_COMPARISON_H
#define FITSWEEP_REPORT_COMPARISON_H

#include "fitsweep/base/json.h"
#include "fitsweep/session/run/findings.h"

struct contender {
    const char *name;
    const struct session *session;
    const struct findings *findings;
};

void comparison_text(const struct contender *contenders, size_t count, int width, struct text *out);
/* Into an open object. */
void comparison_json(const struct contender *contenders, size_t count, struct json *json);

#endif
