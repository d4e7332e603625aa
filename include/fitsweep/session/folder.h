/* folder.h: a session's folder: its passes, and the lock that keeps it to one writer. */
#ifndef FITSWEEP_SESSION_FOLDER_H
#define FITSWEEP_SESSION_FOLDER_H

#include "fitsweep/session/pass.h"

struct folder {
    struct arena arena;
    const char *path;     /* NULL for a session that is kept only in memory */
    int lock;             /* -1 unless this process is the writer */
    struct pass **passes; /* by number */
    size_t count;
    int highest;             /* number in use, even by a file that cannot be read */
    const char **complaints; /* about such files */
    size_t complaint_count;
};

void folder_init(struct folder *folder, const char *path);
void folder_free(struct folder *folder);
/* Creates the folder if need be. `busy` is set if another process has it. */
enum status folder_lock(struct folder *folder, bool *busy, struct diag *diag);
/* Keeps one shard to one writer, until `descriptor` is closed. */
enum status folder_lock_shard(const struct folder *folder, uint64_t shard, int *descriptor,
                              struct diag *diag);
bool folder_is_busy(const struct folder *folder);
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

#endif
