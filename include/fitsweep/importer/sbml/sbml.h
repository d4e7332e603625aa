/* sbml.h: an SBML file to a system. Only this folder knows libSBML. */
#ifndef FITSWEEP_IMPORTER_SBML_SBML_H
#define FITSWEEP_IMPORTER_SBML_SBML_H

#include "fitsweep/importer/system.h"

void sbml_read(struct system *s, const char *path);

#endif
