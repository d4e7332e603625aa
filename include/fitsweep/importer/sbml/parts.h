/* parts.h: what the files of this folder share. */
#ifndef FITSWEEP_IMPORTER_SBML_PARTS_H
#define FITSWEEP_IMPORTER_SBML_PARTS_H

#include "fitsweep/importer/system.h"

#include <sbml/SBMLTypes.h>

/* Local parameters, or a function's arguments. */
struct scope {
    const char **names;
    const struct term **terms;
    size_t count;
};

/* document.c: in one level and with no submodels. NULL after a refusal. */
SBMLDocument_t *sbml_open(struct reading *r, const char *path);
/* The text of an element's notes, on one line; "" if it has none. */
const char *sbml_notes(struct arena *arena, SBase_t *element);

/* mathml.c. NULL if there is no formula. */
const struct term *sbml_term(struct system *s, Model_t *model, const ASTNode_t *math,
                             struct scope scope);

#endif
