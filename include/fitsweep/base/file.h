/* file.h: reading whole files; paths and folders. */
#ifndef FITSWEEP_BASE_FILE_H
#define FITSWEEP_BASE_FILE_H

#include "fitsweep/base/arena.h"
#include "fitsweep/base/diag.h"

/* Appends the file to `out`, or refuses one of more than `limit` bytes. */
enum status file_read(const char *path, size_t limit, struct text *out, struct diag *diag);

/* Whether the file can be read, and is just those bytes. */
bool file_holds(const char *path, const char *bytes, size_t length);

/* The error for a call that has just set errno: "cannot ACTION: REASON". */
enum status file_fail(const char *path, const char *action, struct diag *diag);

bool path_exists(const char *path);
bool path_is_folder(const char *path);
bool path_has_suffix(const char *path, const char *suffix);
const char *path_base(const char *path);
/* The base name without its extension. */
const char *path_stem(struct arena *arena, const char *path);
/* Where `name` points when it is written inside the file `path`. */
const char *path_beside(struct arena *arena, const char *path, const char *name);
/* With a leading ~/ written out, as a shell would. */
const char *path_from_home(struct arena *arena, const char *path);
/* STEM + SUFFIX, or with -2, -3 and so on between them if that is taken. */
const char *path_unused(struct arena *arena, const char *stem, const char *suffix);
/* With links resolved; NULL if `path` is NULL or leads nowhere. */
const char *path_absolute(struct arena *arena, const char *path);
/* The same, but a last part that is a link stays one: a model reads the tables beside its link. */
const char *path_whereabouts(struct arena *arena, const char *path);
/* The way from one absolute folder to an absolute path. */
const char *path_relative(struct arena *arena, const char *folder, const char *path);
/* Whether both exist and are one file, by any names. */
bool path_is_same(const char *a, const char *b);
const char *path_of_program(struct arena *arena);
/* With its parents. True if it is there afterwards. */
bool folder_create(const char *path);
/* The sorted names in an open folder that end in `suffix`. False, with errno, if it cannot be read.
 */
bool folder_list_at(struct arena *arena, int folder, const char *suffix, const char ***names,
                    size_t *count);
/* The same by its path; none if it cannot be read. */
const char **folder_list(struct arena *arena, const char *folder, const char *suffix,
                         size_t *count);

#endif
