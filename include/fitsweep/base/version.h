/* version.h: the release. */
#ifndef FITSWEEP_BASE_VERSION_H
#define FITSWEEP_BASE_VERSION_H

#define FITSWEEP_VERSION "1.0.0"

#endif
