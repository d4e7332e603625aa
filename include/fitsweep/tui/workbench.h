/* workbench.h: the screen. */
#ifndef FITSWEEP_TUI_WORKBENCH_H
#define FITSWEEP_TUI_WORKBENCH_H

#include "fitsweep/plot/raster.h"
#include "fitsweep/session/run/session.h"

struct workbench_options {
    const char *path;   /* a model file or a session folder; NULL to choose one on screen */
    const char *folder; /* for that model's passes; NULL for the default */
    const char *data;   /* these two apply to that model, as on any command */
    const char *const *settings;
    size_t setting_count;
    struct session_options session;
    const char *theme; /* NULL if not given */
    bool has_glyphs;
    enum glyphs glyphs;
};

/* Runs until the user quits. `farewell` gets a few lines for the shell; `signal` is not 0 if a
 * signal or a dropped line ended it. */
enum status workbench_run(const struct workbench_options *options, struct text *farewell,
                          int *signal, struct diag *diag);

#endif
