/* folder.h: a session's folder: its passes and its bookmark. It is held open, so it may be moved.
 */
#ifndef FITSWEEP_SESSION_STORE_FOLDER_H
#define FITSWEEP_SESSION_STORE_FOLDER_H

#include "fitsweep/session/format/pass.h"
#include "fitsweep/session/store/claim.h"

struct folder {
    struct arena arena;
    const char *path;     /* NULL for a session that is kept only in memory */
    int descriptor;       /* -1 until it is opened, and if it does not exist */
    struct claim *claim;  /* NULL unless this process is the writer */
    struct pass **passes; /* by number */
    size_t count;
    int highest;             /* number in use, even by a file that cannot be read */
    const char **complaints; /* about such files */
    size_t complaint_count;
};

void folder_init(struct folder *folder, const char *path);
void folder_free(struct folder *folder);
/* One that does not exist is taken as empty. */
enum status folder_open(struct folder *folder, struct diag *diag);
/* Opens it as its writer, creating it if need be. STATUS_BUSY if another process is that. */
enum status folder_claim(struct folder *folder, struct diag *diag);
bool folder_is_busy(const struct folder *folder);
/* A file in it, with the names in `arena`. */
struct place folder_place(const struct folder *folder, struct arena *arena, const char *format, ...)
    PRINTF_LIKE(3, 4);
enum status folder_names(const struct folder *folder, struct arena *arena, const char *suffix,
                         const char ***names, size_t *count, struct diag *diag);
/* Reads the headers of the passes that it does not know yet. */
enum status folder_scan(struct folder *folder, struct diag *diag);

struct pass *folder_find(const struct folder *folder, int number);
/* NULL for the first of a line, or if the parent's file is gone or belongs to something else. */
struct pass *folder_parent(const struct folder *folder, const struct pass *pass);
/* Takes ownership of the pass, unless memory runs out. */
bool folder_adopt(struct folder *folder, struct pass *pass);

/* The pass that was last worked on: the newest, unless the user went back. */
struct pass *folder_bookmark(const struct folder *folder);
void folder_set_bookmark(const struct folder *folder, int number);
/* The pass of a sweep that has not yet printed its result; 0 if there is none. */
int folder_unreported(const struct folder *folder);
void folder_set_unreported(const struct folder *folder, int number);

#endif
