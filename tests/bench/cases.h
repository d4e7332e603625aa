/* cases.h: the benchmark's models, with the real tables if the reference cases are at hand. */
#ifndef TESTS_BENCH_CASES_H
#define TESTS_BENCH_CASES_H

#include "fitsweep/model/parse/source.h"

/* Prints the error and exits on a failure. */
void require(enum status status, const struct diag *diag);
/* Returns whether the table is the real one. */
bool read_case(const char *name, struct source *source);

#endif
