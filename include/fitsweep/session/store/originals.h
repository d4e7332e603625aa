/* originals.h: finds the files that a session was made from, though they or it may have moved. */
#ifndef FITSWEEP_SESSION_STORE_ORIGINALS_H
#define FITSWEEP_SESSION_STORE_ORIGINALS_H

#include "fitsweep/session/store/folder.h"

/* Notes in `source` where its files lie as seen from the folder. */
void originals_remember(struct source *source, const char *folder);

/* The model and any --data. A path is NULL if nothing says where to look. */
struct originals {
    const char *model, *data;
};

/* Those beside the folder come first: a copied project's own are the ones that get edited. */
struct originals originals_find(struct arena *arena, const struct source *source,
                                const char *folder);
/* Whether those files are there, and are no longer what `source` holds. */
bool originals_differ(const struct source *source, const char *folder);

/* Whether the file at `path` is a model, part of a session, or one of the source's tables by its
 * content or its place. `folder` may be NULL. */
bool originals_include(const struct source *source, const char *folder, const char *path);
/* The same for every version of the model that the folder's passes hold. */
bool originals_of_folder_include(const struct folder *folder, const char *path);

#endif
