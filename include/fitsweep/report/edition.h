/* edition.h: what one version of a session's model was, and what it gave. It outlives the session.
 */
#ifndef FITSWEEP_REPORT_EDITION_H
#define FITSWEEP_REPORT_EDITION_H

#include "fitsweep/base/names.h"
#include "fitsweep/report/grid.h"
#include "fitsweep/session/run/session.h"

struct edition {
    struct arena arena;
    int pass;           /* that it was taken from */
    bool is_read;       /* false if its model can no longer be built */
    struct names lines; /* of the model without comments, and each --set */
    struct edition_table {
        const char *name;
        size_t rows;
        uint64_t hash;
    } * tables;
    size_t table_count, rows;
    double fmin;
    const char *verdict; /* in a word or two */
    struct names quantities;
    struct edition_value {
        double best;
        const char *shown, *interval;
    } * values;
};

/* The pass that speaks for the version which `pass` is of: its latest final one, or else its
 * latest. */
const struct pass *edition_pass(const struct folder *folder, const struct pass *pass);
/* Opens the folder anew, for reading. Only a stop is a failure. Free `edition->arena`. */
enum status edition_recall(struct edition *edition, const char *folder, int pass,
                           struct session_options options, struct diag *diag);
/* A line for each: "+ N = 800", "- N = 763", "cases.csv: 14 rows became 18". */
const char **edition_changes(struct arena *arena, const struct edition *earlier,
                             const struct edition *later, size_t *count);
/* The estimates, beside those of `earlier` unless that is NULL. */
void table_of_edition(const struct edition *edition, const struct edition *earlier,
                      struct grid *grid);

#endif
