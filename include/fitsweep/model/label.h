/* label.h: what the model calls things in figures and tables. */
#ifndef FITSWEEP_MODEL_LABEL_H
#define FITSWEEP_MODEL_LABEL_H

#include "fitsweep/model/model.h"

struct label {
    const char *name;        /* a name without its subscripts covers them all */
    const char *text, *unit; /* either may be NULL */
    bool log;                /* its axis is logarithmic */
    bool is_column;          /* so case does not matter */
};

/* Whether a label of `own` is one for `name`, or for the same with subscripts. */
bool label_covers(const struct label *own, const char *name);
/* It is zeroed if the model has none. */
struct label label_of(const struct model *model, const char *name);
/* "Concentration (mg/L)"; or else `name`, with any unit. */
const char *label_caption(struct arena *arena, const struct model *model, const char *name);
/* "CL (L/h)", for a table that is read beside the model. */
const char *label_with_unit(struct arena *arena, const struct model *model, const char *name);
/* The name whose label belongs to what a series runs along. */
const char *label_name_of_axis(const struct model *model, const struct observation *observation);

#endif
