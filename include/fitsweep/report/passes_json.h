/* passes_json.h: passes, for scripts. */
#ifndef FITSWEEP_REPORT_PASSES_JSON_H
#define FITSWEEP_REPORT_PASSES_JSON_H

#include "fitsweep/base/json.h"
#include "fitsweep/session/run/session.h"

/* One pass's counts and ranges, into an open object. */
void pass_json(struct json *json, const struct pass *pass);
/* The member "passes": the current line, oldest first. */
void passes_json(struct json *json, const struct session *session);

#endif
