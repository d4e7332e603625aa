/* csv.h: writes CSV that R and spreadsheets read back as it was meant. */
#ifndef FITSWEEP_REPORT_CSV_H
#define FITSWEEP_REPORT_CSV_H

#include "fitsweep/base/text.h"

/* Each starts a cell, with a comma unless the line is empty. */
/* Text that a spreadsheet would run as a formula gets an apostrophe in front. */
void csv_text(struct text *out, const char *text);
/* A header row, in which no two names may be the same. The `firm` ones keep theirs; any other that
 * is taken gets a _2 after it. */
struct csv_heading {
    const char *name;
    bool firm;
};
void csv_header(struct text *out, const struct csv_heading *headings, size_t count);
/* Exact; NA for NaN. */
void csv_number(struct text *out, double value);
/* The same, but an infinity is written as R writes it. */
void csv_extended(struct text *out, double value);
void csv_end_row(struct text *out);

#endif
