/* overview.h: the Scatter view for many parameters: a line each, with the doubtful ones first. */
#ifndef FITSWEEP_TUI_OVERVIEW_H
#define FITSWEEP_TUI_OVERVIEW_H

#include "fitsweep/tui/app.h"

/* Fills the order, and gives how many are doubtful. */
size_t overview_sort(struct app *app);
/* Its last row is a legend. */
void overview_draw(struct app *app, struct rect area);
/* Chooses the parameter so many places on in that order. */
void overview_step(struct app *app, int places);

#endif
