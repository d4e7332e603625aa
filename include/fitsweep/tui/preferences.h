/* preferences.h: the choices that are remembered from one run to the next, a small file each. */
#ifndef FITSWEEP_TUI_PREFERENCES_H
#define FITSWEEP_TUI_PREFERENCES_H

#include "fitsweep/base/arena.h"

/* $XDG_CONFIG_HOME/fitsweep, or ~/.config/fitsweep */
const char *preferences_folder(struct arena *arena);
/* ../share/fitsweep, from where the program is. */
const char *installed_folder(struct arena *arena);

/* NULL if it was never set. */
const char *preference_get(struct arena *arena, const char *key);
/* False if it could not be saved. */
bool preference_set(const char *key, const char *value);

/* $VISUAL, $EDITOR, or else nano or vi. */
const char *preferred_editor(struct arena *arena);
/* "nano. To leave that: Ctrl-X, ...", as far as the editor is known. */
const char *describe_editor(struct arena *arena, const char *editor);

#endif
