/* cases.h: the benchmark's models, with the real tables if the reference cases are at hand. */
#ifndef TESTS_BENCH_CASES_H
#define TESTS_BENCH_CASES_H

#include "fitsweep/session/run/session.h"

/* Prints the error and exits on a failure. */
void require(enum status status, const struct diag *diag);
void insist(bool holds, const char *complaint);
/* Returns whether the table is the real one. */
bool read_case(const char *name, struct source *source);

void empty_folder(const char *folder);
/* A sweep of a box, with seed 1. */
struct plan sweep_plan(const struct box *box, struct accuracy accuracy, uint64_t samples);
/* Samples a second of all that `sweep` does: drawing, solving, keeping, checksumming and writing.
 * It frees the session, and empties its `folder`. */
double time_pass(struct session *session, const char *folder, const struct plan *plan);
/* Three digits of a rate. */
struct numeral rate_text(double rate);

#endif
