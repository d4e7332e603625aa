/* freshness.h: notices when the model's files are no longer what the session holds. */
#ifndef FITSWEEP_TUI_FRESHNESS_H
#define FITSWEEP_TUI_FRESHNESS_H

#include "fitsweep/model/parse/source.h"

struct freshness {
    struct arena arena;
    bool is_told; /* of changes by `descriptor`, which can then be read */
    int descriptor;
    struct watched_file {
        const char *path;
        const struct source_file *held;
        uint64_t stamp;
        bool differs;
    } * files; /* the model first */
    size_t count;
};

/* Borrows `source`. `data` is the path that replaces its first table, or NULL. */
void freshness_begin(struct freshness *freshness, const struct source *source, const char *model,
                     const char *data);
void freshness_end(struct freshness *freshness);
/* Looks again, which is cheap unless a file has been written. True if the answer is new. */
bool freshness_check(struct freshness *freshness);
/* The first file that differs, or NULL. */
const char *freshness_changed_file(const struct freshness *freshness);

#endif
