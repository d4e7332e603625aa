/* recorder.h: appends blocks to a session's file, which it holds open, while the claim lasts. */
#ifndef FITSWEEP_SESSION_STORE_RECORDER_H
#define FITSWEEP_SESSION_STORE_RECORDER_H

#include "fitsweep/session/store/claim.h"

/* A zeroed one is closed. */
struct recorder {
    const struct claim *claim; /* NULL while it is closed; blocks are then dropped */
    struct place file;
    int descriptor;
    uint64_t *length; /* of the file's good blocks; the caller's, and kept up to date */
    double checked;   /* when the file was last seen to be ours */
    struct text block, scratch;
};

/* Begins a file with what the caller has encoded into `block`. It appears whole or not at all.
 * Unless `replace`, a name that is taken is STATUS_EXISTS. */
enum status recorder_create(struct recorder *recorder, const struct claim *claim, struct place file,
                            bool replace, uint64_t *length, struct diag *diag);
/* Cuts off whatever follows `*length`. */
enum status recorder_resume(struct recorder *recorder, const struct claim *claim, struct place file,
                            uint64_t *length, struct diag *diag);
/* Appends what the caller has encoded into `block`. After a failure the recorder is closed. */
enum status recorder_flush(struct recorder *recorder, struct diag *diag);
/* Once work has finished or was stopped, as `status` says, waits until it is on the disk. Returns
 * `status` unless that fails. */
enum status recorder_sync(struct recorder *recorder, enum status status, struct diag *diag);
void recorder_close(struct recorder *recorder);

#endif
