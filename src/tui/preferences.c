#include "fitsweep/tui/preferences.h"

#include "fitsweep/base/file.h"
#include "fitsweep/base/save.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

const char *preferences_folder(struct arena *arena)
{
    const char *config = getenv("XDG_CONFIG_HOME"), *home = getenv("HOME");

    if (config && config[0] == '/')
        return arena_printf(arena, "%s/fitsweep", config);
    return arena_printf(arena, "%s/.config/fitsweep", home && *home ? home : ".");
}

const char *installed_folder(struct arena *arena)
{
    return path_beside(arena, path_of_program(arena), "../share/fitsweep");
}

const char *preference_get(struct arena *arena, const char *key)
{
    struct text text = {0};
    struct diag ignored;
    const char *value = NULL;

    if (file_read(arena_printf(arena, "%s/%s", preferences_folder(arena), key), 4096, &text,
                  &ignored) == STATUS_OK &&
        text.length)
        value = arena_copy(arena, text.data, strcspn(text.data, "\r\n"));
    text_free(&text);
    return value;
}

bool preference_set(const char *key, const char *value)
{
    struct arena arena = {0};
    struct text text = {0};
    struct diag ignored;
    const char *folder = preferences_folder(&arena);

    text_printf(&text, "%s\n", value);
    bool saved = folder_create(folder) && file_replace(arena_printf(&arena, "%s/%s", folder, key),
                                                       &text, &ignored) == STATUS_OK;
    text_free(&text);
    arena_free(&arena);
    return saved;
}
