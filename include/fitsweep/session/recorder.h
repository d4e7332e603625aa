/* recorder.h: appends blocks to a pass's file as they are made. */
#ifndef FITSWEEP_SESSION_RECORDER_H
#define FITSWEEP_SESSION_RECORDER_H

#include "fitsweep/session/pass.h"

struct recorder {
    struct pass *pass;
    int descriptor; /* -1 for a pass that has no file */
    struct text block, scratch;
};

/* Writes the opening blocks. The file appears whole or not at all, and never replaces another. */
enum status recorder_create(struct pass *pass, const struct source *source,
                            const struct noise *noise, struct diag *diag);
/* Cuts off whatever follows the last good block. Call recorder_close() even after a failure. */
enum status recorder_open(struct recorder *recorder, struct pass *pass, struct diag *diag);
enum status recorder_add_chunk(struct recorder *recorder, const struct chunk *chunk,
                               struct diag *diag);
/* Appends what the caller has encoded into `block`. */
enum status recorder_flush(struct recorder *recorder, struct diag *diag);
/* Opens the file, appends the blocks that `encode` makes, and closes it. */
enum status recorder_append(struct pass *pass, void (*encode)(const struct pass *, struct text *),
                            struct diag *diag);
/* Returns `status`, unless that was OK and closing failed. */
enum status recorder_close(struct recorder *recorder, enum status status, struct diag *diag);

#endif
