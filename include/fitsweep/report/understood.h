/* understood.h: what was made of a model file and its tables. */
#ifndef FITSWEEP_REPORT_UNDERSTOOD_H
#define FITSWEEP_REPORT_UNDERSTOOD_H

#include "fitsweep/base/json.h"
#include "fitsweep/model/model.h"

void understood_text(const struct model *model, int width, struct text *out);
/* Into an open object. */
void understood_json(const struct model *model, struct json *json);
/* How each column was read, with its first values. */
void describe_columns(const struct table *table, struct text *out);

#endif
