/* by_eye.h: moving the parameters by hand in the Fit view. */
#ifndef FITSWEEP_TUI_BY_EYE_H
#define FITSWEEP_TUI_BY_EYE_H

#include "fitsweep/tui/app.h"

/* At the foot of `area`. Gives the rows that it took. */
int by_eye_draw_values(struct app *app, struct rect area);
void by_eye_describe(const struct app *app, struct text *status);

void by_eye_toggle(struct app *app);
void by_eye_leave(struct app *app);
/* These start it too. */
void by_eye_nudge(struct app *app, int steps);
void by_eye_shove(struct app *app, int direction);
void by_eye_choose(struct app *app, int direction);
void by_eye_ask(struct app *app);
const char *unless_by_eye(const struct app *app);

#endif
